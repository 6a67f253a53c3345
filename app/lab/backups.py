"""Backups: one ZIP file with a snapshot of the database and the files that the product owns."""

import json
import os
import re
import secrets
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import Connection, select
from sqlalchemy.exc import DatabaseError

from app.db.access_models import Operator
from app.db.base import now
from app.db.engine import Database, Db
from app.db.enums import JobKind, JobStatus
from app.db.migrate import migrate
from app.db.models import Clip, Experiment, Job
from app.db.snapshots import load_snapshot, save_snapshot
from app.db.sqlite import sqlite_url
from app.errors import DiskFullError, InputError, StateError
from app.lab.core import audit
from app.lab.core.disk import free_bytes
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites, upload_folders
from app.lab.jobs import jobs
from app.lab.links import deliveries
from app.lab.planning import rendering
from app.lab.room import display
from app.media.checksums import checksum_path
from app.media.store import SPARE_BYTES
from app.resources import product_version
from app.text import counted, plural

_FORMAT = 1
_LARGEST_MANIFEST_BYTES = 64_000
_MANIFEST, _DATABASE = "manifest.json", "evp.sqlite"
_OWN_FILE = re.compile(
    r"(uploads/[0-9]+|demo|media/(parts|checksums|thumbnails))/\w[\w.-]*", re.ASCII
)


@contextmanager
def _scratch_file(lab: Lab, spare_folder: Path | None) -> Iterator[Path]:
    """Yield a path for a copy of the database: in `spare_folder` if the data folder lacks room."""
    database_bytes = file.stat().st_size if (file := lab.database.file) else 0
    # The copy is written twice, as it passes through its write-ahead log.
    if spare_folder and free_bytes(lab.store.root) < 2 * database_bytes + SPARE_BYTES:
        with TemporaryDirectory(".partial", dir=spare_folder) as folder:
            yield Path(folder, _DATABASE)
    else:
        with lab.store.scratch(".sqlite") as path:
            yield path


@contextmanager
def _scratch_database(
    lab: Lab, spare_folder: Path | None = None
) -> Iterator[tuple[Path, Database]]:
    with _scratch_file(lab, spare_folder) as path:
        database = Database(sqlite_url(path))
        try:
            yield path, database
        finally:
            database.backend.close()


def write_backup(lab: Lab, target: Path, *, with_rendered: bool) -> list[str]:
    """Save a backup to a new file, and return the lines to tell the user."""
    return _write_backup(lab, target, upload_folders.locked(lab), with_rendered=with_rendered)


def _write_backup(
    lab: Lab, target: Path, uploads_lock: AbstractContextManager[None], *, with_rendered: bool
) -> list[str]:
    refusal = InputError(f"{target} exists, and a backup never overwrites.")
    if target.exists():
        raise refusal
    partial = target.with_name(f"{target.name}.{secrets.token_hex(4)}.partial")
    try:
        with zipfile.ZipFile(partial, "w", strict_timestamps=False) as archive:
            remarks = _fill_archive(
                lab, archive, target.parent, uploads_lock, with_rendered=with_rendered
            )
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        # Another file may have taken the name while the backup was being written.
        target.touch(exist_ok=False)
        partial.replace(target)
    except FileExistsError:
        raise refusal from None
    except DiskFullError:
        raise InputError(f"{target} cannot be written: its disk is full.") from None
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}.") from None
    finally:
        partial.unlink(missing_ok=True)
    return [f"Saved to {target} ({target.stat().st_size / 1e6:.1f} MB).", *remarks]


def _fill_archive(
    lab: Lab,
    archive: zipfile.ZipFile,
    folder: Path,
    uploads_lock: AbstractContextManager[None],
    *,
    with_rendered: bool,
) -> list[str]:
    """Write a backup's members, and return remarks on the files that it does not hold."""
    remarks = []
    with _scratch_database(lab, folder) as (database_path, snapshot), ExitStack() as stack:
        with uploads_lock:
            save_snapshot(lab.database, snapshot)
            with snapshot.read() as db:
                clip_paths = {Path(path) for path in db.scalars(select(Clip.path))}
            owned = [lab.data / path for path in clip_paths if not path.is_absolute()]
            links = stack.enter_context(_linked(lab, owned))
        if in_place := len(clip_paths) - len(owned):
            remarks.append(
                f"Not in it: {counted(in_place, 'clip')} that {plural(in_place, 'is', 'are')} "
                "read in place from --clips folders."
            )
        # Closing moves the write-ahead log into the file.
        snapshot.backend.close()
        archive.write(database_path, _DATABASE, zipfile.ZIP_DEFLATED)
        owned += (lab.store.root / "thumbnails").iterdir()
        if with_rendered:
            parts = [*(lab.store.root / "parts").iterdir()]
            owned += [*parts, *filter(Path.exists, map(checksum_path, parts))]
        for file in owned:
            try:
                archive.write(links.get(file, file), lab.stored_path(file))
            except FileNotFoundError:
                remarks.append(f"Missing, so not in it: {file}")
    made_at = f"{now():%Y-%m-%d %H:%M} UTC"
    manifest = {"format": _FORMAT, "version": product_version(), "made": made_at}
    archive.writestr(_MANIFEST, json.dumps(manifest))
    return remarks


