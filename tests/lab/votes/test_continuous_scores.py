"""Scores with fractions, from a tablet or a sheet to the record of votes."""

import json

import pytest

from app.lab.demo.panel import simulate_votes
from app.lab.experiments import experiments
from tests.support.clients import ok, text_of, vote
from tests.support.databases import on_both_databases
from tests.support.local_lab import signed_in_browser_of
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


def test_a_late_correction_is_reviewed_and_counted_with_its_fraction(room):
    tablet, run = room.tablet(), room.begin(1)
    room.show()
    assert tablet.send(vote(run, 5, 0, 0.5)) == ["saved"]
    room.close()
    assert tablet.send(vote(run, 5, 0, 63.25)) == ["late"]
    (held,) = room.held()
    assert (held["score"], held["if_accepted"]["replaced_score"]) == (63.25, 0.5)
    review = text_of(ok(signed_in_browser_of(room.lab).get(f"{room.test.base}/run/late-votes")))
    assert "63.25" in review
    assert "Replaces the score 0.5" in review
    room.post("late-votes", {"votes": [held["id"]], "accept": True})
    assert room.counted() == [("v01", 1, 5, 63.25)]


def test_a_sheet_of_the_api_keeps_whole_scores_where_they_were(room):
    room.tablet()
    path = f"{room.path}/runs/{room.sit(1)}/sheets/{room.viewer_ids()[0]}"
    given = {"scores": {"5": 0}, "fractional_scores": {"6": 63.5, "7": 7.0}}
    assert room.script.patch(path, given) == {
        "scores": {"5": 0, "7": 7},
        "fractional_scores": {"6": 63.5},
    }
    for fractional, cause in ({"5": 1.5}, "in both"), ({"8": 100.5}, "not a number from 0 to 100"):
        wrong = {"scores": {"5": 1}, "fractional_scores": fractional}
        assert cause in room.script.raw("PATCH", path, wrong).text
    assert room.script.patch(path, {"scores": {"6": None}}) == {"scores": {"5": 0, "7": 7}}


def test_a_simulated_panel_uses_the_line(room):
    with room.lab.write() as db:
        simulate_votes(db, experiments.get(db, room.test.id))
    scores = {float(row["score"]) for row in room.votes()}
    assert len(scores) > 101
    assert 0 <= min(scores) < max(scores) <= 100
