"""Keep the folders of uploads in step with the clips that name their files.

A file is put in place before the commit that names it, and is deleted only when no clip of any
experiment names it. So a committed clip's file is there, whenever the process fails or is killed.

A folder is marked before any change that may leave a file unused, and only marked folders are
swept. A server that is started on the wrong database therefore deletes nothing.
"""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import select

from app.db.models import Clip, Experiment
from app.errors import UnavailableError
from app.lab.core.installation import Lab
from app.lab.experiments import sites

_MARK_SUFFIX = ".sweep"
_LOCK_POLL_S = 0.01


@contextmanager
def locked(lab: Lab) -> Iterator[None]:
    """Shut out other changes to clips and uploads, in all processes, and sweep afterwards.

    Votes never wait for this lock. It is taken before the write lock, and is not re-entrant.
    """
    with lab.store.lock("clips").acquire(poll_interval=_LOCK_POLL_S):
        try:
            yield
        finally:
            for mark in _marks(lab):
                # The mark stays if the sweep fails, so the next one tries again.
                with suppress(OSError, UnavailableError):
                    _sweep_folder(lab, int(mark.stem))
                    mark.unlink()


def sweep(lab: Lab) -> None:
    """Delete the unused uploads that a killed process has left behind."""
    if _marks(lab):
        with locked(lab):
            pass


def mark_for_sweeping(lab: Lab, stored_paths: Iterable[str]) -> None:
    """Mark the folders of those paths that are uploads. The caller must hold the lock."""
    for folder in {os.path.dirname(path) for path in stored_paths}:  # noqa: PTH120 - for speed
        parent, _, experiment_id = folder.partition("/")
        if parent == "uploads" and experiment_id.isdecimal():
            mark_folder_for_sweeping(lab, int(experiment_id))


def mark_folder_for_sweeping(lab: Lab, experiment_id: int) -> None:
    """Mark an experiment's own folder. The caller must hold the lock."""
    lab.uploads_of(experiment_id).with_suffix(_MARK_SUFFIX).touch()


def move_in(lab: Lab, experiment_id: int, file: Path, name: str = "") -> Path:
    """Move a file into an experiment's folder, and return its path. The caller must hold the lock.

    The file is deleted when the lock is released, unless a committed clip names it by then.
    """
    mark_folder_for_sweeping(lab, experiment_id)
    folder = lab.uploads_of(experiment_id)
    folder.mkdir(exist_ok=True)
    path = folder / (name or secrets.token_hex(12))
    shutil.move(file, path)
    _flush(path)
    flush_folder(lab, experiment_id)
    return path


def flush_folder(lab: Lab, experiment_id: int) -> None:
    """Put a folder's new names on the disk, or a power cut could lose them and keep the commit."""
    folder = lab.uploads_of(experiment_id)
    _flush(folder)
    _flush(folder.parent)


def _flush(path: Path) -> None:
    # Windows, and some network file systems, cannot flush a folder.
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _marks(lab: Lab) -> list[Path]:
    marks = (lab.data / "uploads").glob(f"*{_MARK_SUFFIX}")
    return [mark for mark in marks if mark.stem.isdecimal()]


def _sweep_folder(lab: Lab, experiment_id: int) -> None:
    folder = lab.uploads_of(experiment_id)
    prefix = f"{lab.stored_path(folder)}/"
    # PostgreSQL may still be making the commit of a client that has gone. This waits for it.
    with lab.write():
        pass
    with lab.read() as db:
        experiment = db.get(Experiment, experiment_id)
        if experiment and sites.coordinator_of(db, experiment):
            # The job that fetches a joined test's clips keeps its unfinished files here.
            return
        used = set(db.scalars(select(Clip.path).where(Clip.path.startswith(prefix))))
    for path in list(folder.glob("*")):
        if prefix + path.name not in used:
            path.unlink(missing_ok=True)
    if not (experiment or used) and folder.exists():
        folder.rmdir()
