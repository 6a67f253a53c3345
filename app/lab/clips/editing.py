"""Store an edit of an experiment's clips, and keep the plan in step with it.

An edit is worked out in memory, where it may take its time. Only the rows that differ are then
written, with a few bulk statements. Once a test has begun, the clips in its plan are frozen, and
the others can still be added, changed and removed.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sqlalchemy import delete, func, select

from app.db import bulk
from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Clip, Experiment, Plan, PlanRecipe
from app.errors import StateError
from app.lab.amendments import corrections
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.clips import questions, relabellings
from app.lab.clips.classes import classes_of, log_changes
from app.lab.clips.clip_edit import ClipEdit, frozen_error
from app.lab.clips.companions import editing as companions
from app.lab.clips.companions.md5_checks import Md5State, check_md5
from app.lab.clips.companions.model import Companions, Received
from app.lab.clips.plan_effects import plan_still_fits
from app.lab.clips.questions import Question, UnansweredError
from app.lab.core import audit, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, upload_folders
from app.lab.jobs import jobs
from app.text import listed

_Row = dict[str, Any]
_COLUMNS = tuple(column.key for column in Clip.__table__.columns if column.key != "id")
# No plan rests on these. A file with other content has other `info`, wherever it is.
_FREE_COLUMNS = ("source_class", "labels_proposed", "path", "md5", "companions")
_FROZEN_COLUMNS = tuple(name for name in _COLUMNS if name not in _FREE_COLUMNS)
_MOST_LOGGED = 50


@contextmanager
def edit_clips(
    lab: Lab, experiment_id: int, caller: Bearer, ask: Collection[Question] = ()
) -> Iterator[ClipEdit]:
    """Yield an edit, and store all of it or none. A plan that it puts out of date is discarded.

    If one of the questions in `ask` arises, an UnansweredError is raised instead. This waits for
    other edits, may check files, and waits for unused uploads to be deleted, so it is slow work.
    """
    with upload_folders.locked(lab):
        # A read is never flushed, so the changes to its objects stay in memory.
        with lab.read() as db:
            edit = ClipEdit(lab, db, experiments.get(db, experiment_id), ask)
            old_rows = {clip.id: _row(clip) for clip in edit.clips}
            yield edit
        keeps_plan = _settle(edit, old_rows) if edit.reason else True
        _ask(edit, keeps_plan)
        if edit.reason or edit.new_classes:
            _share_classes(edit)
            _store(edit, old_rows, caller, keeps_plan)


def check_again(lab: Lab, experiment_id: int, caller: Bearer, clip_ids: Collection[int]) -> None:
    """Take these clips' files as they are now, and compare the others that have a new time."""
    if clip_ids:
        with edit_clips(lab, experiment_id, caller) as edit:
            edit.check_again(clip_ids)
    else:
        with tokens.write_as(lab, caller) as db:
            jobs.submit(db, experiments.get(db, experiment_id).id, JobKind.CHECK)


def _settle(edit: ClipEdit, old_rows: dict[int, _Row]) -> bool:
    """Propose labels, and return whether the plan stays. While it does, its clips keep theirs."""
    companions.gather(edit)
    if edit.has_begun or edit.has_open_plan:
        edit.propose_labels(keep_planned=True)
        companions.link_all(edit)
        if edit.has_begun or _plan_outlasts(edit, old_rows):
            return True
    edit.propose_labels(keep_planned=False)
    companions.link_all(edit)
    return False


def _plan_outlasts(edit: ClipEdit, old_rows: dict[int, _Row]) -> bool:
    touched, experiment = _touched(edit, old_rows), edit.experiment
    if any(clip.recipe for clip in edit.earlier_clips if clip.id in touched):
        return False
    if not touched and len(edit.clips) == len(old_rows):
        return True
    method, options = experiment.method, experiments.plan_options(experiment)
    return plan_still_fits(edit.lab, edit.clips, method, options)


def _ask(edit: ClipEdit, keeps_plan: bool) -> None:
    discarding = [questions.DISCARDING] if edit.has_open_plan and not keeps_plan else []
    left = [*edit.clips, *edit.absorbed]
    if Question.REMOVE in edit.ask and {*edit.earlier_clips} - {*left}:
        method = edit.experiment.method
        losses = questions.about_removing(edit.earlier_clips, left, method)
        raise UnansweredError([*losses, *discarding], Question.REMOVE, Question.DISCARD)
    if Question.DISCARD in edit.ask and discarding:
        raise UnansweredError(discarding, Question.DISCARD)


def _row(clip: Clip) -> _Row:
    return {column: getattr(clip, column) for column in _COLUMNS}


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


