"""Add, label and remove an experiment's clips.

An edit is worked out in memory, where it may take its time. Only the rows that differ are then
written, with a few bulk statements.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from sqlalchemy import delete, func, select

from app.db import bulk
from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Clip, Experiment
from app.errors import InputError, StateError, naming
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.clips.classes import classes_of, log_changes
from app.lab.clips.clips import is_as_checked, label, labels_of
from app.lab.clips.filename_labels import propose_labels
from app.lab.clips.labels import Labels, validate_labels
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, upload_folders
from app.lab.jobs import jobs
from app.media.formats import FormatHints

_Row = dict[str, Any]
_COLUMNS = tuple(column.key for column in Clip.__table__.columns if column.key != "id")


class ClipEdit:
    """An experiment's clips in memory. `edit_clips` stores what is done to them."""

    def __init__(self, lab: Lab, db: Db, experiment: Experiment) -> None:
        self.lab, self._db, self._experiment = lab, db, experiment
        self.clips = list(experiment.clips)
        self.reason = ""
        """Why the plan is discarded. It is empty while nothing but classes has been changed."""
        self.earlier_classes = classes_of(self.clips)
        self.new_classes: dict[str, str] = {}

    def note_change(self, reason: str) -> None:
        """Record that the clips change, or raise a StateError if they are frozen."""
        experiments.require_unfrozen(self._db, self._experiment)
        self.reason = self.reason or reason

    def append(self, name: str, stored_path: str) -> Clip:
        """Add a clip whose labels will be proposed from its name."""
        clip = Clip(
            experiment_id=self._experiment.id,
            name=name,
            path=stored_path,
            labels_proposed=True,
            given_format={},
            source_class="",
        )
        self.clips.append(clip)
        return clip

    def add_files(self, files: Mapping[Path, str]) -> None:
        """Add files under their names. One that has changed, or mends a faulty one, replaces it."""
        experiments.require_unfrozen(self._db, self._experiment)
        by_path = {clip.path: clip for clip in self.clips}
        faulty_by_name = {clip.name: clip for clip in self.clips if clip.problem}
        for path, name in files.items():
            stored_path = self.lab.stored_path(path)
            clip = by_path.get(stored_path)
            if clip and is_as_checked(self.lab, clip):
                continue
            clip = clip or faulty_by_name.pop(name, None) or self.append(name, stored_path)
            clip.path = stored_path
            clip.checked_as = clip.info = clip.problem = None
            self.reason = self.reason or "Clips were added."

    def relabel(self, labels_by_id: Mapping[int, Labels]) -> None:
        """Validate and set the labels of some clips."""
        changes = {}
        for clip in self.clips:
            if clip.id in labels_by_id:
                with naming(clip.name):
                    labels = validate_labels(labels_by_id[clip.id])
                if labels.source_class != clip.source_class:
                    self.set_class(labels.source, labels.source_class)
                if replace(labels, source_class=clip.source_class) != labels_of(clip):
                    changes[clip] = labels
        if changes:
            self.note_change("Labels were changed.")
        for clip, labels in changes.items():
            label(clip, labels)

    def set_class(self, source: str, name: str) -> None:
        """Set the class of a source, for all of its clips. An empty name removes it."""
        self.new_classes[source] = name

    def set_format(self, clip_ids: Collection[int], hints: FormatHints) -> None:
        """Replace the format that was given for some clips."""
        given_format = serialization.dump(hints)
        for clip in self._select(clip_ids):
            clip.given_format = given_format

    def remove(self, clip_ids: Collection[int]) -> None:
        removed = set(self._select(clip_ids))
        self.clips = [clip for clip in self.clips if clip not in removed]

    def _select(self, clip_ids: Collection[int]) -> list[Clip]:
        selected = [clip for clip in self.clips if clip.id in clip_ids]
        if not selected:
            raise InputError("Tick the clips first.")
        self.note_change("Clips were removed, or their format set.")
        return selected


@contextmanager
def edit_clips(lab: Lab, experiment_id: int, caller: Bearer) -> Iterator[ClipEdit]:
    """Yield an edit, and store all of it or none. Any change but a class's discards the plan.

    It waits for other edits, and then for unused uploads to be deleted, so it is slow work.
    """
    with upload_folders.locked(lab):
        # A read is never flushed, so the changes to its objects stay in memory.
        with lab.read() as db:
            edit = ClipEdit(lab, db, experiments.get(db, experiment_id))
            old_rows = {clip.id: _row(clip) for clip in edit.clips}
            yield edit
        if edit.reason:
            _propose_again(edit.clips)
        if edit.reason or edit.new_classes:
            _share_classes(edit)
            _store(edit, experiment_id, old_rows, caller)


def _row(clip: Clip) -> _Row:
    return {column: getattr(clip, column) for column in _COLUMNS}


def _propose_again(clips: list[Clip]) -> None:
    """Propose all labels that the operator has not set, since one name can explain another."""
    unlabelled = [clip for clip in clips if clip.labels_proposed]
    known_sources = sorted({clip.source for clip in clips if not clip.labels_proposed})
    proposals = propose_labels([clip.name for clip in unlabelled], known_sources)
    for clip, labels in zip(unlabelled, proposals, strict=True):
        label(clip, labels, proposed=True)


def _share_classes(edit: ClipEdit) -> None:
    """Give all clips their source's class. A source with a new name takes that of its clips."""
    classes = classes_of(edit.clips) | edit.earlier_classes | edit.new_classes
    for clip in edit.clips:
        clip.source_class = classes[clip.source]


def _statements(edit: ClipEdit, old_rows: dict[int, _Row]) -> list[bulk.Statement]:
    """Return the statements that store the new and the changed clips."""
    new_rows, changed_rows, changed_columns = [], [], set()
    for clip in edit.clips:
        row = _row(clip)
        if clip.id not in old_rows:
            new_rows.append(row)
        elif row != old_rows[clip.id]:
            changed_rows.append(row | {"id": clip.id})
            changed_columns |= {name for name in row if row[name] != old_rows[clip.id][name]}
    dialect = edit.lab.database.backend.writer.dialect
    return [
        *bulk.insert_statements(dialect, Clip, changed_rows, or_update=sorted(changed_columns)),
        *bulk.insert_statements(dialect, Clip, new_rows),
    ]


def _store(edit: ClipEdit, experiment_id: int, old_rows: dict[int, _Row], caller: Bearer) -> None:
    statements = _statements(edit, old_rows)
    removed_ids = old_rows.keys() - {clip.id for clip in edit.clips}
    old_paths = {row["path"] for row in old_rows.values()}
    upload_folders.mark_for_sweeping(edit.lab, old_paths - {clip.path for clip in edit.clips})

    with tokens.write_as(edit.lab, caller) as db:
        experiment = experiments.get(db, experiment_id)
        if edit.reason:
            experiments.discard_plan(db, experiment, edit.reason)
        log_changes(db, experiment, edit.earlier_classes, edit.new_classes)
        # The demo adds its clips without the lock that edits take.
        if db.scalar(select(func.count(Clip.id)).filter_by(experiment_id=experiment_id)) != len(
            old_rows
        ):
            raise StateError("The clips were changed in the meantime. Try again.")
        if removed_ids:
            db.execute(delete(Clip).where(Clip.id.in_(removed_ids)))
        for statement in statements:
            db.connection().exec_driver_sql(*statement)
        if edit.reason:
            jobs.submit(db, experiment_id, JobKind.CHECK)
