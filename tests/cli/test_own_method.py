"""The commands print and take a definition, and it travels with the votes."""

import json
import tomllib
import zipfile
from io import BytesIO

import pytest

from app.documents.results.files import EXPORTS, file_named
from app.documents.results.plain_text import plain_text
from app.documents.votes.reading import ReadOptions, read_votes
from app.errors import InputError
from app.lab.imports.vote_files import for_method, results_of_file, with_method
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.results.anonymous.results import anonymised_file
from app.protocol.built_in import METHODS
from app.protocol.method_files import read_definition
from tests.support.own_method import DEFINITION, MEANS, VOTES
from tests.support.server import evp

OWN = read_definition(DEFINITION)
WITH_VOTES = ("results.xlsx", "results.json", "votes.csv", "votes-wide.csv", "sureal.json")


def analysed(content, method=None, **options):
    options = ReadOptions(**options)
    votes = read_votes(content, for_method(options, method))
    return results_of_file(with_method("votes", votes, method, options), AnalysisChoices())


def text_in(results, name):
    content = file_named(results, name)[0]
    if not content.startswith(b"PK"):
        return content.decode()
    with zipfile.ZipFile(BytesIO(content)) as archive:
        return "".join(archive.read(n).decode() for n in archive.namelist() if n.endswith(".xml"))


@pytest.fixture(scope="module")
def results():
    return analysed(VOTES.encode(), OWN)


def test_an_edited_built_in_is_planned_and_never_passes_for_the_built_in(tmp_path):
    shown = evp("method", "show", "evp").stdout
    assert tomllib.loads(shown)["gap_s"] == 0.5
    (file := tmp_path / "own.toml").write_text(shown.replace("vote_s = 5", "vote_s = 8"), "utf-8")
    assert "The time to vote is 8 s instead of 5 s" in evp("method", "show", file).stderr
    rows = (f"{s},{c},{s}{c}.mp4\n" for s in "ABC" for c in ("reference", "x", "y"))
    (clips := tmp_path / "clips.csv").write_text("source,condition,file\n" + "".join(rows))
    plan = json.loads(evp("plan", clips, "--method", file, "--json").stdout)
    assert (plan["method"], plan["deviation_codes"]) == ("EVP, customised", ["vote_time"])
    assert plan["definition"]["vote_s"] == 8

    file.write_text(shown.replace("vote_s =", "votes_s ="), "utf-8")
    refused = evp("analyse", clips, "--method", file)
    line = shown.splitlines().index("vote_s = 5") + 1
    assert refused.returncode == 2
    assert refused.stderr.startswith(f"evp: {file}: Line {line}: The definition takes no key")


def test_a_method_that_is_viewed_at_will_is_planned_and_not_rendered(tmp_path):
    rows = "".join(f"A,{name},{name}.mp4\n" for name in ("reference", "x", "y"))
    (clips := tmp_path / "clips.csv").write_text("source,condition,file\n" + rows)
    plan = json.loads(evp("plan", clips, "--method", "samviq", "--json").stdout)
    (cell,) = plan["sessions"][1]["cells"]
    assert sorted(cell["conditions"]) == ["reference", "x", "y"]
    assert all(
        name in evp("plan", clips, "--method", "samviq").stdout for name in cell["conditions"]
    )
    refusal = evp("render", clips, "--method", "samviq", "--out", tmp_path / "out")
    assert refusal.returncode
    assert "Invite by link" in " ".join(refusal.stderr.split())


def test_the_list_has_every_method():
    lines = evp("method", "list").stdout.splitlines()
    assert [line.split()[0] for line in lines[::2]] == [*METHODS]


@pytest.mark.parametrize("name", WITH_VOTES)
def test_an_export_is_analysed_by_its_own_definition(results, name):
    again = analysed(file_named(results, name)[0])
    assert again.analysis.options.screening == "pearson, r ≥ 0.4"
    assert again.analysis.options.scale == (1, 7)
    assert (again.method.title, again.method.timeline) == (OWN.title, OWN.timeline)
    scores = again.analysis.stimuli.items()
    assert {(one.system, one.rate_point): score.mos for one, score in scores} == MEANS
    assert again.origin_warnings == []


def test_a_filter_keeps_the_definition_and_a_file_without_it_is_refused(results):
    content = file_named(results, "votes.csv")[0]
    assert analysed(content, where=("source=Park",)).method == OWN
    assert analysed(content.replace(b"method_definition", b"Method Definition")).method == OWN
    heading, _, *others = content.splitlines(keepends=True)
    with pytest.raises(InputError, match=r"“acme-seven”.* has lost its definition"):
        analysed(b"".join([heading, *others]))
    assert analysed(b"".join([heading, *others]), OWN).method == OWN
    (warning,) = analysed(content, METHODS["dcr-11"]).origin_warnings
    assert "is analysed by DCR-11. The scale is 11 grades from 0 to 10, not 7" in warning


@pytest.mark.parametrize("name", ["report.html", "contribution.docx", "results.xlsx"])
def test_documents_describe_the_method_and_its_departures(results, name):
    text = text_in(results, name)
    assert "It shows “Before Acme”, source, grey, first stimulus, with clips of 10 s" in text
    assert "DCR. Its definition differs in its scale, timeline, screening and limits." in text
    assert "The scale is 7 grades from 1 to 7, not 5 grades from 1 to 5." in text


def test_a_definition_gives_no_name_away(results):
    anonymous, _ = anonymised_file(results, {})
    assert "acme" in plain_text(results).lower()
    for text in (plain_text(anonymous), *(text_in(anonymous, name) for name in EXPORTS)):
        assert "acme" not in text.lower()
    again = analysed(file_named(anonymous, "results.json")[0])
    assert again.method.scale.scores == OWN.scale.scores
