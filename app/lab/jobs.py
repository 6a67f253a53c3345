"""Asking for background work. An experiment has at most one job of each kind."""

from collections.abc import Sequence
from typing import Literal

from sqlalchemy import select

from app.db.base import now
from app.db.engine import Db
from app.db.models import Job
from app.errors import NotFoundError
from app.lab.installation import SUBMITTED_JOBS

Kind = Literal["check", "render", "pull", "demo", "measure"]
ACTIVE = ("queued", "running")
UNDER_WAY = (*ACTIVE, "waiting")


class GivingWayError(Exception):
    """Raised by a job that is to wait for its turn, without holding a worker."""


def find(db: Db, experiment_id: int, kind: Kind) -> Job | None:
    return db.scalar(select(Job).filter_by(experiment_id=experiment_id, kind=kind))


def of_experiment(db: Db, experiment_id: int) -> Sequence[Job]:
    return db.scalars(select(Job).filter_by(experiment_id=experiment_id).order_by(Job.id)).all()


def mark_done(db: Db, experiment_id: int, kind: Kind) -> None:
    if job := find(db, experiment_id, kind):
        job.state, job.claim, job.progress, job.message = "done", None, 1, ""


def unfinished_demo(db: Db) -> Job | None:
    return db.scalar(select(Job).where(Job.kind == "demo", Job.state != "done"))


def submit(db: Db, experiment_id: int, kind: Kind) -> None:
    job = find(db, experiment_id, kind) or Job(experiment_id=experiment_id, kind=kind)
    if job.state == "running":
        job.again = True
        return
    job.deaths = 0
    requeue(db, job)


def retry(db: Db, experiment_id: int, kind: Kind) -> None:
    if find(db, experiment_id, kind) is None:
        raise NotFoundError("There is no such job to try again.")
    submit(db, experiment_id, kind)


def requeue(db: Db, job: Job) -> None:
    job.state, job.claim, job.again = "queued", None, False
    job.progress, job.message, job.heartbeat_at = 0, "Waiting for a worker", now()
    db.add(job)
    db.flush()
    db.info.setdefault(SUBMITTED_JOBS, []).append(job.id)


def cancel(db: Db, experiment_id: int, kind: Kind) -> None:
    """Its worker stops when it finds its claim gone."""
    job = find(db, experiment_id, kind)
    if job and job.state in UNDER_WAY:
        job.state, job.claim, job.message = (
            "cancelled",
            None,
            "Cancelled. What was finished is kept.",
        )
