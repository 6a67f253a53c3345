"""The parts that the media store renders. A key identifies its frames, and must never change."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

from app.errors import InputError
from app.media.formats import VideoFormat
from app.media.lossless import render_clip, render_still
from app.media.matching import Recipe
from app.media.patterns import pattern_frame
from app.media.progress import Progress, quietly, stage
from app.media.runner import FFmpeg
from app.media.slates import slate_frame

# Lossless H.264 of grainy 1080p measured 0.44 of its raw size, and noisier material exists.
_SHARE_OF_RAW = 0.6
# An unchanged frame costs the encoder a third of a new one, and a slate's key frames are small.
_SLATE_FRAMES_ENCODED = 5
_HASHING_SHARE = 0.05


def content_key(kind: str, video: VideoFormat, *facts: object) -> str:
    """Hash a kind of content, its video format and whatever else decides its frames."""
    picture = (video.width, video.height, video.rate, video.pixel_format, *video.colour.tags)
    facts += (video.siting,) if video.siting else ()
    facts += (video.mastering.x264_params,) if video.mastering else ()
    return hashlib.sha256("|".join(map(str, (kind, *picture, *facts))).encode()).hexdigest()[:32]


class Part(Protocol):
    """A stretch of video that is rendered once, and that cells are cut from."""

    @property
    def name(self) -> str: ...
    @property
    def video(self) -> VideoFormat: ...
    @property
    def frames(self) -> int: ...
    @property
    def key(self) -> str: ...
    @property
    def estimated_bytes(self) -> int: ...
    @property
    def clips(self) -> "tuple[ClipPart, ...]":
        """The clips that it shows. A still picture has none."""

    def render(self, runner: FFmpeg, target: Path, progress: Progress) -> None:
        """Write it losslessly, and verify every frame."""


@dataclass(frozen=True)
class ClipPart:
    """A clip, trimmed and converted as its recipe says."""

    path: Path
    name: str
    recipe: Recipe

    @property
    def video(self) -> VideoFormat:
        return self.recipe.shown_as

    @property
    def frames(self) -> int:
        return self.recipe.frames

    @cached_property
    def key(self) -> str:
        clip = self.recipe.clip
        read_as = content_key("input", clip.format, clip.sha256)
        chosen = (self.recipe.start, self.frames)
        refinements = (step.refinement for step in self.recipe.steps if step.refinement)
        return content_key(
            "clip", self.video, read_as, *chosen, *self.recipe.step_keys, *refinements
        )

    @property
    def estimated_bytes(self) -> int:
        return int(self.video.frame_bytes * self.frames * _SHARE_OF_RAW)

    @property
    def clips(self) -> "tuple[ClipPart, ...]":
        return (self,)

    def refuse_if_changed(self) -> None:
        """Raise an InputError if the file has another size or date, and other content."""
        clip = self.recipe.clip
        if self._file_version() != (clip.file_bytes, clip.modified_ns):
            self._require_checked_content(quietly)

    def render(self, runner: FFmpeg, target: Path, progress: Progress) -> None:
        with self.checked_file(stage(progress, 0, _HASHING_SHARE)):
            render_clip(runner, self.path, self.recipe, target, stage(progress, _HASHING_SHARE, 1))

    @contextmanager
    def checked_file(self, progress: Progress) -> Iterator[None]:
        """Raise an InputError unless the file is the one that was checked, throughout the block."""
        # Size and date are no proof, and a part may be rendered again weeks after the check.
        version = self._file_version()
        self._require_checked_content(progress)
        yield
        if self._file_version() != version:
            self._require_checked_content(quietly)

    def _file_version(self) -> tuple[int, int]:
        with _reading_own_file():
            stat = self.path.stat()
        return stat.st_size, stat.st_mtime_ns

    def _require_checked_content(self, progress: Progress) -> None:
        clip, digest = self.recipe.clip, hashlib.sha256()
        with _reading_own_file(), self.path.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
                progress(min(1, file.tell() / clip.file_bytes))
        if digest.hexdigest() != clip.sha256:
            raise InputError(
                "The file has changed since it was checked. Put the original back, or add it again."
            )


@contextmanager
def _reading_own_file() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.") from None


@dataclass(frozen=True)
class SlatePart:
    """A mid-grey picture, with or without a text."""

    text: str
    video: VideoFormat
    frames: int
    sides: tuple[str, ...] = ()
    """The names of the clips that come next, on the left and on the right."""
    clips = ()

    @property
    def name(self) -> str:
        texts = ", ".join(f"“{text}”" for text in (self.text, *self.sides) if text)
        return f"slate {texts}" if texts else "grey slate"

    @property
    def key(self) -> str:
        if self.sides:
            return content_key("sides", self.video, self.frames, (self.text, *self.sides))
        return content_key("slate", self.video, self.frames, self.text)

    @property
    def estimated_bytes(self) -> int:
        return self.video.frame_bytes // 10

    def render(self, runner: FFmpeg, target: Path, progress: Progress) -> None:
        frame = slate_frame(self.text, self.video, self.sides)
        render_still(runner, frame, self.frames, self.video, target, encoded=_SLATE_FRAMES_ENCODED)


@dataclass(frozen=True)
class PatternPart:
    """A test pattern for setting up a display."""

    name: str
    video: VideoFormat
    frames: int
    clips = ()

    @property
    def key(self) -> str:
        return content_key("pattern", self.video, self.frames, self.name)

    @property
    def estimated_bytes(self) -> int:
        return 2 * self.video.frame_bytes

    def render(self, runner: FFmpeg, target: Path, progress: Progress) -> None:
        frame = pattern_frame(self.name, self.video)
        render_still(runner, frame, self.frames, self.video, target, encoded=self.frames)


def cell_key(parts: Sequence[Part]) -> str:
    return content_key("cell", parts[0].video, *(part.key for part in parts))
