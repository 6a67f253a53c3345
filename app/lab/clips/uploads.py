"""Files that operators upload, which the product then owns."""

from pathlib import Path

from sqlalchemy import select

from app.db.models import Clip
from app.errors import InputError, NotFoundError
from app.lab.auth.tokens import Bearer
from app.lab.clips.editing import edit_clips
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, upload_folders

_LONGEST_NAME = 500


def require_acceptable(lab: Lab, experiment_id: int, name: str, size: int) -> None:
    """Refuse an upload that cannot succeed, before its body is read."""
    if not name.strip() or len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(f"A file's name must be 1 to {_LONGEST_NAME} printable characters.")
    with lab.read() as db:
        experiments.require_unfrozen(db, experiments.get(db, experiment_id))
    lab.store.require_space(size, "This upload")


def add(lab: Lab, experiment_id: int, caller: Bearer, name: str, file: Path) -> int:
    """Take over a file that has arrived, and return its clip's id.

    The user's name for the file is never part of a path.
    """
    with edit_clips(lab, experiment_id, caller) as edit:
        path = upload_folders.move_in(lab, experiment_id, file)
        edit.add_files({path: name})
    with lab.read() as db:
        query = select(Clip.id).filter_by(experiment_id=experiment_id, path=lab.stored_path(path))
        if (clip_id := db.scalar(query)) is None:
            raise NotFoundError(f"{name} was removed as soon as it had been added.")
        return clip_id
