"""Several rooms on one server."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import Room
from tests.support.clients import ok, vote
from tests.support.databases import on_both_databases
from tests.support.experiment import Experiment

pytestmark = on_both_databases


@pytest.fixture
def rooms(coordinator, planned):
    coordinator.post(f"{planned}/sites", {"name": "Annex", "hosted": True})
    return Room(coordinator, planned), Room(coordinator, planned, "Annex")


def states_in(room):
    """Return what the display and a tablet are told, without the time of day."""
    return room.display.state, room.tablets[0].state | {"now_ms": None}


def test_two_runs_are_live_at_once_and_never_touch(coordinator, planned, rooms):
    main, annex = rooms
    main.start()
    main.display.play(2)
    before = states_in(main)
    annex.start(0)
    annex.display.play(1)
    annex.display.restart()
    annex.control("close")
    annex.start(1)
    assert states_in(main) == before

    ok(annex.display.report("ended", presentation=before[0]["presentation"]))
    assert annex.tablets[0].send(vote(main.run, 1, 0, 5)) == ["refused"]
    coordinator.refused(404, "POST", f"{annex.path}/runs/{main.run}/close")
    assert states_in(main) == before

    def finish(room, score):
        room.display.play()
        room.vote(lambda *_: score)
        room.control("close")

    with ThreadPoolExecutor() as pool:
        list(pool.map(finish, rooms, (3, 8)))
    results = coordinator.get(f"{planned}/results", screen="none")
    assert [(each["site"], each["viewer"]) for each in results["viewers"]] == [
        (None, "v01"),
        (None, "v02"),
        ("Annex", "v01"),
        ("Annex", "v02"),
    ]
    assert [(each["offset"], set(each["mos"])) for each in results["sites"]] == [
        (-5, {3}),
        (5, {8}),
    ]


def test_conformance_names_the_room_that_has_recorded_less(coordinator, planned, rooms):
    coordinator.put(f"{rooms[0].path}/room/conditions", {"experts": True})
    for room in rooms:
        room.sit(lambda viewer, *_: viewer, dropped_before_vote=1)
    found = {each["requirement"]: each for each in coordinator.get(f"{planned}/conformance")}
    experts = found["The viewers are experts"]
    assert experts["detail"] == "Not recorded in: Annex, Run 1 (Session 1)."
    assert found["A quiet room"]["detail"] == ""
    assert "cells 1–8; Playback has" in found["Every cell was played faithfully"]["detail"]
    assert (
        "Votes on 8 faulty presentations are counted: Run 1 (Session 1) cells 5–8; "
        "Annex, Run 1 (Session 1) cells 5–8."
    ) in coordinator.get(f"{planned}/results")["warnings"]


def test_each_room_has_its_own_pages(coordinator, planned, rooms, server, operator):
    annex_id = coordinator.get(rooms[1].path)["id"]
    main, annex = (
        Experiment(server, operator, base=f"/{planned}{end}") for end in ("", f"-{annex_id}")
    )
    ok(annex.post("room/conditions", diagonal_in="65"))
    annex.start()
    assert "cell 1 of 8" in annex.text("run")
    assert "cell 1 of 8" not in main.text("run")
    assert [room.code("join") for room in rooms] == [main.code("join"), annex.code("join")]
    recorded = [coordinator.get(f"{room.path}/room/conditions")["conditions"] for room in rooms]
    assert [each["diagonal_in"] for each in recorded] == [None, 65]
    assert "Annex: Run 1 (Session 1)" in main.text("log")
    assert operator.get(f"/{coordinator.new()}-{annex_id}/run").status_code == 404


def test_a_site_is_switched_out_and_renamed_and_no_vote_is_lost(coordinator, planned, rooms):
    for room, score in zip(rooms, (3, 8), strict=True):
        room.sit(lambda viewer, *_, score=score: score + viewer - 1)
    coordinator.patch(f"{planned}/choices", {"screen": "none"})
    coordinator.post(
        f"{planned}/overrulings", {"viewer": "v02", "decision": "reject", "reason": "Ill"}
    )
    assert "already has" in coordinator.refused(422, "PATCH", rooms[0].path, {"name": "Annex"})
    coordinator.patch(rooms[0].path, {"name": "Main"})
    assert coordinator.get(f"{planned}/results")["stimuli"][0]["mos"] == pytest.approx(20 / 3)

    assert "Switch it out" in coordinator.refused(409, "DELETE", rooms[1].path)
    coordinator.patch(rooms[1].path, {"included": False})
    results = coordinator.get(f"{planned}/results")
    assert (results["stimuli"][0]["mos"], results["sites_switched_out"]) == (3, ["Annex"])
    votes = coordinator.get(f"{planned}/results/votes.csv").decode()
    assert (votes.count("site switched out"), "without Annex" in votes) == (16, True)
    sheet = "stimulus,viewer,score\nHarbour_anchor_r1,v01,3"
    assert "has its room on this server" in coordinator.refused(
        409, "PUT", f"{planned}/sites/Main/votes", sheet
    )
