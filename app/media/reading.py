"""Decode clips side by side into the frames that viewers see."""

from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from itertools import islice

import ffmpeg
import numpy as np

from app.errors import InputError, MediaError, naming
from app.media.containers import STRICT_DECODING, open_video, refusing_damage
from app.media.formats import VideoFormat
from app.media.parts import ClipPart
from app.media.planes import Planes, planes_in, planes_of
from app.media.progress import Progress
from app.media.runner import FFmpeg, Graph
from app.media.shown import as_shown, frames_used, own_frames, tagged

InStep = Generator[tuple[Planes, ...], None, None]
"""One frame of each clip at a time. Closing it stops the decoding."""


class MiscountError(MediaError):
    """A clip did not give the frames that it was found to have."""

    def __init__(self, read: int, expected: int) -> None:
        super().__init__(f"FFmpeg read {read} frames where {expected} were expected.")


def shown_graph(part: ClipPart, **decoding: str) -> Graph:
    frames = own_frames(part.path, part.recipe, **STRICT_DECODING, **decoding)
    return tagged(as_shown(frames, part.recipe), part.video)


def every_frame(frames: Graph, video: VideoFormat, target: str, muxer: str) -> Graph:
    """An output that neither drops nor repeats, and stops at damage."""
    return frames.output(
        target,
        f=muxer,
        fps_mode="passthrough",
        # By default it is that of the rate in the file, which the operator may have overruled.
        enc_time_base=str(1 / video.rate),
        # More threads for the "encoder" would only hold more copies of frames.
        threads=1,
    ).global_args("-xerror")


def frames_in_step(runner: FFmpeg, parts: Sequence[ClipPart]) -> InStep:
    with ExitStack() as stack:
        clips = [stack.enter_context(closing(_shown_frames(runner, part))) for part in parts]
        yield from zip(*clips, strict=True)


def piped(runner: FFmpeg, graphs: Sequence[Graph], like: ClipPart) -> InStep:
    """The frames of graphs that are each as long and as large as `like`, through one pipe."""
    joined = graphs[0]
    if len(graphs) > 1:
        # A whole second each, so that no rounding can change whose turn it is.
        turns = [
            graph.filter("settb", 1).setpts(f"N*{len(graphs)}+{turn}")
            for turn, graph in enumerate(graphs)
        ]
        joined = ffmpeg.filter(turns, "interleave", nb_inputs=len(graphs))
    output = every_frame(joined, like.video, "pipe:1", "rawvideo")
    read = 0
    with closing(runner.read(output, like.video.frame_bytes)) as blocks:
        frames = (planes_in(block, like.video) for block in blocks)
        for step in zip(*[frames] * len(graphs), strict=False):
            read += 1
            yield step
    if read != like.frames:
        raise MiscountError(read, like.frames)


def refuse_damage(part: ClipPart, progress: Progress) -> None:
    """When FFmpeg stops at damage, it does not say which of its inputs has it."""
    end = frames_used(part.recipe).stop
    with closing(_decoded(part)) as frames:
        for done, _ in enumerate(islice(frames, end)):
            progress(done / end)


def _shown_frames(runner: FFmpeg, part: ClipPart) -> Generator[Planes, None, None]:
    if part.recipe.resampled:
        with closing(piped(runner, [shown_graph(part)], part)) as steps:
            yield from (planes for (planes,) in steps)
    else:
        yield from _decoded_here(part)


def _decoded_here(part: ClipPart) -> Generator[Planes, None, None]:
    """What shown_graph gives where nothing is resampled, without the cost of a pipe."""
    recipe, own = part.recipe, part.recipe.clip.format
    used, shift = frames_used(recipe), part.video.depth - own.depth
    given = 0
    with closing(_decoded(part)) as frames:
        for index, planes in islice(enumerate(frames), used.start, used.stop):
            if shift:
                planes = tuple(np.left_shift(plane, shift, dtype=np.uint16) for plane in planes)
            while given < min(recipe.frames, (index + 1) * recipe.repeat - recipe.start):
                given += 1
                yield planes
    if given != recipe.frames:
        raise MiscountError(given, recipe.frames)


def _decoded(part: ClipPart) -> Generator[Planes, None, None]:
    clip = part.recipe.clip
    own, number = clip.format, 1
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
            if layout != (own.width, own.height, own.pixel_format):
                raise InputError(f"Its size or pixel format changes at frame {number}.")
            yield planes_of(frame, own)
            number += 1
