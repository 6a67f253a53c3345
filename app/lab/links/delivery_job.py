"""The job that makes the files for an experiment's links. It gives way to a live display."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from functools import partial

from sqlalchemy import delete, select

from app.db.delivery_models import DeliveredPart
from app.db.enums import JobKind
from app.errors import InputError, MediaError, StateError
from app.lab.core import child_process, serialization
from app.lab.core.child_process import ChildProcess, Limits, report_progress
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.jobs import jobs, turns
from app.lab.links import deliveries, sending
from app.lab.links.deliveries import Sample, StoredDemands
from app.lab.planning import damage, rendering
from app.media.part_files import Damage, DamagedPartsError, Fault
from app.media.progress import StatusCallback
from app.media.sending import sent_files
from app.media.sending.sent_files import SentFile, Shown
from app.protocol.links.settings import Delivery

_MAKING = Limits("Preparing this clip", seconds=6 * 3600, gigabytes=16)
_ROWS_PER_BATCH = 200


def _make(lab: Lab, part: Shown, delivery: Delivery) -> SentFile | Damage:
    try:
        return sent_files.make(lab.store, part, delivery, report_progress)
    except DamagedPartsError as error:
        return error.damages[0]


def _make_sample(lab: Lab, part: Shown, delivery: Delivery, file: SentFile) -> Damage | None:
    try:
        sent_files.make_sample(lab.store, part, delivery, file)
    except DamagedPartsError as error:
        return error.damages[0]
    return None


class _Preparer:
    """Makes files one by one in a child process, in the order in which viewers need them."""

    def __init__(
        self, lab: Lab, experiment_id: int, child: ChildProcess, parts: Sequence[Shown]
    ) -> None:
        self._lab, self._experiment_id, self._child, self._parts = lab, experiment_id, child, parts
        self.failures: list[str] = []
        self.unrendered: list[Damage] = []

    def prepare(self, delivery: Delivery, report: StatusCallback) -> StoredDemands | None:
        """Make what a delivery lacks. Return None if anything is lacking still."""
        store = self._lab.store
        files = self._current_files(delivery)
        pending = [part for part in self._parts if part.key not in files]
        if pending:
            needed = sum(sent_files.estimated_bytes(store, part, delivery) for part in pending)
            store.require_space(needed, f"Delivery as “{delivery}”")
        for done, part in enumerate(pending):

            def progress(share: float, done: int = done, name: str = part.name) -> None:
                status = f"Preparing {done + 1} of {len(pending)} as “{delivery}”: {name}"
                report((done + share) / len(pending), status)

            progress(0)
            if store.missing([part]):
                self.unrendered.append(Damage(part, Fault.MISSING))
            elif file := self._attempt(part, partial(_make, self._lab, part, delivery), progress):
                self._store(part, delivery, file)
                files[part.key] = file
        return self._demands(delivery, files) if len(files) == len(self._parts) else None

    def _attempt(
        self,
        part: Shown,
        work: Callable[[], SentFile | Damage | None],
        progress: Callable[[float], None],
    ) -> SentFile | None:
        try:
            outcome = self._child.run(work, _MAKING, progress)
        except (InputError, MediaError) as error:
            self.failures.append(f"{part.name}: {error}")
            return None
        if isinstance(outcome, Damage):
            self.unrendered.append(outcome)
            return None
        return outcome

    def _current_files(self, delivery: Delivery) -> dict[str, SentFile]:
        """Return the files that are there, and forget those of parts that the plan has dropped."""
        with self._lab.read() as db:
            made = deliveries.files_of(db, self._experiment_id, delivery)
        dropped = [*made.keys() - {part.key for part in self._parts}]
        rows = delete(DeliveredPart).filter_by(experiment_id=self._experiment_id, delivery=delivery)
        for start in range(0, len(dropped), _ROWS_PER_BATCH):
            with self._lab.write() as db:
                batch = dropped[start : start + _ROWS_PER_BATCH]
                db.execute(rows.where(DeliveredPart.part_key.in_(batch)))
        return {
            part.key: file
            for part in self._parts
            if (file := made.get(part.key)) and sent_files.is_current(self._lab.store, part, file)
        }

    def _store(self, part: Shown, delivery: Delivery, file: SentFile) -> None:
        place = {"experiment_id": self._experiment_id, "delivery": delivery, "part_key": part.key}
        document = serialization.dump(file)
        with self._lab.write() as db:
            experiments.get(db, self._experiment_id)
            row = db.scalar(select(DeliveredPart).filter_by(**place)) or DeliveredPart(**place)
            row.file = document
            db.add(row)

    def _demands(self, delivery: Delivery, files: Mapping[str, SentFile]) -> StoredDemands | None:
        def effort(part: Shown) -> tuple[float, float]:
            video = part.video
            size = files[part.key].size / part.frames
            return float(video.width * video.height * video.rate), float(size * video.rate)

        # The lossless profile holds any depth and chroma, which a decoder need not.
        hardest = {
            (files[part.key].profile, video.depth, video.chroma): part
            for part in sorted(self._parts, key=effort)
            for video in [sent_files.format_sent(part.video, delivery)]
        }
        samples = []
        for part in hardest.values():
            file, key = files[part.key], sent_files.sample_key(part, delivery)
            if not self._lab.store.copies.checksum_of(key):
                work = partial(_make_sample, self._lab, part, delivery, file)
                self._attempt(part, work, lambda _: None)
            if not self._lab.store.copies.checksum_of(key):
                return None
            clip = sending.clip_to_play(part, delivery, file, "")
            clip.frames = sent_files.sample_frames(part)
            samples.append(Sample(key, clip))
        sizes = [file.size for file in files.values()]
        seconds = sum(part.frames / part.video.rate for part in self._parts)
        return StoredDemands(samples, max(sizes), round(sum(sizes) / seconds))


def prepare_experiment(lab: Lab, experiment_id: int, report: StatusCallback) -> None:
    """Make the files of each wanted delivery. Clips that fail are named, and the rest kept."""
    give_way = turns.giving_way(lab, turns.reason_of_displays)

    def status(share: float, message: str) -> None:
        report(share, message)
        give_way()

    status(0, "Listing what to prepare")
    # A pruning that began before these files were wanted may be about to delete them.
    with lab.store.pruning_lock(), lab.read() as db:
        version = deliveries.plan_version(experiments.get(db, experiment_id))
        wanted = [row.delivery for row in deliveries.wanted(db, experiment_id)]
    with closing(ChildProcess()) as child:
        listing = partial(rendering.parts_of_plan, lab, experiment_id)
        parts = [
            part for part in child.run(listing, child_process.COMPUTING) if isinstance(part, Shown)
        ]
        preparer = _Preparer(lab, experiment_id, child, parts)
        for delivery in wanted if parts else ():
            demands = preparer.prepare(delivery, status)
            with lab.write() as db:
                if row := deliveries.find(db, experiment_id, delivery):
                    row.ready_for = version if demands else None
                    row.demands = serialization.dump(demands) if demands else row.demands
    if preparer.unrendered:
        _wait_for_rendering(lab, experiment_id, preparer.unrendered)
    if preparer.failures:
        raise MediaError("\n".join(preparer.failures))


def _wait_for_rendering(lab: Lab, experiment_id: int, lacking: Sequence[Damage]) -> None:
    damage.record(lab, experiment_id, lacking)
    with lab.read() as db:
        job = jobs.find(db, experiment_id, JobKind.RENDER)
    is_coming = job is not None and job.state in jobs.UNDER_WAY
    if is_coming or not lab.store.missing(damaged.part for damaged in lacking):
        raise jobs.GivingWayError("Waiting for the clips to be rendered.")
    raise StateError("The clips are not all rendered. The Plan page shows why.")
