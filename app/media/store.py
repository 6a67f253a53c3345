"""Store each rendered clip and slate once, under a key made of its content and settings."""

import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from app.errors import InputError, MediaError, StateError
from app.media.cell_cache import CellCache
from app.media.cell_reader import CellReader
from app.media.checksums import Checksum
from app.media.concat import join_parts
from app.media.part_files import Damage, DamagedPartsError, Fault, PartFiles
from app.media.parts import Part, cell_key
from app.media.progress import Progress, StatusCallback, quietly, stage
from app.media.runner import FFmpeg
from app.media.sending.copy_files import CopyFiles
from app.media.verification import same_frames

SPARE_BYTES = 256 << 20
_ABANDONED_AFTER_S = 3600


class MediaStore:
    """The folder of rendered media. A file appears in it only when complete and verified."""

    def __init__(self, root: Path, runner: FFmpeg, *, cell_cache_bytes: int = 0) -> None:
        self.root = root.absolute()
        self.runner = runner
        for folder in ("parts", "copies", "cells", "checksums", "thumbnails", "partial", "locks"):
            (self.root / folder).mkdir(parents=True, exist_ok=True)
        self.parts = PartFiles(self.root / "parts", self.root / "locks" / "parts")
        self.copies = CopyFiles(self.root / "copies", self.root / "locks" / "copies")
        self.cells = CellCache(
            self.root / "cells",
            self.root / "cell-usage.json",
            self.root / "locks" / "cell-usage",
            cell_cache_bytes,
        )
        self._delete_abandoned_scratch()

    def path_of(self, part: Part) -> Path:
        return self.parts.path_of(part)

    def thumbnail_path(self, sha256: str) -> Path:
        return self.root / "thumbnails" / f"{sha256[:32]}.jpg"

    def missing(self, parts: Iterable[Part]) -> list[Part]:
        """Return the distinct parts that are not rendered yet."""
        return [part for part in _distinct(parts) if not self.path_of(part).exists()]

    def examine(
        self, parts: Iterable[Part], *, thorough: bool, progress: Progress = quietly
    ) -> list[Damage]:
        """Return the parts that are damaged or missing. See `PartFiles.examine`."""
        findings = (
            self.parts.examine(part, thorough=thorough, progress=progress)
            for part in _distinct(parts)
        )
        return [damage for damage in findings if damage]

    def verify(self, part: Part, progress: Progress = quietly) -> Damage | None:
        """Check all of a part, and return what was wrong with it.

        One without a checksum is compared with a new rendering, which then takes its place. If
        that cannot be made, the part is left as it is, and the error is raised.
        """
        damage = self.parts.examine(part, thorough=True, progress=progress)
        if damage or not self.parts.lacks_checksum(part):
            return damage
        self.require_space(part.estimated_bytes, "Verifying a clip")
        with self._rendered(part, stage(progress, 0, 0.9)) as fresh:
            stored = self.path_of(part)
            if Checksum.of(stored) == Checksum.of(fresh) or same_frames(
                stored, fresh, part.video, stage(progress, 0.9, 1)
            ):
                self.parts.add(part, fresh)
                return None
        # It goes missing like any damaged part, so that displays drop what they have loaded.
        stored.unlink(missing_ok=True)
        return Damage(part, Fault.OTHER_FRAMES)

    def require_space(self, needed_bytes: int, purpose: str) -> None:
        """Raise a StateError that names `purpose` unless the disk has this much room to spare."""
        free = shutil.disk_usage(self.root).free
        if needed_bytes + SPARE_BYTES > free:
            raise StateError(
                f"{purpose} needs about {(needed_bytes + SPARE_BYTES) / 1e9:.1f} GB, and the disk "
                f"of {self.root} has {free / 1e9:.1f} GB free. Make room, then try again."
            )

    def render(
        self, parts: Iterable[Part], report: StatusCallback, *, reserve_bytes: int = 0
    ) -> None:
        """Render the parts that are missing, or that a quick examination finds damaged.

        Any that fail are named at the end, and the rest are kept.
        """
        # A pruning that began before these parts were wanted may be about to delete them.
        with self.pruning_lock():
            pass
        pending = [damage.part for damage in self.examine(parts, thorough=False)]
        self.require_space(
            sum(part.estimated_bytes for part in pending) + reserve_bytes, "Rendering"
        )
        work = [part.video.frame_bytes * part.frames for part in pending]
        total, done, failures = sum(work), 0, []
        for number, (part, amount) in enumerate(zip(pending, work, strict=True), 1):
            status = f"Rendering {number} of {len(pending)}: {part.name}"

            def progress(
                share: float, done: int = done, amount: int = amount, status: str = status
            ) -> None:
                report((done + share * amount) / total, status)

            progress(0)
            try:
                with self._rendered(part, progress) as verified:
                    self.parts.add(part, verified)
            except (InputError, MediaError) as error:
                failures.append(f"{part.name}: {error}")
            done += amount
        if failures:
            raise MediaError("\n".join(failures))

    @contextmanager
    def _rendered(self, part: Part, progress: Progress) -> Iterator[Path]:
        """Yield a scratch file that holds the part, verified and on the disk."""
        with self.scratch(".mp4") as finished:
            with self.writing(finished) as partial:
                part.render(self.runner, partial, progress)
            yield finished

    def pruning_lock(self) -> FileLock:
        """Return the lock that is held from finding the unused files until they are deleted."""
        return self.lock("prune")

    def lock(self, name: str) -> FileLock:
        """Return a lock against other threads, and other processes that share the store."""
        return FileLock(self.root / "locks" / name)

    def cell(self, parts: Sequence[Part], *, room: int = 0) -> Path:
        """Return the parts as one file, which is cut on first request and kept in a bounded cache.

        Each room has its own files, so that no run waits for another, or takes its cells away.
        """
        path, origin = self.cells.path_of(cell_key(parts), room), self.parts.origin_of(parts)
        if self.cells.use(path, origin):
            return path
        # A room cuts one cell at a time: two would share the disk, and each FFmpeg takes 50 MB.
        with self.lock(f"room-{room}"):
            if not self.cells.use(path, origin):
                with self.scratch(".mp4") as finished:
                    with self.writing(finished) as partial:
                        self.join(parts, partial)
                    self.cells.add(finished, path, origin)
        return path

    def open_cell(
        self,
        parts: Sequence[Part],
        *,
        room: int = 0,
        on_damage: Callable[[Sequence[Damage]], None] = quietly,
    ) -> CellReader:
        """Return a cell to send. `on_damage` is told of the parts that keep it from being cut."""

        def cut() -> Path:
            try:
                return self.cell(parts, room=room)
            except DamagedPartsError as error:
                on_damage(error.damages)
                raise

        return CellReader(cut, self.cells.discard)

    def join(self, parts: Sequence[Part], target: Path) -> None:
        """Check rendered parts against their checksums, and concatenate them into `target`."""
        if damages := self.examine(parts, thorough=True):
            raise DamagedPartsError(damages)
        with self.scratch(".txt") as listing:
            files = [(self.path_of(part), part.frames) for part in parts]
            video = parts[0].video
            if any(part.video.mastering != video.mastering for part in parts):
                video = replace(video, mastering=None)
            join_parts(self.runner, files, video, listing, target)

    @contextmanager
    def scratch(self, suffix: str) -> Iterator[Path]:
        """Yield a path for a temporary file, which is deleted when the block ends."""
        path = self.root / "partial" / f"{secrets.token_hex(8)}{suffix}"
        with _claiming(path):
            try:
                yield path
            finally:
                path.unlink(missing_ok=True)

    def _delete_abandoned_scratch(self) -> None:
        """Delete the scratch files of processes that died.

        A file's date does not prove that: a hard link has the date of its original, and a file may
        be read for long after it was written. So one that is still claimed is left alone.
        """
        for path in list((self.root / "partial").iterdir()):
            with suppress(OSError):
                # A recent file is skipped, since it may be a lock that is about to be taken.
                if abs(time.time() - path.stat().st_mtime) > _ABANDONED_AFTER_S:
                    with _claiming(path):
                        path.unlink()

    @contextmanager
    def writing(self, target: Path) -> Iterator[Path]:
        """Yield a scratch file that becomes `target` if the block ends without an error."""
        with self.scratch(target.suffix) as partial:
            yield partial
            # Flush first: a power cut could leave an empty file under a name that means verified.
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            partial.replace(target)

    def link(self, file: Path, target: Path) -> None:
        """Give a file that never changes a second name, or copy it if the disk cannot link it."""
        target.parent.mkdir(exist_ok=True)
        with self.writing(target) as partial:
            try:
                partial.hardlink_to(file)
            except OSError:
                shutil.copy2(file, partial)


def _distinct(parts: Iterable[Part]) -> Iterable[Part]:
    return {part.key: part for part in parts}.values()


@contextmanager
def _claiming(scratch: Path) -> Iterator[None]:
    """Lock a scratch file and those that share its stem. Raise TimeoutError if they are in use."""
    lock_file = scratch.with_name(f"{scratch.name.partition('.')[0]}.lock")
    # A request may leave the block in another thread than it entered it in.
    lock = FileLock(lock_file, timeout=0, thread_local=False)
    lock.acquire()
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            lock_file.unlink()
