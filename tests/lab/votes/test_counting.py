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
TAPPED_BEFORE = {"tapped_at": datetime(2026, 3, 1, tzinfo=UTC)}
TAPPED_AFTER = {"tapped_at": datetime(2026, 3, 3, tzinfo=UTC)}
LATE, CORRECTED = "arrived after the run was closed", "corrected later"


def log_of(*arrivals):
    return [LoggedVote(id=id_, **PLAIN_VOTE | vote) for id_, vote in enumerate(arrivals, 1)]


def reasons(log):
    by_id = reasons_left_out(log)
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
        # Only a run that was reopened takes a tap in time after a sheet was typed in.
        ([PAPER, {}], [CORRECTED, None]),
        ([{}, PAPER | {"score": None}, {"sequence": 2}], [CORRECTED, CORRECTED, None]),
        ([PAPER, {}, PAPER], [CORRECTED, CORRECTED, None]),
        ([{"sequence": 2}, PAPER, {}], [CORRECTED, None, CORRECTED]),
        # Where the time of a tap is known, it decides, however late the tap arrived.
        ([PAPER, TAPPED_BEFORE], [None, CORRECTED]),
        ([PAPER, TAPPED_AFTER], [CORRECTED, None]),
        ([PAPER, TAPPED_BEFORE | {"late": True, "accepted": True}], [None, CORRECTED]),
        ([PAPER, TAPPED_AFTER | {"late": True, "accepted": True}], [CORRECTED, None]),
        ([PAPER, TAPPED_AFTER | {"late": True}], [None, LATE]),
        ([PAPER, {"doubtful": True, "accepted": True}], [None, CORRECTED]),
        ([{}, {"sequence": 2, "doubtful": True}], [None, "may be meant for another cell"]),
        ([{"missed": True}], ["shown before the viewer joined"]),
        ([PAPER | {"missed": True}], [None]),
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
