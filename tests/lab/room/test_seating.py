"""Joining late, joining twice, being deleted or signed out, and coming back."""

from datetime import timedelta

import pytest
from sqlalchemy import update

from app.db.access_models import Token
from app.db.base import now
from app.db.enums import TokenRole
from tests.support.clients import ok, text_of, vote
from tests.support.local_lab import browser_of
from tests.support.sittings import finding
from tests.support.timed_room import TimedRoom, offline_vote


@pytest.fixture
def room(timed_room):
    return timed_room


def names(room):
    return [viewer["name"] for viewer in room.get("viewers")["items"]]


def last_heard(room, role, ago):
    with room.lab.write() as db:
        db.execute(update(Token).filter_by(role=role).values(seen_at=now() - ago))


@pytest.mark.on_both_databases
def test_a_late_joiners_votes_count_only_on_what_they_saw_unless_they_are_vouched_for(room):
    punctual = room.tablet()
    room.sit(0)
    run = room.begin(1)
    room.show(1, 2, 3, 4, 5, 6)
    late = room.tablet()
    room.show(7, 6)
    assert (punctual.state["run"]["missed"], late.state["run"]["missed"]) == ([], [1, 2, 3, 4, 5])
    assert sorted(late.state["run"]["opened"]) == ["6", "7"]
    punctual.send(vote(run, 5, 0, 1))
    late.send(*(vote(run, cell, 0, cell) for cell in (5, 6, 7)))
    seen = [("v01", 2, 5, 1), ("v02", 2, 6, 6), ("v02", 2, 7, 7)]
    assert room.counted() == seen
    assert room.notes()["Late joiners"] == (
        "1 vote of v02 is left out, on what was shown before they joined."
    )
    presence = f"{room.path}/viewers/{room.viewer_ids()[1]}/presence/{run}"
    room.script.put(presence, {"present": True})
    assert room.counted() == sorted([*seen, ("v02", 2, 5, 5)])
    assert "v02 was in the room for all of" in room.notes()["Late joiners"]
    assert late.state["run"]["missed"] == []
    room.script.put(presence, {"present": False})
    assert room.counted() == seen


def test_a_repeat_does_not_make_a_late_joiners_earlier_tap_count_by_coming_before_its_arrival(room):
    run = room.begin(1)
    room.show(1, 2, 3, 4, 5)
    late, before_repeat = room.tablet(), room.called(run, 5)
    room.show(5)
    assert late.send(offline_vote(run, 5, 2, before_repeat)) == ["saved"]
    assert room.counted() == []
    late.send(offline_vote(run, 5, 8, room.called(run, 5)))
    assert room.counted() == [("v01", 1, 5, 8)]


def test_conformance_names_who_had_no_training_before_a_run(room):
    tablets = [room.tablet()]
    training = room.sit(0)
    tablets.append(room.tablet())
    run = room.begin(1)
    room.show()
    for tablet in tablets:
        tablet.send(vote(run, 5, 0, 7))
    room.close()
    room.sit(0)
    room.begin(2)
    room.show()
    tablets[1].send(vote(room.run, 5, 0, 7))
    verdict, detail = finding(room, "Training")
    assert verdict == "deviated"
    assert detail.count("v02 joined late, and had no full training before it") == 1
    assert ("Session 1" in detail, "Session 2" in detail, "v01" in detail) == (True, False, False)
    presence = f"{room.path}/viewers/{room.viewer_ids()[1]}/presence/{training}"
    room.script.put(presence, {"present": True})
    assert finding(room, "Training")[0] == "met"


def test_a_form_that_is_sent_twice_seats_one_viewer(room):
    first, again, other = (room.tablet(attempt=letter * 32) for letter in "aab")
    assert first.seat == again.seat != other.seat
    own_code = room.code_for_viewer(room.viewer_ids()[0])
    first, again = (room.tablet(own_code, attempt="c" * 32) for _ in range(2))
    assert first.seat == again.seat
    assert (first.state["current"], again.state["current"]) == (True, True)
    assert names(room) == ["v01", "v02"]


