"""Draw mid-grey frames with a text such as "A" or "Vote 7", sample by sample."""

import math
from collections.abc import Sequence

import numpy as np

from app.media.fonts import font_for
from app.media.formats import ColourRange, VideoFormat
from app.media.planes import stored_samples

# These are the 8-bit luma of the background and of the text. Both greys are shown as RGB 128.
_LEVELS = {ColourRange.LIMITED: (126, 16), ColourRange.FULL: (128, 0)}
_MAX_TEXT_SHARE_OF_WIDTH = 0.9


def slate_frame(text: str, video: VideoFormat, sides: Sequence[str] = ()) -> bytes:
    """Return one raw frame of a slate. `sides` go in the middle of each half, below the text.

    The text is dark, because white would dazzle in a dim room, above all in HDR.
    """
    from PIL import Image, ImageDraw

    grey, ink = _LEVELS[video.colour.range or ColourRange.LIMITED]
    mask = Image.new("L", (video.width, video.height))
    size = max(6, min(video.height // 5, video.width // 6))

    def write(words: str, x: float, y: float, width: float) -> None:
        font = font_for(words, size)
        if (length := font.getlength(words)) > _MAX_TEXT_SHARE_OF_WIDTH * width:
            font = font_for(words, max(1, int(size * _MAX_TEXT_SHARE_OF_WIDTH * width / length)))
        ImageDraw.Draw(mask).text((x, y), words, 255, font, anchor="mm")

    write(text, video.width / 2, video.height / (5 if sides else 2), video.width)
    for index, name in enumerate(sides):
        write(name, (2 * index + 1) * video.width / 4, video.height / 2, video.width / 2)
    shades = grey + (ink - grey) * np.arange(256, dtype=np.float32) / 255
    luma = stored_samples(shades, video)[np.asarray(mask)]
    neutral = stored_samples(np.array(128), video).tobytes() * 2 * math.prod(video.chroma_size)
    return bytes(luma) + neutral
