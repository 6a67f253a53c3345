"""Show two clips side by side, or one in the middle of the same wide picture, pixel for pixel."""

import hashlib
import math
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import ffmpeg

from app.errors import naming
from app.media.decoding import MiscountError, frames_in_step
from app.media.formats import VideoFormat
from app.media.lossless import lossless_output
from app.media.parts import ClipPart, content_key
from app.media.planes import planes_in
from app.media.progress import Progress, stage
from app.media.runner import FFmpeg, raw_options
from app.media.slates import slate_frame
from app.media.verification import verify_clip

_GAP = 16
# The gap gives way where it alone would keep a pair off such a panel, as with two HD clips on UHD.
_PANEL_WIDTHS = (1280, 1920, 2560, 3840, 4096, 5120, 7680, 8192)
# These are the limits of x264, and of H.264's highest level, 6.2.
_WIDEST, _MOST_MACROBLOCKS = 16384, 139_264
_HASHED, _ENCODED = 0.05, 0.7


def wide_picture(video: VideoFormat) -> VideoFormat:
    """Return the format that holds two clips of this one, and the gap between them."""
    pair = 2 * video.width
    return replace(
        video, width=min([pair + _GAP, *(wide for wide in _PANEL_WIDTHS if wide >= pair)])
    )


def why_too_large(video: VideoFormat) -> str:
    """Say why a picture cannot be encoded, or return "" if it can."""
    if video.width > _WIDEST:
        return f"the picture would be {video.size}, and it can be at most {_WIDEST} pixels wide"
    if math.ceil(video.width / 16) * math.ceil(video.height / 16) > _MOST_MACROBLOCKS:
        return f"the picture would be {video.size}, which is more pixels than H.264’s 8192×4352"
    return ""


@dataclass(frozen=True)
class WidePart:
    """One or two clips of one format and length, from left to right, on mid-grey."""

    clips: tuple[ClipPart, ...]

    @property
    def name(self) -> str:
        return " beside ".join(clip.name for clip in self.clips)

    @cached_property
    def video(self) -> VideoFormat:
        return wide_picture(self.clips[0].video)

    @property
    def frames(self) -> int:
        return self.clips[0].frames

    @cached_property
    def key(self) -> str:
        return content_key("wide", self.video, *(clip.key for clip in self.clips))

    @property
    def estimated_bytes(self) -> int:
        return sum(clip.estimated_bytes for clip in self.clips)

    def render(self, runner: FFmpeg, target: Path, progress: Progress) -> None:
        md5s: list[str] = []

        def pictures() -> Iterator[bytes]:
            for picture in composed:
                md5s.append(hashlib.md5(picture, usedforsecurity=False).hexdigest())
                yield picture

        with ExitStack() as stack:
            for index, clip in enumerate(self.clips):
                shares = (_HASHED * done / len(self.clips) for done in (index, index + 1))
                with naming(clip.name) if clip.name != self.name else nullcontext():
                    stack.enter_context(clip.checked_file(stage(progress, *shares)))
            composed = stack.enter_context(closing(self._composed(runner)))
            encoding = stage(progress, _HASHED, _ENCODED)
            raw = ffmpeg.input("pipe:0", **raw_options(self.video))
            runner.run(
                lossless_output(raw, self.video, target),
                feed=pictures(),
                on_frame=lambda done: encoding(done / self.frames),
            )
            if len(md5s) != self.frames:
                raise MiscountError(len(md5s), self.frames)
            verify_clip(target, self.video, md5s, (), stage(progress, _ENCODED, 1))

    @property
    def left_edges(self) -> tuple[int, ...]:
        spare = self.video.width - self.clips[0].video.width
        if len(self.clips) == 2:
            return 0, spare
        # A clip must begin on a chroma sample, even if that is one pixel left of the middle.
        return (spare // 2 if self.video.chroma == "444" else spare // 4 * 2,)

    def _composed(self, runner: FFmpeg) -> Generator[bytes, None, None]:
        """Yield raw frames. Samples are only copied, so no filter of FFmpeg's can change them."""
        picture = bytearray(slate_frame("", self.video))
        canvases, edges = planes_in(picture, self.video), self.left_edges
        with closing(frames_in_step(runner, self.clips)) as steps:
            for frames in steps:
                for edge, planes in zip(edges, frames, strict=True):
                    for canvas, plane in zip(canvases, planes, strict=True):
                        left = edge * canvas.shape[1] // self.video.width
                        canvas[:, left : left + plane.shape[1]] = plane
                yield bytes(picture)
