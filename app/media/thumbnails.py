"""Make a small picture of a clip, for the operator's pages."""

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from app.media.containers import open_video
from app.media.conversions.orientation import turned
from app.media.formats import ASSUMED_COLOUR, ClipInfo, ColourRange
from app.media.stored_picture import Crop

if TYPE_CHECKING:
    from av import VideoFrame

_WIDTH, _TALLEST = 320, 1280
# These are PyAV's names for the matrices.
_MATRICES = {
    "bt470bg": "ITU601",
    "smpte170m": "ITU601",
    "smpte240m": "SMPTE240M",
    "bt2020nc": "BT2020",
}
# This frame is far enough in to be past a fade from black. A shorter clip gives its last frame.
THUMBNAIL_FRAME = 25


def raw_thumbnail_frame(path: Path, clip: ClipInfo) -> "VideoFrame":
    with open_video(path, clip) as (container, stream):
        frame = next(islice(container.decode(stream), min(THUMBNAIL_FRAME, clip.frames - 1), None))
    if clip.is_v_first:
        _, first, second = frame.planes
        v_plane = bytes(first)
        first.update(bytes(second))
        second.update(v_plane)
    return frame


def write_thumbnail(frame: "VideoFrame", clip: ClipInfo, target: Path) -> None:
    """Write one of a clip's stored frames as its file says that it should look."""
    from PIL import Image

    video, crop = clip.cropped_format, clip.crop or Crop(0, 0, 0, 0)
    colour = video.colour.filled_from(ASSUMED_COLOUR)
    rgb = frame.reformat(
        format="rgb24",
        src_colorspace=_MATRICES.get(str(colour.matrix), "ITU709"),
        src_color_range="JPEG" if colour.range == ColourRange.FULL else "MPEG",
        dst_color_range="JPEG",
    ).to_ndarray()
    rgb = rgb[crop.top : frame.height - crop.bottom, crop.left : frame.width - crop.right]
    height = min(max(2, round(_WIDTH * video.height / (video.width * clip.pixel_aspect))), _TALLEST)
    picture = Image.fromarray(turned(rgb, clip.orientation))
    picture.resize((_WIDTH, height), Image.Resampling.BOX).save(target, "JPEG", quality=85)
