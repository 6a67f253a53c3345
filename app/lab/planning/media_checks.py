"""The check of all of a plan's rendered parts, which runs daily and on request.

It is done in a child process, at the lowest priority, and gives way to any display that is in use.
"""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from sqlalchemy import or_, select

from app.db.base import now
from app.db.engine import Db
from app.db.enums import JobKind, JobStatus
from app.db.media_models import DamagedPart, MediaCheck
from app.db.models import Experiment, Job, Plan
from app.errors import InputError, MediaError, StateError
from app.lab.core import audit, child_process
from app.lab.core.child_process import ChildProcess, Limits, report_progress
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.jobs import jobs, turns
from app.lab.planning import damage, plans, rendering
from app.lab.planning.rendering import CHECK_EVERY
from app.media.part_files import Damage
from app.media.parts import Part
from app.media.progress import Progress, StatusCallback, quietly
from app.text import counted

_VERIFYING = Limits("Verifying this clip", seconds=6 * 3600, gigabytes=16)
# About a second of 1080p. More would keep a request waiting for longer than a proxy allows.
_MOST_BYTES_WHILE_WAITING = 50_000_000


@dataclass(frozen=True)
class MediaState:
    """What is known of an experiment's rendered parts."""

    passed_at: datetime | None
    due_at: datetime | None
    unverifiable: Sequence[str]
    damaged: Sequence[DamagedPart]
    check: Job | None
    render: Job | None


def state_of(db: Db, experiment: Experiment) -> MediaState:
    last = rendering.last_check(db, experiment.id)
    passed_at = last.passed_at if last else None
    made_at = experiment.plan.blocks[-1].made_at if experiment.plan else None
    # A check says nothing of a plan or an extension that was made after it.
    if passed_at and made_at and passed_at < made_at:
        passed_at = None
    return MediaState(
        passed_at,
        last.due_at if last else None,
        last.unverifiable if last and experiment.plan else [],
        damage.recent(db, experiment.id) if experiment.plan else [],
        jobs.find(db, experiment.id, JobKind.VERIFY),
        jobs.find(db, experiment.id, JobKind.RENDER),
    )


def ask(db: Db, experiment: Experiment) -> None:
    """Queue the check now."""
    plans.required(experiment)
    if not damage.is_rendered(db, experiment.id):
        raise StateError("The clips are not rendered yet. The Plan page shows how far they are.")
    jobs.submit(db, experiment.id, JobKind.VERIFY)


def _next_due(db: Db) -> int | None:
    """Return the id of an experiment whose check is due, if the installation is idle."""
    under_way = select(Job.id).where(Job.state.in_(jobs.UNDER_WAY)).limit(1)
    if db.scalar(under_way) or turns.is_a_display_in_use(db):
        return None
    # A date beyond the next check was set while the clock was ahead.
    is_not_due = MediaCheck.due_at.between(now(), now() + CHECK_EVERY)
    return db.scalar(
        select(Experiment.id)
        .join(Plan, Plan.experiment_id == Experiment.id)
        .join(Job, Job.experiment_id == Experiment.id)
        .outerjoin(MediaCheck, MediaCheck.experiment_id == Experiment.id)
        .where(Job.kind == JobKind.RENDER, Job.state == JobStatus.DONE)
        .where(Experiment.archived_at.is_(None), or_(MediaCheck.id.is_(None), ~is_not_due))
        .order_by(Experiment.id.desc())
        .limit(1)
    )


def queue_one_that_is_due(lab: Lab) -> None:
    with lab.read() as db:
        if _next_due(db) is None:
            return
    with lab.write() as db:
        if experiment_id := _next_due(db):
            # A check that fails or is cancelled must not come back a minute later.
            rendering.put_off_check(db, experiment_id)
            jobs.submit(db, experiment_id, JobKind.VERIFY)


def _verify(lab: Lab, part: Part) -> Damage | None:
    return lab.store.verify(part, report_progress)


