"""`evp plan --viewers` deals the plan to a crowd."""

import json
from collections import Counter

import pytest

from tests.support.server import evp


@pytest.fixture
def clips(tmp_path):
    rows = [
        f"{source},{condition},{source}_{condition}.mp4"
        for source in "ABCD"
        for condition in ("reference", "q1", "q2", "q3")
    ]
    (tmp_path / "clips.csv").write_text("\n".join(["source,condition,file", *rows]))
    return tmp_path / "clips.csv"


def test_assignments_are_added_to_an_unchanged_plan(clips):
    command = "plan", clips, "--method", "acr", "--json"
    plan = json.loads(evp(*command, "--viewers", 6, "--cells-per-viewer", 4).stdout)
    assignments = plan.pop("assignments")
    assert plan == json.loads(evp(*command).stdout)
    assert [assignment["viewer"] for assignment in assignments] == [1, 2, 3, 4, 5, 6]
    for cells in (assignment["cells"] for assignment in assignments):
        assert [(cell["session"], cell["number"], cell["role"]) for cell in cells] == [
            *((0, number, "training") for number in range(1, 7)),
            *((1, number, "stabilisation") for number in range(1, 5)),
            *((1, number, "scored") for number in range(5, 9)),
        ]
    scored = (cell for one in assignments for cell in one["cells"] if cell["role"] == "scored")
    assert Counter((cell["source"], *cell["conditions"]) for cell in scored) == {
        (source, f"q{level}"): 2 for source in "ABCD" for level in (1, 2, 3)
    }


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--viewers", 2, "--cells-per-viewer", 4), "Nobody is dealt 4 of the 12"),
        (("--viewers", 3, "--cells-per-viewer", 4), "overlap too little"),
        (("--viewers", 1, "--cells-per-viewer", 99), "12 scored cells, so each viewer gets all"),
        (("--viewers", 0), "must be from 1 to"),
        (("--cells-per-viewer", 4), "needs --viewers"),
    ],
)
def test_what_cannot_be_as_asked_is_said(clips, options, words):
    result = evp("plan", clips, "--method", "acr", *options)
    assert words in result.stdout + result.stderr
