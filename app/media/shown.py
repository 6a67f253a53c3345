"""The filters that turn a clip's frames into those that viewers see, to render or to measure."""

import math
from dataclasses import replace
from pathlib import Path

from app.media.formats import Colour, VideoFormat
from app.media.matching import Recipe
from app.media.runner import Graph, clip_input


def frames_used(recipe: Recipe) -> range:
    """Which of the clip's own frames are shown."""
    return range(
        recipe.start // recipe.repeat, math.ceil((recipe.start + recipe.frames) / recipe.repeat)
    )


def own_frames(path: Path, recipe: Recipe, **decoding: str) -> Graph:
    """The frames that are used, at the size shown but at their own depth and rate."""
    used, shown = frames_used(recipe), recipe.shown_as
    frames = clip_input(path, recipe.clip, **decoding)
    frames = frames.trim(start_frame=used.start, end_frame=used.stop)
    if recipe.resampled:
        frames = _reformat(frames, replace(shown, depth=recipe.clip.format.depth), "pc")
    # Frames are matched by index. Whatever timestamps the container had are dropped here.
    return frames.filter("settb", str(1 / shown.rate)).setpts(f"N*{recipe.repeat}")


def as_shown(frames: Graph, recipe: Recipe) -> Graph:
    """`frames` are those of own_frames."""
    own, shown = recipe.clip.format, recipe.shown_as
    if not recipe.resampled:
        frames = _reformat(frames, replace(shown, depth=own.depth), "pc")
    if own.depth != shown.depth:
        frames = _reformat(frames, shown, "tv")
    if recipe.repeat > 1:
        skipped = recipe.start % recipe.repeat
        frames = (
            frames.filter("tpad", stop=1, stop_mode="clone")
            .filter("fps", str(shown.rate))
            .trim(start_frame=skipped, end_frame=skipped + recipe.frames)
        )
    return frames


def colour_tagged(frames: Graph, colour: Colour, **more: str) -> Graph:
    """Colour given as output options makes FFmpeg convert the samples. This only tags them."""
    return frames.filter(
        "setparams",
        colorspace=colour.matrix,
        color_primaries=colour.primaries,
        color_trc=colour.transfer,
        range=colour.range,
        **more,
    )


def tagged(frames: Graph, video: VideoFormat) -> Graph:
    """With the tags of `video` and no others, and timestamps that count frames from 0."""
    coloured = colour_tagged(frames, video.colour, field_mode="prog", chroma_location="left")
    # All parts of a cell must have the same headers, and none may carry its file's metadata.
    plain = coloured.filter("setsar", 1).filter("sidedata", mode="delete")
    return plain.filter("settb", str(1 / video.rate)).setpts("N")


def _reformat(frames: Graph, video: VideoFormat, both_ranges: str) -> Graph:
    """With one range on both sides, levels stay as they are, whatever the clip's own range.

    "pc" is the only way out of FFmpeg's yuvj formats that does not squeeze them; "tv" is the only
    way to more bits that is a plain shift.
    """
    scaled = frames.filter(
        "scale",
        video.width,
        video.height,
        flags="lanczos+accurate_rnd+bitexact",
        in_range=both_ranges,
        out_range=both_ranges,
    )
    return scaled.filter("format", video.pixel_format)
