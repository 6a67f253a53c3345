"""Traps in a running test: what the devices learn of them, and a further group's order."""

import json
from dataclasses import replace

import pytest

from app.errors import InputError
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.lab.results.recording import record_of
from app.lab.sites.coordinator.record_check import check_record
from app.lab.sites.formats.fingerprint import essentials_by_block
from app.protocol.planner import CellRole
from tests.support.api import Room, Script
from tests.support.clients import ok, vote

TRAPS = [{"kind": "identical"}, {"kind": "reference"}]


def shape(value):
    """Return a document's keys and texts. Numbers and random addresses differ for every cell."""
    if isinstance(value, dict):
        return {key: shape(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [*map(shape, value)]
    if isinstance(value, str):
        return "".join(letter for letter in value if letter not in "0123456789abcdef")
    return value if isinstance(value, bool) else type(value).__name__


def test_the_display_and_the_tablets_are_told_the_same_of_a_trap_as_of_a_scored_cell(
    server, ladder
):
    script = Script.of(server)
    experiment = script.planned(ladder, traps=TRAPS)
    cells = script.get(f"{experiment}/plan")["sessions"][1]["cells"]
    room = Room(script, experiment, viewers=1)
    room.start()
    told = {"trap": set(), "scored": set(), "stabilisation": set()}
    for cell in cells:
        shown = room.display.state["presentation"]
        display = ok(room.display.report("playing", cues_passed=2, presentation=shown)).json()
        states = json.dumps([shape(display), shape(room.tablets[0].state)])
        assert room.tablets[0].send(vote(room.run, cell["number"], 0, 5)) == ["saved"]
        # The last cell has none after it to load.
        if cell is not cells[-1]:
            told[cell["role"]].add(states)
        room.display.play(cells=1)
    room.control("close")
    assert told["trap"]
    assert len(told["trap"] | told["scored"]) == 1


def test_a_further_groups_record_fits_the_plan_with_its_traps_at_other_places(timed_room):
    room = timed_room
    options = {"seed": 1, "accept_nearest_order": True, "traps": TRAPS}
    room.script.put(f"{room.experiment}/plan", options)
    room.sit(1)
    room.post("groups", {"new_order": True})
    tablet = room.tablet()
    room.begin(1)
    room.show()
    assert tablet.send(vote(room.run, 1, 0, 5)) == ["saved"]
    room.close()
    with room.lab.read() as db:
        experiment = experiments.get(db, room.test.id)
        record = record_of(db, experiment.sites[0], plans.sessions(db, experiment))
        blocks = essentials_by_block(db, experiment)
    first, second = (
        {shown.cell for shown in run.presentations if shown.role == CellRole.TRAP}
        for run in record.runs
    )
    assert len(first) == len(second) == 2
    assert first != second
    check_record(record, blocks, 1)

    run = record.runs[1]
    as_scored = [
        replace(shown, role=CellRole.SCORED) if shown.cell in second else shown
        for shown in run.presentations
    ]
    with pytest.raises(InputError, match="is not as the plan has it"):
        check_record(replace(record, runs=[replace(run, presentations=as_scored)]), blocks, 1)