class _Checker:
    """Verifies parts one by one in a child process, and records each finding at once."""

    def __init__(self, lab: Lab, experiment_id: int, child: ChildProcess) -> None:
        self._lab, self._experiment_id, self._child = lab, experiment_id, child
        self.found_damage = False
        self.unverifiable: list[str] = []

    def check(self, part: Part, progress: Progress = quietly) -> None:
        try:
            damaged = self._child.run(partial(_verify, self._lab, part), _VERIFYING, progress)
        except (InputError, MediaError) as error:
            self._note_unverifiable(f"{part.name}: {error}")
            return
        if damaged:
            self.found_damage = True
            damage.record(self._lab, self._experiment_id, [damaged])

    def _note_unverifiable(self, reason: str) -> None:
        self.unverifiable.append(reason)
        with self._lab.write(damage.ACTOR) as db:
            experiment = experiments.get(db, self._experiment_id)
            check = rendering.last_check(db, experiment.id) or rendering.put_off_check(
                db, experiment.id
            )
            if reason not in check.unverifiable:
                check.unverifiable = [*check.unverifiable, reason]
                audit.note(db, experiment, "Clip not verified", reason)


def verify_before_showing(lab: Lab, experiment_id: int, parts: Iterable[Part]) -> None:
    """Verify those of these parts that have no checksum, or leave it to the job if that is slow.

    Neither a slow check nor a lost input holds up viewers, as each part was verified when it was
    rendered. The Run page warns of both.
    """
    distinct = {part.key: part for part in parts}.values()
    if not (pending := [*filter(lab.store.parts.lacks_checksum, distinct)]):
        return
    with lab.read() as db:
        last = rendering.last_check(db, experiment_id)
        given_up = last.unverifiable if last else []
    pending = [
        part for part in pending if not any(why.startswith(f"{part.name}: ") for why in given_up)
    ]
    if sum(part.estimated_bytes for part in pending) > _MOST_BYTES_WHILE_WAITING:
        with lab.write(damage.ACTOR) as db:
            job = jobs.find(db, experiment_id, JobKind.VERIFY)
            if job is None or job.state not in jobs.ACTIVE:
                jobs.submit(db, experiment_id, JobKind.VERIFY)
            detail = f"{counted(len(pending), 'part')} of the session had no checksum yet."
            audit.note(db, experiments.get(db, experiment_id), "Check put off", detail)
        return
    with closing(ChildProcess()) as child:
        checker = _Checker(lab, experiment_id, child)
        for part in pending:
            checker.check(part)


def check_experiment(lab: Lab, experiment_id: int, report: StatusCallback) -> None:
    """Read every part, and have the damaged ones rendered again. This is the job."""
    # A session may be about to show the parts without a checksum, so those come first.
    urgent = turns.giving_way(lab, turns.reason_of_playing)
    routine = turns.giving_way(lab, turns.reason_of_displays)
    urgent()
    with lab.read() as db:
        revision = experiments.get(db, experiment_id).plan_revision
    with closing(ChildProcess()) as child:
        parts = child.run(
            partial(rendering.parts_of_plan, lab, experiment_id), child_process.COMPUTING
        )
        unverified = {part.key for part in parts if lab.store.parts.lacks_checksum(part)}
        parts.sort(key=lambda part: part.key not in unverified)
        checker = _Checker(lab, experiment_id, child)
        for done, part in enumerate(parts):

            def progress(share: float, done: int = done, name: str = part.name) -> None:
                report((done + share) / len(parts), f"Checking {done + 1} of {len(parts)}: {name}")
                (urgent if done < len(unverified) else routine)()

            progress(0)
            checker.check(part, progress)
    with lab.write(damage.ACTOR) as db:
        if experiments.get(db, experiment_id).plan_revision != revision:
            jobs.submit(db, experiment_id, JobKind.VERIFY)
            return
        check = rendering.put_off_check(db, experiment_id)
        check.unverifiable = checker.unverifiable
        if checker.found_damage:
            # The check is repeated once they are rendered again, so that it can pass.
            check.due_at = now()
        elif parts and not checker.unverifiable:
            check.passed_at = now()
