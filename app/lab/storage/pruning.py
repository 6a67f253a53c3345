"""Deleting what nothing uses, beside a server that goes on working.

Two locks are held from the survey until the last deletion. One keeps the clips as they are. The
other holds up the rendering of a plan that appears meanwhile, which then makes what it lacks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from sqlalchemy import delete

from app.db.measure_models import Measurement
from app.errors import DiskFullError, StateError
from app.lab.core import audit, child_process
from app.lab.core.installation import Lab
from app.lab.experiments import upload_folders
from app.lab.storage.needs import StoredKind
from app.lab.storage.survey import Item, Survey, take_survey
from app.media.checksums import checksum_path

_ROWS_PER_BATCH = 100


@dataclass(frozen=True)
class Pruning:
    survey: Survey
    """What was stored beforehand."""
    dry_run: bool

    @property
    def sentences(self) -> list[str]:
        verb, unused = "Would delete" if self.dry_run else "Deleted", self.survey.unused_in_words
        return [
            f"{verb} {unused}." if unused else "Nothing is to be deleted.",
            *self.survey.held_back,
        ]


def survey(lab: Lab) -> Survey:
    return child_process.run(partial(take_survey, lab), child_process.COMPUTING)


def prune(
    lab: Lab, actor: str | None = None, *, dry_run: bool = False, listing: str | None = None
) -> Pruning:
    """Delete what nothing uses. Given a survey's `listing`, refuse if that has changed since."""
    if dry_run:
        return Pruning(survey(lab), dry_run=True)
    with upload_folders.locked(lab), lab.store.pruning_lock():
        found = survey(lab)
        if listing not in (None, found.listing):
            raise StateError(
                "What is unused has changed since it was listed, so nothing was deleted. "
                "Look at the list again."
            )
        if found.unused:
            # The files go first, since a full disk allows no write to the database.
            _delete_files(lab, found.unused)
            lab.disk.forget_failure()
            try:
                _delete_measurements(lab, found.unused)
                with lab.write(actor) as db:
                    audit.note(db, None, "Storage pruned", f"Deleted {found.unused_in_words}.")
            except DiskFullError:
                raise DiskFullError(
                    "The unused files were deleted, but the disk is still full. Make more room."
                ) from None
    return Pruning(found, dry_run=False)


def _delete_files(lab: Lab, items: Sequence[Item]) -> None:
    for item in items:
        path = lab.store.root / item.kind / item.name
        if item.kind == StoredKind.CELLS:
            lab.store.cells.discard(path)
        elif item.kind != StoredKind.MEASUREMENTS:
            path.unlink(missing_ok=True)
        if item.kind in (StoredKind.PARTS, StoredKind.COPIES):
            checksum_path(path).unlink(missing_ok=True)


def _delete_measurements(lab: Lab, items: Sequence[Item]) -> None:
    """Delete the rows in batches, so that no vote waits long."""
    keys = [item.key for item in items if item.kind == StoredKind.MEASUREMENTS]
    for start in range(0, len(keys), _ROWS_PER_BATCH):
        with lab.database.write_without_orm() as connection:
            batch = keys[start : start + _ROWS_PER_BATCH]
            connection.execute(delete(Measurement).where(Measurement.key.in_(batch)))
