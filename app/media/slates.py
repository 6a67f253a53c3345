"""Mid-grey frames with a letter or "Vote N", drawn sample by sample."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from app.media.formats import VideoFormat

# 8-bit luma of the background and of the text. Both greys are shown as RGB 128.
_LEVELS = {"limited": (126, 16), "full": (128, 0)}


def slate_frame(text: str, video: VideoFormat) -> bytes:
    """Dark text, because white would dazzle in a dim room, and in HDR above all."""
    grey, ink = _LEVELS[video.colour.range or "limited"]
    cover = Image.new("L", (video.width, video.height))
    font = ImageFont.load_default(max(6, min(video.height // 5, video.width // 6)))
    ImageDraw.Draw(cover).text((video.width / 2, video.height / 2), text, 255, font, anchor="mm")
    return neutral_frame(grey + (ink - grey) * np.asarray(cover, dtype=np.float32) / 255, video)


def neutral_frame(luma: NDArray[np.floating], video: VideoFormat) -> bytes:
    """A frame without colour, from luma on the 8-bit scale."""
    width, height = video.chroma_size
    samples = np.concatenate([luma.ravel(), np.full(2 * width * height, 128, np.float32)])
    scaled = np.rint(samples * (1 << (video.depth - 8)))
    return bytes(scaled.astype("<u2" if video.depth > 8 else "u1").data)