@pytest.mark.on_both_databases
def test_only_a_viewer_without_votes_is_deleted_and_their_name_is_not_given_again(room):
    voter, spare = room.tablet(), room.tablet()
    room.begin(1)
    room.show()
    voter.send(vote(room.run, 5, 0, 7))
    voters_path, spares_path = (f"{room.path}/viewers/{each}" for each in room.viewer_ids())
    assert "v01 has voted" in room.script.refused(409, "DELETE", voters_path)
    room.script.call("DELETE", spares_path)
    assert spare.http.get(f"{spare.seat}/state").status_code == 401
    room.tablet()
    assert names(room) == ["v01", "v03"]
    room.script.post(f"{spares_path}/restore")
    assert names(room) == ["v01", "v02", "v03"]
    assert spare.send(vote(room.run, 5, 0, 7)) == ["saved"]


def test_undoing_a_signing_out_revives_no_tablet_that_was_signed_out_before(room):
    lost = room.tablet()
    (viewer,) = room.viewer_ids()
    room.post(f"viewers/{viewer}/dismiss")
    present = room.tablet(room.code_for_viewer(viewer))
    room.post(f"viewers/{viewer}/dismiss")
    room.post(f"viewers/{viewer}/dismiss")
    room.post(f"viewers/{viewer}/restore")
    assert present.state["current"]
    assert lost.http.get(f"{lost.seat}/state").status_code == 401


@pytest.mark.parametrize("in_a_new_group", [False, True])
def test_a_viewer_of_day_one_keeps_their_name_in_an_extension(room, in_a_new_group):
    day_one = room.tablet()
    room.begin(1)
    room.show()
    day_one.send(vote(room.run, 5, 0, 3))
    room.close()
    room.sit(2)
    room.test.extend()
    last_heard(room, TokenRole.VIEWER, timedelta(days=1))
    if in_a_new_group:
        room.post("groups", {"new_order": False})
    day_two = room.tablet(room.code_for_viewer(room.viewer_ids()[0]))
    room.begin(3)
    room.show()
    assert 3 in [session["number"] for session in day_two.state["sessions"]]
    assert day_two.send(vote(room.run, 5, 0, 8)) == ["saved"]
    assert not day_one.state["current"]
    assert room.counted() == [("v01", 1, 5, 3), ("v01", 3, 5, 8)]


@pytest.mark.on_both_databases
@pytest.mark.parametrize(("hours_away", "missed"), [(0.5, []), (16, [1, 2])])
def test_changing_tablets_is_not_joining_late_but_coming_on_another_day_is(
    room, hours_away, missed
):
    room.tablet()
    last_heard(room, TokenRole.VIEWER, timedelta(hours=hours_away))
    room.begin(1)
    room.show(1, 2)
    tablet = room.tablet(room.code_for_viewer(room.viewer_ids()[0]))
    assert tablet.state["run"]["missed"] == missed


def is_offered_its_seat(tablet, query=""):
    return "Continue as v01" in text_of(ok(tablet.http.get(f"/join{query}")))


def test_a_seat_is_not_offered_after_the_last_session_until_the_test_is_extended(room):
    tablet = room.tablet()
    room.sit(0)
    room.sit(1)
    assert is_offered_its_seat(tablet)
    room.sit(2)
    assert not is_offered_its_seat(tablet)
    room.test.extend()
    assert is_offered_its_seat(tablet)


@pytest.mark.on_both_databases
def test_a_seat_in_an_unfinished_experiment_is_not_offered_once_the_lab_has_left_it(room, columns):
    def pair_a_display(room):
        ok(browser_of(room.lab).post("/display/pair", data={"code": room.code("display")}))

    pair_a_display(room)
    tablet = room.tablet()
    following = TimedRoom(room.lab, columns, room.script)
    assert is_offered_its_seat(tablet)
    assert not is_offered_its_seat(tablet, f"?code={following.code('join')}")
    pair_a_display(following)
    assert not is_offered_its_seat(tablet)
    # Two rooms may be at work on one server. A display that is connected shows that this one is.
    last_heard(room, TokenRole.DISPLAY, timedelta(seconds=-8))
    assert is_offered_its_seat(tablet)
