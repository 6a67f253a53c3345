import json
import re

import numpy as np
import pytest

from tests.support.clients import Display, Tablet, ok, text_of, vote
from tests.support.databases import on_both_databases
from tests.support.experiment import imported, upload_votes
from tests.support.ratings import as_csv, ladder_labels, simulated_votes

pytestmark = on_both_databases

LABELS = ladder_labels({"hevc": [1000, 2000, 4000], "vvc": [1000, 2000, 4000]}, ("Park", "Quay"))
VOTES = simulated_votes([2, 5, 7, 4, 7, 9] * 2, 17, np.random.default_rng(15), noise=0.6)
VOTES[:, 16] = 10 - VOTES[:, 16]


@pytest.fixture
def study(server, operator):
    return imported(server, operator, as_csv(VOTES, LABELS))


def mos_of(experiment, **query):
    return [float(row["mos"]) for row in experiment.table("scores.csv", **query) if row["mos"]]


def log_of(experiment):
    return [(row["action"], row["detail"]) for row in experiment.workbook()["Log"]]


def test_another_rule_is_only_tried_until_it_is_kept(study):
    assert "vvc is better than hevc on these 2 sources." in study.text("results")
    assert "Now accepted: v17." in study.text("results", screen="none")
    assert mos_of(study, screen="none") == pytest.approx(VOTES.mean(axis=1))
    assert mos_of(study) == pytest.approx(VOTES[:, :16].mean(axis=1))
    ok(study.post("results/choices?screen=none"))
    assert mos_of(study) == pytest.approx(VOTES.mean(axis=1))
    assert "What changed" not in study.text("results")
    assert ("Analysis changed", "Screening: none") in log_of(study)
    assert study.post("results/choices?screen=vibes").status_code == 422
    assert study.table("scores.csv")[0]["screening"] == "none"


def test_another_anchor_can_be_kept_and_turns_no_verdict(study):
    assert "Keep this" not in study.text("results", anchor="hevc")
    tried = study.text("results", anchor="vvc")
    assert "Systems are held against vvc, not hevc." in tried
    assert "Keep this anchor" in tried
    turned = [
        re.search(r"verdict changes in \d+|No test changes", study.text("results", **query))[0]
        for query in ({"screen": "none"}, {"screen": "none", "anchor": "vvc"})
    ]
    assert turned[0] == turned[1]
    ok(study.post("results/choices?anchor=vvc"))
    assert {row["anchor"] for row in study.workbook()["BD-rate"]} == {"vvc"}


def test_overruling_needs_a_reason_is_stated_and_can_be_withdrawn(study):
    first = json.dumps(["v01", ""])
    assert (
        "Give a reason" in study.post("results/overrulings", viewer=first, decision="reject").text
    )
    ok(study.post("results/overrulings", viewer=first, decision="reject", reason="Saw the <plan>"))
    assert mos_of(study) == pytest.approx(VOTES[:, 1:16].mean(axis=1))
    assert "v01 is rejected: Saw the <plan>" in study.text("results/report.html")
    assert study.table("scores.csv")[0]["screening"].endswith("overruled for 1 viewer")
    assert ("Viewer rejected", "v01: Saw the <plan>") in log_of(study)
    assert len(study.table("votes.csv")) == VOTES.size
    ok(study.post("results/overrulings", viewer=first, decision="rule"))
    assert mos_of(study) == pytest.approx(VOTES[:, :16].mean(axis=1))


def test_an_import_is_all_or_nothing_and_happens_once(server, operator):
    address = upload_votes(operator, b"clip,Anna,Ben\na,1,2\nb,5,-1\n")
    before = operator.get("/").text.count("card experiment")
    assert "C3" in text_of(operator.get(address))
    assert operator.post(address, data={"name": "Half"}).status_code == 422
    assert (
        operator.post(
            address, data={"name": "Half", "missing": "-1", "method": "acr-hr"}
        ).status_code
        == 422
    )
    assert operator.get("/").text.count("card experiment") == before
    ok(operator.post(address, data={"name": "Whole", "missing": "-1"}))
    assert operator.post(address, data={"name": "Whole", "missing": "-1"}).status_code == 404
    assert operator.get("/").text.count("card experiment") == before + 1


