"""The files in which a link's viewers get the clips."""

from pathlib import Path

from app.errors import StateError
from app.lab.core.installation import Lab
from app.media.parts import ClipPart
from app.media.side_by_side import WidePart
from app.protocol.links.messages import ClipToPlay
from app.protocol.links.settings import Delivery


def describe(lab: Lab, part: ClipPart | WidePart, delivery: Delivery, url: str) -> ClipToPlay:
    video = part.video
    return ClipToPlay(
        url=url,
        media_type="video/mp4",
        width=video.width,
        height=video.height,
        rate=float(video.rate),
        frames=part.frames,
    )


def file_of(lab: Lab, part: ClipPart | WidePart, delivery: Delivery) -> Path:
    if delivery != Delivery.LOSSLESS or lab.store.missing([part]):
        raise StateError("The clips are still being prepared. Try again in a minute.")
    return lab.store.path_of(part)
