"""Mid-grey frames with a text such as "A" or "Vote 7", drawn sample by sample."""

import math

import numpy as np

from app.media.fonts import font_for
from app.media.formats import VideoFormat
from app.media.planes import stored_samples

# 8-bit luma of the background and of the text. Both greys are shown as RGB 128.
_LEVELS = {"limited": (126, 16), "full": (128, 0)}
_WIDEST = 0.9


def slate_frame(text: str, video: VideoFormat) -> bytes:
    """Dark text, because white would dazzle in a dim room, and in HDR above all."""
    from PIL import Image, ImageDraw

    grey, ink = _LEVELS[video.colour.range or "limited"]
    cover = Image.new("L", (video.width, video.height))
    size = max(6, min(video.height // 5, video.width // 6))
    font = font_for(text, size)
    if (length := font.getlength(text)) > _WIDEST * video.width:
        font = font_for(text, max(1, int(size * _WIDEST * video.width / length)))
    ImageDraw.Draw(cover).text((video.width / 2, video.height / 2), text, 255, font, anchor="mm")
    shades = grey + (ink - grey) * np.arange(256, dtype=np.float32) / 255
    luma = stored_samples(shades, video)[np.asarray(cover)]
    neutral = stored_samples(np.array(128), video).tobytes() * 2 * math.prod(video.chroma_size)
    return bytes(luma) + neutral
