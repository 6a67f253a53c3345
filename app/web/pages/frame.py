"""What the pages of one experiment have in common."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import Request, Response

from app.db.engine import Db
from app.db.models import Experiment
from app.lab import experiments, overview, runs
from app.lab.installation import Lab
from app.lab.tokens import Bearer
from app.web.responses import go_to, page

PREFIX = "/experiments/{experiment_id}"


@contextmanager
def reading(lab: Lab, experiment_id: int) -> Iterator[tuple[Db, Experiment]]:
    with lab.read() as db:
        yield db, experiments.get(db, experiment_id)


@contextmanager
def changing(lab: Lab, experiment_id: int, caller: Bearer) -> Iterator[tuple[Db, Experiment]]:
    with lab.write(caller.operator_id) as db:
        yield db, experiments.get(db, experiment_id)


def step_page(template: str, db: Db, experiment: Experiment, /, **context: object) -> Response:
    return page(
        f"experiment/{template}.html",
        experiment=experiment,
        base=f"/experiments/{experiment.id}",
        steps=overview.steps(db, experiment),
        run_title=runs.title,
        removable=experiments.can_be_removed(db, experiment),
        frozen=experiments.is_frozen(db, experiment),
        **context,
    )


def go_to_step(request: Request, experiment_id: int, step: str) -> Response:
    return go_to(request, f"/experiments/{experiment_id}/{step}")
