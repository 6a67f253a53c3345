"""What passes the checks can be run and analysed, though no built-in method is like it."""

import random

import pytest

from app.protocol.method_files import method_from_fields
from tests.support.api import Room, Script
from tests.support.clients import vote


def grades(*scores):
    return {"grades": [{"score": score} for score in scores]}


def slider(lowest, highest):
    return {"lowest": lowest, "highest": highest, "bands": ["", ""]}


ONE, TWO = [["first"]], [["first"], ["second"]]
UNUSUAL = {
    "a slider that compares rivals": ("rivals", "graded comparison", slider(-50, 50), TWO),
    "a choice against the reference": (
        *("each with its reference", "forced choice", grades(1, -1)),
        [["source"], ["first", "second"]],
    ),
    "scores on all pairs, rising with gaps": ("pairs", "mos", grades(-100, -7, 0, 100), TWO),
    "DMOS from pairs, on two grades": ("each with its reference", "dmos", grades(1, 0), TWO),
    "differences below zero": ("each with its reference", "difference", grades(-1, -2, -3), TWO),
    "DMOS on a short slider": ("stimuli and references", "dmos", slider(0, 1), ONE),
}


@pytest.mark.parametrize(("cells", "scoring", "scale", "steps"), UNUSUAL.values(), ids=UNUSUAL)
def test_it_is_run_analysed_and_read_back(server, ladder, cells, scoring, scale, steps):
    definition = {"name": "own", "title": "Own", "instructions": ["Vote."], "screening": "none"}
    definition |= {"cells": cells, "scoring": scoring, "scale": scale}
    definition["timeline"] = [{"clips": clips} for clips in steps]
    method, script, draw = method_from_fields(definition), Script.of(server), random.Random(1)
    script.pick(original := script.new(), ladder)
    experiment = (
        f"experiments/{script.post(f'{original}/repeat', {'definition': definition})['id']}"
    )
    script.settled(experiment)
    script.plan(experiment, accept_nearest_order=True)

    def answer():
        if method.scale.is_continuous:
            return round(draw.uniform(method.scale.lowest, method.scale.highest), 1)
        return draw.choice(method.scale.scores)

    room = Room(script, experiment, viewers=3)
    room.start()
    room.display.play()
    planned = script.get(f"{experiment}/plan")["sessions"][1]["cells"]
    for tablet in room.tablets:
        slots = [(cell["number"], slot) for cell in planned for slot in range(len(method.slots))]
        assert set(tablet.send(*(vote(room.run, *slot, answer()) for slot in slots))) == {"saved"}
    room.control("close")

    results = script.get(f"{experiment}/results")
    assert "claims no standard" in script.get(f"{experiment}/results/report.html").decode()
    copy = script.new(definition=definition)
    script.post(f"{copy}/votes", script.get(f"{experiment}/results/results.xlsx"))

    def scores(document):
        rows = sorted(document["stimuli"], key=lambda row: row["stimulus"])
        return [row.get(name) for row in rows for name in ("n", "mos", "dmos", "scale_value")]

    assert len(results["stimuli"]) >= 8
    assert scores(script.get(f"{copy}/results")) == pytest.approx(scores(results))