@contextmanager
def _linked(lab: Lab, files: Iterable[Path]) -> Iterator[dict[Path, Path]]:
    """Yield a second name for each file that can have one, which outlasts its clip's removal."""
    links: dict[Path, Path] = {}
    # A scratch file's claim covers all files that share its stem.
    with ExitStack() as stack:
        # On a full disk there may be no room even for a name.
        with suppress(OSError):
            stem = stack.enter_context(lab.store.scratch(""))
            for number, file in enumerate(files):
                with suppress(OSError):
                    (link := stem.with_suffix(f".{number}")).hardlink_to(file)
                    stack.callback(link.unlink, missing_ok=True)
                    links[file] = link
        yield links


def _holds_data(connection: Connection) -> bool:
    return any(connection.scalar(select(table.id).limit(1)) for table in (Experiment, Operator))


def restore_backup(lab: Lab, source: Path, *, replace: bool) -> list[str]:
    """Restore a backup, and return the lines to tell the user.

    The database is replaced last and at once, so a restore that fails changes none of it.
    """
    with lab.read() as db:
        held_data = _holds_data(db.connection())
    if held_data and not replace:
        raise StateError(
            f"{lab.data} already holds data. Name a new folder with --data, or add --replace."
        )

    def require_replaceable(connection: Connection) -> None:
        if not held_data and _holds_data(connection):
            raise StateError(
                f"Data was added to {lab.data} while the backup was being unpacked, so nothing "
                "was restored. Try again with --replace."
            )

    try:
        with (
            upload_folders.locked(lab),
            zipfile.ZipFile(source) as archive,
            _scratch_database(lab) as (path, snapshot),
        ):
            with archive.open(_MANIFEST) as packed_manifest:
                manifest = json.loads(packed_manifest.read(_LARGEST_MANIFEST_BYTES))
            if manifest["format"] > _FORMAT:
                raise InputError(
                    f"It was made by a newer EVP Lab, {manifest['version']}. Upgrade this one."
                )
            _extract(lab, archive, path)
            migrate(snapshot)
            with snapshot.write() as db:
                _stop_activity(lab, db, manifest["made"])
            lines = [f"Restored the backup of {manifest['made']} into {lab.data}."]
            if held_data:
                previous = lab.data / f"before-restore-{now():%Y%m%d-%H%M%S-%f}.zip"
                _write_backup(lab, previous, nullcontext(), with_rendered=False)
                lines.append(f"What it held before is saved as {previous}.")
            load_snapshot(lab.database, snapshot, require_replaceable)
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
    return lines


def _extract(lab: Lab, archive: zipfile.ZipFile, database_path: Path) -> None:
    """Unpack the database and the missing files. The caller must hold the uploads' lock."""
    names = set(archive.namelist()) - {_MANIFEST, _DATABASE}
    if foreign := sorted(name for name in names if not _OWN_FILE.fullmatch(name)):
        raise InputError(f"It holds {foreign[0]}, which no backup does.")
    # A name stands for its content, so a file that is already there is the same one.
    targets = {name: lab.data / name for name in names if not (lab.data / name).exists()}
    # Two renderings of a part may differ in their bytes, so a checksum goes with its own file.
    targets = {name: path for name, path in targets.items() if path.parent.name != "checksums"}
    for part in [path for path in targets.values() if path.parent.name == "parts"]:
        (checksum := checksum_path(part)).unlink(missing_ok=True)
        if (name := lab.stored_path(checksum)) in names:
            targets[name] = checksum
    targets[_DATABASE] = database_path
    lab.store.require_space(sum(archive.getinfo(name).file_size for name in targets), "Restoring")
    upload_folders.mark_for_sweeping(lab, targets)
    for name, target in targets.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        with (
            lab.store.writing(target) as partial,
            archive.open(name) as packed,
            partial.open("wb") as file,
        ):
            shutil.copyfileobj(packed, file)


def _stop_activity(lab: Lab, db: Db, made_at: str) -> None:
    """Stop the players and the jobs that were active when the backup was made."""
    for experiment in experiments.newest_first(db):
        for site in sites.hosted(experiment):
            display.replace_player(db, site, None)
        if rendering.unrendered(lab, db, experiment) and (
            job := jobs.find(db, experiment.id, JobKind.RENDER)
        ):
            job.state, job.message = (
                JobStatus.CANCELLED,
                "The backup did not hold the rendered clips.",
            )
        deliveries.note_restored(lab, db, experiment)
    for job in db.scalars(select(Job).where(Job.state.in_(jobs.ACTIVE))):
        # Cancelling the measuring would turn it off for the experiment's later clips too.
        job.state, job.claim = (
            JobStatus.WAITING if job.kind == JobKind.MEASURE else JobStatus.CANCELLED,
            None,
        )
        job.message = "It was under way when the backup was made."
    audit.note(db, None, "Restored", f"From the backup of {made_at}.")
