"""Queue and cancel background jobs. An experiment has at most one job of each kind."""

from collections.abc import Sequence

from sqlalchemy import select

from app.db.base import now
from app.db.engine import Db
from app.db.enums import JobKind, JobStatus
from app.db.models import Job
from app.errors import NotFoundError
from app.lab.core.installation import SUBMITTED_JOBS

ACTIVE = (JobStatus.QUEUED, JobStatus.RUNNING)
UNDER_WAY = (*ACTIVE, JobStatus.WAITING)


class GivingWayError(Exception):
    """A job raises this to wait for its turn without holding a worker."""


def find(db: Db, experiment_id: int, kind: JobKind) -> Job | None:
    return db.scalar(select(Job).filter_by(experiment_id=experiment_id, kind=kind))


def of_experiment(db: Db, experiment_id: int) -> Sequence[Job]:
    return db.scalars(select(Job).filter_by(experiment_id=experiment_id).order_by(Job.id)).all()


def mark_done(db: Db, experiment_id: int, kind: JobKind) -> None:
    if job := find(db, experiment_id, kind):
        job.state, job.claim, job.progress, job.message = JobStatus.DONE, None, 1, ""


def unfinished_demo(db: Db) -> Job | None:
    return db.scalar(select(Job).where(Job.kind == JobKind.DEMO, Job.state != JobStatus.DONE))


def submit(db: Db, experiment_id: int, kind: JobKind) -> None:
    """Queue a job. If it is running, it runs once more when it has finished."""
    job = find(db, experiment_id, kind) or Job(experiment_id=experiment_id, kind=kind)
    if job.state == JobStatus.RUNNING:
        job.again = True
        return
    job.deaths = 0
    requeue(db, job)


def retry(db: Db, experiment_id: int, kind: JobKind) -> None:
    """Queue a job that the experiment has had before."""
    if find(db, experiment_id, kind) is None:
        raise NotFoundError("There is no such job to try again.")
    submit(db, experiment_id, kind)


def requeue(db: Db, job: Job) -> None:
    """Reset a job to queued. A worker is woken after the commit."""
    job.state, job.claim, job.again = JobStatus.QUEUED, None, False
    job.progress, job.message, job.heartbeat_at = 0, "Waiting for a worker", now()
    db.add(job)
    db.flush()
    db.info.setdefault(SUBMITTED_JOBS, []).append(job.id)


def cancel(db: Db, experiment_id: int, kind: JobKind) -> None:
    """Cancel a job that is under way. Its worker stops when it finds that its claim is gone."""
    job = find(db, experiment_id, kind)
    if job and job.state in UNDER_WAY:
        job.state, job.claim = JobStatus.CANCELLED, None
        job.message = "Cancelled. What was finished is kept."
