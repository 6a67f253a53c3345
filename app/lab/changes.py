"""The database's side of the live channel: what has changed, and who is listening."""

from collections.abc import Collection

from sqlalchemy import select

from app.db.models import Experiment
from app.lab import tokens
from app.lab.installation import Lab


def revisions(lab: Lab, experiment_ids: Collection[int]) -> dict[int, int]:
    with lab.read() as db:
        rows = db.execute(
            select(Experiment.id, Experiment.revision).where(Experiment.id.in_(experiment_ids))
        )
        return {experiment_id: revision for experiment_id, revision in rows}  # noqa: C416 - dict() takes rows for a mapping


def note_presence(lab: Lab, token_ids: Collection[int]) -> None:
    with lab.write() as db:
        tokens.mark_seen(db, token_ids)