def add(experiment, content, **form):
    address = upload_votes(experiment.http, content)
    return experiment.http.post(address, data={"into": experiment.base.split("/")[-1]} | form)


def test_a_sites_new_set_supersedes_its_old_one_and_the_same_set_changes_nothing(server, operator):
    study = imported(server, operator, b"pvs,lab,subject,vote\na,north,v01,2\nb,north,v01,8\n")
    ok(add(study, b"pvs,v01\na,4\nb,4\n", site="south"))
    corrected = b"pvs,v01\nb,10\na,6\n"
    assert "Replace votes that count now?" in add(study, corrected, site="south").text
    assert mos_of(study, screen="none") == [3, 6]
    replaced = study.script.items(f"{study.experiment}/submissions")[-1]["id"]
    ok(add(study, corrected, site="south", supersedes=replaced))
    assert "Nothing changed" in add(study, b"pvs,v01\na,6\nb,10\n", site="south").text
    assert mos_of(study) == [4, 9]
    # The first test to use the server makes its API token, which every experiment's log shows.
    actions = [action for action, _ in log_of(study) if action != "API token made"]
    assert actions == ["Site added", "Votes imported"] * 2 + ["Votes superseded"]
    assert study.text("votes").count("Superseded") == 1
    ok(study.post("delete"))


def test_a_planned_experiment_takes_other_labs_votes_on_its_own_stimuli_only(prepared, display):
    header = b"file,v01\nHarbour_anchor_r1.mp4,3\n"
    assert "“Nowhere”" in add(prepared, header + b"Nowhere,4\n", site="B").text
    assert "Name the site" in add(prepared, header + b"Orchard_vvenc_r2,9\n").text
    ok(add(prepared, header + b"Orchard_vvenc_r2,9\n", site="B"))
    assert mos_of(prepared) == [3, 9]
    assert len(prepared.table("scores.csv")) == 8
    assert prepared.post("plan", seed=2).status_code == prepared.post("delete").status_code == 409


def test_a_runs_raw_votes_read_back_without_those_that_were_left_out(
    server, operator, experiment, ladder
):
    experiment.prepare(ladder, check_cells=1)
    display, tablet = Display(experiment), Tablet(experiment)
    run = experiment.start()
    display.play()
    cells = range(1, 4 + 4 + 1 + 1)
    tablet.send(
        vote(run, 5, 0, 10),
        *(
            vote(run, cell, slot, cell - 4 * slot if cell > 4 else 0)
            for cell in cells
            for slot in (0, 1)
        ),
    )
    (viewer,) = experiment.workbook()["Viewers"]
    assert (viewer["check_cells"], viewer["check_gap"]) == (1, 4)
    assert "In check cells, v01 saw" in experiment.text("results")
    again = imported(server, operator, experiment.get("results/results.xlsx").content)
    by_name = [
        sorted(each.table("scores.csv"), key=lambda row: row["stimulus"])
        for each in (experiment, again)
    ]
    assert by_name[0] == by_name[1]


def test_the_preview_speaks_of_its_own_fields_and_takes_a_guess_once_it_is_confirmed(
    server, operator
):
    address = upload_votes(operator, b"1,2,3\n5,4,6\n7,8,9\n")
    preview = operator.get(address)
    assert "Set “First row of votes” to “1” if it holds votes" in text_of(preview)
    assert "--" not in text_of(preview)
    guesses = dict(re.findall(r'name="(guess\.\w+)" value="([^"]*)"', preview.text))
    assert "votes by 3 viewers" in text_of(
        operator.post(f"{address}/preview", data=guesses | {"confirm": "yes"})
    )
    study = imported(server, operator, b"clip,a,b\nx,1,2\ny,3,oops\nz,5,6\n", ignored_rows="3")
    assert mos_of(study) == [1.5, 5.5]
