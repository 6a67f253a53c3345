"""Draw one frame of a source or a stimulus, or a map of where they differ, as a PNG."""

import io
from dataclasses import replace

import cv2
import numpy as np
from PIL import Image

from app.errors import InputError
from app.measures.catalogue import ERROR_MAP_LEVELS
from app.measures.colour import ycbcr_to_rgb
from app.measures.interface import PictureKind
from app.measures.pipeline import checked_pair
from app.media.decoding import frames_in_step
from app.media.parts import ClipPart
from app.media.planes import Plane, Planes
from app.media.runner import FFmpeg

# libvmaf reduces a picture to about this many lines, and the map is to show what it scored.
_SSIM_LINES = 256


def picture(
    runner: FFmpeg, stimulus: ClipPart, reference: ClipPart, frame: int, kind: PictureKind
) -> bytes:
    """Return a PNG of one frame, at full size. Frames are counted from 0."""
    if not 0 <= frame < stimulus.frames:
        raise InputError(f"There is no such frame: the clip has {stimulus.frames}.")
    checked_pair(stimulus, reference)
    video = stimulus.video
    if kind in (PictureKind.SOURCE, PictureKind.STIMULUS):
        part = reference if kind == PictureKind.SOURCE else stimulus
        (planes,) = _frames_at(runner, [part], frame)
        shades = np.moveaxis(ycbcr_to_rgb(planes, video), 0, -1)
    else:
        stimulus_luma, source_luma = (
            np.divide(planes[0], 1 << (video.depth - 8), dtype=np.float32)
            for planes in _frames_at(runner, [stimulus, reference], frame)
        )
        shades = (
            _error_map(stimulus_luma, source_luma)
            if kind == PictureKind.ERROR
            else _ssim_map(stimulus_luma, source_luma)
        )
    file = io.BytesIO()
    samples = np.rint(255 * np.clip(shades, 0, 1)).astype(np.uint8)
    Image.fromarray(samples).save(file, "PNG", compress_level=1)
    return file.getvalue()


def _frames_at(runner: FFmpeg, parts: list[ClipPart], frame: int) -> tuple[Planes, ...]:
    single_frames = [
        replace(part, recipe=replace(part.recipe, start=part.recipe.start + frame, frames=1))
        for part in parts
    ]
    (frames,) = frames_in_step(runner, single_frames)
    return frames


def _error_map(stimulus: Plane, source: Plane) -> Plane:
    shades: Plane = 0.5 + (stimulus - source) / (2 * ERROR_MAP_LEVELS)
    return shades


def _ssim_map(stimulus: Plane, source: Plane) -> Plane:
    """Map the index of Wang, Bovik, Sheikh and Simoncelli, in Gaussian windows of 11×11."""
    height, width = stimulus.shape
    reduction = max(1, int(min(height, width) / _SSIM_LINES + 0.5))
    size = (width // reduction, height // reduction)
    x, y = (
        cv2.resize(luma, size, interpolation=cv2.INTER_AREA).astype(np.float64)
        for luma in (stimulus, source)
    )

    def local_mean(values: Plane) -> Plane:
        return cv2.GaussianBlur(values, (11, 11), 1.5)

    mean_x, mean_y = local_mean(x), local_mean(y)
    product, squares = mean_x * mean_y, mean_x**2 + mean_y**2
    c1, c2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
    luminance = (2 * product + c1) / (squares + c1)
    structure = (2 * (local_mean(x * y) - product) + c2) / (
        local_mean(x * x + y * y) - squares + c2
    )
    index: Plane = luminance * structure
    return cv2.resize(index, (width, height), interpolation=cv2.INTER_LINEAR)
