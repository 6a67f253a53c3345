"""The audit log: who changed what, in the same transaction as the change."""

from collections.abc import Sequence

from sqlalchemy import or_, select

from app.db.access_models import AuditEntry, Operator
from app.db.engine import Db
from app.db.models import Experiment
from app.lab.installation import ACTING_OPERATOR


def note(db: Db, experiment: Experiment | None, action: str, detail: str = "") -> None:
    operator_id = db.info.get(ACTING_OPERATOR)
    operator = db.get_one(Operator, operator_id).name if operator_id else "command line"
    db.add(
        AuditEntry(
            experiment_id=experiment and experiment.id,
            operator=operator,
            action=action,
            detail=detail,
        )
    )


def of_experiment(db: Db, experiment: Experiment) -> Sequence[AuditEntry]:
    """Its own entries and, from its creation on, those of the whole installation; oldest first."""
    general = AuditEntry.experiment_id.is_(None) & (AuditEntry.at >= experiment.created_at)
    return db.scalars(
        select(AuditEntry)
        .where(or_(AuditEntry.experiment_id == experiment.id, general))
        .order_by(AuditEntry.id)
    ).all()
