"""What decisions on runs do to the votes of a record, which is in no database."""

from dataclasses import replace

import pytest

from app.db.enums import RepeatChoice
from app.lab.runs.decisions import RunDecision, RunKey
from app.lab.votes.recounting import recounted, repetitions, votes_before_repeats
from app.lab.votes.site_record import PresentationRecord, RunRecord, SiteRecord, VoteRecord
from app.protocol.viewing import Conditions

NEW, EARLIER, BOTH = RepeatChoice.NEW, RepeatChoice.EARLIER, RepeatChoice.BOTH


def at(minute):
    return f"2026-03-02 09:{minute:02}:00.000"


def run_of(number, *showings, session=1):
    """Each showing is a cell, its conditions as letters, and its faults. One begins each minute."""
    last = {cell: index for index, (cell, *_) in enumerate(showings)}
    presentations = [
        PresentationRecord(
            *(None, cell, "scored", "Park", tuple(conditions), "ended", at(index), None, None),
            *(faults, last[cell] == index, False),
        )
        for index, (cell, conditions, *faults) in enumerate(showings)
    ]
    return RunRecord(
        number, 1, "test", session, True, at(number), Conditions(), None, presentations
    )


def vote(run, cell, condition, score, *, viewer="v01", slot="A", minute=50, **fields):
    plain = VoteRecord(
        viewer, run, cell, slot, "scored", "Park", condition, score, "", "tablet", False, at(minute)
    )
    return replace(plain, **fields)


def record_of(runs, votes):
    return SiteRecord(Conditions(), runs, votes)


def decided(record, **by_run):
    """Apply decisions, given as run2=RunDecision(...)."""
    keys = {f"run{number}": RunKey(number, at(number)) for number in (1, 2, 3)}
    return recounted(record, {keys[name]: decision for name, decision in by_run.items()})


def counting(record):
    return sorted(vote.score for vote in record.votes if not vote.left_out)


def choice(value):
    return RunDecision(repeat_choice=value)


def left_out(*positions):
    return RunDecision(presentations_left_out=dict.fromkeys(positions, True))


TWICE = record_of(
    [run_of(number, (1, "ab"), (2, "cd"), (3, "ef")) for number in (1, 2)],
    [
        *(vote(1, 1, "a", 2), vote(2, 1, "a", 8)),
        *(vote(1, 2, "c", 3), vote(2, 3, "e", 4), vote(2, 1, "a", 5, viewer="v02")),
    ],
)


@pytest.mark.parametrize(
    ("chosen", "expected"),
    [
        (NEW, [3, 4, 5, 8]),
        (EARLIER, [2, 3, 4, 5]),
        (BOTH, [2, 3, 4, 5, 8]),
        (None, [2, 3, 4, 5, 8]),
    ],
)
def test_a_choice_weighs_only_what_one_viewer_voted_on_twice(chosen, expected):
    record = decided(TWICE, run2=choice(chosen))
    assert counting(record) == expected
    ((number, repetition),) = repetitions(record).items()
    assert (number, *vars(repetition).values()) == (2, {1}, {"v01"}, 1)


def test_a_coordinator_can_overrule_what_a_site_has_decided():
    sent = decided(TWICE, run2=choice(NEW))
    assert recounted(sent, {}) == sent
    assert counting(decided(sent, run2=choice(EARLIER))) == [2, 3, 4, 5]
    sent = decided(TWICE, run1=RunDecision("Noise"))
    assert counting(sent) == [4, 5, 8]
    assert decided(sent, run1=RunDecision("")) == TWICE


def test_a_decision_does_not_hold_for_another_run_of_the_same_number():
    assert recounted(TWICE, {RunKey(1, at(30)): RunDecision("Noise")}) == TWICE


def test_a_vote_that_is_left_out_replaces_none():
    record = decided(TWICE, run2=RunDecision("Noise", NEW))
    assert (counting(record), repetitions(record)) == ([2, 3], {})
    faulty = replace(TWICE, runs=[TWICE.runs[0], run_of(2, (1, "ab", "stall"), (3, "ef"))])
    decision = replace(left_out(1), repeat_choice=NEW)
    assert counting(decided(faulty, run2=decision)) == [2, 3, 4]


