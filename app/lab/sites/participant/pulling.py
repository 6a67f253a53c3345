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

from app.db.enums import JobKind
from app.db.models import Clip
from app.errors import CoordinatorError, InputError
from app.lab.clips import clip_folders, inspection
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.jobs import jobs
from app.lab.planning import rendering
from app.lab.sites.formats.packages import ClipFile, Invitation
from app.lab.sites.participant import joining
from app.lab.sites.participant.coordinator_client import BrokenLinkError, CoordinatorClient
from app.media.parts import ClipPart
from app.media.progress import StatusCallback
from app.text import listed

OnBytes = Callable[[int], None]
"""Told how many bytes of the file are done."""
_CHUNK_BYTES = 1 << 20
_TRIES_WITHOUT_PROGRESS = 3
_SHARE_OF_FETCHING = 0.7


def pull_test(
    lab: Lab, experiment_id: int, report: StatusCallback, package: Path | None = None
) -> None:
    """It can be stopped at any point, and goes on from there."""
    with lab.store.lock(f"pull-{experiment_id}"):
        with lab.read() as db:
            experiment = experiments.get(db, experiment_id)
            planned, astray = experiment.plan is not None, joining.astray(lab, experiment)
        if not planned:
            _set_up(lab, experiment_id, report, package)
        elif astray:
            _regain(lab, experiment_id, astray, report, package)
            with lab.write() as db:
                jobs.mark_done(db, experiment_id, JobKind.PULL)
                jobs.submit(db, experiment_id, JobKind.RENDER)
        joining.kept_package(lab, experiment_id).unlink(missing_ok=True)


def regain_for_rendering(lab: Lab, experiment_id: int, report: StatusCallback) -> None:
    """A joined test's clips cannot be added again, so those that have gone are got again."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        if not (sites.coordinator_of(db, experiment) and experiment.plan):
            return
        parts = rendering.unrendered(lab, db, experiment)
        needed = {part.path for part in parts if isinstance(part, ClipPart)}
        astray = [
            each for each in joining.astray(lab, experiment) if lab.data / each.path in needed
        ]
    if astray:
        with lab.store.lock(f"pull-{experiment_id}"):
            _regain(lab, experiment_id, astray, report, None)


def _supply(lab: Lab, experiment_id: int, package: Path | None) -> tuple["_Supply", Invitation]:
    kept = joining.kept_package(lab, experiment_id)
    with lab.read() as db:
        coordinator = joining.coordinator_of(db, experiments.get(db, experiment_id))
        invitation, link = joining.invitation_of(coordinator), joining.link_to(coordinator)
    package = package or (kept if kept.exists() else None)
    return _Supply(lab, experiment_id, package, link), invitation


def _set_up(lab: Lab, experiment_id: int, report: StatusCallback, package: Path | None) -> None:
    supply, invitation = _supply(lab, experiment_id, package)
    paths = supply.all_of(invitation.files, report)
    with lab.write() as db:
        clips = experiments.get(db, experiment_id).clips
        for clip, file in zip(clips, invitation.files, strict=True):
            clip.path = lab.stored_path(paths[file.sha256])
            if (clip.info or {}).get("sha256") != file.sha256:
                clip.checked_as = clip.info = clip.problem = None
    inspection.check_clips(
        lab,
        experiment_id,
        lambda done, doing: report(_SHARE_OF_FETCHING + (1 - _SHARE_OF_FETCHING) * done, doing),
    )
    with lab.write() as db:
        joining.adopt_plan(lab, db, experiments.get(db, experiment_id), invitation)


def _regain(
    lab: Lab, experiment_id: int, clips: list[Clip], report: StatusCallback, package: Path | None
) -> None:
    """The content is the same, so only the paths change."""
    supply, invitation = _supply(lab, experiment_id, package)
    hashes = {clip.id: clip.info["sha256"] for clip in clips if clip.info}
    wanted = [file for file in invitation.files if file.sha256 in hashes.values()]
    paths = supply.all_of(wanted, report)
    with lab.write() as db:
        for clip in experiments.get(db, experiment_id).clips:
            if clip.id in hashes:
                clip.path = lab.stored_path(paths[hashes[clip.id]])


def _sha256(path: Path, progress: OnBytes) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            digest.update(chunk)
            progress(file.tell())
    return digest.hexdigest()


class _Supply:
    """A file is under its hash in the experiment's folder only once it is whole and checked."""

    def __init__(
        self, lab: Lab, experiment_id: int, package: Path | None, link: CoordinatorClient | None
    ) -> None:
        self._lab, self._package, self._link = lab, package, link
        self._folder = lab.uploads_of(experiment_id)
        self._folder.mkdir(exist_ok=True)
        self._hashes: dict[Path, str] = {}
        self._damaged: list[str] = []
        with lab.read() as db:
            known = db.scalars(select(Clip.path)).all()
        self._sizes: dict[Path, int] = {}
        for path in (*clip_folders.every_clip(lab), *(lab.data / each for each in known)):
            with suppress(OSError):
                self._sizes[path] = path.stat().st_size

    def all_of(self, files: list[ClipFile], report: StatusCallback) -> dict[str, Path]:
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
        if damaged := [name for name in lacking if name in self._damaged]:
            raise InputError(
                f"The package is damaged: what it holds for {listed(damaged)} is not the file "
                "that was planned. Join again with a new package, or by the link."
            )
        if lacking:
            raise InputError(
                f"Not in a package, and no copy is here: {listed(lacking)}. Put the very same "
                "files in a folder named by --clips, or join again with a package that has them."
            )
        return paths

    def _get(self, file: ClipFile, progress: OnBytes) -> Path | None:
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

    def _copies(self, file: ClipFile, progress: OnBytes) -> Iterator[Path]:
        """Whatever their names. Raw clips are all of one size, so likely names are tried first."""
        same_size = [path for path, size in self._sizes.items() if size == file.bytes]
        for path in sorted(same_size, key=lambda path: path.name != Path(file.name).name):
            with suppress(OSError):
                self._hashes[path] = self._hashes.get(path) or _sha256(path, progress)
            if self._hashes.get(path) == file.sha256:
                yield path

    def _unpack(self, file: ClipFile, target: Path, progress: OnBytes) -> bool:
        if self._package is None:
            return False
        try:
            return self._extract(self._package, file, target, progress)
        except InputError:
            # The link may still have it.
            self._damaged.append(file.name)
            return False

    def _extract(self, package: Path, file: ClipFile, target: Path, progress: OnBytes) -> bool:
        with joining.opened(package) as archive:
            name = f"clips/{file.sha256}"
            if name not in archive.namelist():
                return False
            self._lab.store.require_space(file.bytes, file.name)
            with self._lab.store.writing(target) as scratch:
                with archive.open(name) as packed, scratch.open("wb") as unpacked:
                    _copy(iter(partial(packed.read, _CHUNK_BYTES), b""), unpacked, file, progress)
                if _sha256(scratch, progress) != file.sha256:
                    raise InputError(f"The package's {file.name} is not the file that was planned.")
        return True

    def _fetch(self, file: ClipFile, target: Path, progress: OnBytes) -> bool:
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


def _copy(chunks: Iterator[bytes], target: BinaryIO, file: ClipFile, progress: OnBytes) -> None:
    for chunk in chunks:
        target.write(chunk)
        progress(min(target.tell(), file.bytes))
        if target.tell() > file.bytes:
            return


def _download(link: CoordinatorClient, file: ClipFile, part: Path, progress: OnBytes) -> None:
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
