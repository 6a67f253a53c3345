"""Rendering an experiment's plan, and cutting its cells."""

from collections.abc import Sequence
from pathlib import Path

from sqlalchemy import select

from app.db.engine import Db
from app.db.models import Cell, Experiment, Plan, Session
from app.errors import NotFoundError
from app.lab import experiments, plans
from app.lab.installation import Lab
from app.lab.jobs import Report
from app.media.store import Part


def parts_of(lab: Lab, db: Db, experiment: Experiment, sessions: Sequence[Session]) -> list[Part]:
    return plans.playout(lab, db, experiment).all_parts(map(plans.planned, sessions))


def render_experiment(lab: Lab, experiment_id: int, report: Report) -> None:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        parts = parts_of(lab, db, experiment, plans.sessions(db, experiment))
    # The cache always holds three cells, of three clips each.
    largest = max((part.estimated_bytes for part in parts), default=0)
    lab.store.render(parts, report, reserve_bytes=9 * largest)
    with lab.write() as db:
        experiments.announce(experiments.get(db, experiment_id))


def cell_parts(lab: Lab, experiment_id: int, address: str) -> list[Part]:
    with lab.read() as db:
        own = select(Cell).join(Session).join(Plan).where(Plan.experiment_id == experiment_id)
        cell = db.scalar(own.where(Cell.address == address))
        if cell is None:
            raise NotFoundError("There is no such cell.")
        playout = plans.playout(lab, db, experiments.get(db, experiment_id), source=cell.source)
        return playout.parts(plans.planned_cell(cell))


def cell_file(lab: Lab, experiment_id: int, address: str) -> Path:
    return lab.store.cell(cell_parts(lab, experiment_id, address))
