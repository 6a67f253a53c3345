"""Clips made and decoded without the product's help."""

import subprocess
from fractions import Fraction

import av
import imageio_ffmpeg
import numpy as np

FFMPEG = imageio_ffmpeg.get_ffmpeg_exe()
BT709 = "setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709:range=tv"


def ffmpeg(*arguments):
    subprocess.run([FFMPEG, "-v", "error", "-y", "-nostdin", *map(str, arguments)], check=True)


def make_clip(
    path, *options, frames=12, rate=25, size="96x64", pixels="yuv420p", hue=0, filters=None
):
    """A moving, noisy picture, so that no two frames are alike. Only `filters` give it tags."""
    chain = f"testsrc2=size={size}:rate={rate},hue=h={hue},noise=alls=12:allf=t:all_seed={hue + 1}"
    chain += f",format={pixels},setparams=range=unknown:colorspace=unknown"
    chain += f",{filters}" if filters else ""
    if path.suffix in (".yuv", ".raw"):
        options = ("-f", "rawvideo", *options)
    path.parent.mkdir(parents=True, exist_ok=True)
    ffmpeg(
        "-f", "lavfi", "-i", chain, "-frames:v", frames, "-strict", "-1", *options, f"file:{path}"
    )
    return path


def decode(path, **raw):
    """Every frame as one flat array of Y, Cb and Cr samples."""
    with av.open(str(path), format="rawvideo" if raw else None, options=raw) as container:
        return [_samples(frame) for frame in container.decode(video=0)]


def planes_by_frame(file):
    """Every frame as its Y, Cb and Cr planes. The file is a path, or open."""
    with av.open(file) as container:
        return [_planes(frame) for frame in container.decode(video=0)]


def _planes(frame):
    sample = np.uint16 if "10" in frame.format.name else np.uint8
    return [
        np.frombuffer(plane, sample).reshape(plane.height, -1)[:, : plane.width].astype(np.uint16)
        for plane in frame.planes
    ]


def _samples(frame):
    return np.concatenate([plane.ravel() for plane in _planes(frame)])


def frame_times(path):
    with av.open(str(path)) as container:
        return [frame.pts * Fraction(frame.time_base) for frame in container.decode(video=0)]


def same_frames(first, second):
    return len(first) == len(second) and all(map(np.array_equal, first, second))


def gated_ffmpeg(folder, parts):
    """An FFmpeg that waits at the fourth part while the gate exists, and fails if "broken" does."""
    gate, program = folder / "gate", folder / "ffmpeg"
    program.write_text(
        "#!/bin/sh\n"
        f'while [ -e "{gate}" ] && [ $(ls "{parts}" | wc -l) -ge 3 ]; do sleep 0.1; done\n'
        f'[ -e "{folder}/broken" ] && echo "No such encoder" >&2 && exit 1\n'
        f'exec "{FFMPEG}" "$@"\n'
    )
    program.chmod(0o755)
    gate.touch()
    return program, gate
