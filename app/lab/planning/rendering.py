"""Rendering an experiment's plan, and cutting its cells."""

from collections.abc import Sequence
from datetime import timedelta
from functools import partial

from sqlalchemy import select

from app.db.base import now
from app.db.engine import Db
from app.db.media_models import MediaCheck
from app.db.models import Cell, Experiment, Plan, Session, Site
from app.errors import MediaError, NotFoundError, StateError
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.core.memory import giving_back_between_steps
from app.lab.experiments import experiments
from app.lab.planning import damage, plans
from app.lab.planning.playout import distinct_parts
from app.media.cell_reader import CellReader
from app.media.part_files import DamagedPartsError, Fault
from app.media.parts import Part
from app.media.progress import StatusCallback
from app.text import counted

CHECK_EVERY = timedelta(days=1)


def parts_of(lab: Lab, db: Db, experiment: Experiment) -> list[Part]:
    """Return once each part of the plan."""
    return distinct_parts(
        plans.playouts(lab, db, experiment), plans.planned_sessions(db, experiment)
    )


def unrendered(lab: Lab, db: Db, experiment: Experiment) -> list[Part]:
    """Return the parts of the plan that are not in the media store yet."""
    return lab.store.missing(parts_of(lab, db, experiment))


def parts_of_plan(lab: Lab, experiment_id: int) -> list[Part]:
    """Return every part of the plan. This is slow, so call it in a child process."""
    with lab.read() as db:
        return parts_of(lab, db, experiments.get(db, experiment_id))


def last_check(db: Db, experiment_id: int) -> MediaCheck | None:
    return db.scalar(select(MediaCheck).filter_by(experiment_id=experiment_id))


def put_off_check(db: Db, experiment_id: int) -> MediaCheck:
    """Make the next check of the parts due after the usual time, and return its record."""
    check = last_check(db, experiment_id) or MediaCheck(
        experiment_id=experiment_id, unverifiable=[]
    )
    check.due_at = now() + CHECK_EVERY
    db.add(check)
    return check


def render_experiment(lab: Lab, experiment_id: int, report: StatusCallback) -> None:
    """Render what the plan lacks, and what is found damaged. This is the job."""

    def listing(_: float) -> None:
        report(0, "Listing what to render")

    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        revision, timeline = experiment.plan_revision, experiment.method.timeline
        steps = timeline * experiments.plan_options(experiment).showings
    parts = child_process.run(
        partial(parts_of_plan, lab, experiment_id), child_process.COMPUTING, listing
    )
    damages = lab.store.examine(parts, thorough=False, progress=listing)
    damage.record(lab, experiment_id, damages, render_again=False)
    # The cache always holds three cells.
    largest = max((part.estimated_bytes for part in parts), default=0)
    reserve_bytes = 3 * largest * sum(bool(step.clips) for step in steps)
    try:
        # Verifying one large clip leaves buffers that would add to the next clip's FFmpeg.
        lab.store.render(parts, giving_back_between_steps(report), reserve_bytes=reserve_bytes)
    except MediaError:
        _note_outcome(lab, experiment_id, revision, parts, all_new=False)
        raise
    _note_outcome(lab, experiment_id, revision, parts, all_new=len(damages) == len(parts))


def _note_outcome(
    lab: Lab, experiment_id: int, revision: int, parts: Sequence[Part], *, all_new: bool
) -> None:
    """Record which parts are there now, and tell the displays."""
    missing = {part.key for part in lab.store.missing(parts)}
    used = {part.key for part in parts}
    any_unverified = any(map(lab.store.parts.lacks_checksum, parts))
    with lab.write(damage.ACTOR) as db:
        experiments.announce(experiment := experiments.get(db, experiment_id))
        damage.settle(db, experiment, missing, used)
        check = last_check(db, experiment_id) or put_off_check(db, experiment_id)
        if any_unverified:
            check.due_at = now()
        else:
            check.unverifiable = []
        # A job that was cancelled for another plan's sake must not pass that plan.
        if all_new and parts and experiment.plan_revision == revision:
            put_off_check(db, experiment_id).passed_at = now()


def cell_for_display(lab: Lab, site_id: int, address: str) -> CellReader:
    """Cut a cell for a site's display."""
    with lab.read() as db:
        experiment = db.get_one(Site, site_id).experiment
        parts = _cell_parts(lab, db, experiment, address)
    return _open_cell(lab, experiment.id, parts, room=site_id)


def cell_for_preview(lab: Lab, experiment_id: int, address: str) -> CellReader:
    """Cut a cell for a preview. It is cached apart from the rooms' cells, and evicts none."""
    with lab.read() as db:
        parts = _cell_parts(lab, db, experiments.get(db, experiment_id), address)
    return _open_cell(lab, experiment_id, parts, room=0)


def _open_cell(lab: Lab, experiment_id: int, parts: Sequence[Part], room: int) -> CellReader:
    try:
        on_damage = partial(damage.record, lab, experiment_id)
        return lab.store.open_cell(parts, room=room, on_damage=on_damage)
    except DamagedPartsError as error:
        if any(damaged.fault != Fault.MISSING for damaged in error.damages):
            raise
        absent = counted(len(error.damages), "part of this cell is", "parts of this cell are")
        raise StateError(f"{absent} not rendered yet.") from None


def _cell_parts(lab: Lab, db: Db, experiment: Experiment, address: str) -> list[Part]:
    in_plan = select(Cell).join(Session).join(Plan).where(Plan.experiment_id == experiment.id)
    if (cell := db.scalar(in_plan.where(Cell.address == address))) is None:
        raise NotFoundError("There is no such cell.")
    return plans.playout_of_cell(lab, db, experiment, cell).parts(plans.planned_cell(cell))
