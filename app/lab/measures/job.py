"""The job that measures. It gives way to a live display, and to every other job."""

import time
from collections.abc import Iterable
from contextlib import closing
from dataclasses import asdict
from functools import partial

from sqlalchemy import or_, select

from app.db.access_models import Token
from app.db.engine import Db
from app.db.measure_models import Measurement
from app.db.models import Experiment, Job, Room, Run
from app.errors import InputError, MediaError, StateError
from app.lab import audit, experiments, jobs, tokens
from app.lab.installation import Lab
from app.lab.measures import kept
from app.lab.measures.measurer import Measurer
from app.measures.catalogue import measures_named
from app.measures.interface import Measured
from app.measures.meters.ffmpeg_scores import LIBVMAF_SCORES
from app.media.progress import Report
from app.media.scoring import NoLibvmafError

_LOOK_EVERY_S = 0.2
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
    jobs.submit(db, experiment.id, "measure")


def ask_for_what_is_lacking(lab: Lab, experiment_id: int) -> None:
    """Unless the operator has cancelled the measuring, or turned it off."""
    with lab.read() as db:
        experiment, job = db.get(Experiment, experiment_id), jobs.find(db, experiment_id, "measure")
        if not lab.settings.measure or experiment is None or (job and job.state == "cancelled"):
            return
        wanted = kept.wanted_by(experiment)
        if not any(each.lacks(wanted) for each in kept.of_experiment(lab, db, experiment)):
            return
    with lab.write() as db:
        if db.get(Experiment, experiment_id):
            jobs.submit(db, experiment_id, "measure")


def _is_a_display_in_use(db: Db) -> bool:
    """An open run whose display has gone holds nothing up."""
    in_use = or_(
        Token.site_id.in_(select(Run.site_id).where(Run.state != "closed")),
        Token.site_id.in_(select(Room.site_id).where(Room.request.is_not(None))),
    )
    displays = select(Token).filter_by(role="display").where(tokens.is_valid(), in_use)
    return any(map(tokens.is_present, db.scalars(displays)))


def _why_wait(db: Db, experiment_id: int | None) -> str:
    if _is_a_display_in_use(db):
        return "Waiting while a display is in use."
    others = select(Job.id).where(Job.state.in_(jobs.ACTIVE))
    if experiment_id is not None:
        others = others.where(or_(Job.kind != "measure", Job.experiment_id > experiment_id))
    return "Waiting for other work to finish." if db.scalar(others.limit(1)) else ""


def next_in_turn(db: Db) -> Job | None:
    """The newest experiment's first, as that is the one being prepared."""
    waiting = select(Job).filter_by(state="waiting").order_by(Job.experiment_id.desc()).limit(1)
    job = db.scalar(waiting)
    return job if job and not _why_wait(db, None) else None


def _keep(lab: Lab, keys: dict[str, str], found: dict[str, Measured]) -> None:
    with lab.write() as db:
        for name, measured in found.items():
            if not db.scalar(select(Measurement.id).filter_by(key=keys[name])):
                db.add(Measurement(key=keys[name], **asdict(measured)))


def measure_experiment(lab: Lab, experiment_id: int, report: Report) -> None:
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
        wanted, clips = kept.wanted_by(experiment), kept.of_experiment(lab, db, experiment)
    # The check of every clip comes before a costly measure of any.
    rounds = [[each for each in wanted if each.by_default == usual] for usual in (True, False)]
    work = [(clip, lacking) for each in rounds for clip in clips if (lacking := clip.lacks(each))]
    failures: dict[object, str] = {}
    with closing(Measurer(lab.store.runner)) as measurer:
        for done, (clip, measures) in enumerate(work):

            def progress(share: float, done: int = done, name: str = clip.title) -> None:
                report((done + share) / len(work), f"Measuring {done + 1} of {len(work)}: {name}")
                give_way()

            measure = partial(measurer.measure, clip.part, clip.reference, progress=progress)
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
