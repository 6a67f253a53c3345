"""The filters that turn a clip's frames into those that viewers see, to render or to measure."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from app.media.conversions.scaler import reformatted
from app.media.conversions.step import Stage, Step
from app.media.formats import Colour, VideoFormat
from app.media.matching import Recipe
from app.media.runner import Graph, clip_input
from app.media.signalling import Siting


def frames_used(recipe: Recipe) -> range:
    """Return the indices of the clip's frames, from the first that is shown to the last."""
    shown = recipe.frames_shown
    return range(shown[0], shown[-1] + 1)


def selected_frames(path: Path, recipe: Recipe, **decoding: str) -> Graph:
    """Return the frames that are used, after all steps that verification cannot undo."""
    frame_range, pictures = frames_used(recipe), _filtering(recipe, Stage.PICTURE)
    frames = _applied(clip_input(path, recipe.clip, **decoding), _filtering(recipe, Stage.READING))
    frames = frames.trim(start_frame=frame_range.start, end_frame=frame_range.stop)
    frames = _applied(frames, pictures[: len(pictures) - len(reversible_steps(recipe))])
    # Frames are matched by index, so the container's timestamps are dropped here.
    return frames.filter("settb", str(1 / recipe.shown_as.rate)).setpts("N")


def as_shown(frames: Graph, recipe: Recipe) -> Graph:
    """Apply the remaining steps to the output of `selected_frames`."""
    # This leaves FFmpeg's yuvj formats, and does nothing to any other.
    plain_format = replace(recipe.shown_as, depth=recipe.clip.format.depth).pixel_format
    frames = reformatted(frames, plain_format, "pc")
    return _applied(frames, [*reversible_steps(recipe), *_filtering(recipe, Stage.RATE)])


def reversible_steps(recipe: Recipe) -> list[Step]:
    """Return the last steps on the picture, as far back as they can be undone."""
    backwards = reversed(_filtering(recipe, Stage.PICTURE))
    return [*takewhile(lambda step: step.undo, backwards)][::-1]


def _filtering(recipe: Recipe, stage: Stage) -> list[Step]:
    return [step for step in recipe.steps if step.stage is stage and step.apply]


def _applied(frames: Graph, steps: Iterable[Step]) -> Graph:
    for step in steps:
        frames = step.apply(frames) if step.apply else frames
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
    siting = video.siting or Siting.LEFT
    coloured = colour_tagged(frames, video.colour, field_mode="prog", chroma_location=siting)
    # All parts of a cell must have the same headers, and none may carry its file's metadata.
    plain = coloured.filter("setsar", 1).filter("sidedata", mode="delete")
    return plain.filter("settb", str(1 / video.rate)).setpts("N")
