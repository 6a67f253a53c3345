"""The filters that turn a clip's frames into those that viewers see, to render or to measure."""

import math
from dataclasses import replace
from pathlib import Path

from app.media.formats import Colour, VideoFormat
from app.media.matching import Recipe
from app.media.runner import Graph, clip_input


def frames_used(recipe: Recipe) -> range:
    """Return the indices of the clip's frames that are shown."""
    return range(
        recipe.start // recipe.repeat, math.ceil((recipe.start + recipe.frames) / recipe.repeat)
    )


def selected_frames(path: Path, recipe: Recipe, **decoding: str) -> Graph:
    """Return the frames that are used, at the size shown but at the clip's depth and rate."""
    frame_range, shown_format = frames_used(recipe), recipe.shown_as
    frames = clip_input(path, recipe.clip, **decoding)
    frames = frames.trim(start_frame=frame_range.start, end_frame=frame_range.stop)
    if recipe.resampled:
        frames = _reformat(frames, replace(shown_format, depth=recipe.clip.format.depth), "pc")
    # Frames are matched by index, so the container's timestamps are dropped here.
    return frames.filter("settb", str(1 / shown_format.rate)).setpts(f"N*{recipe.repeat}")


def as_shown(frames: Graph, recipe: Recipe) -> Graph:
    """Bring the output of `selected_frames` to the depth and the rate that are shown."""
    clip_format, shown_format = recipe.clip.format, recipe.shown_as
    if not recipe.resampled:
        frames = _reformat(frames, replace(shown_format, depth=clip_format.depth), "pc")
    if clip_format.depth != shown_format.depth:
        frames = _reformat(frames, shown_format, "tv")
    if recipe.repeat > 1:
        skipped = recipe.start % recipe.repeat
        frames = (
            frames.filter("tpad", stop=1, stop_mode="clone")
            .filter("fps", str(shown_format.rate))
            .trim(start_frame=skipped, end_frame=skipped + recipe.frames)
        )
    return frames


def colour_tagged(frames: Graph, colour: Colour, **other_params: str) -> Graph:
    """Tag frames with a colour. As output options, the tags would make FFmpeg convert samples."""
    return frames.filter(
        "setparams",
        colorspace=colour.matrix,
        color_primaries=colour.primaries,
        color_trc=colour.transfer,
        range=colour.range,
        **other_params,
    )


def tagged(frames: Graph, video: VideoFormat) -> Graph:
    """Give frames the tags of `video` and no others, and timestamps that count from frame 0."""
    coloured = colour_tagged(frames, video.colour, field_mode="prog", chroma_location="left")
    # All parts of a cell must have the same headers, and none may carry its file's metadata.
    plain = coloured.filter("setsar", 1).filter("sidedata", mode="delete")
    return plain.filter("settb", str(1 / video.rate)).setpts("N")


def _reformat(frames: Graph, video: VideoFormat, both_ranges: str) -> Graph:
    """Convert frames to the size and pixel format of `video`, without changing their levels.

    The same range is stated for input and output, whatever the clip's range is. Only "pc" leaves
    FFmpeg's yuvj formats without squeezing the levels, and only "tv" adds bits by a plain shift.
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
