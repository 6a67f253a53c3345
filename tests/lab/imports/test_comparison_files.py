"""Tables of comparisons as labs keep them, and our own exports read back."""

import json
import re

import pytest

from app.documents.results.files import charts_of, exports_of, file_named
from app.documents.votes.reading import ReadOptions, parse_roles
from app.lab.imports.vote_files import read_vote_file, results_of_file
from app.lab.results.analysis_options import AnalysisChoices
from app.protocol.built_in import method_if_named
from tests.support.remedies import refused_with_flags

# In each, Ann prefers x to y and Bo prefers z to x.
HEADER = "source,viewer,first,second,choice\n"
CHOICES = {
    "winner and loser": "source,viewer,winner,loser\nPark,Ann,x,y\nPark,Bo,z,x\n",
    "by name": "scene;subject;first;second;choice\nPark;Ann;y;x;x\nPark;Bo;z;x;z\n",
    "by letter": "source,viewer,condition_A,condition_B,choice\nPark,Ann,y,x,B\nPark,Bo,z,x,a\n",
    "by place": HEADER + "Park,Ann,y,x,2\nPark,Bo,z,x,1\n",
    "by flag": "observer,condition_A,condition_B,is_A_selected\nAnn,y,x,0\nBo,z,x,1\n",
    "by pandas": HEADER + "Park,Ann,y,x,2.0\nPark,Ann,y,z,NaN\nPark,Bo,z,x,1.0\n",
    "with a gap": HEADER + "Park,Ann,y,x,B\nPark,Ann,y,z,\nPark,Bo,z,x,A\n",
}
GRADED = "source,viewer,first,second,score\n" + "".join(
    f"{source},v{at},{first},{second},{score}\n"
    for source in ("Park", "=Quay")
    for at in range(4)
    for first, second, score in (("hevc_r1", "vvc_r1", at), ("vvc_r2", "hevc_r2", at - 3))
)


def read(text, method=None, **options):
    content = text.encode() if isinstance(text, str) else text
    return read_vote_file("votes.csv", content, method_if_named(method), ReadOptions(**options))


def preferences(file):
    return [
        (vote.viewer.name, *(vote.stimulus.condition, vote.against.condition)[:: int(vote.score)])
        for vote in file.votes.ratings
    ]


@pytest.mark.parametrize("form", CHOICES)
def test_a_choice_is_read_however_it_was_written(form):
    file = read(CHOICES[form])
    assert (file.method.name, preferences(file)) == ("pc", [("Ann", "x", "y"), ("Bo", "z", "x")])


def test_a_choice_is_a_place_in_every_row_if_it_must_be_in_one():
    file = read("viewer,first,second,choice\nAnn,A,B,B\nAnn,B,C,B\nAnn,C,A,B\n")
    assert preferences(file) == [("Ann", "B", "A"), ("Ann", "C", "B"), ("Ann", "A", "C")]


@pytest.mark.parametrize(
    ("text", "roles"),
    [
        ("viewer,video1,video2,video3\nAnn,7,2,9\nBo,8,3,9\n", {"A": "viewer"}),
        ("viewer,source,condition,against,score\nAnn,Park,x,y,7\n", {}),
        ("viewer,stimulus,first,second,score\nAnn,x,a,b,7\n", {}),
    ],
)
def test_scores_on_a_scale_are_not_taken_for_comparisons(text, roles):
    file = read(text, roles=roles)
    assert (file.method.name, file.votes.ratings[0].score) == ("evp", 7)


def test_columns_with_other_names_can_be_mapped():
    roles = parse_roles(["A=viewer", "B=first", "C=second", "D=first_chosen"])
    file = read("kto,lewy,prawy,wynik\nAnn,y,x,0\nBo,z,x,1\n", roles=roles)
    assert preferences(file) == [("Ann", "x", "y"), ("Bo", "z", "x")]


@pytest.mark.parametrize(
    ("text", "method", "cause"),
    [
        ("viewer,first,second,choice\nAnn,x,y,0\nBo,x,y,1\n", None, "D2: “0” is no choice"),
        ("viewer,first,second,choice\nAnn,x,y,z\n", None, "D2: “z” is no choice"),
        ("viewer,first,second,choice\nAnn,A,B,B\nAnn,B,C,B\n", None, "or its place"),
        ("viewer,first,second,choice\nAnn,x,y,x\nBo,x,y,y\nCy,x,y,A\n", None, "D4: “A” is no"),
        ("viewer,video A,video B,result\nAnn,x,y,1\n", None, "--map D=choice"),
        ("viewer,winner,loser\nAnn,x,x\n", None, "only traps, such as a condition against"),
        ("viewer,winner,loser\nAnn,x,\n", None, "C2 is empty"),
        ("viewer,winner,loser\nAnn,,y\n", None, "B2 is empty"),
        ("viewer,winner,loser\n", None, "no comparisons"),
        ("source,winner,loser\nPark,x,y\n", None, "No column is named for the viewer"),
        ("viewer,first,second,score\nAnn,x,y,4\n", None, "-3 to 3"),
        ("viewer,first,second,score\nAnn,x,y,2\n", "pc", "is for the method ccr"),
        (CHOICES["by name"], "acr", "is for the method pc"),
        ("stimulus,viewer,score\nx,Ann,1\n", "ccr", "needs graded comparisons"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(text, method, cause):
    with refused_with_flags(re.escape(cause)):
        results_of_file(read(text, method), AnalysisChoices())


@pytest.mark.parametrize("text", [GRADED, CHOICES["by name"]], ids=["ccr", "pc"])
def test_every_export_is_made_and_those_with_votes_read_back_to_the_same_figures(text):
    def figures(results):
        document = json.loads(file_named(results, "results.json")[0])
        rows = {row["stimulus"]: row for row in document["stimuli"]}
        return document["method"], rows, document["pairs"], document["system_pairs"]

    first = results_of_file(read(text), AnalysisChoices())
    charts = [f"{name}.svg" for name in charts_of(first)]
    made = {name: file_named(first, name)[0] for name in (*exports_of(first), *charts)}
    assert b"image/svg+xml" in made["report.html"]
    for name in ("votes.csv", "results.xlsx", "results.json"):
        assert figures(results_of_file(read(made[name]), AnalysisChoices())) == figures(first), name
