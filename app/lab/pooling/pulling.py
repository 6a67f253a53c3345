"""A site's side: getting each clip from a copy that it has, from a package, or by the link."""

import hashlib
import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from sqlalchemy import select

from app.db.models import Clip
from app.documents.results.statements import listed
from app.errors import CoordinatorError, InputError
from app.lab import checking, clip_folders, experiments
from app.lab.installation import Lab
from app.lab.jobs import Report
from app.lab.pooling import joining
from app.lab.pooling.link import BrokenLinkError, Link
from app.lab.pooling.packages import ClipFile

Progress = Callable[[int], None]
"""Told how many bytes of the file are done."""
_CHUNK_BYTES = 1 << 20
_TRIES_WITHOUT_PROGRESS = 3
_SHARE_OF_FETCHING = 0.7


def pull_test(lab: Lab, experiment_id: int, report: Report, package: Path | None = None) -> None:
    """It can be stopped at any point, and goes on from there."""
    kept = joining.kept_package(lab, experiment_id)
    with lab.store.lock(f"pull-{experiment_id}"):
        with lab.read() as db:
            experiment = experiments.get(db, experiment_id)
            if experiment.plan:
                return
            coordinator = joining.coordinator_of(db, experiment)
            invitation = joining.invitation_of(coordinator)
        supply = _Supply(
            lab,
            experiment_id,
            package or (kept if kept.exists() else None),
            joining.link_to(coordinator),
        )
        paths = supply.all_of(invitation.files, report)
        with lab.write() as db:
            for clip, file in zip(
                experiments.get(db, experiment_id).clips, invitation.files, strict=True
            ):
                clip.path = lab.stored_path(paths[file.sha256])
                if (clip.info or {}).get("sha256") != file.sha256:
                    clip.checked_as = clip.info = clip.problem = None
        checking.check_clips(
            lab,
            experiment_id,
            lambda done, doing: report(_SHARE_OF_FETCHING + (1 - _SHARE_OF_FETCHING) * done, doing),
        )
        with lab.write() as db:
            joining.adopt_plan(lab, db, experiments.get(db, experiment_id), invitation)
        kept.unlink(missing_ok=True)


def _sha256(path: Path, progress: Progress) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            digest.update(chunk)
            progress(file.tell())
    return digest.hexdigest()


class _Supply:
    """A file is under its hash in the experiment's folder only once it is whole and checked."""

    def __init__(
        self, lab: Lab, experiment_id: int, package: Path | None, link: Link | None
    ) -> None:
        self._lab, self._package, self._link = lab, package, link
        self._folder = lab.uploads_of(experiment_id)
        self._folder.mkdir(exist_ok=True)
        self._hashes: dict[Path, str] = {}
        with lab.read() as db:
            known = db.scalars(select(Clip.path).where(Clip.experiment_id != experiment_id)).all()
        self._sizes: dict[Path, int] = {}
        for path in (*clip_folders.every_clip(lab), *(lab.data / each for each in known)):
            with suppress(OSError):
                self._sizes[path] = path.stat().st_size

    def all_of(self, files: list[ClipFile], report: Report) -> dict[str, Path]:
        distinct = {file.sha256: file for file in files}.values()
        total, done, paths, lacking = sum(file.bytes for file in distinct) or 1, 0, {}, []

        def progress(before: int, doing: str, own: int) -> None:
            report(_SHARE_OF_FETCHING * (before + own) / total, doing)

        for number, file in enumerate(distinct, 1):
            doing = f"Getting {number} of {len(distinct)}: {file.name}"
            progress(done, doing, 0)
            if path := self._get(file, partial(progress, done, doing)):
                paths[file.sha256] = path
            else:
                lacking.append(file.name)
            done += file.bytes
        if lacking:
            raise InputError(
                f"Not in the package, and no copy is here: {listed(lacking)}. Put the very same "
                "files in a folder named by --clips, or join again with a package that has them."
            )
        return paths

    def _get(self, file: ClipFile, progress: Progress) -> Path | None:
        target = self._folder / file.sha256
        if target.exists():
            return target
        for copy in self._copies(file, progress):
            if not copy.is_relative_to(self._lab.data):
                return copy
            # Another experiment's upload, which goes when that experiment does.
            self._lab.store.link(copy, target)
            return target
        return (
            target
            if self._unpack(file, target, progress) or self._fetch(file, target, progress)
            else None
        )

    def _copies(self, file: ClipFile, progress: Progress) -> Iterator[Path]:
        """Whatever their names. Raw clips are all of one size, so likely names are tried first."""
        same_size = [path for path, size in self._sizes.items() if size == file.bytes]
        for path in sorted(same_size, key=lambda path: path.name != Path(file.name).name):
            with suppress(OSError):
                self._hashes[path] = self._hashes.get(path) or _sha256(path, progress)
            if self._hashes.get(path) == file.sha256:
                yield path

    def _unpack(self, file: ClipFile, target: Path, progress: Progress) -> bool:
        if self._package is None:
            return False
        with joining.opened(self._package) as archive:
            name = f"clips/{file.sha256}"
            if name not in archive.namelist():
                return False
            self._lab.store.require_space(archive.getinfo(name).file_size, file.name)
            with self._lab.store.writing(target) as scratch:
                with archive.open(name) as packed, scratch.open("wb") as unpacked:
                    _copy(iter(partial(packed.read, _CHUNK_BYTES), b""), unpacked, file, progress)
                if _sha256(scratch, progress) != file.sha256:
                    raise InputError(f"The package's {file.name} is not the file that was planned.")
        return True

    def _fetch(self, file: ClipFile, target: Path, progress: Progress) -> bool:
        if self._link is None:
            return False
        part = target.with_suffix(".partial")
        # A second time from the start, in case it was what had been kept that was wrong.
        for _ in range(2):
            part.touch()
            self._lab.store.require_space(file.bytes - part.stat().st_size, file.name)
            _download(self._link, file, part, progress)
            if _sha256(part, lambda _: progress(file.bytes)) == file.sha256:
                part.replace(target)
                return True
            part.unlink()
        raise CoordinatorError(
            f"{file.name} arrived twice with the wrong SHA-256. The coordinator's copy may have "
            "changed since the plan was made."
        )


def _copy(chunks: Iterator[bytes], target: BinaryIO, file: ClipFile, progress: Progress) -> None:
    for chunk in chunks:
        target.write(chunk)
        progress(min(target.tell(), file.bytes))
        if target.tell() > file.bytes:
            return


def _download(link: Link, file: ClipFile, part: Path, progress: Progress) -> None:
    failures = 0
    while (held := part.stat().st_size) < file.bytes:
        try:
            with link.clip(file.sha256, held) as (start, chunks), part.open("rb+") as target:
                target.truncate(target.seek(start))
                _copy(chunks, target, file, progress)
                target.flush()
                os.fsync(target.fileno())
            return
        except BrokenLinkError as error:
            failures = 1 if part.stat().st_size > held else failures + 1
            if failures == _TRIES_WITHOUT_PROGRESS:
                raise BrokenLinkError(
                    f"{error} What has arrived is kept for the next try."
                ) from None
            time.sleep(failures)
