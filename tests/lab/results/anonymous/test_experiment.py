"""Anonymised exports of experiments on a server, whose votes are simulated."""

import html
import json
import re
import shutil
from contextlib import closing
from functools import partial

import numpy as np
import pytest

from app.documents.charts.formats import FORMATS
from app.lab.core.installation import Lab
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.results.exports import Naming, export, viewing
from app.lab.results.measure_charts import ChartRequest, export_chart
from app.settings import Settings
from tests.support.anonymity import assert_anonymised, files_of, key_rows, names_in, texts_in
from tests.support.api import Room, Script
from tests.support.clients import ok, sheets_of, sign_in, vote
from tests.support.databases import on_both_databases
from tests.support.experiment import Experiment
from tests.support.ratings import as_csv, ladder_labels, simulated_votes

NAMES = ("Heliax", "Vortax", "Brontel", "Oldsite", "Wilhelmina", "Ziggurat", "Withdrawn-codec")
SCORES = {"heliax_r1": 2, "heliax_r2": 6, "Vortax_r1": 4, "Vortax_r2": 8}


def score_of(viewer, source, condition):
    return SCORES.get(condition, 10) - (viewer + len(source) + len(condition)) % 3


@pytest.fixture(scope="module")
def trial(shared_servers, ladder, clip_root):
    """A test that was run here, with a name in every place that takes text."""
    server, folder = shared_servers("sqlite"), clip_root / "Ziggurat"
    folder.mkdir()
    for path in ladder.iterdir():
        name = path.name.replace("anchor", "heliax").replace("vvenc", "Vortax")
        shutil.copy(path, folder / name)
    # A copy makes the measures warn of one clip by the name of another.
    shutil.copy(folder / "Harbour_heliax_r1.mp4", folder / "Harbour_Vortax_r1.mp4")
    shutil.copy(folder / "Harbour_heliax_r1.mp4", folder / "Harbour_Withdrawn-codec_r1.mp4")
    trial = Experiment(server, sign_in(server), name="Heliax against VORTAX")
    script, address = trial.script, trial.experiment
    script.pick(address, folder)
    clips = {name.rpartition("/")[2]: clip for name, clip in trial.labels().items()}
    script.call("DELETE", f"{address}/clips/{clips['Harbour_Withdrawn-codec_r1.mp4']['id']}")
    for name, clip in clips.items():
        if name.startswith("Orchard"):
            labels = {label: clip[label] for label in ("condition", "system", "rate_point")}
            script.patch(f"{address}/clips/{clip['id']}", labels | {"source": "Vortax demo"})
    script.plan(address)
    script.patch(trial.path, {"name": "Brontel"})
    room = Room(script, address, "Brontel", viewers=3)
    script.put(f"{room.path}/room/conditions", {"display": "Heliax 55", "meter": "vortax-meter"})
    room.sit(score_of, frames_dropped=2, dropped_before_vote=2)
    for site in ("Vortax Labs", "Oldsite"):
        sheet = "source,condition,Wilhelmina,Wilhelmina2,Ziggurat notes\n" + "".join(
            f"{source},{condition},{score},{score + len(site) % 2},heliax\n"
            for source in ("Harbour", "Vortax demo")
            for condition, score in SCORES.items()
        )
        script.post(f"{address}/votes", sheet, site=site, name="Ziggurat.csv")
    script.patch(f"{address}/sites/Oldsite", {"included": False})
    reason = {"viewer": "v01", "site": "Brontel", "decision": "reject", "reason": "Of Ziggurat"}
    script.post(f"{address}/overrulings", reason)
    script.patch(f"{address}/choices", {"anchor": "Vortax"})
    scores = "source,condition,Heliax index\n" + "".join(
        f"{source},{condition},{score * len(source)}\n"
        for source in ("Harbour", "Vortax demo")
        for condition, score in SCORES.items()
    )
    script.post(f"{address}/outside-scores", scores, name="Ziggurat.csv")
    script.put(f"{address}/measures", {"measures": []})
    script.settled(address)
    trial.key = script.get(f"{address}/anonymisation-key")
    trial.id = int(address.rpartition("/")[2])
    return trial


@pytest.fixture
def lab(trial):
    """The server's installation in this process, where the text that charts draw can be watched."""
    opened = Lab(Settings(data=trial.server.data), is_child=True)
    with closing(opened.database.backend):
        yield opened


