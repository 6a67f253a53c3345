"""Traps in files of votes, and in our own exports read back. All votes are simulated."""

import csv
import json
from collections import Counter

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.documents.results.files import exports_of, file_named
from app.documents.results.traps import trap_rows
from app.documents.votes.reading import ReadOptions
from app.errors import InputError
from app.lab.imports.vote_files import read_vote_file, results_of_file
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.results.anonymous.results import anonymised_file
from app.protocol.built_in import method_if_named
from app.stats.ratings import ScaleEnds
from tests.support.anonymity import names_in, texts_in
from tests.support.comparisons import four_grades_with_traps
from tests.support.local_lab import InProcessScript
from tests.support.shared import SHARED_DATA

CASE = SHARED_DATA.parent / "cases" / "verdicts" / "four_grades_with_traps.csv"
SCORED = "viewer,source,condition,score,role,pass_lowest,pass_highest\n" + "".join(
    f"{viewer},Park,{condition},{score},,,\n"
    for viewer in ("Ann", "Bo")
    for condition, score in (("hevc", 2), ("vvc", 4))
)
PAIRS = "viewer,source,first,second,score,role,trap_clip\n" + "".join(
    f"{viewer},Park,hevc,vvc,1,,\n" for viewer in ("Ann", "Bo")
)
DIFFERENCES = "viewer,cell,source,condition,score,role\n" + "".join(
    f"{viewer},1,Park,reference,90,\n{viewer},1,Park,vvc,70,\n" for viewer in ("Ann", "Bo")
)
# In each file, Ann passes every trap, and Bo fails as many as is given.
FILES = {
    "good and bad": (
        "acr",
        SCORED + "Ann,Quay,crisp,4,good,,\nBo,Quay,crisp,3,Good,,\n"
        "Ann,Quay,smeared,2,bad,,\nBo,Quay,smeared,3,bad trap,,\nAnn,Quay,warm,1,training,,\n",
        2,
    ),
    "given answers": (
        "acr",
        SCORED + "Ann,Quay,say3,3,trap,3,3\nBo,Quay,say3,4,trap,3,3\n"
        "Ann,Quay,smeared,3,bad,,3\nBo,Quay,smeared,,bad,,3\n",
        1,
    ),
    "the reference": (
        "dcr",
        SCORED + "Ann,Park,reference,4,trap,,\nBo,Park,reference,3,trap,,\n",
        1,
    ),
    "two scores": (
        "evp",
        SCORED + "Ann,Park,vvc,2,identical,,\nBo,Park,vvc,2,identical,,\n"
        "Ann,Park,vvc,5,identical,,\nBo,Park,vvc,6,identical,,\n",
        1,
    ),
    "wide": (
        "acr",
        "source,condition,role,pass_lowest,Ann,Bo\nPark,hevc,test,,2,2\n,vvc,test,,4,4\n"
        ",crisp,gold,5,5,4\nQuay,smeared,bad,,1,5\n",
        2,
    ),
    "a flag": (
        "acr",
        "viewer,clip,score,is_gold,pass_min\nAnn,hevc,2,0,\nAnn,vvc,4,0,\nBo,hevc,2,0,\n"
        "Bo,vvc,4,0,\nAnn,crisp,5,1,4\nBo,crisp,1,1,4\n",
        1,
    ),
    "either side": (
        "ccr",
        PAIRS + "Ann,Park,smeared,vvc,2,bad,\nBo,Park,vvc,smeared,2,bad,\n"
        "Ann,Park,vvc,hevc,-1,good,vvc\nBo,Park,vvc,hevc,0,good,vvc\n"
        "Ann,Park,vvc,vvc,-1,,\nBo,Park,vvc,vvc,2,,\n",
        3,
    ),
    "choices": (
        "pc",
        "viewer,winner,loser,role\nAnn,vvc,hevc,\nBo,vvc,hevc,\nAnn,vvc,smeared,bad\n"
        "Bo,smeared,vvc,bad\n",
        1,
    ),
    "cells of two scores": (
        "dscqs",
        DIFFERENCES + "Ann,2,Park,reference,90,\nAnn,2,Park,smeared,50,bad\n"
        "Bo,2,Park,smeared,50,bad\nBo,2,Park,reference,45,bad\n",
        1,
    ),
    "differences": (
        "dscqs",
        "viewer,source,condition,score,role\nAnn,Park,vvc,20,\nBo,Park,vvc,0,\n"
        "Ann,Park,vvc,-30,identical\nBo,Park,vvc,-31,identical\n",
        1,
    ),
}


def read(text, method=None, **options):
    content = text.encode() if isinstance(text, str) else text
    return read_vote_file("votes", content, method_if_named(method), ReadOptions(**options))


def results_of(file, limit=None):
    return results_of_file(file, AnalysisChoices(rule="none", most_failed_traps=limit))


def outcomes(results):
    analysis = results.analysis
    return [*analysis.viewer_traps.values()], [
        *map(analysis.table.viewers.index, analysis.rejected)
    ]


@pytest.mark.parametrize("name", FILES)
def test_traps_are_judged_and_never_scored(name):
    method, text, failures = FILES[name]
    results = results_of(file := read(text, method), limit=0)
    (ann, bo), rejected = outcomes(results)
    assert (ann.failed, bo.failed, bo.passed, rejected) == (0, failures, 0, [1])
    assert ann.passed == bo.failed + bo.unanswered
    assert {stimulus.condition or stimulus.name for stimulus in file.votes.stimuli} <= {
        "hevc",
        "vvc",
    }
    assert len(file.votes.ratings) == 2 * len(results.analysis.stimuli)
    assert "judged as traps" in file.origin
    assert not [warning for warning in file.votes.warnings if "trap" in str(warning)]


