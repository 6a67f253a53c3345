"""Clips written from NumPy arrays, and what the product shows and measures of them."""

import struct
from contextlib import closing
from fractions import Fraction

import av
import numpy as np

from app.media.decoding import frames_in_step
from app.media.formats import FormatHints
from app.media.matching import match_to_source
from app.media.parts import ClipPart
from app.media.probe import inspect_clip
from app.media.progress import quietly
from app.media.runner import FFmpeg
from tests.support.video import ffmpeg

WIDTH, HEIGHT = 48, 32
LOSSLESS_H264 = ("-c:v", "libx264", "-qp", 0)
# FFmpeg squeezes full range on its way into FFV1, so such clips need Y4M or H.264.
FFV1 = ("-c:v", "ffv1")


def noise(depth=8, across=2, down=2, size=(WIDTH, HEIGHT), seed=0):
    """Y, Cb and Cr of one frame. `across` and `down` are the pixels to a chroma sample."""
    random, (width, height) = np.random.default_rng(seed), size
    shapes = [(height, width), *[(-(-height // down), -(-width // across))] * 2]
    return [random.integers(0, 1 << depth, shape).astype(sample_type(depth)) for shape in shapes]


def sample_type(depth):
    return "u1" if depth == 8 else "<u2"


def write_clip(path, planes, pixels="yuv420p", *options, size=None, tags="range=unknown"):
    """Write two frames that each hold the bytes of `planes`."""
    width, height = size or planes[0].shape[1::-1]
    raw = path.with_suffix(".bytes")
    raw.write_bytes(b"".join(plane.tobytes() for plane in planes) * 2)
    reading = ("-f", "rawvideo", "-pixel_format", pixels, "-s", f"{width}x{height}", "-i", raw)
    coding = options or (FFV1 if path.suffix == ".mkv" else ())
    ffmpeg(*reading, "-vf", f"setparams={tags}", "-strict", -1, *coding, path)
    return path


def with_display_matrix(path, a, b, c, d):
    """Write into an MP4's track header the matrix that takes (x, y) to (ax + cy, bx + dy)."""
    data = bytearray(path.read_bytes())
    matrix = [round(number * 65536) for number in (a, b, 0, c, d, 0, 0, 0)]
    struct.pack_into(">8i", data, data.rindex(b"tkhd") + 44, *matrix)
    path.write_bytes(data)
    return path


def with_crop(path, left=0, right=0, top=0, bottom=0):
    """Copy a clip into an MP4 whose clean aperture box states a crop."""
    with av.open(str(path)) as container:
        width, height = container.streams.video[0].width, container.streams.video[0].height
    target = path.with_name(f"{path.stem}_cropped.mp4")
    ffmpeg("-i", path, "-c", "copy", target)
    data = bytearray(target.read_bytes())
    aperture = (width - left - right, 1, height - top - bottom, 1, left - right, 2, top - bottom, 2)
    box = struct.pack(">I4s8i", 40, b"clap", *aperture)
    place = data.rindex(b"avcC") - 4
    for parent in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1"):
        at = data.rindex(parent, 0, place) - 4
        struct.pack_into(">I", data, at, struct.unpack_from(">I", data, at)[0] + len(box))
    target.write_bytes(data[:place] + box + data[place:])
    return target


def checked(path, thumbnail=None):
    nothing = FormatHints()
    return inspect_clip(
        path,
        name=path.name,
        overrides=nothing,
        of_source=nothing,
        progress=quietly,
        thumbnail=thumbnail,
    )


def matched(source, stimulus):
    clips = {"reference": checked(source), "x": checked(stimulus)}
    return match_to_source(clips, start_s=0, seconds=Fraction(10))


def parts_of(source, stimulus):
    match = matched(source, stimulus)
    assert not match.problems
    paths = {"reference": source, "x": stimulus}
    return [ClipPart(path, path.name, match.recipes[role]) for role, path in paths.items()]


def shown_planes(store, part):
    """Render a part and return its first frame, which the measures must be given too."""
    store.render([part], quietly)
    with av.open(str(store.path_of(part))) as container:
        frame = next(container.decode(video=0))
        assert "DISPLAYMATRIX" not in frame.side_data
        kind = sample_type(frame.format.components[0].bits)
        planes = [
            np.frombuffer(plane, kind).reshape(plane.height, -1)[:, : plane.width].astype(int)
            for plane in frame.planes
        ]
    with closing(frames_in_step(FFmpeg(), [part])) as frames:
        assert same_planes(next(frames)[0], planes)
    return planes


def same_planes(first, second):
    return len(first) == len(second) and all(map(np.array_equal, first, second))


def largest_error(first, second):
    return max(np.abs(one - other).max() for one, other in zip(first, second, strict=True))
