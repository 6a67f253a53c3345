"""Measure a compatible copy against the exact frames."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import ffmpeg

from app.media.containers import STRICT_DECODING
from app.media.decoding import MiscountError
from app.media.filters import tagged
from app.media.parts import ClipPart
from app.media.progress import Progress
from app.media.psnr import psnr_of_frames, with_psnr
from app.media.runner import Graph, file_url
from app.media.sending import compatible
from app.media.side_by_side import WidePart
from app.media.store import MediaStore


@dataclass(frozen=True)
class Loss:
    """Each figure is the mean over frames, at the depth and the chroma of the exact frames."""

    psnr_y: float
    psnr_cb: float
    psnr_cr: float
    mse_y: float


def measure(
    store: MediaStore, part: ClipPart | WidePart, copy: Path, progress: Progress
) -> dict[str, Loss]:
    """Decode all of a copy, and return the loss of each clip in it, by the clip's key."""
    video, own = part.video, compatible.format_of(part.video)

    def decoded(path: Path) -> Graph:
        return ffmpeg.input(file_url(path), f="mov", **STRICT_DECODING)["v:0"]

    restored = tagged(compatible.converted(tagged(decoded(copy), own), own, video), video).split()
    exact = tagged(decoded(store.path_of(part)), video).split()
    edges = part.left_edges if isinstance(part, WidePart) else (0,)
    with ExitStack() as stack:
        logs = [stack.enter_context(store.scratch(".txt")) for _ in edges]
        outputs = []
        for index, (clip, edge, log) in enumerate(zip(part.clips, edges, logs, strict=True)):
            pair = (
                frames[index].filter("crop", clip.video.width, video.height, edge, 0, exact=1)
                for frames in (restored, exact)
            )
            scored = with_psnr(next(pair), next(pair), log)
            outputs.append(scored.output("-", f="null", fps_mode="passthrough"))
        store.runner.run(
            ffmpeg.merge_outputs(*outputs).global_args("-xerror"),
            on_frame=lambda done: progress(done / part.frames),
        )
        return {clip.key: _pooled(log, clip) for clip, log in zip(part.clips, logs, strict=True)}


def _pooled(log: Path, clip: ClipPart) -> Loss:
    frames = list(psnr_of_frames(log, clip.video.depth))
    if len(frames) != clip.frames:
        raise MiscountError(len(frames), clip.frames)
    names = ("psnr_y", "psnr_cb", "psnr_cr", "mse_y")
    return Loss(*(fmean(frame[name] for frame in frames) for name in names))
