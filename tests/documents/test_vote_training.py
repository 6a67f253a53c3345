"""Votes that were cast for training are not scored, and repetitions are no new stimuli."""

import json

import pytest

from app.documents.votes.reading import ReadOptions, preview_votes
from tests.support.remedies import refused_with_flags
from tests.support.vote_sheets import FIVE, advice_in, following, means, read, warnings_of

SCORED = {"pier": 4.5, "mill": 2.5}


def long_table(heading, mark, other):
    """The first showing of the pier is training, with votes of 1."""
    votes = [("pier", mark, 1, 1), ("pier", other, 4, 5), ("mill", other, 2, 3)]
    rows = (
        f"{viewer},{clip},{phase},{scores[seat]}"
        for seat, viewer in enumerate(("ann", "bo"))
        for clip, phase, *scores in votes
    )
    return "\n".join([f"viewer,clip,{heading},score", *rows])


MARKS = [
    ("Is_training", "True", "False"),
    ("isPractice", "1", "0"),
    ("dummy", "x", ""),
    ("Warm-up", "yes", "no"),
    ("training trial", "1.0", "0.0"),
    ("training", "WAHR", "FALSCH"),
    ("training", "Yes.", "ｎｏ"),
    ("phase", "Training", "Test"),
    ("phase", "train", "main"),
    ("session", "practice", "1"),
    ("trial_type", "stabilisation", "rating"),
    ("Abschnitt", "stabilization cell", "test"),
    ("comment", "warm up", ""),
]


@pytest.mark.parametrize("marks", MARKS, ids=str)
def test_marked_rows_are_not_scored_and_the_reading_says_so(marks):
    votes = read(long_table(*marks))
    assert means(votes) == SCORED
    assert f"Not scored: 2 rows that column C ({marks[0]}) marks as training." in votes.description
    assert not votes.warnings


@pytest.mark.parametrize("marks", MARKS, ids=str)
def test_confirming_the_preview_keeps_training_out(marks):
    content = long_table(*marks)
    roles = preview_votes(content.encode(), ReadOptions()).column_roles
    assert means(read(content, roles=roles)) == SCORED


ELSEWHERE = {
    "wide": "clip,practice,ann,bo\npier,1,1,1\npier,0,4,5\nmill,0,2,3\n",
    "merged phase": "phase,clip,ann,bo\ntraining,pier,1,1\n,quay,1,1\ntest,pier,4,5\n,mill,2,3\n",
    "captions": "clip,ann,bo\nTraining,,\npier,1,1\nquay,2,2\nTest,,\npier,4,5\nmill,2,3\n",
    "caption and gap": "clip,ann,bo\nPractice,,\npier,1,1\n\npier,4,5\nmill,2,3\n",
    "names": "clip,ann,bo\ntraining_1.mp4,1,1\nDummy 2,1,1\npier,4,5\nmill,2,3\n",
    "names under no heading": ",v1,v2\ntraining1,1,1\npier,4,5\nmill,2,3\n",
    "columns": "viewer,Training 1,pier,mill\nann,1,4,2\nbo,1,5,3\n",
    "phases over columns": ",Training,,Test,\nviewer,a,b,pier,mill\nann,1,1,4,2\nbo,1,1,5,3\n",
    "JSON": json.dumps(
        [
            {"clip": clip, "viewer": "ann", "score": score, "is_training": score == 1}
            for clip, score in [("pier", 1), *SCORED.items()]
        ]
    ),
}


@pytest.mark.parametrize("content", ELSEWHERE.values(), ids=ELSEWHERE)
def test_training_is_found_in_every_shape(content):
    votes = read(content)
    assert means(votes) == SCORED
    assert [stimulus.name for stimulus in votes.stimuli] == [*SCORED]
    assert "Not scored" in votes.description


def test_comparisons_have_training_too():
    votes = read("viewer,winner,loser,practice\nann,b,a,yes\nann,a,b,no\n")
    assert [vote.stimulus.name for vote in votes.ratings] == ["a"]


def test_the_user_can_have_training_scored():
    content = long_table("phase", "training", "test")
    assert means(read(content, roles={"C": "ignore"}))["pier"] == 2.75
    assert means(read(content, where=["phase=training"])) == {"pier": 1}
    assert means(read(content, where=["phase!=pause"])) == SCORED
    (warning,) = read(ELSEWHERE["names"]).warnings
    assert len(means(read(ELSEWHERE["names"], **following(*advice_in(warning))))) == 4