def test_no_export_or_chart_of_a_test_that_was_run_here_holds_a_real_name(trial, lab):
    def content(file, naming):
        return export(lab, trial.id, AnalysisChoices(), file, naming=naming).content

    with viewing(lab, trial.id, AnalysisChoices(), Naming.REAL) as view:
        files = files_of(view.results)
    for file in files:
        makers = (partial(content, file, naming) for naming in (Naming.REAL, Naming.ANONYMISED))
        assert_anonymised(file, *makers, NAMES)


@pytest.mark.parametrize("chart", ["si-ti", "frames", "scatter"])
def test_no_chart_of_the_measures_holds_a_real_name(trial, lab, chart):
    clip = next(clip for clip in trial.labels().values() if clip["system"] == "heliax")
    figure = "imported:Heliax index" if chart == "scatter" else "psnr_y"

    def content(file, naming):
        request = ChartRequest(trial.id, file, AnalysisChoices(), figure, clip["id"], None, naming)
        return export_chart(lab, request).content

    for file in (f"{chart}.{form}" for form in FORMATS):
        makers = (partial(content, file, naming) for naming in (Naming.REAL, Naming.ANONYMISED))
        assert_anonymised(file, *makers, NAMES)


def test_the_workbook_keeps_its_records_but_nothing_that_the_seed_would_give(trial):
    plain, coded = trial.workbook(), trial.workbook(anonymise="true")
    assert [*coded] == [title for title in plain if title != "Plan"]
    for title in ("Measures", "Estimates", "Against the panel", "Presentations", "Room", "Log"):
        assert names_in([str(plain[title])], NAMES), title
        assert len(coded[title]) == len(plain[title]), title
    for title, column in (("Conformance", "verdict"), ("Log", "action")):
        assert [row[column] for row in coded[title]] == [row[column] for row in plain[title]]
    details = " ".join(row["detail"] or "" for row in coded["Conformance"])
    assert all(text in details for text in ("Site 1, ", "Equipment 1", "“S01”"))
    assert "left out, as" not in details
    assert any("same file as Harbour P0" in (row["warnings"] or "") for row in coded["Measures"])
    conditions = key_rows(trial.key, "condition name")
    assert {
        (conditions.get(row["condition"], "reference"), row["psnr_y"]) for row in coded["Measures"]
    } == {(row["condition"], row["psnr_y"]) for row in plain["Measures"]}
    votes = coded["Raw votes"]
    assert "stabilisation" in {row["role"] for row in plain["Raw votes"]}
    assert {row["role"] for row in votes} == {"scored", None}
    order = ("run", "session", "cell", "slot", "received_utc")
    assert {row[column] for row in votes for column in order} == {None}
    assert {"Anonymised", "Plan", "Log", "Overruled"} <= {row["item"] for row in coded["Method"]}


def test_the_predictions_are_the_same_under_codes(trial):
    address = f"{trial.experiment}/predictions"
    plain, coded = trial.script.get(address), trial.script.get(address, anonymise=True)
    assert names_in([json.dumps(plain)], NAMES) and not names_in([json.dumps(coded)], NAMES)
    assert (plain["anonymised"], coded["anonymised"]) == (False, True)
    stimuli = [key_rows(trial.key, "stimulus name")[name] for name in coded["stimuli"]]

    def values(document, names):
        return sorted(
            str(sorted(zip(names, fit["values"], strict=True))) for fit in document["measures"]
        )

    assert values(coded, stimuli) == values(plain, plain["stimuli"])


def test_each_anonymised_link_of_the_page_gives_a_file_whose_headers_name_nothing(trial):
    page = ok(trial.get("results", screen="none", source="Vortax demo")).text
    links = [html.unescape(link) for link in re.findall(r'href="([^"]*anonymise=true)"', page)]
    by_file = {re.search(r"results/([^?]*)", link)[1]: link for link in links}
    assert {"results.xlsx", "report.html", "votes.csv", "mos.pdf", "sites.png"} <= {*by_file}
    assert all("screen=none" in link for link in links)
    for file in ("scores.csv", "significance.svg"):
        answer = ok(trial.http.get(by_file[file]))
        assert f'filename="Anonymised-test-{file}"' in answer.headers["content-disposition"]
        assert not names_in([*answer.headers.values(), *texts_in(answer.content)], NAMES)
    assert "S01" in answer.text
    assert names_in(ok(trial.get("results/scores.csv")).headers.values(), NAMES)
    key = ok(trial.http.get(re.search(r'href="([^"]*)">Download the key', page)[1]))
    assert key.content == trial.key
    assert "keep-apart" in key.headers["content-disposition"]


