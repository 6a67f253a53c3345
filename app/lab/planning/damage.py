"""The record of damaged parts, and having them rendered again."""

from collections.abc import Collection, Sequence
from datetime import timedelta

from sqlalchemy import or_, select

from app.db.base import now
from app.db.engine import Db
from app.db.enums import JobKind, JobStatus
from app.db.media_models import DamagedPart
from app.db.models import Experiment
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.jobs import jobs
from app.media.part_files import Damage, Fault

ACTOR = "EVP Lab"
"""The log's name for what the product does by itself."""
_SHOWN_FOR = timedelta(hours=12)


def is_rendered(db: Db, experiment_id: int) -> bool:
    """Return whether the plan's rendering has finished, so that every part should be there."""
    job = jobs.find(db, experiment_id, JobKind.RENDER)
    return job is not None and job.state == JobStatus.DONE


def _unmended(db: Db, experiment_id: int) -> Sequence[DamagedPart]:
    query = select(DamagedPart).filter_by(experiment_id=experiment_id, mended_at=None)
    return db.scalars(query.order_by(DamagedPart.id)).all()


def record(
    lab: Lab, experiment_id: int, damages: Sequence[Damage], *, render_again: bool = True
) -> None:
    """Log damaged parts, and queue their rendering. One that is only still to come is ignored."""

    def is_damage(damage: Damage, *, rendered: bool) -> bool:
        if damage.fault != Fault.MISSING:
            return True
        was_there = rendered or lab.store.parts.checksum_of(damage.part) is not None
        return was_there and not lab.store.path_of(damage.part).exists()

    with lab.read() as db:
        rendered = is_rendered(db, experiment_id)
    if not (damages := [damage for damage in damages if is_damage(damage, rendered=rendered)]):
        return
    with lab.write(ACTOR) as db:
        experiment = experiments.get(db, experiment_id)
        known = {row.key for row in _unmended(db, experiment_id)}
        news = [damage for damage in damages if damage.part.key not in known]
        for damage in news:
            fields = {"key": damage.part.key, "name": damage.part.name, "fault": damage.fault.value}
            db.add(DamagedPart(experiment_id=experiment_id, **fields))
            audit.note(db, experiment, "Damage found", str(damage))
        # If rendering a known one has failed, the operator must see why, and not another try.
        if render_again and (news or is_rendered(db, experiment_id)):
            jobs.submit(db, experiment_id, JobKind.RENDER)
            experiments.announce(experiment)


def settle(db: Db, experiment: Experiment, missing: Collection[str], used: Collection[str]) -> None:
    """Close the records of parts that are there again, or that the plan no longer uses.

    `missing` and `used` hold keys.
    """
    for row in _unmended(db, experiment.id):
        if row.key not in used:
            db.delete(row)
        elif row.key not in missing:
            row.mended_at = now()
            detail = f"{row.name} was verified against its input frame by frame."
            audit.note(db, experiment, "Rendered again", detail)


def recent(db: Db, experiment_id: int) -> Sequence[DamagedPart]:
    """Return the parts that are still to be rendered again, and those that were lately."""
    is_recent = or_(DamagedPart.mended_at.is_(None), DamagedPart.mended_at > now() - _SHOWN_FOR)
    query = select(DamagedPart).filter_by(experiment_id=experiment_id).where(is_recent)
    return db.scalars(query.order_by(DamagedPart.id)).all()


def describe(db: Db, experiment_id: int, keys: Collection[str]) -> list[str]:
    """Return a sentence on the latest damage of each of these parts, mended by now or not."""
    latest = {row.key: row for row in recent(db, experiment_id) if row.key in keys}
    return [f"The rendering of {row.name} {row.fault}." for row in latest.values()]
