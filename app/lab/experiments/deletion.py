"""Delete an experiment, with every row that belongs to it and the uploads that only it uses.

One short write makes it impossible to find. Its rows then go in batches, between which votes get
the write lock. If the process is killed meanwhile, the next start of the server deletes the rest.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Select, Table, delete, func, or_, select
from sqlalchemy.exc import IntegrityError

from app.db.access_models import Code, Token
from app.db.base import now
from app.db.engine import Db
from app.db.models import Clip, Experiment, Job, Run, Site, Viewer, Vote
from app.db.result_models import Submission, SubmissionPart
from app.db.site_models import Coordinator
from app.db.tables import METADATA
from app.errors import InputError, StateError
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites, upload_folders
from app.text import clean_name, counted, listed, plural

_ROWS_PER_BATCH = 250
_PARTS_PER_BATCH = 16


@dataclass(frozen=True)
class Losses:
    """What deleting an experiment destroys."""

    runs: int
    votes: int
    """The raw votes that were cast on this server, in its rooms or by link."""
    viewers: int
    submissions: int
    submitted_votes: int
    """`submissions` and `submitted_votes` include the superseded and withdrawn sets."""
    sites: list[str]
    uploads: int
    """The uploaded clips that no other experiment uses."""
    warnings: list[str]

    def in_words(self) -> Iterator[str]:
        if self.runs or self.viewers:
            yield (
                f"{counted(self.votes, 'raw vote')}, {counted(self.viewers, 'viewer')} and "
                f"{counted(self.runs, 'run')} on this server"
            )
        if self.submissions:
            yield (
                f"{counted(self.submitted_votes, 'vote')} in "
                f"{counted(self.submissions, 'imported set')}, whether or not they count"
            )
        if self.sites:
            yield f"The {plural(len(self.sites), 'site')} {listed(self.sites, most=12)}"
        if self.uploads:
            yield f"{counted(self.uploads, 'uploaded clip')} that no other experiment uses"


def _warnings(db: Db, experiment: Experiment) -> Iterator[str]:
    if any(sites.open_run(db, site) for site in sites.hosted(experiment)):
        yield "A run is open. Its display and tablets stop at once."
    if any(site.by_link for site in experiment.sites):
        yield "Its links stop working at once, even for viewers who have begun."
    if invited := [site.name for site in experiment.sites if site.invited_at]:
        yield f"Votes can no longer be sent by {listed(invited, most=12)}, which may be running it."
    if sites.coordinator_of(db, experiment):
        yield "The coordinator keeps the votes that it has been sent, and gets no others."


def losses_of(db: Db, experiment: Experiment) -> Losses:
    site_ids = select(Site.id).filter_by(experiment_id=experiment.id)
    run_ids = select(Run.id).where(Run.site_id.in_(site_ids))
    used_by_others = (
        select(Clip.path)
        .join(Experiment)
        .where(Experiment.id != experiment.id, Experiment.deleted_at.is_(None))
    )
    uploads = select(Clip.path).where(
        Clip.experiment_id == experiment.id,
        Clip.path.startswith("uploads/"),
        Clip.path.not_in(used_by_others.correlate(None)),
    )
    set_sizes = db.scalars(
        select(Submission.vote_count).filter_by(experiment_id=experiment.id)
    ).all()

    def count(rows: Select[int] | Select[str]) -> int:
        return db.scalar(select(func.count()).select_from(rows.subquery())) or 0

    return Losses(
        runs=count(run_ids),
        votes=count(select(Vote.id).where(Vote.run_id.in_(run_ids))),
        viewers=count(select(Viewer.id).where(Viewer.site_id.in_(site_ids))),
        submissions=len(set_sizes),
        submitted_votes=sum(set_sizes),
        sites=[site.name for site in experiment.sites if site.name],
        uploads=count(uploads.distinct()),
        warnings=[*_warnings(db, experiment)],
    )


def remove(lab: Lab, experiment_id: int, caller: Bearer, confirm: str | None = None) -> None:
    """Delete an experiment. One with votes or invited sites needs its name as `confirm`."""
    with tokens.write_as(lab, caller) as db:
        experiment = experiments.get(db, experiment_id)
        if confirm is None:
            if reason := experiments.why_kept(db, experiment):
                raise StateError(f"{reason} To delete it all the same, confirm with its name.")
        elif clean_name(confirm, "The name") != clean_name(experiment.name, "The name"):
            raise InputError("That is not this experiment's name, so nothing was deleted.")
        _mark_deleted(db, experiment)
    finish(lab)


def _mark_deleted(db: Db, experiment: Experiment) -> None:
    """Hide the experiment, and shut out the devices, sites and jobs that could still add to it."""
    experiment.deleted_at = now()
    experiments.announce(experiment)
    site_ids = select(Site.id).filter_by(experiment_id=experiment.id)
    for credential in (Code, Token):
        db.execute(delete(credential).where(credential.site_id.in_(site_ids)))
    for table in (Job, Coordinator):
        db.execute(delete(table).filter_by(experiment_id=experiment.id))
    audit.note(db, None, "Experiment deleted", experiment.name)


def finish(lab: Lab) -> None:
    """Delete the rows and uploads of every experiment that is marked as deleted."""
    with lab.read() as db:
        marked = db.scalars(select(Experiment.id).where(Experiment.deleted_at.is_not(None))).all()
    for experiment_id in marked:
        try:
            _delete_rows(lab, experiment_id)
        except IntegrityError:
            # A request that had been admitted before the mark has added a row since.
            _delete_rows(lab, experiment_id)


def _belongs(table: Table, experiment_id: int, *, row_by_row: bool) -> ColumnElement[bool] | None:
    """Return the condition that a row refers to the experiment, however indirectly, if it can.

    The two forms mean the same. One suits a few given rows, and the other a search of the table.
    """
    if table is Experiment.__table__:
        return table.c.id == experiment_id
    conditions = []
    for key in table.foreign_keys:
        if (parent := key.column.table) is table or key.ondelete == "SET NULL":
            continue
        if (of_parent := _belongs(parent, experiment_id, row_by_row=row_by_row)) is not None:
            parents = select(key.column).where(of_parent).correlate_except(parent)
            conditions.append(
                parents.where(key.column == key.parent).exists()
                if row_by_row
                else key.parent.in_(parents)
            )
    return or_(*conditions) if conditions else None


def _delete_in_batches(
    lab: Lab,
    table: Table,
    search: ColumnElement[bool],
    recheck: ColumnElement[bool],
    batch_size: int,
) -> None:
    with lab.read() as db:
        # The newest go first, because a row may refer to an earlier one of its own table.
        ids = sorted(db.scalars(select(table.c.id).where(search)), reverse=True)
    for start in range(0, len(ids), batch_size):
        # A sweep may have deleted a row meanwhile, and SQLite then gives its id to another.
        batch = delete(table).where(table.c.id.in_(ids[start : start + batch_size]), recheck)
        with lab.database.write_without_orm() as connection:
            connection.execute(batch)


def _delete_from(lab: Lab, experiment_id: int, tables: Sequence[Table]) -> None:
    for table in tables:
        search = _belongs(table, experiment_id, row_by_row=False)
        recheck = _belongs(table, experiment_id, row_by_row=True)
        if search is not None and recheck is not None:
            _delete_in_batches(lab, table, search, recheck, _ROWS_PER_BATCH)


def _delete_rows(lab: Lab, experiment_id: int) -> None:
    # The parts of a submission are written before it, so no foreign key ties them to it.
    keys = select(Submission.content_key).filter_by(experiment_id=experiment_id)
    is_part = SubmissionPart.content_key.in_(keys)
    _delete_in_batches(lab, METADATA.tables["submission_parts"], is_part, is_part, _PARTS_PER_BATCH)
    children_first = METADATA.sorted_tables[::-1]
    from_clips = children_first.index(METADATA.tables["clips"])
    _delete_from(lab, experiment_id, children_first[:from_clips])
    with upload_folders.locked(lab):
        with lab.read() as db:
            paths = db.scalars(select(Clip.path).filter_by(experiment_id=experiment_id)).all()
        upload_folders.mark_for_sweeping(lab, paths)
        upload_folders.mark_folder_for_sweeping(lab, experiment_id)
        _delete_from(lab, experiment_id, children_first[from_clips:])
