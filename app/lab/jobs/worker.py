"""Run jobs. Their state is in the database, so the queue may lose or repeat a message."""

import logging
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import select

from app.db.base import now
from app.db.engine import Db
from app.db.enums import JobStatus
from app.db.models import Job
from app.errors import DiskFullError, EvpError, UnavailableError
from app.lab.core.error_logging import RepeatedErrorLog
from app.lab.core.installation import Lab
from app.lab.core.memory import giving_back_memory
from app.lab.jobs import jobs
from app.media.progress import StatusCallback

log = logging.getLogger(__name__)


Handler = Callable[[Lab, Job, StatusCallback], None]
"""A function that does the work of one job."""
NextWaiting = Callable[[Db], Job | None]
"""A function that finds a job that gave way to other work and may now go on."""

# With two threads, a long render does not hold up the checking of a clip.
_THREADS = 2
_HEARTBEAT_S = 0.5
_DEAD_AFTER_S = 8
_STOP_WITHIN_S = 8
_MOST_DEATHS = 3
_ANY_UNDER_WAY = select(Job.id).where(Job.state.in_(jobs.UNDER_WAY)).limit(1)


class _StoppedError(Exception):
    """The job was cancelled or taken over, or the worker is stopping."""


@dataclass
class _Claim:
    """This worker's hold on a running job, with the progress that the next heartbeat stores."""

    job_id: int
    secret: str = field(default_factory=lambda: secrets.token_hex(8))
    progress: float = 0
    message: str = "Starting"
    lost: bool = False

    def job(self, db: Db) -> Job | None:
        """Return the job, or None if the claim has been lost."""
        return db.scalar(select(Job).filter_by(id=self.job_id, claim=self.secret))


def _sign_of_life(job: Job) -> tuple[int, JobStatus, datetime]:
    """Return a value that changes with each heartbeat or change of state."""
    return job.id, job.state, job.heartbeat_at


