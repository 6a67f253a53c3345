"""Votes from tablets that were offline, and the operator's decisions on them."""

import pytest

from app.db.base import now
from tests.support.clients import vote
from tests.support.timed_room import SECOND, offline_vote


@pytest.fixture
def tablet(timed_room):
    return timed_room.tablet()


@pytest.fixture
def room(timed_room, tablet):
    """v01 has given a 2 on cell 5 of session 1, and both sessions are over."""
    timed_room.first = timed_room.begin(1)
    timed_room.show()
    assert tablet.send(vote(timed_room.first, 5, 0, 2)) == ["saved"]
    timed_room.close()
    timed_room.second = timed_room.sit(2)
    return timed_room


def ids(votes):
    return [each["id"] for each in votes]


@pytest.mark.parametrize(
    ("cell_on_screen", "seconds_after_the_call", "status"),
    [
        (5, 0, "saved"),
        # The next cell's A opens 15 s after the call.
        (5, 17, "saved"),
        (5, 19, "late"),
        (6, 0, "late"),
        (4, 0, "late"),
    ],
)
def test_an_offline_vote_counts_by_itself_only_if_its_cell_was_up(
    timed_room, tablet, cell_on_screen, seconds_after_the_call, status
):
    run = timed_room.begin(1)
    timed_room.show()
    tapped_at = timed_room.called(run, cell_on_screen) + seconds_after_the_call * SECOND
    assert tablet.send(offline_vote(run, 5, 7, tapped_at)) == [status]
    assert len(timed_room.held()) == (status == "late")


def test_a_tap_without_a_credible_time_waits_and_no_score_is_shown_during_a_run(timed_room, tablet):
    run = timed_room.begin(1)
    timed_room.show()
    assert tablet.send(vote(run, 5, 0, 2)) == ["saved"]
    votes = offline_vote(run, 5, 7, None), offline_vote(run, 5, 8, now() + 3600 * SECOND)
    assert tablet.send(*votes) == ["late", "late"]
    assert len(timed_room.held()) == 2
    for held in timed_room.held():
        assert (held["fit"], held["score"], held["if_moved"]) == ("unknown", None, None)
        assert held["if_accepted"] == {"replaces": True, "replaced_score": None, "overruled": False}
    assert timed_room.counted() == [("v01", 1, 5, 2)]


@pytest.mark.on_both_databases
def test_votes_of_the_next_session_replace_nothing_unasked_and_each_decision_is_undone(
    room, tablet
):
    assert tablet.send(offline_vote(room.first, 5, 9, room.called(room.second, 5))) == ["late"]
    (held,) = room.held()
    assert (held["fit"], held["score"]) == ("other run", 9)
    assert held["playing"] == {"run": room.second, "session": 2, "cell": 5}
    assert held["if_accepted"] == {"replaces": True, "replaced_score": 2, "overruled": False}
    assert held["if_moved"] == {"replaces": False, "replaced_score": None, "overruled": False}
    true_vote, chosen = ("v01", 1, 5, 2), {"votes": [held["id"]]}
    moved = "filed 1 vote on what was playing at the time of tapping"

    for route, fields, counted, decision, note in [
        ("late-votes/move", {}, [true_vote, ("v01", 2, 5, 9)], "moved", moved),
        ("late-votes", {"accept": True}, [("v01", 1, 5, 9)], "accepted", "accepted 1 vote"),
        ("late-votes", {"accept": False}, [true_vote], "declined", "declined 1 vote"),
        ("late-votes/move", {}, [true_vote, ("v01", 2, 5, 9)], "moved", moved),
    ]:
        room.post(route, chosen | fields)
        assert room.held() == []
        assert [each["decision"] for each in room.held(decided=True)] == [decision]
        assert room.counted() == counted
        assert room.notes()["Late votes"] == f"The operator {note}."
        room.post("late-votes/undo", chosen)
        assert room.held() == [held]
    assert room.counted() == [true_vote]
    assert "Late votes" not in room.notes()
    (accepted,) = room.test.logged("Late votes accepted")
    assert accepted.endswith("This replaced 1 vote.")


def test_a_vote_that_names_its_session_is_filed_once_on_that_sessions_run(room, tablet):
    chosen = offline_vote(None, 6, 9, room.called(room.second, 6), session=2)
    assert tablet.send(chosen) + tablet.send(chosen) == ["late", "late"]
    (held,) = room.held()
    assert (held["run"], held["fit"]) == (room.second, "same cell")


def test_the_time_chooses_between_two_runs_of_one_session(room, tablet):
    again = room.sit(1)
    tablet.send(
        offline_vote(None, 6, 3, room.called(room.first, 6), session=1),
        offline_vote(room.first, 6, 4, room.called(again, 6)),
    )
    assert [(each["run"], each["score"]) for each in room.held()] == [(room.first, 3), (again, 4)]


@pytest.mark.on_both_databases
def test_a_vote_on_a_session_that_was_never_shown_is_kept_and_can_be_filed(room, tablet):
    mistaken = offline_vote(None, 5, 9, room.called(room.second, 5), session=0)
    assert tablet.send(mistaken, mistaken, mistaken | {"score": 1}) == ["late", "late", "refused"]
    chosen = {"votes": [], "unfiled": ids(room.held("unfiled"))}
    assert len(chosen["unfiled"]) == 1
    assert "1 late vote" in " ".join(room.test.results(screen="none")["warnings"])
    refusal = room.script.refused(409, "POST", f"{room.path}/late-votes", chosen | {"accept": True})
    assert "had not been shown" in refusal
    room.post("late-votes/move", chosen)
    assert room.counted() == [("v01", 1, 5, 2), ("v01", 2, 5, 9)]
    room.post("late-votes/undo", chosen)
    assert room.counted() == [("v01", 1, 5, 2)]
    room.post("late-votes", chosen | {"accept": False})
    assert room.held("unfiled") == []
    assert room.notes()["Late votes"] == "The operator declined 1 vote."


def test_nothing_is_moved_if_one_vote_was_tapped_in_the_break(room, tablet):
    in_the_break = room.called(room.second, 1) - 300 * SECOND
    tablet.send(
        offline_vote(room.first, 5, 9, room.called(room.second, 5)),
        offline_vote(room.first, 6, 9, in_the_break),
    )
    held = room.held()
    assert [each["fit"] for each in held] == ["other run", "no run"]
    path = f"{room.path}/late-votes/move"
    assert "nothing was moved" in room.script.refused(409, "POST", path, {"votes": ids(held)})
    assert room.held() == held


def test_a_vote_that_cannot_be_stored_holds_up_no_other(timed_room, tablet):
    run = timed_room.begin(1)
    timed_room.show()
    at = timed_room.called(run, 5)
    assert tablet.send(
        offline_vote(run + 1, 5, 7, at),
        offline_vote(run, 99, 7, at),
        offline_vote(None, 5, 7, at, session=9),
        offline_vote(None, 5, 11, at, session=2),
        offline_vote(run, 5, 7, at),
    ) == [*["refused"] * 4, "saved"]
