"""Make a small picture of a clip, for the operator's pages."""

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from app.media.containers import open_video
from app.media.formats import ClipInfo

if TYPE_CHECKING:
    from av import VideoFrame

_WIDTH = 320
# This frame is far enough in to be past a fade from black. A shorter clip gives its last frame.
THUMBNAIL_FRAME = 25


def raw_thumbnail_frame(path: Path, clip: ClipInfo) -> "VideoFrame":
    with open_video(path, clip) as (container, stream):
        return next(islice(container.decode(stream), min(THUMBNAIL_FRAME, clip.frames - 1), None))


def write_thumbnail(frame: "VideoFrame", target: Path) -> None:
    from PIL import Image

    height = max(2, round(_WIDTH * frame.height / frame.width))
    small = frame.reformat(_WIDTH, height, "rgb24", interpolation="AREA")
    Image.fromarray(small.to_ndarray()).save(target, "JPEG", quality=85)
