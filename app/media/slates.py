"""Mid-grey frames with a text such as "A" or "Vote 7", drawn sample by sample."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from app.media.fonts import font_for
from app.media.formats import VideoFormat

Plane = NDArray[np.floating]
# 8-bit luma of the background and of the text. Both greys are shown as RGB 128.
_LEVELS = {"limited": (126, 16), "full": (128, 0)}
_WIDEST = 0.9


def slate_frame(text: str, video: VideoFormat) -> bytes:
    """Dark text, because white would dazzle in a dim room, and in HDR above all."""
    grey, ink = _LEVELS[video.colour.range or "limited"]
    cover = Image.new("L", (video.width, video.height))
    size = max(6, min(video.height // 5, video.width // 6))
    font = font_for(text, size)
    if (length := font.getlength(text)) > _WIDEST * video.width:
        font = font_for(text, max(1, int(size * _WIDEST * video.width / length)))
    ImageDraw.Draw(cover).text((video.width / 2, video.height / 2), text, 255, font, anchor="mm")
    luma = grey + (ink - grey) * np.asarray(cover, dtype=np.float32) / 255
    neutral = np.full(video.chroma_size, 128, np.float32)
    return packed_frame(luma, neutral, neutral, video.depth)


def packed_frame(luma: Plane, blue: Plane, red: Plane, depth: int) -> bytes:
    """A raw frame, from planes on the 8-bit scale."""
    samples = np.rint(
        np.concatenate([luma.ravel(), blue.ravel(), red.ravel()]) * (1 << (depth - 8))
    )
    return bytes(samples.astype("<u2" if depth > 8 else "u1").data)
