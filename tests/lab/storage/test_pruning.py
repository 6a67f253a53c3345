"""Pruning deletes what nothing uses, and nothing else."""

import threading

import pytest
from sqlalchemy import select, update

from app.db.base import now
from app.db.measure_models import Measurement
from app.db.models import Experiment, Plan, Room, Run
from app.lab.experiments import experiments
from app.lab.measures import measurements
from app.lab.room import patterns
from app.lab.runs import runs
from app.lab.storage import pruning
from tests.support.clients import SCREEN
from tests.support.damage import part_files, work_off
from tests.support.databases import on_both_databases
from tests.support.local_lab import InProcessScript, after_first_call, open_lab
from tests.support.raw_clips import write_ladder, write_y4m
from tests.support.server import evp, wait_for


class Store:
    def __init__(self, lab, folder):
        self.lab, self.script, self.folder = lab, InProcessScript(lab), folder

    def add(self, source):
        """Make an experiment with one source: rendered, measured, and with one cell cut."""
        made = write_ladder(self.lab.clip_folders[0] / source, [source])
        trial = self.script.new(name=source)
        self.script.post(f"{trial}/clips/picked", {"paths": [str(made)]})
        work_off(self.lab)
        self.plan(trial)
        work_off(self.lab)
        address = self.script.get(f"{trial}/plan")["sessions"][1]["cells"][0]["address"]
        self.script.get(f"{trial}/plan/cells/{address}")
        with self.lab.write() as db:
            experiment = experiments.get(db, id_of(trial))
            keys = {
                clip.keys().get("psnr")
                for clip in measurements.of_experiment(self.lab, db, experiment)
                if "psnr" not in clip.results
            }
            db.add_all(
                Measurement(key=key, pooled={}, per_frame={}, warnings=[]) for key in keys - {None}
            )
        return trial

    def plan(self, trial):
        self.script.put(f"{trial}/plan", {"seed": 1, "accept_nearest_order": True})

    def contents(self):
        kinds = ("parts", "cells", "checksums", "thumbnails")
        with self.lab.read() as db:
            rows = {*db.scalars(select(Measurement.key))}
        return rows | {path for kind in kinds for path in (self.lab.store.root / kind).iterdir()}

    def prune(self, **request):
        return self.script.post("storage/prune", request)


def id_of(trial):
    return int(trial.partition("/")[2])


@pytest.fixture
def store(tmp_path, database):
    with open_lab(tmp_path, database) as lab:
        yield Store(lab, tmp_path)


@on_both_databases
def test_exactly_what_a_deleted_experiment_brought_is_deleted(store):
    kept = store.add("Alps")
    with store.lab.write() as db:
        db.execute(update(Experiment).values(archived_at=now()))
    (store.lab.store.root / "parts" / "notes.txt").write_text("The lab's own")
    before = store.contents()
    gone = store.add("Brook")
    with_both = store.contents()
    assert store.prune()["sentences"] == ["Nothing is to be deleted."]
    brought = [path for path in with_both - before if not isinstance(path, str)]
    size = sum(path.stat().st_size for path in brought if path.parent.name == "parts")
    uses = {use["name"]: use for use in store.script.get("storage")["experiments"]}
    assert uses["Alps"]["archived"] and size < uses["Brook"]["parts"]
    assert uses["Alps"]["parts"] == sum(
        path.stat().st_size for path in part_files(store.lab, kept).values()
    )

    store.script.call("DELETE", gone)
    dry = store.prune(dry_run=True)
    unused = {use["kind"]: use["unused"] for use in dry["survey"]["kinds"]}
    assert {kind: amount["count"] for kind, amount in unused.items()} == {
        "parts": 5,
        "cells": 1,
        "thumbnails": 5,
        "measurements": 4,
        "copies": 0,
    }
    assert unused["parts"]["bytes"] == size
    assert sum(amount["bytes"] for amount in unused.values()) == uses["Brook"]["unshared"]
    assert store.contents() == with_both
    assert "has changed" in store.script.refused(409, "POST", "storage/prune", {"listing": "old"})
    assert store.contents() == with_both
    (said,) = store.prune(listing=dry["survey"]["listing"])["sentences"]
    assert said.startswith("Deleted 5 rendered parts (") and store.contents() == before
    assert store.script.items(f"{kept}/log")[-1]["detail"] == said


