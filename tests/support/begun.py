"""A planned test whose runs and simulated votes are written straight into the database."""

import numpy as np
from sqlalchemy import func, select

from app.db.base import now
from app.db.enums import RunStatus, VoteOrigin
from app.db.models import Clip, Presentation, Run, Vote
from app.lab.core import serialization
from app.lab.experiments import experiments, sites
from app.lab.planning import plans
from app.lab.room import viewers
from app.media.formats import FormatHints
from app.media.probe import inspect_clip
from app.media.progress import quietly
from app.protocol.built_in import method_named
from app.protocol.planner import CellRole, SessionKind
from app.protocol.playback import PresentationStatus
from tests.support.clients import ok
from tests.support.video import make_clip

SOURCES = ("Harbour", "Orchard", "Quay")
BITRATES = {"r1": 1000, "r2": 2000, "r3": 4000}
LEADS = {"avm": 2, "hevcx": 0, "vvenc": 1, "zlate": 2}


def checked_columns(folder):
    """Return the columns of a real clip that has been checked."""
    path, no_hints = make_clip(folder / "clip.y4m", rate=25, frames=25), FormatHints()
    info = inspect_clip(
        path, name=path.name, overrides=no_hints, of_source=no_hints, progress=quietly
    )
    return {
        "path": str(path),
        "info": serialization.dump(info) | {"bitrate_kbps": None},
        "checked_as": {"given": {}, "of_source": serialization.dump(no_hints)},
    }


def quality(clip):
    """Return a clip's true score, from 0 to 10."""
    return 1 + 1.5 * int(clip.rate_point[1]) + LEADS[clip.system] if clip.system else 9


class BegunTest:
    """Two systems at three rate points on three sources. `votes` has the scored votes."""

    def __init__(self, lab, script, columns, method="evp"):
        self.lab, self.script, self._columns = lab, script, columns
        self.experiment, self.method = script.new(method=method), method_named(method)
        self.id, self.base = int(self.experiment.partition("/")[2]), f"/{self.experiment}"
        self.votes, self._rng, self._biases = [], np.random.default_rng(15), {}
        self._add_clips("hevcx", "vvenc", reference=True)
        script.put(f"{self.experiment}/plan", {"seed": 1, "accept_nearest_order": True})

    def _add_clips(self, *systems, reference=False):
        coded = [
            {
                "condition": f"{system}_{at}",
                "system": system,
                "rate_point": at,
                "bitrate_kbps": rate,
            }
            for system in systems
            for at, rate in BITRATES.items()
        ]
        with self.lab.write() as db:
            for source in SOURCES:
                for labels in [{"condition": "reference"}] * reference + coded:
                    name = f"{source}_{labels['condition']}"
                    info = self._columns["info"] | {"sha256": name.encode().hex().zfill(64)}
                    clip = Clip(name=f"{name}.y4m", source=source, labels_proposed=False, **labels)
                    clip.experiment_id, clip.info = self.id, info
                    clip.path, clip.checked_as = self._columns["path"], self._columns["checked_as"]
                    db.add(clip)

    def extend(self, system="zlate", **options):
        self._add_clips(system)
        self.post("plan/extensions", {"accept_nearest_order": True} | options)
        return self

    def seat(self, count, site="", harshness=0):
        """Add viewers to a room, and return their ids."""
        with self.lab.write() as db:
            experiment = experiments.get(db, self.id)
            room = sites.named(experiment.sites, site) if site else experiment.sites[0]
            room = room or sites.add(db, experiment, site, hosted=True)
            panel = [viewers.add(db, room) for _ in range(count)]
            db.flush()
            self._biases |= {viewer.id: self._rng.normal(-harshness, 0.5) for viewer in panel}
            return [(room.id, room.name, viewer.id, viewer.name) for viewer in panel]

    def _score(self, slot, viewer_id, drift):
        scale, noise = self.method.scale, self._rng.normal(0, 0.6)
        if slot.against:
            lead = (quality(slot.clip) - quality(slot.against)) / 2
            value = lead + drift * np.sign(lead) + noise
            value = (1 if value > 0 else -1) if scale.highest == 1 else value
        else:
            value = quality(slot.clip) + self._biases[viewer_id] + drift + noise
            value = scale.lowest + value * (scale.highest - scale.lowest) / 10
        if not scale.is_continuous:
            return min(scale.scores, key=lambda grade: abs(grade - value))
        return int(np.clip(round(value), scale.lowest, scale.highest))

    def sit(self, panel, block=1, drift=0):
        """Run a block's test sessions. Add (block, site, viewer, source, conditions, score)."""
        with self.lab.write() as db:
            experiment = experiments.get(db, self.id)
            room = sites.get(experiment, panel[0][0])
            for session in plans.sessions(db, experiment, order=1):
                if session.block == block and session.kind != SessionKind.TRAINING:
                    self._vote(db, self._run(db, room, session), panel, drift)
        return self

    def _run(self, db, room, session):
        cues = len(self.method.slots) + 1
        run = Run(
            site=room,
            session=session,
            group=room.groups[-1],
            number=db.scalar(select(func.count(Run.id)).filter_by(site_id=room.id)) + 1,
            state=RunStatus.CLOSED,
            queue=[],
            closed_at=now(),
            presentations=[
                Presentation(cell=cell, state=PresentationStatus.ENDED, cues_passed=cues)
                for cell in session.cells
            ],
        )
        db.add(run)
        db.flush()
        return run

    def _vote(self, db, run, panel, drift):
        for cell in run.session.cells:
            for slot in cell.slots:
                for _, site, viewer_id, name in panel:
                    score = self._score(slot, viewer_id, drift)
                    place = {"run_id": run.id, "viewer_id": viewer_id, "slot_id": slot.id}
                    key = f"{run.id}-{slot.id}"
                    db.add(Vote(**place, score=score, key=key, origin=VoteOrigin.SIMULATED))
                    if cell.role == CellRole.SCORED:
                        conditions = tuple(clip.condition for clip in slot.clips)
                        self.votes.append(
                            (run.session.block, site, name, cell.source, conditions, score)
                        )

    def get(self, path, **query):
        return self.script.get(f"{self.experiment}/{path}", **query)

    def file(self, name, **query):
        """Return the bytes of an export, also of one in JSON."""
        return ok(self.script.raw("GET", f"{self.experiment}/results/{name}", **query)).content

    def post(self, path, body):
        return self.script.post(f"{self.experiment}/{path}", body)

    def patch(self, path, body):
        return self.script.patch(f"{self.experiment}/{path}", body)

    def refused(self, status, method, path, body):
        return self.script.refused(status, method, f"{self.experiment}/{path}", body)

    def results(self, **query):
        """Return the results, without the note that has the time at which they were made."""
        document = self.get("results", **query)
        return document | {"notes": document["notes"][:-1]}

    def clip(self, name):
        """Return the path of a clip, by its source and its condition."""
        clips = self.script.items(f"{self.experiment}/clips")
        return next(f"clips/{clip['id']}" for clip in clips if clip["name"] == f"{name}.y4m")

    def logged(self, action):
        log = self.script.items(f"{self.experiment}/log")
        return [entry["detail"] for entry in log if entry["action"] == action]


def notes_of(results):
    return {note["item"]: note["value"] for note in results["notes"]}