def test_a_picture_of_a_frame_has_no_anonymised_form(trial):
    address = f"{trial.experiment}/measures/error.png"
    assert "no anonymised form" in trial.script.refused(422, "GET", address, anonymise=True)


def test_comparisons_that_were_run_here_keep_their_conformance(trial):
    script = trial.script
    address = f"experiments/{script.post(f'{trial.experiment}/repeat', {'method': 'ccr'})['id']}"
    script.settled(address)
    script.plan(address)
    room = Room(script, address, viewers=2)
    room.start()
    room.display.play()
    cells = script.get(f"{address}/plan")["sessions"][1]["cells"]
    for seat, tablet in enumerate(room.tablets):
        tablet.send(
            *(vote(room.run, cell["number"], 0, cell["number"] % 3 - seat) for cell in cells)
        )
    room.control("close")
    plain, coded = (
        script.get(f"{address}/results/results.xlsx", anonymise=anonymise, screen="none")
        for anonymise in (False, True)
    )
    assert names_in(texts_in(plain), NAMES) and not names_in(texts_in(coded), NAMES)
    lines = [
        [row for row in sheets_of(book)["Conformance"] if "viewers" in row["requirement"]]
        for book in (plain, coded)
    ]
    assert "has 2." in str(lines[0]) and lines[1] == lines[0]


def from_north(server, operator, votes):
    study = Experiment(server, operator)
    study.script.post(f"{study.experiment}/votes", votes, site="north")
    return study


def test_a_warning_of_a_name_that_is_gone_is_counted_and_not_quoted(server, operator):
    study = from_north(server, operator, votes_on("Heliax", "Ziggurat"))
    script, address = study.script, study.experiment
    script.patch(f"{address}/choices", {"anchor": "Ziggurat"})
    script.post(f"{address}/votes", votes_on("Heliax", "Vortax"), site="north")
    assert "Ziggurat" in str(script.get(f"{address}/results")["warnings"])
    coded = script.get(f"{address}/results", anonymise=True)
    assert "The analysis gave 1 warning, which only the plain results show." in coded["warnings"]
    assert not names_in([json.dumps(coded)], NAMES)


def votes_on(*systems, seed=1):
    labels = ladder_labels({system: [1000, 2000, 4000] for system in systems}, ("Park",))
    qualities = [2, 5, 8] * len(systems)
    return as_csv(simulated_votes(qualities, 5, np.random.default_rng(seed)), labels)


@on_both_databases
def test_codes_stay_with_other_choices_and_when_systems_are_added(server, operator):
    study = from_north(server, operator, votes_on("Heliax", "Vortax"))
    script, address = study.script, study.experiment

    def codes(**choices):
        plain, coded = (
            script.get(f"{address}/results", anonymise=anonymise, **choices)["stimuli"]
            for anonymise in (False, True)
        )
        key = key_rows(script.get(f"{address}/anonymisation-key"), "system")
        assert {(key[row["system"]], row["rate_point"], row["mos"]) for row in coded} == {
            (row["system"], row["rate_point"], row["mos"]) for row in plain
        }
        return key

    first = codes()
    assert sorted(first) == ["P01", "P02"]
    assert codes(anchor="Vortax", screen="none") == first
    script.post(f"{address}/votes", votes_on("Aardvark", "Heliax", "Vortax", seed=2), site="south")
    assert codes(screen="none") == first | {"P03": "Aardvark"}
    workbook = script.get(f"{address}/results/results.xlsx", anonymise=True)
    assert not names_in(texts_in(workbook), (*NAMES, "Aardvark", "north"))
    assert [row["action"] for row in sheets_of(workbook)["Log"]].count("Codes given") == 2


def test_a_sites_token_gets_neither_the_key_nor_anything_that_would_give_it(server, operator):
    study = from_north(server, operator, votes_on("Heliax", "Vortax"))
    address = study.experiment
    site = Script(server, study.script.invite(address, "south"))
    study.script.patch(address, {"shares_results": True})
    assert b"Heliax" in site.get(f"{address}/results/scores.csv")
    site.refused(403, "GET", f"{address}/anonymisation-key")
    for path in ("results", "results/scores.csv", "results/report.html"):
        assert "give the key" in site.refused(403, "GET", f"{address}/{path}", anonymise=True)
    assert "Codes given" not in study.text("log")
