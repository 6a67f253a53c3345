"""The rows of a joined test's clips, which follow the files that its invitation lists."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import PurePath
from typing import NamedTuple

from sqlalchemy import delete, insert

from app.db.base import Document
from app.db.engine import Db
from app.db.models import Clip
from app.lab.clips import clips
from app.lab.core import child_process, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.sites.formats.packages import ClipFile, Invitation
from app.lab.sites.participant import joined_tests
from app.media.file_names import RAW_SUFFIXES
from app.media.formats import FormatHints


class NewClip(NamedTuple):
    sha256: str
    columns: Document


def encode(files: Iterable[ClipFile]) -> list[NewClip]:
    return [
        NewClip(
            file.sha256,
            asdict(file.labels)
            | {
                "name": file.name,
                "labels_proposed": False,
                "given_format": joined_tests.encoded(file.given_format),
            },
        )
        for file in files
    ]


def add(lab: Lab, db: Db, experiment_id: int, new_clips: Sequence[NewClip]) -> None:
    """Add rows. They stay unchecked, and so unused, until the pull has got their files."""
    folder = lab.stored_path(lab.uploads_of(experiment_id))
    rows = [
        columns | {"experiment_id": experiment_id, "path": f"{folder}/{sha256}"}
        for sha256, columns in new_clips
    ]
    if rows:
        db.connection().execute(insert(Clip), rows)


def prepare_for_block(lab: Lab, experiment_id: int, block: int) -> None:
    """Make the clips that the plan lacks exactly those that its next block brings."""
    compare = partial(_differences, lab, experiment_id, block)
    stale_ids, new_clips = child_process.run(compare, child_process.COMPUTING)
    if stale_ids or new_clips:
        with lab.write() as db:
            experiments.get(db, experiment_id).plan_revision += 1
            for clip_id in stale_ids:
                db.execute(delete(Clip).where(Clip.id == clip_id, Clip.recipe.is_(None)))
            add(lab, db, experiment_id, new_clips)


def _differences(lab: Lab, experiment_id: int, block: int) -> tuple[list[int], list[NewClip]]:
    """Return the ids of the unplanned clips that the block does not bring, and the rows to add."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        invitation = joined_tests.invitation_of(joined_tests.require_coordinator(db, experiment))
        lacking, stale_ids = _files_to_read(invitation, block), []
        for clip in sorted(experiment.clips, key=lambda clip: clip.recipe is None):
            file = lacking.get(stimulus := (clip.source, clip.condition))
            if clip.recipe or (file and _is_row_of(clip, file)):
                lacking.pop(stimulus, None)
            else:
                stale_ids.append(clip.id)
    return stale_ids, encode(lacking.values())


def _files_to_read(invitation: Invitation, block_count: int) -> dict[tuple[str, str], ClipFile]:
    """A raw file is read as the coordinator read it, since releases make out names differently."""
    files = invitation.planned_files(block_count)
    for block in invitation.blocks[:block_count]:
        for clip in block.test.clips:
            file = files.get((clip.source, clip.condition))
            is_raw = file and PurePath(file.name).suffix.lower() in RAW_SUFFIXES
            if file and is_raw and not file.given_format.interlace and (hints := clip.as_raw()):
                files[file.stimulus] = replace(file, given_format=hints)
    return files


def _is_row_of(clip: Clip, file: ClipFile) -> bool:
    given_format = serialization.load(FormatHints, clip.given_format)
    row = clip.name, clips.labels_of(clip), given_format
    return row == (file.name, file.labels, file.given_format)
