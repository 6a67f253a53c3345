"""Rendered clips and slates, each kept once under a key of its content and settings."""

import hashlib
import os
import secrets
import shutil
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from app.errors import InputError, MediaError, StateError
from app.media.formats import VideoFormat
from app.media.joining import join_parts
from app.media.lossless import render_clip, render_still
from app.media.matching import Recipe
from app.media.probe import Progress
from app.media.runner import FFmpeg
from app.media.slates import slate_frame

# Lossless H.264 of grainy 1080p measured 0.44 of its raw size; noisier material exists.
_SHARE_OF_RAW = 0.6
_SPARE_BYTES = 256 << 20
_ABANDONED_AFTER_S = 3600


def _key(kind: str, video: VideoFormat, *facts: object) -> str:
    picture = (video.width, video.height, video.rate, video.pixel_format, *video.colour.tags)
    return hashlib.sha256("|".join(map(str, (kind, *picture, *facts))).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class ClipPart:
    path: Path
    name: str
    recipe: Recipe

    @property
    def video(self) -> VideoFormat:
        return self.recipe.shown_as

    @property
    def frames(self) -> int:
        return self.recipe.frames

    @property
    def key(self) -> str:
        clip = self.recipe.clip
        read_as = _key("input", clip.format, clip.sha256)
        return _key("clip", self.video, read_as, self.recipe.start, self.frames)

    @property
    def estimated_bytes(self) -> int:
        return int(self.video.frame_bytes * self.frames * _SHARE_OF_RAW)

    def render(self, runner: FFmpeg, target: Path, progress: Progress) -> None:
        clip = self.recipe.clip
        try:
            stat = self.path.stat()
        except OSError as error:
            raise InputError(f"It cannot be read: {error.strerror}.") from None
        if (stat.st_size, stat.st_mtime_ns) != (clip.file_bytes, clip.modified_ns):
            with self.path.open("rb") as file:
                if hashlib.file_digest(file, "sha256").hexdigest() != clip.sha256:
                    raise InputError("The file has changed since it was checked. Add it again.")
        render_clip(runner, self.path, self.recipe, target, progress)


@dataclass(frozen=True)
class SlatePart:
    text: str
    video: VideoFormat
    frames: int

    @property
    def name(self) -> str:
        return f"slate “{self.text}”" if self.text else "grey slate"

    @property
    def key(self) -> str:
        return _key("slate", self.video, self.frames, self.text)

    @property
    def estimated_bytes(self) -> int:
        return self.video.frame_bytes // 10

    def render(self, runner: FFmpeg, target: Path, progress: Progress) -> None:
        render_still(runner, slate_frame(self.text, self.video), self.frames, self.video, target)


Part = ClipPart | SlatePart


class MediaStore:
    """A file appears under its key only when it is complete and verified."""

    def __init__(self, root: Path, runner: FFmpeg, *, cell_cache_bytes: int = 0) -> None:
        self.root = root.absolute()
        self.runner = runner
        self._cell_cache_bytes = cell_cache_bytes
        self._cutting: dict[str, threading.Lock] = defaultdict(threading.Lock)
        for folder in ("parts", "cells", "thumbnails", "partial"):
            (self.root / folder).mkdir(parents=True, exist_ok=True)
        for left_over in (self.root / "partial").iterdir():
            with suppress(OSError):
                if left_over.stat().st_mtime < time.time() - _ABANDONED_AFTER_S:
                    left_over.unlink()

    def path_of(self, part: Part) -> Path:
        return self.root / "parts" / f"{part.key}.mp4"

    def thumbnail_path(self, sha256: str) -> Path:
        return self.root / "thumbnails" / f"{sha256[:32]}.jpg"

    def missing(self, parts: Iterable[Part]) -> list[Part]:
        distinct = {part.key: part for part in parts}
        return [part for part in distinct.values() if not self.path_of(part).exists()]

    def require_space(self, needed_bytes: int, purpose: str) -> None:
        free = shutil.disk_usage(self.root).free
        if needed_bytes + _SPARE_BYTES > free:
            raise StateError(
                f"{purpose} needs about {(needed_bytes + _SPARE_BYTES) / 1e9:.1f} GB, and the disk "
                f"of {self.root} has {free / 1e9:.1f} GB free. Make room, then try again."
            )

    def render(
        self, parts: Iterable[Part], report: Callable[[float, str], None], *, reserve_bytes: int = 0
    ) -> None:
        """Render what is missing. A clip that fails is named at the end; the others are kept."""
        wanted = self.missing(parts)
        self.require_space(
            sum(part.estimated_bytes for part in wanted) + reserve_bytes, "Rendering"
        )
        work = [part.video.frame_bytes * part.frames for part in wanted]
        total, done, failures = sum(work), 0, []
        for number, (part, amount) in enumerate(zip(wanted, work, strict=True), 1):
            doing = f"Rendering {number} of {len(wanted)}: {part.name}"

            def progress(
                share: float, done: int = done, amount: int = amount, doing: str = doing
            ) -> None:
                report((done + share * amount) / total, doing)

            progress(0)
            try:
                with self.writing(self.path_of(part)) as partial:
                    part.render(self.runner, partial, progress)
            except (InputError, MediaError) as error:
                failures.append(f"{part.name}: {error}")
            done += amount
        if failures:
            raise MediaError("\n".join(failures))

    def cell(self, parts: Sequence[Part]) -> Path:
        """The parts as one file, cut when first asked for and kept in a bounded cache."""
        key = _key("cell", parts[0].video, *(part.key for part in parts))
        path = self.root / "cells" / f"{key}.mp4"
        with self._cutting[key]:
            if not path.exists():
                with self.writing(path) as partial:
                    self.join(parts, partial)
                self._trim_cell_cache(keep=path)
        return path

    def join(self, parts: Sequence[Part], target: Path) -> None:
        if absent := self.missing(parts):
            raise StateError(f"{len(absent)} parts of this cell are not rendered yet.")
        with self.scratch(".txt") as listing:
            timed = [(self.path_of(part), part.frames) for part in parts]
            join_parts(self.runner, timed, parts[0].video, listing, target)

    def _trim_cell_cache(self, keep: Path) -> None:
        """Oldest first. The three newest stay: the one playing, the next, and one to repeat."""
        with suppress(OSError):
            cells = [(path.stat(), path) for path in (self.root / "cells").iterdir()]
            cells.sort(key=lambda cell: -cell[0].st_mtime_ns)
            used = 0
            for age, (stat, path) in enumerate(cells):
                used += stat.st_size
                if age >= 3 and used > self._cell_cache_bytes and path != keep:
                    path.unlink()

    @contextmanager
    def scratch(self, suffix: str) -> Iterator[Path]:
        path = self.root / "partial" / f"{secrets.token_hex(8)}{suffix}"
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)

    @contextmanager
    def writing(self, target: Path) -> Iterator[Path]:
        """A scratch file that becomes `target` if the block ends well."""
        with self.scratch(target.suffix) as partial:
            yield partial
            # Or a power cut could leave a hollow file under a name that says it is verified.
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            partial.replace(target)
