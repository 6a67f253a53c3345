"""Which votes count, on a log that is in no database."""

from datetime import UTC, datetime
from itertools import permutations

import pytest

from app.documents.results.results import RawVote
from app.lab.votes.counting import LoggedVote, current_scores, reasons_left_out, without_sites
from app.stats import StimulusLabels, ViewerName

PLAIN_VOTE = {
    "run_id": 1,
    "viewer_id": 1,
    "slot_id": 1,
    "cell_number": 5,
    "role": "scored",
    "position": 0,
    "score": 7,
    "origin": "tablet",
    "tablet": 1,
    "sequence": 1,
    "received_at": datetime(2026, 3, 2, tzinfo=UTC),
    "late": False,
    "accepted": None,
    "shown": True,
}
PAPER = {"origin": "paper", "tablet": 0, "sequence": 0}
LATE, CORRECTED = "arrived after the run was closed", "corrected later"


def log_of(*arrivals):
    return [LoggedVote(id=id_, **PLAIN_VOTE | vote) for id_, vote in enumerate(arrivals, 1)]


def reasons(log, excluded_cells=()):
    by_id = reasons_left_out(log, excluded_cells)
    return [by_id.get(vote.id) for vote in log]


@pytest.mark.parametrize(
    ("arrivals", "expected"),
    [
        ([{}], [None]),
        ([{"score": 0}], [None]),
        ([{"role": "training"}], ["training"]),
        ([{"role": "stabilisation"}], ["stabilisation"]),
        ([{"shown": False}], ["clip not shown"]),
        ([{"late": True}], [LATE]),
        ([{"late": True, "accepted": False}], [LATE]),
        ([{"late": True, "accepted": True}], [None]),
        ([{}, {"sequence": 2}], [CORRECTED, None]),
        ([{"sequence": 2}, {}], [None, CORRECTED]),
        ([{"tablet": 2}, {"sequence": 9}], [None, CORRECTED]),
        ([PAPER, {"tablet": 2, "late": True, "accepted": True}], [None, CORRECTED]),
        ([PAPER, PAPER], [CORRECTED, None]),
        ([{}, PAPER | {"score": None}], [CORRECTED, "struck out"]),
        ([{}, {"sequence": 2, "late": True}], [None, LATE]),
        ([{}, {"sequence": 2, "late": True, "accepted": True}], [CORRECTED, None]),
        ([{}, {"slot_id": 2}, {"viewer_id": 2}, {"run_id": 2}], [None] * 4),
        ([{"role": "training"}, {"role": "training", "sequence": 2}], [CORRECTED, "training"]),
    ],
)
def test_why_each_vote_is_left_out_in_whatever_order_the_log_is_read(arrivals, expected):
    for pairs in permutations(zip(log_of(*arrivals), expected, strict=True)):
        assert reasons([vote for vote, _ in pairs]) == [reason for _, reason in pairs]


def test_an_excluded_cell_loses_its_votes_in_that_run_alone():
    log = log_of({}, {"slot_id": 2}, {"run_id": 2}, {"slot_id": 3, "cell_number": 6})
    assert reasons(log, {(1, 5)}) == ["faulty presentation", "faulty presentation", None, None]


def test_current_scores_have_unscored_cells_but_no_vote_that_is_struck_out_or_undecided():
    log = log_of(
        {"score": 1},
        {"score": 2, "sequence": 2},
        {"score": 3, "slot_id": 2, "role": "training"},
        {"score": 4, "slot_id": 3},
        PAPER | {"score": None, "slot_id": 3},
        {"score": 5, "slot_id": 4, "late": True},
    )
    assert sorted(vote.score for vote in current_scores(log)) == [2, 3]


def test_a_site_that_is_switched_out_loses_its_votes_and_earlier_reasons_stay():
    votes = [
        RawVote(StimulusLabels("a"), ViewerName("v01", site), 7, None, reason)
        for site, reason in (("Oslo", ""), ("Oslo", "training"), ("Rennes", ""))
    ]
    left_out = [vote.left_out for vote in without_sites(votes, {"Oslo"})]
    assert left_out == ["site switched out", "training", ""]
