"""An experiment of any size, in this process, and the database queries that its pages make.

One real clip is checked and measured, and its rows are copied. Nothing is rendered, and the votes
are simulated.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from fastapi.routing import iter_route_contexts
from fastapi.testclient import TestClient
from sqlalchemy import event

from app.db.measure_models import Measurement
from app.db.models import Clip
from app.lab.auth import accounts
from app.lab.clips import inspection
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.demo.panel import simulate_votes
from app.lab.experiments import experiments
from app.lab.jobs import jobs
from app.lab.links import links
from app.lab.measures import measurements
from app.lab.planning import planning
from app.lab.runs import runs
from app.measures.pipeline import measure
from app.protocol.links.settings import LinkSettings
from app.protocol.options import PlanOptions
from app.settings import Settings
from app.web.application import create_app
from tests.support.clients import NAME, PASSWORD, ok
from tests.support.video import make_clip

_CONDITIONS = [(system, f"r{at}") for system in ("hevc", "vvc") for at in range(1, 6)]
# With these short clips, as many cells in a session as a real test has.
_OPTIONS = PlanOptions(seed=1, accept_nearest_order=True, session_limit_s=220)
# These take a name, and give a file or another experiment's first page.
_NOT_PAGES = ("personal.csv", "{file}", "{sha256}", "{address}", "{submission_id}", "/coordinator")


class Cost(NamedTuple):
    queries: int
    seconds: float


def _multiply_clip(db, experiment, stimuli):
    (checked,) = experiment.clips
    experiment.clips += [
        Clip(
            name=f"Scene{source}_{system}_{rate_point}.y4m",
            path=checked.path,
            source=f"Scene{source}",
            condition=f"{system}_{rate_point}" if system else "reference",
            system=system,
            rate_point=rate_point,
            bitrate_kbps=500.0 * 2 ** (at % 5) if system else None,
            expected=6 + 2.5 * (at % 5) + at // 5 if system else None,
            labels_proposed=False,
            checked_as=checked.checked_as,
            info=checked.info | {"sha256": f"{source:032x}{at:032x}"},
        )
        for source in range(stimuli // len(_CONDITIONS))
        for at, (system, rate_point) in enumerate([*_CONDITIONS, ("", "")])
    ]
    db.delete(checked)
    db.flush()
    db.expire(experiment, ["clips"])


def add_large_experiment(lab, clip_folder, stimuli) -> int:
    """Add an experiment whose clips are checked and ready to plan, and return its id."""
    clip = make_clip(clip_folder / "Scene.y4m", size="192x192", frames=3)
    with lab.write() as db:
        experiment = experiments.create(db, "Simulated")
        experiment.clips.append(
            Clip(name=clip.name, path=str(clip.resolve()), source="Scene", condition="reference")
        )
    inspection.check_clips(lab, experiment.id, lambda *_: None)
    with lab.write() as db:
        _multiply_clip(db, experiments.get(db, experiment.id), stimuli)
    return experiment.id


def _add_measurements(lab, db, experiment):
    own, rng = measurements.of_experiment(lab, db, experiment), np.random.default_rng(1)
    found = measure(
        lab.store.runner, own[1].part, own[1].reference, measurements.wanted_by(experiment), id
    )
    for clip in own:
        for name in found.keys() & clip.keys().keys():
            pooled = {figure: rng.uniform(20, 50) for figure in found[name].pooled}
            db.add(Measurement(key=clip.keys()[name], **asdict(found[name]) | {"pooled": pooled}))


def _pages(app) -> Iterator[str]:
    yield "/"
    for route in iter_route_contexts(app.routes):
        of_experiment = route.path.startswith("/experiments/{place}/") and "GET" in route.methods
        if of_experiment and not any(part in route.path for part in _NOT_PAGES):
            yield route.path.format(place=1, run_id=2, clip_id=2)


@contextmanager
def _counting(lab):
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append(statement)

    event.listen(lab.database.backend.reader, "before_cursor_execute", note)
    yield statements
    event.remove(lab.database.backend.reader, "before_cursor_execute", note)


# A child process has a connection of its own, on which nothing could be counted.
@patch.object(child_process, "run", lambda work, *_: work())
def cost_of_pages(folder, stimuli) -> dict[str, Cost]:
    """Of every page of a finished experiment, and of the console of an open run."""
    lab = Lab(Settings(data=folder / "data", measure=False))
    accounts.add_operator(lab, NAME, PASSWORD)
    add_large_experiment(lab, folder / "clips", stimuli)
    with lab.write() as db:
        _add_measurements(lab, db, experiments.get(db, 1))
    with planning.new_plan(lab, 1, _OPTIONS) as publish, lab.write() as db:
        experiment = publish(db)
        jobs.mark_done(db, experiment.id, "render")
        links.create(db, experiment, LinkSettings())
        simulate_votes(db, experiment)
    app = create_app(lab)
    http = TestClient(app, "http://127.0.0.1")
    ok(http.post("/sign-in", data={"name": NAME, "password": PASSWORD}))

    def cost(path):
        ok(http.get(path))  # Its templates are compiled, and its codes made, only once.
        with _counting(lab) as statements:
            began = time.perf_counter()
            ok(http.get(path))
        return Cost(len(statements), time.perf_counter() - began)

    costs = {path.removeprefix("/experiments/1/"): cost(path) for path in _pages(app)}
    with lab.write() as db:
        runs.of_site(db, experiments.get(db, 1).sites[0])[-1].state = "finished"
    costs["run, while open"] = cost("/experiments/1/run")
    lab.database.backend.close()
    return costs
