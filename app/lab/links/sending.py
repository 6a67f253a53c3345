"""Describe and open the file of one clip, for a request. Nothing is encoded here."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from sqlalchemy import bindparam, select

from app.db.delivery_models import DeliveredPart
from app.db.engine import Db
from app.errors import NotFoundError, StateError
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.links import deliveries
from app.lab.planning import damage
from app.media.cell_reader import CellReader
from app.media.sending import media_types, sent_files
from app.media.sending.sent_files import SentFile, Shown
from app.protocol.links.messages import ClipToPlay
from app.protocol.links.settings import Delivery

NOT_READY = "The clips are still being prepared. Try again in a minute."
_FILES = select(DeliveredPart.part_key, DeliveredPart.file).where(
    DeliveredPart.experiment_id == bindparam("experiment"),
    DeliveredPart.delivery == bindparam("delivery"),
    DeliveredPart.part_key.in_(bindparam("keys", expanding=True)),
)


@dataclass(frozen=True)
class Sending:
    """A file that a request may have. Open it once the transaction has ended."""

    experiment_id: int
    delivery: Delivery
    content: Shown | str | None
    """A rendered part, the key of a copy, or None for a file that is yet to be made."""


def files_made(
    db: Db, experiment_id: int, parts: Iterable[Shown], delivery: Delivery
) -> dict[str, SentFile]:
    """Return the files that there are so far for these parts, by the part's key."""
    keys = [*{part.key for part in parts}]
    wanted = {"experiment": experiment_id, "delivery": delivery, "keys": keys}
    rows = db.connection().execute(_FILES, wanted)
    return {key: serialization.load(SentFile, file) for key, file in rows}


def clip_to_play(part: Shown, delivery: Delivery, file: SentFile | None, url: str) -> ClipToPlay:
    video = sent_files.format_sent(part.video, delivery)
    return ClipToPlay(
        url=url,
        media_type=file.media_type if file else media_types.PLAIN,
        width=video.width,
        height=video.height,
        rate=float(video.rate),
        frames=part.frames,
    )


def of_part(db: Db, experiment_id: int, part: Shown, delivery: Delivery) -> Sending:
    if delivery == Delivery.LOSSLESS:
        return Sending(experiment_id, delivery, part)
    # A copy is sent only once it has its row, so results can always say what viewers were sent.
    if (file := files_made(db, experiment_id, [part], delivery).get(part.key)) is None:
        return Sending(experiment_id, delivery, None)
    return Sending(experiment_id, delivery, part if file.sent_as == Delivery.LOSSLESS else file.key)


def of_sample(db: Db, experiment_id: int, delivery: Delivery, number: int) -> Sending:
    samples = deliveries.stored_demands(db, experiment_id, delivery).samples
    if number >= len(samples):
        raise NotFoundError("There is no such sample.")
    return Sending(experiment_id, delivery, samples[number].key)


def open_file(lab: Lab, sending: Sending) -> CellReader:
    """Return a reader that checks each block. A file that fails or is missing is made again."""
    content, store = sending.content, lab.store

    def examine(_: Path) -> None:
        if isinstance(content, str):
            store.copies.discard_if_damaged(content)
        elif content:
            damage.record(lab, sending.experiment_id, store.examine([content], thorough=True))

    def find() -> Path:
        if isinstance(content, str):
            if store.copies.checksum_of(content):
                return store.copies.path_of(content)
        elif content and not store.missing([content]) and store.parts.checksum_of(content):
            return store.path_of(content)
        _have_made(lab, sending)

    return CellReader(find, examine)


def _have_made(lab: Lab, sending: Sending) -> NoReturn:
    with lab.read() as db:
        row = deliveries.find(db, sending.experiment_id, sending.delivery)
    # If it is known to be lacking, the job is under way, or the operator must see why it is not.
    if row is None or row.ready_for is not None:
        with lab.write() as db:
            deliveries.ask_again(db, sending.experiment_id, sending.delivery)
    raise StateError(NOT_READY)
