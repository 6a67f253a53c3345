"""Clips of given samples, and the engine called on files."""

from fractions import Fraction

import cv2
import numpy as np

from app.measures.catalogue import measures_named
from app.measures.pipeline import measure
from app.media.formats import FormatHints
from app.media.matching import match_to_source
from app.media.parts import ClipPart
from app.media.probe import inspect_clip
from app.media.runner import FFmpeg


def write_y4m(path, lumas, cb=None, cr=None, *, rate=25, depth=8):
    """4:2:0. Each chroma plane is one value throughout; by default grey."""
    height, width = np.shape(lumas[0])
    sample, layout = ("u1", "420") if depth == 8 else ("<u2", "420p10")
    chroma = b"".join(
        np.full(height * width // 4, level or 1 << (depth - 1), sample).tobytes()
        for level in (cb, cr)
    )
    with path.open("wb") as file:
        file.write(f"YUV4MPEG2 W{width} H{height} F{rate}:1 Ip A1:1 C{layout}\n".encode())
        for luma in lumas:
            samples = np.clip(np.rint(luma), 0, 2**depth - 1).astype(sample)
            file.write(b"FRAME\n" + samples.tobytes() + chroma)
    return path


def texture(width=96, height=64, *, seed=0, grain=3):
    """Whole levels around mid-grey, in blobs of about `grain` pixels."""
    blobs = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=(height, width)), None, grain)
    return np.rint(np.clip(126 + 28 * blobs / blobs.std(), 40, 210))


def pan(frames, *, seed=0, step=2):
    scene = texture(96 + frames * step, seed=seed)
    return [scene[:, at * step : at * step + 96] for at in range(frames)]


def parts_of(*paths, start_s=0, seconds=3600, **given):
    """The reference's part, then the stimulus's if there is one."""
    clips = {
        role: inspect_clip(
            path,
            name=path.name,
            overrides=FormatHints(**given),
            of_source=FormatHints(),
            progress=lambda _: None,
        )
        for role, path in zip(("reference", "stimulus"), paths, strict=False)
    }
    match = match_to_source(clips, start_s=start_s, seconds=Fraction(seconds))
    assert not match.problems
    return [
        ClipPart(path, path.name, match.recipes[role])
        for role, path in zip(clips, paths, strict=True)
    ]


def measure_parts(names, parts, *, runner=None, progress=lambda _: None):
    reference = parts[0] if len(parts) > 1 else None
    return measure(
        runner or FFmpeg(), parts[-1], reference, measures_named(names.split()), progress
    )


def measured(name, *paths, **given):
    return measure_parts(name, parts_of(*paths, **given))[name]
