"""A room whose runs were shown earlier today, at the pace of a real test.

Tablets join and vote through their own routes. Cells 1 to 4 of a test session stabilise.
"""

import csv
import io
from datetime import timedelta

from sqlalchemy import func, select

from app.db.base import now
from app.db.enums import RunStatus
from app.db.models import Presentation, Run
from app.lab.experiments import experiments, sites
from app.lab.runs import runs
from app.protocol.playback import PresentationStatus
from tests.support.api import Site
from tests.support.begun import BegunTest, notes_of
from tests.support.clients import Tablet, ok, vote
from tests.support.local_lab import InProcessScript, browser_of

SECOND = timedelta(seconds=1)


class InProcessTablet(Tablet):
    def __init__(self, lab, code, **form):
        self.http = browser_of(lab)
        self.seat = ok(self.http.post("/join", data={"code": code} | form)).headers["location"]


class TimedRoom(Site):
    """It has a training and two test sessions. `clock` is how far its day has come."""

    def __init__(self, lab, columns, script=None, method="evp"):
        self.lab, script = lab, script or InProcessScript(lab)
        self.test = BegunTest(lab, script, columns, method)
        self.script, self.experiment = script, self.test.experiment
        self.path = f"{self.experiment}/sites/-"
        script.put(
            f"{self.experiment}/plan",
            {"seed": 1, "accept_nearest_order": True, "session_limit_s": 100},
        )
        self.clock, self._calls = now() - timedelta(hours=3), {}

    def tablet(self, code=None, **form):
        return InProcessTablet(self.lab, code or self.code("join"), **form)

    def _site(self, db):
        return experiments.get(db, self.test.id).sites[0]

    def begin(self, session):
        with self.lab.write() as db:
            site = self._site(db)
            (planned,) = (each for each in runs.sessions_of_group(site) if each.number == session)
            run = Run(
                site=site,
                session=planned,
                group=site.groups[-1],
                number=db.scalar(select(func.count(Run.id)).filter_by(site_id=site.id)) + 1,
                state=RunStatus.PAUSED,
                queue=[cell.number for cell in planned.cells],
                started_at=self.clock,
            )
            db.add(run)
            db.flush()
            self.run = run.id
            sites.announce(site)
        return self.run

    def show(self, *cells):
        """Show these cells, or all that are left. Each takes 40 s, and A opens after 12 s."""
        with self.lab.write() as db:
            run = db.get_one(Run, self.run)
            for number in cells or [*run.queue]:
                shown = Presentation(cell=run.session.cells[number - 1], cues_passed=3)
                shown.state, shown.started_at = PresentationStatus.ENDED, self.clock
                shown.opened_at = self.clock + 12 * SECOND
                self._calls[run.id, number] = self.clock + 37 * SECOND
                shown.ended_at = self.clock = self.clock + 40 * SECOND
                run.presentations.append(shown)
                run.queue = [queued for queued in run.queue if queued != number]
            sites.announce(run.site)

    def close(self):
        """Close the run after a minute, and rest for ten."""
        with self.lab.write() as db:
            run = db.get_one(Run, self.run)
            run.state, run.closed_at = RunStatus.CLOSED, self.clock + 60 * SECOND
            sites.announce(run.site)
        self.clock += 660 * SECOND

    def sit(self, session):
        self.begin(session)
        self.show()
        self.close()
        return self.run

    def called(self, run, cell):
        """Return a moment at which the screen asked for this vote."""
        return self._calls[run, cell]

    def get(self, path, **query):
        return self.script.get(f"{self.path}/{path}", **query)

    def post(self, path, body=None):
        return self.script.post(f"{self.path}/{path}", body)

    def held(self, kind="late", **query):
        return self.get(f"{kind}-votes", **query)["items"]

    def votes(self):
        text = self.test.get("results/votes.csv", screen="none").decode("utf-8-sig")
        return [*csv.DictReader(io.StringIO(text))]

    def counted(self):
        """Return (viewer, run's number, cell, score) for each vote that counts."""
        return sorted(
            (row["viewer"], int(row["run"]), int(row["cell"]), float(row["score"]))
            for row in self.votes()
            if not row["left_out_because"]
        )

    def notes(self):
        return notes_of(self.test.results(screen="none"))


def offline_vote(run, cell, score, tapped_at, **more):
    """Return a vote on slot A, as a tablet without a connection keeps it."""
    tapped_ms = tapped_at and round(1000 * tapped_at.timestamp())
    return vote(run, cell, 0, score) | {"offline": True, "tapped_ms": tapped_ms} | more