DOUBTFUL = {
    "part of a name": ("clip,v1,v2\npier_training,1,1\nmill_training,1,1\npier,4,5\n", 2),
    "a numbered train": ("clip,v1,v2\ntrain_1.mp4,1,1\npier.mp4,4,5\n", 2),
    "a scene": ("source,HRC,v1,v2\nTraining,a,1,1\nTraining,b,2,2\nPier,a,4,5\nPier,b,2,3\n", 4),
    "a condition": ("SRC,HRC,v1,v2\nA,stabilisation,1,1\nA,b,2,2\nB,stabilisation,4,5\nB,b,2,3", 4),
    "a split": ("clip,split,v1,v2\na,training,1,1\nb,validation,2,2\nc,test,4,5\n", 4),
    "trained viewers": ("user,training,clip,vote\nann,yes,a,1\nbo,no,a,4\n", 1),
    "unknown marks": ("user,clip,training,vote\nann,a,tak,1\nann,b,nie,4\nann,c,nie,3\n", 2),
    "no end": ("clip,v1,v2\nTraining,,\na,1,1\nb,4,5\n", 2),
}


@pytest.mark.parametrize(("content", "left"), DOUBTFUL.values(), ids=DOUBTFUL)
def test_a_doubtful_mark_is_scored_with_a_warning_whose_advice_works(content, left):
    votes = read(content)
    assert 1 in [vote.score for vote in votes.ratings]
    (warning,) = votes.warnings
    assert len(read(content, **following(*advice_in(warning))).ratings) == left


def test_a_warm_up_under_every_condition_is_still_training():
    votes = read("SRC,HRC,v1,v2\nWarmup,a,1,1\nWarmup,b,1,1\nPier,a,4,5\nPier,b,2,3\n")
    assert means(votes) == {"Pier_a": 4.5, "Pier_b": 2.5}


def test_stabilisation_of_every_stimulus_may_be_a_condition():
    content = "clip,stabilisation,v1,v2\na,1,5,5\na,0,4,4\nb,1,3,3\nb,0,2,2\n"
    (warning,) = read(content).warnings
    assert len(read(content, **following(*advice_in(warning))).stimuli) == 4


def test_a_train_is_a_scene():
    votes = read("clip,v1,v2\nTrain,1,2\nrestraining,2,2\npier,4,5\n")
    assert (len(votes.ratings), votes.warnings) == (6, ())


def blocks(divider, second="2,2,1\n5,5,4\n"):
    return f"1,2,2\n4,5,5\n{divider}\n{second}"


REPEATED = {"p01": pytest.approx(10 / 6), "p02": pytest.approx(28 / 6)}


@pytest.mark.parametrize("divider", [",", "-1.0,-1.0,-1.0"])
def test_blocks_of_bt500_are_repetitions(divider):
    votes = read(blocks(divider), scale=FIVE)
    assert means(votes) == REPEATED
    assert not votes.warnings
    assert means(read(blocks(divider) + "3,3,9\n", roles={"6": "ignore"})) == REPEATED
    assert "The 2 blocks of rows are repetitions" in votes.description
    assert preview_votes(blocks(divider).encode(), ReadOptions()).shape == "repetitions"
    assert means(read(blocks(divider), roles={"1": "ignore"}))["p02"] == REPEATED["p02"]


@pytest.mark.parametrize("divider", ["", ",,"])
def test_an_empty_row_between_equal_blocks_is_asked_about(divider):
    votes = read(blocks(divider))
    assert len(votes.stimuli) == 4
    assert "repeats the same stimuli, give --shape repetitions" in warnings_of(votes)
    assert means(read(blocks(divider), shape="repetitions")) == REPEATED


def test_empty_rows_and_notes_do_not_hide_the_blocks():
    content = blocks(",").replace("\n", "\n\n", 1)
    assert means(read(f"```\n{content}```\n")) == REPEATED


def test_blocks_of_different_sizes_are_no_repetitions():
    content = blocks(",", "2,2,1\n")
    assert "the blocks have 2 and 1 rows" in warnings_of(read(content))
    with refused_with_flags("Here the blocks have 2 and 1"):
        read(content, shape="repetitions")
    assert len(read(blocks(","), shape="wide").stimuli) == 4
