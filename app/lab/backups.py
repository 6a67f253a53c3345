"""Backups: one ZIP file with a snapshot of the database and the files that the product owns."""

import json
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.exc import DatabaseError

from app.db.access_models import Operator
from app.db.base import now
from app.db.engine import Database, Db
from app.db.enums import JobKind, JobStatus
from app.db.migrate import migrate
from app.db.models import Clip, Experiment, Job
from app.db.snapshots import load_snapshot, save_snapshot
from app.db.sqlite import sqlite_url
from app.errors import InputError, StateError
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.jobs import jobs
from app.lab.planning import rendering
from app.lab.room import display
from app.resources import product_version

_FORMAT = 1
_MANIFEST, _DATABASE = "manifest.json", "evp.sqlite"
_OWN_FILE = re.compile(r"(uploads/[0-9]+|demo|media/(parts|thumbnails))/\w[\w.-]*", re.ASCII)


@contextmanager
def _scratch_database(lab: Lab) -> Iterator[tuple[Path, Database]]:
    with tempfile.TemporaryDirectory(dir=lab.data) as folder:
        path = Path(folder, _DATABASE)
        database = Database(sqlite_url(path))
        try:
            yield path, database
        finally:
            database.backend.close()


def write_backup(lab: Lab, target: Path, *, with_rendered: bool) -> list[str]:
    """Returns what there is to tell the user."""
    if target.exists():
        raise InputError(f"{target} exists, and a backup never overwrites.")
    partial = target.with_name(f"{target.name}.partial")
    try:
        with (
            _scratch_database(lab) as (path, snapshot),
            zipfile.ZipFile(partial, "w", strict_timestamps=False) as archive,
        ):
            save_snapshot(lab.database, snapshot)
            with snapshot.read() as db:
                clips = {Path(each) for each in db.scalars(select(Clip.path))}
            # Closing moves the write-ahead log into the file.
            snapshot.backend.close()
            archive.write(path, _DATABASE, zipfile.ZIP_DEFLATED)
            owned = [lab.data / each for each in clips if not each.is_absolute()]
            owned += (lab.store.root / "thumbnails").iterdir()
            owned += (lab.store.root / "parts").iterdir() if with_rendered else ()
            for file in owned:
                if file.exists():
                    archive.write(file, lab.stored_path(file))
            manifest = {
                "format": _FORMAT,
                "version": product_version(),
                "made": f"{now():%Y-%m-%d %H:%M} UTC",
            }
            archive.writestr(_MANIFEST, json.dumps(manifest))
        with partial.open("rb+") as file_on_disk:
            os.fsync(file_on_disk.fileno())
        partial.replace(target)
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}.") from None
    finally:
        partial.unlink(missing_ok=True)
    told = [f"Saved to {target} ({target.stat().st_size / 1e6:.1f} MB)."]
    if in_place := sum(each.is_absolute() for each in clips):
        told.append(f"Not in it: {in_place} clips that are read in place from --clips folders.")
    return told + [f"Missing, so not in it: {file}" for file in owned if not file.exists()]


def restore_backup(lab: Lab, source: Path, *, replace: bool) -> list[str]:
    """The database is replaced last and at once, so a restore that fails changes none of it."""
    with lab.read() as db:
        in_use = any(db.scalar(select(table.id).limit(1)) for table in (Experiment, Operator))
    if in_use and not replace:
        raise StateError(
            f"{lab.data} already holds data. Name a new folder with --data, or add --replace."
        )
    try:
        with zipfile.ZipFile(source) as archive, _scratch_database(lab) as (path, snapshot):
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] > _FORMAT:
                raise InputError(
                    f"It was made by a newer EVP Lab, {manifest['version']}. Upgrade this one."
                )
            _extract(lab, archive, path)
            migrate(snapshot)
            with snapshot.write() as db:
                _settle(lab, db, manifest["made"])
            told = [f"Restored the backup of {manifest['made']} into {lab.data}."]
            if in_use:
                kept = lab.data / f"before-restore-{now():%Y%m%d-%H%M%S-%f}.zip"
                write_backup(lab, kept, with_rendered=False)
                told.append(f"What it held before is saved as {kept}.")
            load_snapshot(lab.database, snapshot)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except OSError as error:
        raise InputError(f"{source} cannot be restored: {error.strerror}.") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        DatabaseError,
        KeyError,
        TypeError,
        ValueError,
    ) as error:
        raise InputError(f"{source} is damaged, or not an EVP Lab backup ({error}).") from None
    return told


def _extract(lab: Lab, archive: zipfile.ZipFile, database_path: Path) -> None:
    names = set(archive.namelist()) - {_MANIFEST, _DATABASE}
    if foreign := sorted(name for name in names if not _OWN_FILE.fullmatch(name)):
        raise InputError(f"It holds {foreign[0]}, which no backup does.")
    # A name stands for its content, so a file that is already there is the same one.
    wanted = {name: lab.data / name for name in names if not (lab.data / name).exists()}
    wanted[_DATABASE] = database_path
    lab.store.require_space(sum(archive.getinfo(name).file_size for name in wanted), "Restoring")
    for name, target in wanted.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        with (
            lab.store.writing(target) as partial,
            archive.open(name) as packed,
            partial.open("wb") as file,
        ):
            shutil.copyfileobj(packed, file)


def _settle(lab: Lab, db: Db, made: str) -> None:
    """Nothing is playing or being worked on in a database that has just been restored."""
    for experiment in db.scalars(select(Experiment)):
        for site in sites.hosted(experiment):
            display.replace_player(db, site, None)
        if rendering.unrendered(lab, db, experiment) and (
            job := jobs.find(db, experiment.id, JobKind.RENDER)
        ):
            job.state, job.message = (
                JobStatus.CANCELLED,
                "The backup did not hold the rendered clips.",
            )
    for job in db.scalars(select(Job).where(Job.state.in_(jobs.ACTIVE))):
        # To cancel measuring would turn it off for the experiment's later clips too.
        job.state, job.claim = (
            JobStatus.WAITING if job.kind == JobKind.MEASURE else JobStatus.CANCELLED,
            None,
        )
        job.message = "It was under way when the backup was made."
    audit.note(db, None, "Restored", f"From the backup of {made}.")
