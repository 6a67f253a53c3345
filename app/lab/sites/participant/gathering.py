"""Get the files of a joined test's clips: from copies that are here, a package, or the link."""

import hashlib
import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

from sqlalchemy import select

from app.db.models import Clip
from app.errors import CoordinatorError, InputError
from app.lab.clips import clip_folders
from app.lab.core.installation import Lab
from app.lab.sites.formats import archive
from app.lab.sites.formats.archive import Archive
from app.lab.sites.participant.coordinator_client import BrokenLinkError, CoordinatorClient
from app.media.progress import StatusCallback
from app.text import listed

BytesCallback = Callable[[int], None]
"""A callback that receives how many bytes of a file are done."""
PARTIAL_SUFFIX = ".partial"
"""Marks a download that has not finished."""
_CHUNK_BYTES = 1 << 20
_TRIES_WITHOUT_PROGRESS = 3


class WantedFile(NamedTuple):
    name: str
    sha256: str
    size: int


def _sha256(path: Path, progress: BytesCallback) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            digest.update(chunk)
            progress(file.tell())
    return digest.hexdigest()


def _local_clips_by_size(lab: Lab) -> dict[int, list[Path]]:
    """Index the files in the clip folders, and the clips of every experiment."""
    with lab.read() as db:
        stored_paths = db.scalars(select(Clip.path)).all()
    by_size = defaultdict(list)
    for path in dict.fromkeys(
        (*clip_folders.every_clip(lab), *map(lab.data.joinpath, stored_paths))
    ):
        with suppress(OSError):
            by_size[path.stat().st_size].append(path)
    return by_size


class ClipGatherer:
    """Brings clips to an experiment's folder, where each is named by its SHA-256.

    A file gets that name only once it is whole and checked.
    """

    def __init__(
        self,
        lab: Lab,
        experiment_id: int,
        packages: Sequence[Path],
        client: CoordinatorClient | None,
    ) -> None:
        self._lab, self._packages, self._client = lab, packages, client
        self._folder = lab.uploads_of(experiment_id)
        self._folder.mkdir(exist_ok=True)
        self._local_clips = _local_clips_by_size(lab)
        self._hashes: dict[Path, str] = {}
        self._damaged: set[WantedFile] = set()

    def gather(self, files: Iterable[WantedFile], report: StatusCallback) -> dict[str, Path]:
        """Return each file's path under its SHA-256, or raise an error that names those missing."""
        distinct = {file.sha256: file for file in files}.values()
        total_bytes, done_bytes = sum(file.size for file in distinct) or 1, 0
        paths, missing = {}, []

        def progress(status: str, earlier_bytes: int, file_bytes: int) -> None:
            report((earlier_bytes + file_bytes) / total_bytes, status)

        with ExitStack() as stack:
            archives = []
            for package in self._packages:
                try:
                    archives.append(stack.enter_context(archive.opened(package)))
                except InputError:
                    self._damaged.update(distinct)
            for number, file in enumerate(distinct, 1):
                status = f"Getting {number} of {len(distinct)}: {file.name}"
                progress(status, done_bytes, 0)
                if path := self._get(file, archives, partial(progress, status, done_bytes)):
                    paths[file.sha256] = path
                else:
                    missing.append(file)
                done_bytes += file.size
        if damaged := [file.name for file in missing if file in self._damaged]:
            raise InputError(
                f"The package is damaged: what it holds for {listed(damaged)} is not the file "
                "that was planned. Join again with a new package, or by the link."
            )
        if missing:
            raise InputError(
                f"Not in a package, and no copy is here: {listed(file.name for file in missing)}. "
                "Put the very same files in a folder named by --clips, or join again with a "
                "package that has them."
            )
        return paths

    def _get(
        self, file: WantedFile, archives: Sequence[Archive], progress: BytesCallback
    ) -> Path | None:
        target = self._folder / file.sha256
        if target.exists():
            return target
        if copy := self._find_copy(file, progress):
            if not copy.is_relative_to(self._lab.data):
                return copy
            # Another experiment's upload is deleted with that experiment, so it needs a link.
            self._lab.store.link(copy, target)
            return target
        if any(self._unpack(package, file, target, progress) for package in archives):
            return target
        if self._client:
            self._fetch(self._client, file, target, progress)
            return target
        return None

    def _find_copy(self, file: WantedFile, progress: BytesCallback) -> Path | None:
        """Find a local file with the same content, under any name.

        Raw clips are all of one size, so a file with the expected name is tried first.
        """
        name = Path(file.name).name
        for path in sorted(
            self._local_clips.get(file.size, ()), key=lambda path: path.name != name
        ):
            with suppress(OSError):
                self._hashes[path] = self._hashes.get(path) or _sha256(path, progress)
            if self._hashes.get(path) == file.sha256:
                return path
        return None

    def _unpack(
        self, package: Archive, file: WantedFile, target: Path, progress: BytesCallback
    ) -> bool:
        """Return whether the package had a sound copy of the file."""
        if not package.has_clip(file.sha256):
            return False
        self._lab.store.require_space(file.size, file.name)
        try:
            with self._lab.store.writing(target) as scratch:
                with scratch.open("wb") as unpacked:
                    _copy(package.clip_chunks(file.sha256), unpacked, file.size, progress)
                if _sha256(scratch, progress) != file.sha256:
                    raise InputError(f"The package's {file.name} is not the file that was planned.")
        except InputError:
            # Another package or the link may still have it.
            self._damaged.add(file)
            return False
        return True

    def _fetch(
        self, client: CoordinatorClient, file: WantedFile, target: Path, progress: BytesCallback
    ) -> None:
        download = target.with_suffix(PARTIAL_SUFFIX)
        # The second try starts afresh, in case the fault was in bytes kept from an earlier pull.
        for _ in range(2):
            download.touch()
            self._lab.store.require_space(file.size - download.stat().st_size, file.name)
            _download(client, file, download, progress)
            if _sha256(download, lambda _: progress(file.size)) == file.sha256:
                # Every byte must be on the disk before the name says that the file is whole.
                with download.open("rb+") as finished:
                    os.fsync(finished.fileno())
                download.replace(target)
                return
            download.unlink()
        raise CoordinatorError(
            f"{file.name} arrived twice with the wrong SHA-256. The coordinator's copy may have "
            "changed since the plan was made."
        )


def _copy(chunks: Iterator[bytes], target: BinaryIO, size: int, progress: BytesCallback) -> None:
    """Write the chunks, and stop at the first one that goes past the expected size."""
    for chunk in chunks:
        target.write(chunk)
        progress(min(target.tell(), size))
        if target.tell() > size:
            return


def _download(
    client: CoordinatorClient, file: WantedFile, download: Path, progress: BytesCallback
) -> None:
    """Continue a download from the byte that it has reached. Retry while that makes progress."""
    failures = 0
    while (reached := download.stat().st_size) < file.size:
        try:
            with (
                client.clip(file.sha256, reached) as (start, chunks),
                download.open("rb+") as target,
            ):
                target.truncate(target.seek(start))
                _copy(chunks, target, file.size, progress)
            return
        except BrokenLinkError as error:
            failures = 1 if download.stat().st_size > reached else failures + 1
            if failures == _TRIES_WITHOUT_PROGRESS:
                raise BrokenLinkError(
                    f"{error} What has arrived is kept for the next try."
                ) from None
            time.sleep(failures)
