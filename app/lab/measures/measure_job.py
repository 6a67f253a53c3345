"""The job that measures clips. It gives way to a live display, and to every other job."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import asdict
from functools import partial

from sqlalchemy import or_, select

from app.db.base import encode_json
from app.db.engine import Db
from app.db.enums import JobKind, JobStatus
from app.db.measure_models import Measurement
from app.db.models import Clip, Experiment, Job
from app.errors import InputError, MediaError, StateError
from app.lab.core import audit
from app.lab.core.child_process import ChildProcess, Limits, report_progress
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.jobs import jobs, turns
from app.lab.measures import measurements
from app.measures.catalogue import measures_named
from app.measures.interface import Measure, Measured
from app.measures.meters.ffmpeg_scores import LIBVMAF_SCORES
from app.media.ffmpeg_scoring import NoLibvmafError
from app.media.parts import ClipPart
from app.media.progress import Progress, StatusCallback
from app.media.runner import FFmpeg

_MEASURING = Limits("Measuring this clip", seconds=6 * 3600, gigabytes=16)
_NO_LIBVMAF = (
    "SSIM, MS-SSIM and VMAF need libvmaf, which the FFmpeg in EVP_FFMPEG lacks. The other measures "
    "were taken."
)


def ask(db: Db, experiment: Experiment, names: Iterable[str]) -> None:
    """Queue these measures in addition to the defaults. Existing results are kept."""
    if db.scalar(select(Clip.id).filter_by(experiment_id=experiment.id).limit(1)) is None:
        raise StateError("This experiment has no clips to measure.")
    extra = [measure.name for measure in measures_named(names) if not measure.by_default]
    if extra != (experiment.measures_asked or []):
        audit.note(db, experiment, "Measures chosen", ", ".join(extra) or "The usual ones")
    experiment.measures_asked = extra
    jobs.submit(db, experiment.id, JobKind.MEASURE)


def ask_for_what_is_lacking(lab: Lab, experiment_id: int) -> None:
    """Queue the job if a measure is missing, unless measuring is cancelled or turned off."""
    with lab.read() as db:
        experiment = experiments.find(db, experiment_id)
        job = jobs.find(db, experiment_id, JobKind.MEASURE)
        cancelled = job is not None and job.state == JobStatus.CANCELLED
        if not lab.settings.measure or experiment is None or cancelled:
            return
        wanted = measurements.wanted_by(experiment)
        if not any(clip.lacks(wanted) for clip in measurements.of_experiment(lab, db, experiment)):
            return
    with lab.write() as db:
        if experiments.find(db, experiment_id):
            jobs.submit(db, experiment_id, JobKind.MEASURE)


def _reason_to_wait(db: Db, experiment_id: int | None) -> str:
    """Return why measuring must wait, or "" if it need not.

    Given an experiment, its own measuring and that of older experiments are no reason.
    """
    if reason := turns.reason_of_displays(db):
        return reason
    others = select(Job.id).where(Job.state.in_(jobs.ACTIVE))
    if experiment_id is not None:
        others = others.where(or_(Job.kind != JobKind.MEASURE, Job.experiment_id > experiment_id))
    return "Waiting for other work to finish." if db.scalar(others.limit(1)) else ""


def next_in_turn(db: Db) -> Job | None:
    """Return the job to start, if any.

    Viewers may be waiting for a delivery. Then comes the newest experiment: it is being prepared.
    """
    order = (Job.kind != JobKind.DELIVER, Job.experiment_id.desc())
    job = db.scalar(select(Job).filter_by(state=JobStatus.WAITING).order_by(*order).limit(1))
    return job if job and not _reason_to_wait(db, None) else None


def _store_results(lab: Lab, keys: dict[str, str], results: dict[str, Measured]) -> None:
    encoded = {
        keys[name]: {column: encode_json(value) for column, value in asdict(measured).items()}
        for name, measured in results.items()
    }
    with lab.write() as db:
        for key, columns in encoded.items():
            if not db.scalar(select(Measurement.id).filter_by(key=key)):
                db.add(Measurement(key=key, **columns))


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
    """Compute the missing measures. Clips that fail are named at the end, and the rest kept."""
    give_way = turns.giving_way(lab, partial(_reason_to_wait, experiment_id=experiment_id))
    give_way()
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        wanted = measurements.wanted_by(experiment)
        clips = measurements.of_experiment(lab, db, experiment)
    # The default measures check every clip, so they come before a costly measure of any.
    batches = [
        [measure for measure in wanted if measure.by_default == by_default]
        for by_default in (True, False)
    ]
    work = [
        (clip, lacking) for batch in batches for clip in clips if (lacking := clip.lacks(batch))
    ]
    failures: dict[object, str] = {}
    with closing(ChildProcess()) as child:
        for done, (clip, measures) in enumerate(work):

            def progress(share: float, done: int = done, name: str = clip.title) -> None:
                report((done + share) / len(work), f"Measuring {done + 1} of {len(work)}: {name}")
                give_way()

            compute = partial(_measure_in_child, child, lab, clip, progress)
            try:
                try:
                    results = compute(measures)
                except NoLibvmafError:
                    failures[NoLibvmafError] = _NO_LIBVMAF
                    results = compute(
                        [measure for measure in measures if measure.name not in LIBVMAF_SCORES]
                    )
                _store_results(lab, clip.keys(), results)
            except (InputError, MediaError) as error:
                failures[clip] = f"{clip.part.name}: {error}"
    if failures:
        raise MediaError("\n".join(failures.values()))
