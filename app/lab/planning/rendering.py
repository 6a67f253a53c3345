"""Rendering an experiment's plan, and cutting its cells."""

from collections.abc import Sequence
from pathlib import Path

from sqlalchemy import select

from app.db.engine import Db
from app.db.models import Cell, Experiment, Plan, Session, Site
from app.errors import NotFoundError
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.media.parts import Part
from app.media.progress import StatusCallback


def parts_of(lab: Lab, db: Db, experiment: Experiment, sessions: Sequence[Session]) -> list[Part]:
    return plans.playout(lab, db, experiment).all_parts(map(plans.planned, sessions))


def unrendered(lab: Lab, db: Db, experiment: Experiment) -> list[Part]:
    return lab.store.missing(parts_of(lab, db, experiment, plans.sessions(db, experiment)))


def render_experiment(lab: Lab, experiment_id: int, report: StatusCallback) -> None:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        parts = parts_of(lab, db, experiment, plans.sessions(db, experiment))
    # The cache always holds three cells, of three clips each.
    largest = max((part.estimated_bytes for part in parts), default=0)
    lab.store.render(parts, report, reserve_bytes=9 * largest)
    with lab.write() as db:
        experiments.announce(experiments.get(db, experiment_id))


def cell_file(lab: Lab, site_id: int, address: str) -> Path:
    with lab.read() as db:
        parts = _cell_parts(lab, db, db.get_one(Site, site_id).experiment, address)
    return lab.store.cell(parts, room=site_id)


def preview_file(lab: Lab, experiment_id: int, address: str) -> Path:
    """Cut apart from any room's cells, which it must not push out of the cache."""
    with lab.read() as db:
        parts = _cell_parts(lab, db, experiments.get(db, experiment_id), address)
    return lab.store.cell(parts)


def _cell_parts(lab: Lab, db: Db, experiment: Experiment, address: str) -> list[Part]:
    own = select(Cell).join(Session).join(Plan).where(Plan.experiment_id == experiment.id)
    if (cell := db.scalar(own.where(Cell.address == address))) is None:
        raise NotFoundError("There is no such cell.")
    return plans.playout(lab, db, experiment, source=cell.source).parts(plans.planned_cell(cell))
