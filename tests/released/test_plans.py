"""A seed gives the plan that it gave in commit ba1cc49, in every method."""

import json

import pytest

from tests.support.api import Room, Script
from tests.support.raw_clips import write_ladder
from tests.support.released import pinned
from tests.support.server import evp

BY_COMMAND = pinned("plans")
BY_SERVER = pinned("orders")


def summarise(session):
    cells = [
        " ".join([str(cell["number"]), cell["role"], cell["source"], *cell["conditions"]])
        for cell in session["cells"]
    ]
    return [session["kind"], session["number"], session["duration_s"], cells]


@pytest.mark.parametrize("arguments", BY_COMMAND["plans"])
def test_the_command_gives_the_released_plan(arguments, tmp_path):
    for name, content in BY_COMMAND["files"].items():
        (tmp_path / name).write_text(content, encoding="utf-8")
    words = [tmp_path / word if word in BY_COMMAND["files"] else word for word in arguments.split()]
    planned = evp("plan", *words, "--json")
    assert planned.returncode == 0, planned.stderr
    plan, released = json.loads(planned.stdout), BY_COMMAND["plans"][arguments]
    assert plan["ranked_by"] == released["ranked_by"]
    assert [summarise(session) for session in plan["sessions"]] == released["sessions"]


@pytest.fixture(scope="module")
def raw_ladder(clip_root):
    return write_ladder(clip_root / "raw-ladder")


@pytest.mark.parametrize("released", BY_SERVER, ids=lambda released: released["method"])
def test_the_server_gives_the_released_orders_and_fingerprint(released, server, raw_ladder):
    script = Script.of(server)
    experiment = script.planned(raw_ladder, released["method"], **released["options"])
    room = Room(script, experiment, viewers=0)
    for _ in range(2):
        room.start()
        room.display.play(1)
        room.control("close")
        script.post(f"{experiment}/sites/-/groups", {"new_order": True})
        script.settled(experiment)
    plan = script.get(f"{experiment}/plan")
    sessions = [[session["order"], *summarise(session)] for session in plan["sessions"]]
    assert sessions == released["sessions"]
    assert plan["fingerprint"] == released["fingerprint"]
