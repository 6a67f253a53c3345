"""What each kind of background job does."""

import time
from collections.abc import Callable

from app.db.enums import JobKind
from app.db.models import Job
from app.lab.clips.inspection import check_clips
from app.lab.core.installation import Lab
from app.lab.demo.experiments import build_demo
from app.lab.experiments import discarded_plans
from app.lab.jobs.worker import Worker
from app.lab.links import deliveries, delivery_job
from app.lab.measures import measure_job
from app.lab.planning import media_checks
from app.lab.planning.rendering import render_experiment
from app.lab.sites.participant.pulling import pull_test, recover_clips_for_rendering
from app.lab.votes import submission_parts
from app.media.progress import StatusCallback

_SWEEP_PARTS_EVERY_S = 60
_LOOK_FOR_DUE_CHECKS_EVERY_S = 60


def _render(lab: Lab, experiment_id: int, report: StatusCallback) -> None:
    recover_clips_for_rendering(lab, experiment_id, report)
    render_experiment(lab, experiment_id, report)
    deliveries.follow_rendering(lab, experiment_id)


_HANDLERS: dict[JobKind, Callable[[Lab, int, StatusCallback], None]] = {
    JobKind.CHECK: check_clips,
    JobKind.RENDER: _render,
    JobKind.PULL: pull_test,
    JobKind.DEMO: build_demo,
    JobKind.MEASURE: measure_job.measure_experiment,
    JobKind.VERIFY: media_checks.check_experiment,
    JobKind.DELIVER: delivery_job.prepare_experiment,
}


def _run_job(lab: Lab, job: Job, report: StatusCallback) -> None:
    _HANDLERS[job.kind](lab, job.experiment_id, report)
    # Any other job may have brought clips that are not measured yet.
    if job.kind not in (JobKind.MEASURE, JobKind.VERIFY, JobKind.DELIVER):
        measure_job.ask_for_what_is_lacking(lab, job.experiment_id)


def create_worker(lab: Lab, on_beat: Callable[[], None] = lambda: None) -> Worker:
    """Return a worker for every kind of job. It calls `on_beat` while it reaches the database."""
    next_sweep_of_parts = 0.0
    next_look_for_checks = time.monotonic() + _LOOK_FOR_DUE_CHECKS_EVERY_S

    def beat() -> None:
        nonlocal next_sweep_of_parts, next_look_for_checks
        discarded_plans.sweep_batch(lab)
        # Looking for unwanted parts reads a row for every part, so it is done seldom.
        if time.monotonic() >= next_sweep_of_parts and not submission_parts.sweep_batch(lab):
            next_sweep_of_parts = time.monotonic() + _SWEEP_PARTS_EVERY_S
        if time.monotonic() >= next_look_for_checks:
            next_look_for_checks = time.monotonic() + _LOOK_FOR_DUE_CHECKS_EVERY_S
            media_checks.queue_one_that_is_due(lab)
        on_beat()

    return Worker(lab, _run_job, measure_job.next_in_turn, beat)
