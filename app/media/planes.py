"""Represent a frame as three arrays, one for each plane."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from app.media.formats import VideoFormat

if TYPE_CHECKING:
    from av import VideoFrame

Plane = NDArray[Any]
Planes = tuple[Plane, ...]
"""Y', Cb and Cr as they are stored: integers, with the chroma at its own size."""


def planes_of(frame: "VideoFrame", video: VideoFormat) -> Planes:
    """Return views of a decoded frame's planes, without the padding that decoders add to rows."""
    return tuple(
        np.frombuffer(memoryview(plane), _sample_type(video)).reshape(plane.height, -1)[
            :, : plane.width
        ]
        for plane in frame.planes
    )


def planes_in(frame: bytes | bytearray, video: VideoFormat) -> Planes:
    """Return views of the planes in a raw frame."""
    samples, luma_samples = np.frombuffer(frame, _sample_type(video)), video.width * video.height
    width, height = video.chroma_size
    cb, cr = samples[luma_samples:].reshape(2, height, width)
    return samples[:luma_samples].reshape(video.height, video.width), cb, cr


def stored_samples(levels: NDArray[Any], video: VideoFormat) -> Plane:
    """Convert levels on the 8-bit scale to the nearest samples at the depth of `video`."""
    return np.asarray(np.rint(levels * (1 << (video.depth - 8))), _sample_type(video))


def _sample_type(video: VideoFormat) -> np.dtype[Any]:
    return np.dtype("<u2" if video.depth > 8 else "u1")
