"""Traps in a running test: what the devices learn of them, and a further group's order."""

from contextlib import closing
from dataclasses import replace

import pytest
from sqlalchemy import update

from app.db.models import Cell
from app.errors import InputError
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.lab.results.recording import record_of
from app.lab.sites.coordinator.record_check import check_record
from app.lab.sites.formats.fingerprint import essentials_by_block
from app.protocol.planner import CellRole
from app.settings import Settings
from tests.support.api import Room, Script
from tests.support.clients import ok, vote

TRAPS = [{"kind": "identical"}, {"kind": "reference"}]


def test_the_devices_are_told_of_a_trap_just_what_they_would_be_if_it_were_scored(server, ladder):
    script = Script.of(server)
    experiment = script.planned(ladder, traps=TRAPS)
    cells = script.get(f"{experiment}/plan")["sessions"][1]["cells"]
    traps = [cell for cell in cells if cell["role"] == "trap"]
    room = Room(script, experiment, viewers=1)
    room.start()
    room.display.play(cells=traps[0]["number"] - 1)
    ok(room.display.report("playing", cues_passed=2))
    assert room.tablets[0].send(vote(room.run, traps[0]["number"], 0, 5)) == ["saved"]

    def told():
        display = room.display.state
        video = ok(room.display.http.get(display["playing"]["url"]))
        sheets = script.get(f"{experiment}/plan/score-sheets")
        tablet = room.tablets[0].state | {"revision": 0, "now_ms": 0}
        return display | {"revision": 0}, sorted(video.headers), video.content, tablet, sheets

    of_traps = told()
    assert traps[0]["address"] in of_traps[0]["playing"]["url"]
    lab = Lab(Settings(data=server.data, database=server.database))
    with closing(lab.database.backend), lab.write() as db:
        is_trap = Cell.address.in_([cell["address"] for cell in traps])
        db.execute(update(Cell).where(is_trap).values(role=CellRole.SCORED, trap=None))
        # The server keeps the tablets' state until it hears of a change.
        experiments.announce(experiments.get(db, int(experiment.partition("/")[2])))
    assert told() == of_traps
    room.control("close")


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
