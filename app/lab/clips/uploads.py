"""Files that operators upload, which the product then owns."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select

from app.db.models import Clip
from app.errors import InputError, NotFoundError, StateError
from app.lab.auth.tokens import Bearer
from app.lab.clips.adding import add_files
from app.lab.clips.editing import edit_clips
from app.lab.clips.questions import Question
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, upload_folders

_LONGEST_NAME = 500


@dataclass(frozen=True)
class Uploaded:
    clip_id: int | None
    """That of the clip that the file is, or is the bitstream of. MD5 sums have none."""
    remarks: list[str]
    relabelled: dict[str, str]
    """What the new name did to the labels of other clips, by their names."""


def require_acceptable(lab: Lab, experiment_id: int, name: str, size: int) -> None:
    """Refuse an upload that cannot succeed, before its body is read."""
    if not name.strip() or len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(f"A file's name must be 1 to {_LONGEST_NAME} printable characters.")
    with lab.read() as db:
        experiments.require_takes_clips(db, experiments.get(db, experiment_id))
    lab.store.require_space(size, "This upload")


def add(
    lab: Lab,
    experiment_id: int,
    caller: Bearer,
    name: str,
    file: Path,
    *,
    replace: bool = False,
    ask: Collection[Question] = (),
) -> Uploaded:
    """Take over a file that has arrived. With `replace`, it replaces the clip of that name.

    The user's name for the file is never part of a path.
    """
    with edit_clips(lab, experiment_id, caller, ask) as edit:
        path = upload_folders.move_in(lab, experiment_id, file)
        clip = next(iter(add_files(edit, {path: name}, replace=replace)), None)
        if clip and edit.is_frozen(clip) and not (replace or ask or edit.taken_back):
            raise StateError(f"This file is in the plan already, as {clip.name}.")
    if not (clip and (clip := edit.absorbed.get(clip, clip))):
        return Uploaded(None, edit.remarks, {})
    with lab.read() as db:
        query = select(Clip.id).filter_by(experiment_id=experiment_id, path=clip.path)
        if (clip_id := clip.id or db.scalar(query)) is None:
            raise NotFoundError(f"{name} was removed as soon as it had been added.")
    relabelled = {other.name: sentence for other, sentence in edit.relabelled.items()}
    return Uploaded(clip_id, edit.remarks, relabelled)
