"""The job that measures. It gives way to a live display, and to every other job."""

import time
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import asdict
from functools import partial

from sqlalchemy import or_, select

from app.db.access_models import Token
from app.db.engine import Db
from app.db.enums import JobKind, JobStatus, RunStatus, TokenRole
from app.db.measure_models import Measurement
from app.db.models import Experiment, Job, Room, Run
from app.errors import InputError, MediaError, StateError
from app.lab.auth import tokens
from app.lab.core import audit
from app.lab.core.child_process import ChildProcess, Limits, report_progress
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.jobs import jobs
from app.lab.measures import measurements
from app.measures.catalogue import measures_named
from app.measures.interface import Measure, Measured
from app.measures.meters.ffmpeg_scores import LIBVMAF_SCORES
from app.media.ffmpeg_scoring import NoLibvmafError
from app.media.parts import ClipPart
from app.media.progress import Progress, StatusCallback
from app.media.runner import FFmpeg

_LOOK_EVERY_S = 0.2
_MEASURING = Limits("Measuring this clip", seconds=6 * 3600, gigabytes=16)
_NO_LIBVMAF = (
    "SSIM, MS-SSIM and VMAF need libvmaf, which the FFmpeg in EVP_FFMPEG lacks. The other measures "
    "were taken."
)


def ask(db: Db, experiment: Experiment, names: Iterable[str]) -> None:
    """For these, besides the usual ones. What is already measured is kept."""
    if not experiment.clips:
        raise StateError("This experiment has no clips to measure.")
    asked = [each.name for each in measures_named(names) if not each.by_default]
    if asked != (experiment.measures_asked or []):
        audit.note(db, experiment, "Measures chosen", ", ".join(asked) or "The usual ones")
    experiment.measures_asked = asked
    jobs.submit(db, experiment.id, JobKind.MEASURE)


def ask_for_what_is_lacking(lab: Lab, experiment_id: int) -> None:
    """Unless the operator has cancelled the measuring, or turned it off."""
    with lab.read() as db:
        experiment, job = (
            db.get(Experiment, experiment_id),
            jobs.find(db, experiment_id, JobKind.MEASURE),
        )
        if (
            not lab.settings.measure
            or experiment is None
            or (job and job.state == JobStatus.CANCELLED)
        ):
            return
        wanted = measurements.wanted_by(experiment)
        if not any(each.lacks(wanted) for each in measurements.of_experiment(lab, db, experiment)):
            return
    with lab.write() as db:
        if db.get(Experiment, experiment_id):
            jobs.submit(db, experiment_id, JobKind.MEASURE)


def _is_a_display_in_use(db: Db) -> bool:
    """An open run whose display has gone holds nothing up."""
    in_use = or_(
        Token.site_id.in_(select(Run.site_id).where(Run.state != RunStatus.CLOSED)),
        Token.site_id.in_(select(Room.site_id).where(Room.request.is_not(None))),
    )
    displays = select(Token).filter_by(role=TokenRole.DISPLAY).where(tokens.is_valid(), in_use)
    return any(map(tokens.is_present, db.scalars(displays)))


def _why_wait(db: Db, experiment_id: int | None) -> str:
    if _is_a_display_in_use(db):
        return "Waiting while a display is in use."
    others = select(Job.id).where(Job.state.in_(jobs.ACTIVE))
    if experiment_id is not None:
        others = others.where(or_(Job.kind != JobKind.MEASURE, Job.experiment_id > experiment_id))
    return "Waiting for other work to finish." if db.scalar(others.limit(1)) else ""


def next_in_turn(db: Db) -> Job | None:
    """The newest experiment's first, as that is the one being prepared."""
    waiting = (
        select(Job).filter_by(state=JobStatus.WAITING).order_by(Job.experiment_id.desc()).limit(1)
    )
    job = db.scalar(waiting)
    return job if job and not _why_wait(db, None) else None


def _keep(lab: Lab, keys: dict[str, str], found: dict[str, Measured]) -> None:
    with lab.write() as db:
        for name, measured in found.items():
            if not db.scalar(select(Measurement.id).filter_by(key=keys[name])):
                db.add(Measurement(key=keys[name], **asdict(measured)))


def _measure(
    runner: FFmpeg, stimulus: ClipPart, reference: ClipPart | None, measures: Sequence[Measure]
) -> dict[str, Measured]:
    # The meters load OpenCV, which only the child needs.
    from app.measures.pipeline import measure

    return measure(runner, stimulus, reference, measures, report_progress)


def _measure_in_child(
    child: ChildProcess,
    lab: Lab,
    clip: measurements.MeasuredClip,
    progress: Progress,
    measures: Sequence[Measure],
) -> dict[str, Measured]:
    work = partial(_measure, lab.store.runner, clip.part, clip.reference, measures)
    return child.run(work, _MEASURING, progress)


def measure_experiment(lab: Lab, experiment_id: int, report: StatusCallback) -> None:
    """A clip that fails is named at the end; the others are kept."""
    looked_at = -_LOOK_EVERY_S

    def give_way() -> None:
        nonlocal looked_at
        if time.monotonic() - looked_at >= _LOOK_EVERY_S:
            looked_at = time.monotonic()
            with lab.read() as db:
                if why := _why_wait(db, experiment_id):
                    raise jobs.GivingWayError(why)

    give_way()
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        wanted, clips = (
            measurements.wanted_by(experiment),
            measurements.of_experiment(lab, db, experiment),
        )
    # The check of every clip comes before a costly measure of any.
    rounds = [[each for each in wanted if each.by_default == usual] for usual in (True, False)]
    work = [(clip, lacking) for each in rounds for clip in clips if (lacking := clip.lacks(each))]
    failures: dict[object, str] = {}
    with closing(ChildProcess()) as child:
        for done, (clip, measures) in enumerate(work):

            def progress(share: float, done: int = done, name: str = clip.title) -> None:
                report((done + share) / len(work), f"Measuring {done + 1} of {len(work)}: {name}")
                give_way()

            measure = partial(_measure_in_child, child, lab, clip, progress)
            try:
                try:
                    found = measure(measures)
                except NoLibvmafError:
                    failures[NoLibvmafError] = _NO_LIBVMAF
                    found = measure([each for each in measures if each.name not in LIBVMAF_SCORES])
                _keep(lab, clip.keys(), found)
            except (InputError, MediaError) as error:
                failures[clip] = f"{clip.part.name}: {error}"
    if failures:
        raise MediaError("\n".join(failures.values()))