def test_a_reason_from_the_log_is_never_taken_back():
    record = record_of([run_of(1, (1, "ab"))], [vote(1, 1, "a", 2, left_out="corrected later")])
    assert decided(record, run1=RunDecision("Noise")).votes == record.votes


@pytest.mark.parametrize(
    ("second", "third", "expected"),
    [(NEW, NEW, [3]), (NEW, EARLIER, [2]), (EARLIER, BOTH, [1, 3]), (BOTH, EARLIER, [1, 2])],
)
def test_each_of_three_runs_is_weighed_against_what_counted_before_it(second, third, expected):
    record = record_of(
        [run_of(number, (1, "ab")) for number in (1, 2, 3)],
        [vote(number, 1, "a", number) for number in (1, 2, 3)],
    )
    assert counting(decided(record, run2=choice(second), run3=choice(third))) == expected


def test_another_order_is_matched_by_what_its_cells_show():
    runs = [run_of(1, (1, "ab"), (2, "ac")), run_of(2, (1, "ca"), (2, "ba"))]
    votes = [vote(1, 1, "a", 1), vote(1, 1, "b", 2, slot="B"), vote(1, 2, "a", 3)]
    record = record_of(runs, [*votes, vote(2, 2, "a", 9, slot="B")])
    assert counting(decided(record, run2=choice(NEW))) == [2, 3, 9]


def test_a_comparison_is_the_same_from_either_side():
    votes = [vote(1, 1, "b", 1, slot="", against="a"), vote(2, 1, "a", 3, slot="", against="b")]
    record = record_of([run_of(1, (1, "ab")), run_of(2, (1, "ba"))], votes)
    assert counting(decided(record, run2=choice(NEW))) == [3]


def test_what_the_plan_itself_repeats_stays_apart():
    """A check cell has one clip twice, a cell may come twice, and a bridge is another session."""
    cells = (1, "rr"), (2, "ab"), (3, "ab")
    runs = [run_of(1, *cells), run_of(2, *cells), run_of(3, *cells, session=2)]
    first = [vote(1, 1, "r", 1), vote(1, 1, "r", 2, slot="B"), vote(1, 2, "a", 3)]
    votes = [*first, vote(1, 3, "a", 4), vote(2, 1, "r", 7), vote(2, 2, "a", 8), vote(3, 2, "a", 9)]
    record = decided(record_of(runs, votes), run2=choice(NEW), run3=choice(NEW))
    assert (counting(record), [*repetitions(record)]) == ([2, 4, 7, 8, 9], [2])


def test_an_excluded_cell_loses_its_votes_in_that_run_alone():
    runs = [run_of(number, (5, "ab", "stall"), (6, "cd")) for number in (1, 2)]
    votes = [vote(1, 5, "a", 1), vote(1, 5, "b", 2, slot="B"), vote(2, 5, "a", 3)]
    record = decided(record_of(runs, [*votes, vote(1, 6, "c", 4)]), run1=left_out(1))
    assert [vote.left_out for vote in record.votes] == [*["faulty presentation"] * 2, "", ""]


def test_a_faulty_showing_that_was_repeated_loses_just_the_votes_cast_on_it():
    showings = (1, "ab"), (2, "cd"), (1, "ab", "stall"), (3, "ef"), (1, "ab")
    votes = [
        vote(1, 1, "a", 1, minute=1),
        vote(1, 1, "a", 2, minute=3, viewer="v02"),
        vote(1, 1, "a", 3, minute=5, viewer="v03"),
        vote(1, 1, "a", 4, minute=5, viewer="v04", tapped_utc=at(3)),
    ]
    record = record_of([run_of(1, *showings)], votes)
    without = decided(record, run1=left_out(3))
    assert (counting(record), counting(without)) == ([1, 2, 3, 4], [1, 3])
    assert votes_before_repeats(record) == votes_before_repeats(without) == {(1, 3): 2}
    assert not votes_before_repeats(decided(record, run1=RunDecision("Noise")))
