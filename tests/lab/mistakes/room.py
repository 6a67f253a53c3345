"""A room in the test's own process, whose clock moves only when the test says so."""

import itertools
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from unittest import mock

from app.db import base
from app.lab.clips.inspection import check_clips
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.planning.rendering import render_experiment
from app.lab.results.dataset import dataset_of
from app.media.progress import quietly
from app.settings import Settings
from tests.support.clients import SCREEN, ok
from tests.support.local_lab import InProcessScript

EXPERIMENT, SITE = "experiments/1", "experiments/1/sites/-"
# It is more than a tablet's clock may be off by, so no tap is on the border of two cells.
_TICK = timedelta(seconds=4)


class Clock:
    def __init__(self):
        self.ticks, self._start = 0, datetime.now(UTC)

    def now(self, _zone=UTC):
        return self._start + self.ticks * _TICK

    def tick(self):
        self.ticks += 1
        return self.ticks

    def tick_of(self, timestamp):
        return round((datetime.fromisoformat(timestamp) - self._start) / _TICK)


class Room:
    def __init__(self, data, clips):
        self.clock, self._clips, self._exits = Clock(), clips, ExitStack()
        self._exits.enter_context(mock.patch.object(base, "datetime", self.clock))
        self.lab = Lab(Settings(data=data, clips=[clips], measure=False))
        self._exits.callback(self.lab.database.backend.close)
        self.script = InProcessScript(self.lab, name=data.name)
        self.http = self._exits.enter_context(self.script.http)
        self._sequence = itertools.count(1)

    def close(self):
        self._exits.close()

    @classmethod
    def prepare(cls, data, clips):
        """Make a test of two sessions, each with its stabilisation, two scored cells and a trap."""
        room = cls(data, clips)
        room.script.new()
        room.pick("first")
        options = {"seed": 1, "accept_nearest_order": True, "session_limit_s": 70}
        options["traps"] = [{"kind": "identical", "per_session": 1}]
        room.script.put(f"{EXPERIMENT}/plan", options)
        render_experiment(room.lab, 1, quietly)
        room.close()

    def pick(self, folder):
        self.script.post(f"{EXPERIMENT}/clips/picked", {"paths": [str(self._clips / folder)]})
        check_clips(self.lab, 1, quietly)

    def extend(self):
        self.pick("late")
        self.script.post(f"{EXPERIMENT}/plan/extensions", {"accept_nearest_order": True})
        render_experiment(self.lab, 1, quietly)

    def sessions(self, order):
        """Return the cells of each test session, by the numbers of both."""
        return {
            session["number"]: {cell["number"]: cell for cell in session["cells"]}
            for session in self.script.get(f"{EXPERIMENT}/plan")["sessions"]
            if session["order"] == order and session["kind"] == "test"
        }

    def code(self, kind):
        return self.script.get(f"{SITE}/room")[f"{kind}_code"]

    def pair_display(self):
        ok(self.http.post("/display/pair", data={"code": self.code("display")}))
        self.start_display()

    def start_display(self):
        self._player = ok(self.http.post("/display/players", json=SCREEN)).json()["player"]

    def cued(self):
        """Return the presentation that the display is to play."""
        return ok(self.http.get("/display/state")).json()["presentation"]

    def report(self, presentation, state, cues, **evidence):
        report = {"presentation": presentation, "state": state, "cues_passed": cues}
        report |= {"player": self._player, "serial": next(self._sequence), "evidence": evidence}
        return ok(self.http.post("/display/reports", json=report)).json()["presentation"]

    def join(self, code, attempt):
        """Press Join, and return the address of the seat."""
        form = {"code": code, "attempt": f"attempt-{attempt:020}"}
        return ok(self.http.post("/join", data=form)).headers["location"]

    def tap(self, **fields):
        """Return a tap as a tablet queues it."""
        sequence, at = next(self._sequence), round(1000 * self.clock.now().timestamp())
        return {"key": f"tap-{sequence:08}", "sequence": sequence, "tapped_ms": at} | fields

    def raw_votes(self):
        with self.lab.read() as db:
            return dataset_of(db, experiments.get(db, 1)).votes
