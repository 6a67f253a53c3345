"""The parts that the media store renders. A key identifies its frames, and must never change."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from app.errors import InputError
from app.media.formats import VideoFormat
from app.media.lossless import render_clip, render_still
from app.media.matching import Recipe
from app.media.patterns import pattern_frame
from app.media.progress import Progress
from app.media.runner import FFmpeg
from app.media.slates import slate_frame

# Lossless H.264 of grainy 1080p measured 0.44 of its raw size, and noisier material exists.
_SHARE_OF_RAW = 0.6
# An unchanged frame costs the encoder a third of a new one, and a slate's key frames are small.
_SLATE_FRAMES_ENCODED = 5


def content_key(kind: str, video: VideoFormat, *facts: object) -> str:
    """Hash a kind of content, its video format and whatever else decides its frames."""
    picture = (video.width, video.height, video.rate, video.pixel_format, *video.colour.tags)
    return hashlib.sha256("|".join(map(str, (kind, *picture, *facts))).encode()).hexdigest()[:32]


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
        return content_key("clip", self.video, read_as, self.recipe.start, self.frames)

    @property
    def estimated_bytes(self) -> int:
        return int(self.video.frame_bytes * self.frames * _SHARE_OF_RAW)

    def refuse_if_changed(self) -> None:
        """Raise an InputError if the file's content is no longer what was checked."""
        clip = self.recipe.clip
        try:
            stat = self.path.stat()
        except OSError as error:
            raise InputError(f"It cannot be read: {error.strerror}.") from None
        if (stat.st_size, stat.st_mtime_ns) != (clip.file_bytes, clip.modified_ns):
            with self.path.open("rb") as file:
                if hashlib.file_digest(file, "sha256").hexdigest() != clip.sha256:
                    raise InputError("The file has changed since it was checked. Add it again.")

    def render(self, runner: FFmpeg, target: Path, progress: Progress) -> None:
        self.refuse_if_changed()
        render_clip(runner, self.path, self.recipe, target, progress)


@dataclass(frozen=True)
class SlatePart:
    """A mid-grey picture, with or without a text."""

    text: str
    video: VideoFormat
    frames: int

    @property
    def name(self) -> str:
        return f"slate “{self.text}”" if self.text else "grey slate"

    @property
    def key(self) -> str:
        return content_key("slate", self.video, self.frames, self.text)

    @property
    def estimated_bytes(self) -> int:
        return self.video.frame_bytes // 10

    def render(self, runner: FFmpeg, target: Path, progress: Progress) -> None:
        frame = slate_frame(self.text, self.video)
        render_still(runner, frame, self.frames, self.video, target, encoded=_SLATE_FRAMES_ENCODED)


@dataclass(frozen=True)
class PatternPart:
    """A test pattern for setting up a display."""

    name: str
    video: VideoFormat
    frames: int

    @property
    def key(self) -> str:
        return content_key("pattern", self.video, self.frames, self.name)

    @property
    def estimated_bytes(self) -> int:
        return 2 * self.video.frame_bytes

    def render(self, runner: FFmpeg, target: Path, progress: Progress) -> None:
        frame = pattern_frame(self.name, self.video)
        render_still(runner, frame, self.frames, self.video, target, encoded=self.frames)


Part = ClipPart | SlatePart | PatternPart
