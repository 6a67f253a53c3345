"""Scores with fractions, from a tablet or a sheet to the record of votes."""

import json

import pytest

from tests.support.clients import vote
from tests.support.databases import on_both_databases
from tests.support.timed_room import TimedRoom, offline_vote

SCORES = [0, 100, 63.5, 7.0, 0.1, 100 / 3]
AS_TEXT = ["0", "100", "63.5", "7", "0.1", "33.333333333333336"]


@pytest.fixture
def room(installation, columns):
    return TimedRoom(installation, columns, method="acr-100")


def send_as_text(tablet, run, score):
    body = json.dumps([vote(run, 5, 0, "?")]).replace('"?"', score)
    headers = {"Content-Type": "application/json"}
    return tablet.http.post(f"{tablet.seat}/votes", content=body, headers=headers)


@on_both_databases
def test_any_number_on_the_line_is_kept_exactly_and_once(room):
    tablet, run = room.tablet(), room.begin(1)
    room.show()
    votes = [vote(run, cell, 0, score) for cell, score in enumerate(SCORES, 1)]
    assert tablet.send(*votes, *votes) == ["saved"] * 12
    assert tablet.send(votes[3] | {"score": 7}, votes[2] | {"score": 63.6}) == ["saved", "refused"]
    for score in ("100.001", "-0.001", "NaN", "Infinity", "-Infinity", "1e999", "9" * 400):
        (receipt,) = send_as_text(tablet, run, score).json()
        assert receipt["reason"] == "A score is a number from 0 to 100."
    for score in ("true", '"7"', "null"):
        assert send_as_text(tablet, run, score).status_code == 422
    own = sorted(tablet.state["run"]["votes"], key=lambda each: each["cell"])
    assert [str(each["score"]) for each in own] == AS_TEXT

    unfiled = offline_vote(None, 1, 12.25, None, session=2)
    assert tablet.send(unfiled, unfiled) == ["late", "late"]
    room.close()
    assert [each["score"] for each in room.held("unfiled")] == [12.25]
    assert [row["score"] for row in room.votes()] == AS_TEXT


def test_a_scale_of_grades_refuses_a_fraction_and_takes_the_next_vote(timed_room):
    tablet, run = timed_room.tablet(), timed_room.begin(1)
    timed_room.show()
    assert tablet.send(vote(run, 5, 0, 3.5), vote(run, 5, 1, 3.0)) == ["refused", "saved"]
    timed_room.close()
    assert [row["score"] for row in timed_room.votes()] == ["3"]
