"""Ask for the files in which a link's viewers get the clips, and say how far they are."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import select

from app.db.delivery_models import DeliveredPart, WantedDelivery
from app.db.engine import Db
from app.db.enums import JobKind, JobStatus
from app.db.models import Experiment, Job
from app.errors import InputError
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.jobs import jobs
from app.lab.planning import plans
from app.lab.planning.playout import picture_for
from app.media.sending import compatible
from app.media.sending.sent_files import SentFile
from app.protocol.links.messages import ClipToPlay, Demands
from app.protocol.links.settings import Delivery


@dataclass(frozen=True)
class Sample:
    key: str
    clip: ClipToPlay


@dataclass(frozen=True)
class StoredDemands:
    """This is stored, so no field may be removed or renamed."""

    samples: Sequence[Sample] = ()
    largest_bytes: int = 0
    bytes_a_second: int = 0


@dataclass(frozen=True)
class Preparation:
    is_ready: bool
    job: Job | None = None
    """The job that is waited for. Its message may name clips, so it is for operators only."""

    @property
    def share(self) -> float:
        """How much is done, from 0 to 1. Rendering and the copies count as a half each."""
        if self.job is None:
            return float(self.is_ready)
        return (self.job.progress + (self.job.kind == JobKind.DELIVER)) / 2

    @property
    def has_stopped(self) -> bool:
        """Whether nothing more will happen until the operator acts."""
        return not self.is_ready and (self.job is None or self.job.state not in jobs.UNDER_WAY)


def plan_version(experiment: Experiment) -> str:
    """Return a text that changes when the plan is made anew or extended."""
    if experiment.plan is None:
        return ""
    block = experiment.plan.blocks[-1]
    return f"{block.id} {block.made_at}"


def wanted(db: Db, experiment_id: int) -> Sequence[WantedDelivery]:
    query = select(WantedDelivery).filter_by(experiment_id=experiment_id)
    return db.scalars(query.order_by(WantedDelivery.id)).all()


def find(db: Db, experiment_id: int, delivery: Delivery) -> WantedDelivery | None:
    query = select(WantedDelivery).filter_by(experiment_id=experiment_id, delivery=delivery)
    return db.scalar(query)


def files_of(db: Db, experiment_id: int, delivery: Delivery) -> dict[str, SentFile]:
    """Return what has been made, by the key of the rendered part."""
    rows = db.execute(
        select(DeliveredPart.part_key, DeliveredPart.file).filter_by(
            experiment_id=experiment_id, delivery=delivery
        )
    )
    return {key: serialization.load(SentFile, file) for key, file in rows}


def why_not(db: Db, experiment: Experiment, delivery: Delivery) -> str:
    """Say why the plan's clips cannot be delivered so, or return "" if they can."""
    if delivery == Delivery.COMPATIBLE:
        for video in plans.formats_shown(db, experiment):
            if reason := compatible.why_not(picture_for(experiment.method, video)):
                return (
                    f"The clips in {video} cannot be sent as “compatible”: {reason}. "
                    "Choose “original” or “lossless”."
                )
    return ""


def ask(db: Db, experiment: Experiment, delivery: Delivery) -> None:
    """Have the files made that a delivery lacks, now and whenever the plan changes."""
    if reason := why_not(db, experiment, delivery):
        raise InputError(reason)
    if not preparation(db, experiment, delivery).is_ready:
        ask_again(db, experiment.id, delivery)


def ask_again(db: Db, experiment_id: int, delivery: Delivery) -> None:
    row = find(db, experiment_id, delivery) or WantedDelivery(
        experiment_id=experiment_id, delivery=delivery
    )
    row.ready_for = None
    db.add(row)
    jobs.submit(db, experiment_id, JobKind.DELIVER)


def follow_rendering(lab: Lab, experiment_id: int) -> None:
    """Queue the job if a delivery is wanted, since a rendering may have brought other clips."""
    with lab.read() as db:
        if not wanted(db, experiment_id):
            return
    with lab.write() as db:
        if wanted(db, experiment_id):
            jobs.submit(db, experiment_id, JobKind.DELIVER)


def preparation(db: Db, experiment: Experiment, delivery: Delivery) -> Preparation:
    row = find(db, experiment.id, delivery)
    if row and experiment.plan and row.ready_for == plan_version(experiment):
        return Preparation(is_ready=True)
    for kind in (JobKind.RENDER, JobKind.DELIVER):
        job = jobs.find(db, experiment.id, kind)
        if job and job.state != JobStatus.DONE:
            return Preparation(is_ready=False, job=job)
    return Preparation(is_ready=False)


def stored_demands(db: Db, experiment_id: int, delivery: Delivery) -> StoredDemands:
    row = find(db, experiment_id, delivery)
    return serialization.load(StoredDemands, row.demands if row else {})


def demands(db: Db, experiment: Experiment, delivery: Delivery, address: str) -> Demands | None:
    """Return what a viewer's check is to try, or None until every file is made.

    The samples are under `address`, by their number.
    """
    if not preparation(db, experiment, delivery).is_ready:
        return None
    stored = stored_demands(db, experiment.id, delivery)
    return Demands(
        samples=[
            sample.clip.model_copy(update={"url": f"{address}/{number}"})
            for number, sample in enumerate(stored.samples)
        ],
        largest_bytes=stored.largest_bytes,
        bytes_a_second=stored.bytes_a_second,
    )


def note_restored(lab: Lab, db: Db, experiment: Experiment) -> None:
    """A backup holds no copies. They are made once the rendering has been started again."""
    for row in wanted(db, experiment.id):
        keys = [sample.key for sample in stored_demands(db, experiment.id, row.delivery).samples]
        files = files_of(db, experiment.id, row.delivery).values()
        keys += [file.key for file in files if file.sent_as != Delivery.LOSSLESS]
        job = jobs.find(db, experiment.id, JobKind.DELIVER)
        if job and not all(map(lab.store.copies.checksum_of, keys)):
            row.ready_for, job.claim = None, None
            job.state, job.progress = JobStatus.CANCELLED, 0
            job.message = "The backup did not hold the clips for links."
