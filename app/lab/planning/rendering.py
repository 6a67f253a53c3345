"""Rendering an experiment's plan, and cutting its cells."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from sqlalchemy import select

from app.db.engine import Db
from app.db.models import Cell, Experiment, Plan, Session, Site
from app.errors import NotFoundError
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.core.memory import giving_back_between_steps
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.media.parts import Part
from app.media.progress import StatusCallback


def parts_of(lab: Lab, db: Db, experiment: Experiment, sessions: Sequence[Session]) -> list[Part]:
    """Return the distinct parts that some loaded sessions need."""
    return plans.playout(lab, db, experiment).distinct_parts(map(plans.planned, sessions))


def _distinct_parts(lab: Lab, db: Db, experiment: Experiment) -> list[Part]:
    return plans.playout(lab, db, experiment).distinct_parts(plans.planned_sessions(db, experiment))


def unrendered(lab: Lab, db: Db, experiment: Experiment) -> list[Part]:
    """Return the parts of the plan that are not in the media store yet."""
    return lab.store.missing(_distinct_parts(lab, db, experiment))


def _gather_parts(lab: Lab, experiment_id: int) -> tuple[list[Part], int]:
    """Return the parts to render, and the bytes to keep free for the cache of cells."""
    with lab.read() as db:
        parts = _distinct_parts(lab, db, experiments.get(db, experiment_id))
    largest = max((part.estimated_bytes for part in parts), default=0)
    # The cache always holds three cells, of three clips each.
    return lab.store.missing(parts), 9 * largest


def render_experiment(lab: Lab, experiment_id: int, report: StatusCallback) -> None:
    parts, reserve_bytes = child_process.run(
        partial(_gather_parts, lab, experiment_id),
        child_process.COMPUTING,
        lambda _: report(0, "Listing what to render"),
    )
    # Verifying one large clip leaves buffers that would add to the next clip's FFmpeg.
    lab.store.render(parts, giving_back_between_steps(report), reserve_bytes=reserve_bytes)
    with lab.write() as db:
        experiments.announce(experiments.get(db, experiment_id))


def cell_file(lab: Lab, site_id: int, address: str) -> Path:
    """Cut a cell for a site's display."""
    with lab.read() as db:
        parts = _cell_parts(lab, db, db.get_one(Site, site_id).experiment, address)
    return lab.store.cell(parts, room=site_id)


def preview_file(lab: Lab, experiment_id: int, address: str) -> Path:
    """Cut a cell for a preview. It is cached apart from the rooms' cells, and evicts none."""
    with lab.read() as db:
        parts = _cell_parts(lab, db, experiments.get(db, experiment_id), address)
    return lab.store.cell(parts)


def _cell_parts(lab: Lab, db: Db, experiment: Experiment, address: str) -> list[Part]:
    in_plan = select(Cell).join(Session).join(Plan).where(Plan.experiment_id == experiment.id)
    if (cell := db.scalar(in_plan.where(Cell.address == address))) is None:
        raise NotFoundError("There is no such cell.")
    return plans.playout(lab, db, experiment, source=cell.source).parts(plans.planned_cell(cell))