class Worker:
    """Threads that run queued jobs, keep their heartbeats, and take over from dead workers."""

    def __init__(
        self, lab: Lab, handler: Handler, next_waiting: NextWaiting, on_beat: Callable[[], None]
    ) -> None:
        self._handler, self._next_waiting = handler, next_waiting
        self._lab, self._on_beat = lab, on_beat
        self._unchanged_since: dict[tuple[int, JobStatus, datetime], float] = {}
        self._claims: dict[str, _Claim] = {}
        self._stopping = threading.Event()
        loops = [(self._beat, _HEARTBEAT_S), *[(self._take_tasks, 0.1)] * _THREADS]
        self._threads = [
            threading.Thread(target=self._repeat, args=loop, daemon=True) for loop in loops
        ]

    def start(self) -> None:
        self._lab.run_job = self._run
        with self._lab.write() as db:
            for job in db.scalars(select(Job).filter_by(state=JobStatus.QUEUED)):
                jobs.requeue(db, job)
        for thread in self._threads:
            thread.start()

    def begin_stopping(self) -> None:
        """Take no more jobs, and treat the failure of one under way as an interruption."""
        self._stopping.set()

    def stop(self) -> None:
        """Stop the threads. Running jobs go back to the queue for the next start."""
        self.begin_stopping()
        for thread in self._threads:
            thread.join(_STOP_WITHIN_S / _THREADS)

    def _repeat(self, step: Callable[[], None], pause_s: float) -> None:
        error_log = RepeatedErrorLog("The worker")
        while not self._stopping.wait(pause_s):
            with error_log.catching():
                step()

    def _take_tasks(self) -> None:
        while not self._stopping.is_set() and (task := self._lab.queue.dequeue()):
            self._lab.queue.execute(task)
            self._lab.queue.ack(task)

    def _run(self, job_id: int) -> None:
        """Run a job. If its state cannot be stored, it goes stale and is queued again later."""
        try:
            self._claim_and_work(job_id)
        except UnavailableError as error:
            log.warning("A job will be tried again. %s", error)

    def _claim_and_work(self, job_id: int) -> None:
        claim = _Claim(job_id)
        with self._lab.write() as db:
            job = db.get(Job, job_id)
            if job is None or job.state != JobStatus.QUEUED:
                return
            job.state, job.claim, job.heartbeat_at = JobStatus.RUNNING, claim.secret, now()
        self._claims[claim.secret] = claim
        try:
            with giving_back_memory():
                state, message = self._work(job, claim)
            with self._lab.write() as db:
                if claimed := claim.job(db):
                    if state == JobStatus.QUEUED or claimed.again:
                        jobs.requeue(db, claimed)
                    else:
                        claimed.state, claimed.message, claimed.claim = state, message, None
                        claimed.progress = 1 if state == JobStatus.DONE else claim.progress
        finally:
            del self._claims[claim.secret]

    def _work(self, job: Job, claim: _Claim) -> tuple[JobStatus, str]:
        """Run the handler, and return the job's next state with its message."""

        def report(progress: float, message: str) -> None:
            if claim.lost or self._stopping.is_set():
                raise _StoppedError
            claim.progress, claim.message = progress, message

        try:
            self._handler(self._lab, job, report)
        except jobs.GivingWayError as reason:
            return JobStatus.WAITING, str(reason)
        except _StoppedError:
            return JobStatus.QUEUED, ""
        except (EvpError, OSError) as error:
            if self._lab.disk.is_cause_of(error):
                return JobStatus.FAILED, str(DiskFullError())
            if isinstance(error, UnavailableError):
                return JobStatus.QUEUED, ""
            # Ctrl+C reaches FFmpeg too, a moment before the server begins to stop.
            return (
                (JobStatus.QUEUED, "")
                if self._stopping.wait(0.5)
                else (JobStatus.FAILED, str(error))
            )
        except Exception as error:
            log.exception("The %s job of experiment %s failed", job.kind, job.experiment_id)
            return (
                JobStatus.FAILED,
                f"An unexpected error, which the server's log describes: {error!r}",
            )
        return JobStatus.DONE, ""

    def _beat(self) -> None:
        if self._claims or self._lab.database.look_up(_ANY_UNDER_WAY):
            self._tend_jobs()
        self._on_beat()

    def _tend_jobs(self) -> None:
        """Store heartbeats, revive stale jobs, and queue a waiting job whose turn has come."""
        with self._lab.read() as db:
            stale_jobs, waiting_job = self._stale_jobs(db), self._next_waiting(db)
        if self._claims or stale_jobs or waiting_job:
            with self._lab.write() as db:
                self._renew_claims(db)
                for stale_job in stale_jobs:
                    job = db.get(Job, stale_job.id)
                    if job and _sign_of_life(job) == _sign_of_life(stale_job):
                        self._revive(db, job)
                if waiting_job and (job := self._next_waiting(db)):
                    jobs.requeue(db, job)

    def _renew_claims(self, db: Db) -> None:
        for claim in list(self._claims.values()):
            if job := claim.job(db):
                job.progress, job.message, job.heartbeat_at = claim.progress, claim.message, now()
            else:
                claim.lost = True

    def _stale_jobs(self, db: Db) -> list[Job]:
        """Return the active jobs that have shown no sign of life for too long.

        The time is measured on this machine's monotonic clock, since a heartbeat's date may come
        from a clock that is set differently.
        """
        active = {
            _sign_of_life(job): job
            for job in db.scalars(select(Job).where(Job.state.in_(jobs.ACTIVE)))
        }
        moment = time.monotonic()
        self._unchanged_since = {key: self._unchanged_since.get(key, moment) for key in active}
        stale = [
            job
            for key, job in active.items()
            if moment - self._unchanged_since[key] > _DEAD_AFTER_S
        ]
        # A job that merely waits its turn still has its message in the queue.
        if any(job.state == JobStatus.QUEUED for job in stale) and self._lab.queue.pending_count():
            return [job for job in stale if job.state == JobStatus.RUNNING]
        return stale

    def _revive(self, db: Db, job: Job) -> None:
        """Queue a stale job again, or fail it if too many workers have died on it."""
        job.deaths += job.state == JobStatus.RUNNING
        if job.again:
            # It was submitted anew, and that work has not been tried.
            job.deaths = 0
        if job.deaths < _MOST_DEATHS:
            jobs.requeue(db, job)
        else:
            job.state, job.claim = JobStatus.FAILED, None
            job.message = f"Its worker died {job.deaths} times at this step: {job.message}"