def _touched(edit: ClipEdit, old_rows: dict[int, _Row]) -> dict[int, str]:
    """Return the names, by id, of the clips that are removed or have a frozen column changed."""
    rows = {clip.id: _row(clip) for clip in edit.clips}
    frozen_ids = {clip.id for clip in edit.clips if edit.is_frozen(clip)}
    return {
        clip_id: old["name"]
        for clip_id, old in old_rows.items()
        if clip_id not in rows
        or any(rows[clip_id][name] != old[name] for name in _FROZEN_COLUMNS)
        or (clip_id not in frozen_ids and _bearing(rows[clip_id]) != _bearing(old))
    }


def _bearing(row: _Row) -> tuple[int | None, Md5State | None, bool]:
    """Return what a plan takes from a clip's companions: its bitrate, and whether it is usable."""
    if not row["companions"]:
        return None, None, False
    given = serialization.load(Companions, row["companions"])
    check = check_md5(given, row["md5"])
    doubt = check.state if check.state in (Md5State.PENDING, Md5State.WRONG) else None
    return given.bitstream.file_bytes if given.bitstream else None, doubt, check.is_waived


def _require_plan_untouched(db: Db, experiment: Experiment, touched: Mapping[int, str]) -> None:
    """The test may have begun, or its plan may have been extended, since the edit read it."""
    planned = select(PlanRecipe.clip_id).join(Plan).where(Plan.experiment_id == experiment.id)
    if frozen_ids := touched.keys() & set(db.scalars(planned)):
        raise frozen_error(db, experiment, touched[min(frozen_ids)])


def _store(edit: ClipEdit, old_rows: dict[int, _Row], caller: Bearer, keeps_plan: bool) -> None:
    experiment_id, statements = edit.experiment.id, _statements(edit, old_rows)
    removed_ids = old_rows.keys() - {clip.id for clip in edit.clips}
    touched = _touched(edit, old_rows)
    received = edit.receiver.received
    stored_received = None if received == Received() else serialization.dump(received)
    old_paths = {row["path"] for row in old_rows.values()}
    upload_folders.mark_for_sweeping(edit.lab, old_paths - {clip.path for clip in edit.clips})

    with tokens.write_as(edit.lab, caller) as db:
        experiment = experiments.get(db, experiment_id)
        if touched or len(edit.clips) != len(old_rows):
            _update_plan(db, experiment, edit, touched, keeps_plan)
        _log(db, experiment, edit, [old_rows[clip_id]["name"] for clip_id in sorted(removed_ids)])
        # The demo adds its clips without the lock that edits take.
        if db.scalar(select(func.count(Clip.id)).filter_by(experiment_id=experiment_id)) != len(
            old_rows
        ):
            raise StateError("The clips were changed in the meantime. Try again.")
        if removed_ids:
            db.execute(delete(Clip).where(Clip.id.in_(removed_ids)))
        for statement in statements:
            db.connection().exec_driver_sql(*statement)
        corrections.apply(db, experiment, edit.corrections)
        if edit.name_pattern != edit.experiment.name_pattern:
            experiment.name_pattern = edit.name_pattern
            audit.note(db, experiment, "Pattern of names changed", edit.name_pattern or "None")
        if received != edit.earlier_received:
            experiment.companions = stored_received
        if edit.reason:
            jobs.submit(db, experiment_id, JobKind.CHECK)
        # Rendering may have failed for want of these files.
        if edit.taken_back and experiment.plan:
            jobs.submit(db, experiment_id, JobKind.RENDER)


def _update_plan(
    db: Db, experiment: Experiment, edit: ClipEdit, touched: Mapping[int, str], keeps_plan: bool
) -> None:
    """Keep the plan or discard it. Either way, any draft of a plan is put out of date."""
    is_as_read = not edit.has_begun and experiment.plan_revision == edit.experiment.plan_revision
    if experiments.has_begun(db, experiment):
        _require_plan_untouched(db, experiment, touched)
    elif experiment.plan and not is_as_read and Question.DISCARD in edit.ask:
        raise UnansweredError([questions.DISCARDING], Question.DISCARD)
    elif not (keeps_plan and is_as_read):
        reason = "Clips were replaced." if edit.replaced else edit.reason
        experiments.discard_plan(db, experiment, reason)
        return
    experiment.plan_revision += 1


def _log(db: Db, experiment: Experiment, edit: ClipEdit, removed: list[str]) -> None:
    added = [clip.name for clip in edit.clips if clip.id is None and edit.has_begun]
    absorbed = [clip.name for clip in edit.absorbed if clip.id]
    for action, names in (
        ("Clips added", added),
        ("Clips replaced", [clip.name for clip in edit.replaced]),
        ("Clips removed", [name for name in removed if name not in absorbed]),
        ("Clips taken as bitstreams", absorbed),
        ("Files taken back", [clip.name for clip in edit.taken_back]),
    ):
        if names:
            audit.note(db, experiment, action, listed(names, _MOST_LOGGED))
    for action, detail in edit.events:
        audit.note(db, experiment, action, detail)
    relabellings.log(db, experiment, edit.relabelled.values())
    log_changes(db, experiment, edit.earlier_classes, edit.new_classes)