def test_every_block_order_wording_and_pattern_keeps_its_parts(store):
    trial = store.add("Alps")
    lab, script = store.lab, store.script
    with lab.write() as db:
        site = experiments.get(db, id_of(trial)).sites[0]
        run = runs.new(db, site, site.experiment.plan.sessions[1].id)
        run.state, run.queue = "closed", []
        db.add(run)
        db.execute(update(Room).values(screen=SCREEN | {"width": 64, "height": 48}))
    for name in ("Alps_av1_r1.y4m", "Alps_av1_r2.y4m"):
        script.post(f"{trial}/clips/upload", write_y4m(store.folder / name).read_bytes(), name=name)
    work_off(lab)
    script.post(f"{trial}/plan/extensions", {"accept_nearest_order": True})
    script.post(f"{trial}/sites/-/groups", {"new_order": True})
    work_off(lab)
    first_wording = {*part_files(lab, trial).values()}
    script.put(f"{trial}/wording", {"language": "en", "texts": {"slate.first": "X"}})
    work_off(lab)
    assert first_wording - {*part_files(lab, trial).values()}
    with lab.write() as db:
        site = experiments.get(db, id_of(trial)).sites[0]
        site.room.request = {"pattern": "pluge"}
        key = patterns.requested_part(db, site).key
    patterns.cell_for_display(lab, site.id, key)

    before = store.contents()
    store.prune()
    # Only the cell that was cut in the first wording is of no more use.
    assert {path.parent.name for path in before - store.contents()} == {"cells", "checksums"}
    assert len(before - store.contents()) == 2
    with lab.write() as db:
        db.execute(update(Room).values(request=None))
        db.execute(update(Run).values(wording=experiments.get(db, id_of(trial)).wording))
    assert store.prune()["sentences"][0].startswith("Deleted 2 rendered parts (")
    assert script.get(f"{trial}/plan")["rendered"]


def test_nothing_that_work_under_way_may_need_is_deleted(store):
    store.script.call("DELETE", store.add("Alps"))
    parts = {*(store.lab.store.root / "parts").iterdir()}
    with store.lab.write() as db:
        db.add(Plan(drafted_at=now()))
    assert (
        "No rendered part is deleted now, because a plan is being stored."
        in (store.prune(dry_run=True)["sentences"])
    )
    with store.lab.write() as db:
        db.execute(update(Plan).values(drafted_at=None))
    trial = store.script.new()
    store.script.post(f"{trial}/clips/picked", {"paths": [str(store.lab.clip_folders[0])]})
    assert "because clips are being checked" in store.prune()["sentences"][-1]
    assert parts <= store.contents()
    # Its clips' parts and thumbnails are kept even while it has no plan.
    work_off(store.lab)
    unused = {use["kind"]: use["unused"]["count"] for use in store.prune()["survey"]["kinds"]}
    assert unused == {
        "parts": len(parts) - 5,
        "cells": 0,
        "thumbnails": 0,
        "measurements": 0,
        "copies": 0,
    }


def test_a_plan_that_appears_during_a_pruning_is_rendered_whole(store, monkeypatch):
    store.script.call("DELETE", store.add("Alps"))
    trial = store.script.new()
    store.script.post(f"{trial}/clips/picked", {"paths": [str(store.lab.clip_folders[0])]})
    work_off(store.lab)
    worker = threading.Thread(target=work_off, args=[store.lab])
    lock, asked = store.lab.store.pruning_lock, threading.Event()

    def plan_and_render():
        monkeypatch.setattr(store.lab.store, "pruning_lock", lambda: asked.set() or lock())
        store.plan(trial)
        worker.start()
        wait_for(lambda: asked.is_set() or not worker.is_alive())

    after_first_call(monkeypatch, pruning, "survey", plan_and_render)
    assert pruning.prune(store.lab).survey.unused
    worker.join()
    assert store.script.get(f"{trial}/plan")["rendered"]


def test_a_repeated_experiment_keeps_its_clips_parts_when_the_original_goes(store):
    original = store.add("Alps")
    clips = {path for name, path in part_files(store.lab, original).items() if ".y4m" in name}
    kept = clips | {item for item in store.contents() if isinstance(item, str)}
    store.script.post(f"{original}/repeat", {"method": "evp", "name": "Again"})
    work_off(store.lab)
    store.script.call("DELETE", original)
    # The command is not told of the folder that the clips are read from.
    assert evp("prune", "--data", store.lab.data).stdout.startswith("Deleted ")
    assert len(kept) == 5 + 4 and kept <= store.contents()


def test_the_command_works_beside_another_process_and_not_on_the_wrong_database(store):
    store.script.call("DELETE", store.add("Alps"))
    before, data = store.contents(), ("--data", store.lab.data)
    other = ("--database", f"sqlite:///{store.folder}/other.sqlite")
    assert evp("token", "create", "stray", *data, *other).returncode == 0
    wrong = evp("prune", *data, *other)
    assert "it may be the wrong one" in wrong.stdout and store.contents() == before
    dry = evp("prune", "--dry-run", *data).stdout
    assert dry.startswith("Would delete ") and store.contents() == before
    assert evp("prune", *data).stdout == dry.replace("Would delete", "Deleted")
    assert store.contents() == set()
