"""The audit log: who changed what, in the same transaction as the change."""

from collections.abc import Sequence

from sqlalchemy import insert, or_, select

from app.db.access_models import AuditEntry
from app.db.engine import Db
from app.db.models import Experiment, Site
from app.lab.core.installation import ACTOR


def _operator(db: Db) -> str:
    return db.info.get(ACTOR) or "command line"


def note(db: Db, experiment: Experiment | None, action: str, detail: str = "") -> None:
    db.add(
        AuditEntry(
            experiment_id=experiment and experiment.id,
            operator=_operator(db),
            action=action,
            detail=detail,
        )
    )


def note_all(db: Db, experiment: Experiment, entries: Sequence[tuple[str, str]]) -> None:
    """Record many actions, each with its detail, with one statement."""
    db.flush()  # Earlier entries keep their place in the log.
    common = {"experiment_id": experiment.id, "operator": _operator(db)}
    rows = [common | {"action": action, "detail": detail} for action, detail in entries]
    db.connection().execute(insert(AuditEntry), rows)


def note_at(db: Db, site: Site, action: str, detail: str) -> None:
    """Record an action at one site. The detail begins with the site's name, if it has one."""
    note(db, site.experiment, action, f"{site.name}: {detail}" if site.name else detail)


def of_experiment(db: Db, experiment: Experiment) -> Sequence[AuditEntry]:
    """Return an experiment's entries, oldest first.

    They include the whole installation's entries since the experiment was created.
    """
    general = AuditEntry.experiment_id.is_(None) & (AuditEntry.at >= experiment.created_at)
    return db.scalars(
        select(AuditEntry)
        .where(or_(AuditEntry.experiment_id == experiment.id, general))
        .order_by(AuditEntry.id)
    ).all()
