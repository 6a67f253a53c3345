"""Taking a plan away from its experiment at once, and deleting its rows later in batches."""

from datetime import timedelta

from sqlalchemy import ColumnElement, delete, or_, select, update

from app.db.base import now
from app.db.engine import Db
from app.db.models import Cell, Experiment, Plan, PlanRecipe, Session
from app.lab.core.installation import Lab

_ROWS_PER_BATCH = 250
# Writing a draft takes seconds, so one of this age was left by a server that was killed.
_DRAFT_LIFETIME = timedelta(hours=1)


def detach(db: Db, experiment: Experiment) -> None:
    """Leave the experiment without a plan, and make any draft of a new one out of date."""
    db.execute(update(Plan).filter_by(experiment_id=experiment.id).values(experiment_id=None))
    db.expire(experiment, ["plan"])
    experiment.plan_revision += 1


def _is_unwanted() -> ColumnElement[bool]:
    is_recent = Plan.drafted_at.between(now() - _DRAFT_LIFETIME, now() + _DRAFT_LIFETIME)
    return Plan.experiment_id.is_(None) & or_(Plan.drafted_at.is_(None), ~is_recent)


def has_draft(db: Db) -> bool:
    """Return whether a plan, an extension or a further order is being stored."""
    drafts = select(Plan.id).where(Plan.experiment_id.is_(None), ~_is_unwanted())
    return db.scalar(drafts.limit(1)) is not None


def sweep_batch(lab: Lab) -> bool:
    """Delete some rows of discarded plans and abandoned drafts. Return whether there were any."""
    unwanted = _is_unwanted()
    plan_ids = select(Plan.id).where(unwanted)
    if not lab.database.look_up(plan_ids.limit(1)):
        return False
    session_ids = select(Session.id).where(Session.plan_id.in_(plan_ids))
    cell_ids = select(Cell.id).where(Cell.session_id.in_(session_ids))
    recipe_ids = select(PlanRecipe.id).where(PlanRecipe.plan_id.in_(plan_ids))
    children_first = (
        (Cell, cell_ids),
        (Session, session_ids),
        (PlanRecipe, recipe_ids),
        (Plan, plan_ids),
    )
    with lab.database.write_without_orm() as connection:
        # If a draft's writer is alive after all, this stops it from publishing what is left.
        connection.execute(update(Plan).where(unwanted).values(drafted_at=None))
        for table, ids in children_first:
            batch = ids.limit(_ROWS_PER_BATCH).correlate(None)
            deleted = connection.execute(delete(table).where(table.id.in_(batch)))
            if deleted.rowcount == _ROWS_PER_BATCH:
                break
    return True


def sweep(lab: Lab) -> None:
    """Delete all discarded plans. Other writers get their turn between the batches."""
    while sweep_batch(lab):
        pass
