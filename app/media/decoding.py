"""Decode clips side by side into the frames that viewers see."""

from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from itertools import islice
from typing import TYPE_CHECKING

import ffmpeg

from app.errors import InputError, MediaError, naming
from app.media.containers import STRICT_DECODING, open_video, refusing_damage
from app.media.conversions.step import Stage
from app.media.filters import as_shown, frames_used, selected_frames, tagged
from app.media.formats import VideoFormat
from app.media.parts import ClipPart
from app.media.planes import Planes, planes_in, planes_of
from app.media.progress import Progress
from app.media.runner import FFmpeg, Graph

if TYPE_CHECKING:
    from av import VideoFrame

FrameTuples = Generator[tuple[Planes, ...], None, None]
"""Yields one frame of each clip at a time. Closing it stops the decoding."""


class MiscountError(MediaError):
    """A clip did not yield the number of frames that it was found to have."""

    def __init__(self, read: int, expected: int) -> None:
        super().__init__(f"FFmpeg read {read} frames where {expected} were expected.")


def shown_graph(part: ClipPart, **decoding: str) -> Graph:
    """Return the filter graph that gives a part's frames as viewers see them."""
    frames = selected_frames(part.path, part.recipe, **STRICT_DECODING, **decoding)
    return tagged(as_shown(frames, part.recipe), part.video)


def every_frame(frames: Graph, video: VideoFormat, target: str, muxer: str) -> Graph:
    """Return an output that neither drops nor repeats frames, and stops at damage."""
    return frames.output(
        target,
        f=muxer,
        fps_mode="passthrough",
        # The default comes from the file's frame rate, which the operator may have overridden.
        enc_time_base=str(1 / video.rate),
        # More threads for the "encoder" would only hold more copies of frames.
        threads=1,
    ).global_args("-xerror")


def frames_in_step(runner: FFmpeg, parts: Sequence[ClipPart]) -> FrameTuples:
    """Decode several parts together, and yield one frame of each at a time."""
    with ExitStack() as stack:
        clips = [stack.enter_context(closing(_shown_frames(runner, part))) for part in parts]
        yield from zip(*clips, strict=True)


def piped(runner: FFmpeg, graphs: Sequence[Graph], like: ClipPart) -> FrameTuples:
    """Read the frames of several graphs through one pipe, and yield one of each at a time.

    Every graph must have the length and the format of `like`.
    """
    joined = graphs[0]
    if len(graphs) > 1:
        # Each frame lasts a whole second, so that rounding cannot change the order.
        turns = [
            graph.filter("settb", 1).setpts(f"N*{len(graphs)}+{turn}")
            for turn, graph in enumerate(graphs)
        ]
        joined = ffmpeg.filter(turns, "interleave", nb_inputs=len(graphs))
    output = every_frame(joined, like.video, "pipe:1", "rawvideo")
    frames_read = 0
    with closing(runner.read(output, like.video.frame_bytes)) as blocks:
        frames = (planes_in(block, like.video) for block in blocks)
        for step in zip(*[frames] * len(graphs), strict=False):
            frames_read += 1
            yield step
    if frames_read != like.frames:
        raise MiscountError(frames_read, like.frames)


def refuse_damage(part: ClipPart, progress: Progress) -> None:
    """Decode one part, and raise an InputError that names it if it is damaged.

    When FFmpeg stops at damage, it does not say which of its inputs is at fault.
    """
    end = frames_used(part.recipe).stop
    with closing(_decoded(part)) as frames:
        for done, _ in enumerate(islice(frames, end)):
            progress(done / end)


def _shown_frames(runner: FFmpeg, part: ClipPart) -> Generator[Planes, None, None]:
    steps = [step for step in part.recipe.steps if step.stage is not Stage.RATE]
    if any(step.apply and not step.in_process for step in steps):
        with closing(piped(runner, [shown_graph(part)], part)) as frames:
            yield from (planes for (planes,) in frames)
    else:
        yield from _decoded_in_process(part)


def _decoded_in_process(part: ClipPart) -> Generator[Planes, None, None]:
    """Yield what `shown_graph` gives when no step needs FFmpeg, without the cost of a pipe."""
    recipe = part.recipe
    frame_range, shown = frames_used(recipe), recipe.frames_shown
    changes = [step.in_process for step in recipe.steps if step.in_process]
    yielded = 0
    with closing(_decoded(part)) as frames:
        for index, frame in islice(enumerate(frames), frame_range.start, frame_range.stop):
            planes = planes_of(frame, recipe.clip.format)
            for change in changes:
                planes = change(planes)
            while yielded < recipe.frames and shown[yielded] == index:
                yielded += 1
                yield planes
    if yielded != recipe.frames:
        raise MiscountError(yielded, recipe.frames)


def _decoded(part: ClipPart) -> Generator["VideoFrame", None, None]:
    """Yield all frames of a part's file, and raise an InputError at damage."""
    clip = part.recipe.clip
    expected, number = (*clip.stored_size, clip.stored_pixel_format.replace("yuvj", "yuv")), 1
    with (
        naming(part.name),
        open_video(part.path, clip) as (container, stream),
        refusing_damage(lambda: f"It is damaged near frame {number}"),
    ):
        stream.codec_context.thread_type = "AUTO"
        stream.codec_context.options = dict(STRICT_DECODING)
        for frame in container.decode(stream):
            if frame.is_corrupt:
                raise InputError(f"It is damaged at frame {number}.")
            layout = (frame.width, frame.height, frame.format.name.replace("yuvj", "yuv"))
            if layout != expected:
                raise InputError(f"Its size or pixel format changes at frame {number}.")
            yield frame
            number += 1
