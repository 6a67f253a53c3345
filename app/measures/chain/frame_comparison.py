"""Compare a recorded frame with the frame that was sent."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from app.measures.chain import layout
from app.measures.chain.layout import WHOLE_FRAME, Placement
from app.measures.colour import ColourErrors, Picture, Planes, compare_planes, ycbcr_to_rgb
from app.media.formats import VideoFormat


def area_colours(planes: Planes, video: VideoFormat, placement: Placement) -> Picture:
    """Return the mean R'G'B' of each grey step and then each patch, as components by areas."""
    means = [
        [
            [
                placement.view(plane, box.middle).mean()
                for box in (*layout.GREY_STEPS, *layout.PATCHES)
            ]
        ]
        for plane in planes
    ]
    return ycbcr_to_rgb(list(np.array(means)), replace(video, chroma="444"))[:, 0]


def frame_errors(
    sent: Planes, sent_video: VideoFormat, planes: Planes, video: VideoFormat, placement: Placement
) -> ColourErrors:
    """Compare frames at the size and sampling that were sent, over the area that was recorded."""
    if placement == WHOLE_FRAME and (video.size, video.chroma) == (sent_video.size, "420"):
        return compare_planes(sent, sent_video, planes, video)
    height, width = sent[1].shape
    left, right, from_x, to_x = _overlap(placement.left, placement.right, width)
    top, bottom, from_y, to_y = _overlap(placement.top, placement.bottom, height)
    visible = [
        plane[scale * top : scale * bottom, scale * left : scale * right]
        for plane, scale in zip(sent, (2, 1, 1), strict=True)
    ]
    scaled = [
        _resampled(plane, Placement(from_x, from_y, to_x, to_y), sent_plane.shape)
        for plane, sent_plane in zip(planes, visible, strict=True)
    ]
    return compare_planes(visible, sent_video, scaled, replace(video, chroma="420"))


def _overlap(start: float, end: float, samples: int) -> tuple[int, int, float, float]:
    """Return the range of sent samples that was recorded, and its place as shares of the frame."""
    step = (end - start) / samples
    first = max(0, math.ceil(-start / step - 1e-6))
    last = min(samples, math.floor((1 - start) / step + 1e-6))
    return first, last, max(0, start + first * step), min(1, start + last * step)


def _resampled(plane: NDArray[Any], part: Placement, shape: tuple[int, ...]) -> NDArray[Any]:
    height, width = plane.shape
    box = (part.left * width, part.top * height, part.right * width, part.bottom * height)
    image = Image.fromarray(plane.astype(np.float32, order="C"))
    return np.asarray(image.resize((shape[1], shape[0]), Image.Resampling.LANCZOS, box))