@pytest.mark.parametrize("name", FILES)
def test_our_exports_bring_the_traps_and_the_limit_back(name):
    method, text, _ = FILES[name]
    plain = results_of(read(text, method), limit=0)
    coded, _ = anonymised_file(plain, {})
    assert outcomes(coded) == outcomes(plain)
    for results in (plain, coded):
        for export in ("votes.csv", "results.xlsx", "results.json"):
            again = results_of(read(content := file_named(results, export)[0]))
            assert outcomes(again) == outcomes(plain), export
            assert trap_rows(again) == trap_rows(results), export
            assert results is plain or not names_in(texts_in(content), ["smeared", "crisp", "vvc"])


def test_every_document_says_how_the_traps_were_judged():
    results = results_of(read(FILES["good and bad"][1], "acr"), limit=1)
    for export in ("results.xlsx", "results.json", "report.html", "contribution.docx"):
        assert export in exports_of(results)
        text = " ".join(texts_in(file_named(results, export)[0]))
        assert "Quay_smeared (plainly bad clip)" in text, export
        assert "the score is from 1 to 2" in text, export
        assert "A viewer who fails more than 1 is rejected." in text, export


@pytest.mark.parametrize(
    ("method", "text", "said"),
    [
        ("acr", SCORED + "Ann,Quay,odd,3,trap,,\n", "(row 6). Give its role as good or bad"),
        ("acr", SCORED + "Cy,Quay,odd,3,bad,,\n", "The viewer has no scored vote"),
        ("ccr", PAIRS + "Ann,Park,hevc,vvc,3,good,\n", "a column called trap_clip"),
        ("ccr", PAIRS + "Ann,Park,hevc,vvc,3,good,av1\n", "neither of the pair"),
        ("pc", "viewer,winner,loser\nAnn,vvc,hevc\nAnn,vvc,vvc\n", "no answer to two identical"),
    ],
)
def test_a_trap_without_a_known_answer_is_left_out_and_said(method, text, said):
    file = read(text, method)
    (warning,) = map(str, file.votes.warnings)
    assert "1 row of traps is neither scored nor judged" in warning
    assert said in warning
    assert (file.traps, len(file.votes.ratings)) == ([], text.count("\n") - 2)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Ann,Quay,odd,3,trap,low,3", "F6: “low” is not a number"),
        ("Ann,Quay,odd,3,trap,4,3", "is above the highest"),
        ("Ann,Quay,odd,3,trap,60,100", "nobody could pass this trap"),
        ("Ann,Quay,odd,7,bad,,", "D6"),
        (",Quay,odd,3,bad,,", "names no viewer"),
    ],
)
def test_a_faulty_row_of_a_trap_is_refused(row, cause):
    with pytest.raises(InputError, match=cause):
        read(f"{SCORED}{row}\n", "acr")


def test_a_misspelt_role_is_scored_with_a_warning():
    file = read(SCORED + "Ann,Quay,smeared,1,bad,,\nBo,Quay,smeared,1,bda,,\n", "acr")
    assert "the rows with “bda” were scored" in str(file.votes.warnings[0])


def test_the_usual_answers_follow_the_files_own_scale():
    file = read(SCORED + "Ann,Quay,smeared,35,bad,,\n", scale=ScaleEnds(0, 100))
    assert [vote.trap[2:5] for vote in file.traps] == [(0, 40, 35)]


@pytest.mark.parametrize(
    ("heading", "mark", "options"),
    [("role", "reference", {}), ("type", "bad", {}), ("role", "bad", {"roles": {"D": "ignore"}})],
)
def test_a_word_that_need_not_mark_a_trap_is_scored(heading, mark, options):
    file = read(f"viewer,clip,score,{heading}\nAnn,a,1,{mark}\nAnn,b,4,test\n", "acr", **options)
    assert (len(file.votes.ratings), file.traps) == (2, [])


@pytest.fixture(params=["twin", "shared"])
def four_grades(request, tmp_path):
    if request.param == "twin":
        (path := tmp_path / "twin.csv").write_text(four_grades_with_traps())
        return path
    if not CASE.exists():
        pytest.skip("the case is not at ../shared/cases")
    return CASE


def test_identical_pairs_are_traps_for_the_command_and_the_api(four_grades, installation):
    rows = [*csv.DictReader(four_grades.read_text().splitlines())]
    identical = [row for row in rows if row["first"] == row["second"]]
    failed = Counter(row["viewer"] for row in identical if abs(int(row["score"])) == 3)
    arguments = ["analyse", str(four_grades), "--method", "ccr-4", "--json"]
    printed = json.loads(CliRunner().invoke(cli, [*arguments, "--most-failed-traps", "0"]).stdout)
    script = InProcessScript(installation)
    experiment = script.new(method="ccr-4")
    receipt = script.put(f"{experiment}/sites/Oslo/votes", four_grades.read_bytes())
    assert receipt["vote_count"] == len(rows) - len(identical)
    for results in (printed, script.get(f"{experiment}/results", most_failed_traps=0)):
        assert results["verdicts"][0]["winner"] == "P01"
        assert sum(trap["passed"] + trap["failed"] for trap in results["traps"]) == len(identical)
        found = {
            row["viewer"]: row["traps_failed"] for row in results["viewers"] if row["rejected"]
        }
        assert found == failed
        assert "A condition against itself is taken for a trap." in str(results["notes"])
