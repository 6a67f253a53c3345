"""A small picture of a clip, for the operator's pages."""

from itertools import islice
from pathlib import Path

from PIL import Image

from app.media.formats import ClipInfo
from app.media.probe import open_video

_WIDTH = 320
# Far enough in to be past a fade from black, and near enough to be quick.
_FRAME = 25


def write_thumbnail(path: Path, clip: ClipInfo, target: Path) -> None:
    video = clip.format
    with open_video(path, video if clip.demuxer == "rawvideo" else None) as (container, stream):
        frame = next(islice(container.decode(stream), min(_FRAME, clip.frames - 1), None))
        height = max(2, round(_WIDTH * video.height / video.width))
        small = frame.reformat(_WIDTH, height, "rgb24", interpolation="AREA")
        Image.fromarray(small.to_ndarray()).save(target, "JPEG", quality=85)
