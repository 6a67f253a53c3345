"""Make the file that a delivery sends for a rendered clip, and say what it is."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import ffmpeg

from app.errors import MediaError
from app.media.checksums import Checksum
from app.media.formats import VideoFormat
from app.media.part_files import DamagedPartsError
from app.media.parts import ClipPart, content_key
from app.media.progress import Progress, stage
from app.media.runner import file_url
from app.media.sending import compatible, loss, original
from app.media.sending.loss import Loss
from app.media.sending.media_types import codec_of
from app.media.side_by_side import WidePart
from app.media.store import MediaStore
from app.protocol.links.settings import Delivery

Shown = ClipPart | WidePart
_SAMPLE_S = 0.5
# At the compatible copy's settings, grainy 1080p measured 0.27 of its lossless size.
_SHARE_OF_LOSSLESS = 0.4


@dataclass(frozen=True)
class SentFile:
    """This is stored, so no field may be removed or renamed."""

    sent_as: Delivery
    key: str
    """That of a rendered part if it is sent as lossless, and else that of a copy."""
    clips: Sequence[str]
    """The keys of the clips in it."""
    digest: str
    size: int
    media_type: str
    profile: str
    why_lossless: str = ""
    """Why the coded frames could not be sent, if they were asked for."""
    losses: Mapping[str, Loss] = field(default_factory=dict)
    """Of a compatible copy, by the key of each clip in it."""


def format_sent(video: VideoFormat, delivery: Delivery) -> VideoFormat:
    return compatible.format_of(video) if delivery == Delivery.COMPATIBLE else video


def copy_key(part: Shown, delivery: Delivery) -> str | None:
    """Return the key of the copy that a delivery may make of a part."""
    if delivery == Delivery.COMPATIBLE:
        return compatible.key_of(part)
    if delivery == Delivery.ORIGINAL and not original.why_not(part):
        return original.key_of(part)
    return None


def sample_key(part: Shown, delivery: Delivery) -> str:
    return content_key("sample", part.video, part.key, delivery, copy_key(part, delivery))


def sample_frames(part: Shown) -> int:
    return min(part.frames, math.ceil(_SAMPLE_S * part.video.rate))


def estimated_bytes(store: MediaStore, part: Shown, delivery: Delivery) -> int:
    """Return how much room is still needed to send a part."""
    if not (key := copy_key(part, delivery)) or store.copies.checksum_of(key):
        return 0
    if delivery == Delivery.ORIGINAL:
        return part.clips[0].recipe.clip.file_bytes
    rendered = store.parts.checksum_of(part)
    return int(_SHARE_OF_LOSSLESS * (rendered.size if rendered else part.estimated_bytes))


def checksum_of(store: MediaStore, part: Shown, sent_as: Delivery, key: str) -> Checksum | None:
    if sent_as != Delivery.LOSSLESS:
        return store.copies.checksum_of(key)
    return store.parts.checksum_of(part) if store.path_of(part).exists() else None


def is_current(store: MediaStore, part: Shown, file: SentFile) -> bool:
    """Return whether the store has the very file that was described."""
    checksum = checksum_of(store, part, file.sent_as, file.key)
    return checksum is not None and checksum.digest == file.digest


def path_of(store: MediaStore, part: Shown, sent_as: Delivery, key: str) -> Path:
    return store.path_of(part) if sent_as == Delivery.LOSSLESS else store.copies.path_of(key)


def make(store: MediaStore, part: Shown, delivery: Delivery, progress: Progress) -> SentFile:
    """Describe the file that is sent, which is made only if the store lacks it."""
    if damage := store.verify(part, stage(progress, 0, 0.05)):
        raise DamagedPartsError([damage])
    key, losses = copy_key(part, delivery), {}
    reason = original.why_not(part) if delivery == Delivery.ORIGINAL else ""
    making = stage(progress, 0.05, 0.7)
    if key and delivery == Delivery.COMPATIBLE:
        rendered = store.path_of(part)
        _keep(store, key, lambda to: compatible.encode(store.runner, rendered, part, to, making))
        losses = loss.measure(store, part, store.copies.path_of(key), stage(progress, 0.7, 1))
    elif key:
        try:
            _keep(store, key, lambda to: original.copy(store, part.clips[0], to, making))
        except original.NotCopyableError as error:
            key, reason = None, str(error)
    sent_as, key = (delivery, key) if key else (Delivery.LOSSLESS, part.key)
    if (checksum := checksum_of(store, part, sent_as, key)) is None:
        raise MediaError("Its file was deleted as soon as it was made.")
    codec = codec_of(path_of(store, part, sent_as, key))
    return SentFile(
        sent_as,
        key,
        [clip.key for clip in part.clips],
        checksum.digest,
        checksum.size,
        codec.media_type,
        codec.profile,
        reason,
        losses,
    )


def make_sample(store: MediaStore, part: Shown, delivery: Delivery, file: SentFile) -> None:
    """Copy the first frames of a file, with which a browser can try its decoder."""

    def write(target: Path) -> None:
        if file.sent_as != Delivery.LOSSLESS:
            store.copies.discard_if_damaged(file.key)
        elif damage := store.verify(part):
            raise DamagedPartsError([damage])
        whole = ffmpeg.input(file_url(path_of(store, part, file.sent_as, file.key)), f="mov")
        options = {"frames:v": sample_frames(part), "movflags": "+faststart+write_colr"}
        store.runner.run(whole.output(file_url(target), f="mp4", c="copy", **options))

    _keep(store, sample_key(part, delivery), write)


def _keep(store: MediaStore, key: str, write: Callable[[Path], None]) -> None:
    """Have a copy written, unless the store has it intact."""
    store.copies.discard_if_damaged(key)
    if store.copies.checksum_of(key) is None:
        with store.scratch(".mp4") as finished:
            with store.writing(finished) as partial:
                write(partial)
            store.copies.add(key, finished)
