"""Votes that were cast elsewhere, which are stored as each site's whole set at a time.

Storing takes three steps. `prepare` does the slow work, needs only to read, and belongs in a child
process. `write_contents` writes the votes in batches. `store` then makes them count, under the
write lock, with the same few statements for any number of sites.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace as with_fields
from typing import NamedTuple

from sqlalchemy import func, insert, select

from app.db.base import Document, now
from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Submission
from app.errors import InputError, NotFoundError, StateError
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.votes import submission_parts, superseding
from app.lab.votes.superseding import PendingSubmission, Replacement, SubmissionSummary, raw_votes
from app.messages import Text
from app.text import counted

_STANDS = Submission.withdrawn_at.is_(None)


class Outcome(NamedTuple):
    submission: SubmissionSummary
    """The site's submission that counts now."""
    changed: bool
    warnings: tuple[Text, ...] = ()


def of_experiment(db: Db, experiment: Experiment) -> Sequence[Submission]:
    """Return every submission, oldest first, the superseded and withdrawn ones included."""
    return db.scalars(
        select(Submission).filter_by(experiment_id=experiment.id).order_by(Submission.id)
    ).all()


def get(db: Db, experiment: Experiment, submission_id: int) -> Submission:
    submission = db.get(Submission, submission_id)
    if submission is None or submission.experiment_id != experiment.id:
        raise NotFoundError("This experiment has no such submission.")
    return submission


def current(db: Db, experiment: Experiment, without: Collection[int] = ()) -> list[Submission]:
    """Return the submissions that count, in the order in which their sites first sent votes.

    That is each site's latest which is not withdrawn. The ids in `without` are taken as withdrawn.
    """
    latest_id = func.max(Submission.id).filter(_STANDS, Submission.id.not_in(without))
    by_site = (
        select(func.min(Submission.id).label("first"), latest_id.label("latest"))
        .filter_by(experiment_id=experiment.id)
        .group_by(Submission.site)
        .subquery()
    )
    latest = select(Submission).join(by_site, Submission.id == by_site.c.latest)
    return [*db.scalars(latest.order_by(by_site.c.first))]


def current_by_site(db: Db, experiment: Experiment) -> dict[str, SubmissionSummary]:
    """Return a summary of the submission that counts for each site."""
    latest = (
        select(func.max(Submission.id))
        .where(Submission.experiment_id == experiment.id, _STANDS)
        .group_by(Submission.site)
    )
    columns = (getattr(Submission, name) for name in SubmissionSummary._fields)
    rows = db.execute(select(*columns).where(Submission.id.in_(latest)))
    return {summary.site: summary for summary in map(SubmissionSummary._make, rows)}


def current_of_site(db: Db, experiment: Experiment, site: str) -> Submission | None:
    of_site = select(Submission).filter_by(experiment_id=experiment.id, site=site)
    return db.scalar(of_site.where(_STANDS).order_by(Submission.id.desc()).limit(1))


def copy_of(earlier: Submission) -> Submission:
    """Return a copy to be stored again, so that the history of what counted stays on record."""
    return Submission(
        site=earlier.site,
        origin=f"{earlier.origin} (restored, as received {earlier.received_at:%Y-%m-%d %H:%M} UTC)",
        digest=earlier.digest,
        viewer_count=earlier.viewer_count,
        vote_count=earlier.vote_count,
        simulated=earlier.simulated,
        content=earlier.content,
        fingerprint=earlier.fingerprint,
        made_at=earlier.made_at,
        sessions_voted=earlier.sessions_voted,
        extension_fingerprints=earlier.extension_fingerprints,
    )


def share_votes(one: Document, other: Document) -> bool:
    """Return whether two records have any vote in common."""
    return bool(raw_votes(one) & raw_votes(other))


def encode(new: Submission) -> PendingSubmission:
    """Return an unsaved submission with its JSON encoded. A package needs `prepare` instead."""
    return PendingSubmission(
        site=new.site,
        origin=new.origin,
        digest=new.digest,
        viewer_count=new.viewer_count,
        vote_count=new.vote_count,
        simulated=bool(new.simulated),
        content=submission_parts.encode(new.content),
        fingerprint=new.fingerprint,
        made_at=new.made_at,
        sessions_voted=new.sessions_voted,
        extension_fingerprints=new.extension_fingerprints,
    )


def prepare(db: Db, experiment: Experiment, new: Submission) -> PendingSubmission:
    """Encode an unsaved submission, and compare a package with the site's last one."""
    if new.record and (last := current_of_site(db, experiment, new.site)) and last.record:
        lacking = (raw_votes(last.record) - raw_votes(new.record)).total()
        return with_fields(encode(new), lacking_votes={last.id: lacking})
    return encode(new)


def _resolve_sites(
    db: Db, experiment: Experiment, pending: Sequence[PendingSubmission]
) -> list[str]:
    """Return the name under which each set is stored. Add the sites that are new."""
    sites.require_coordinating(db, experiment)
    if not all(new.simulated for new in pending):
        experiments.require_not_simulated(experiment)
    index, has_plan = sites.SiteIndex(experiment.sites), experiment.plan is not None
    names, new_names = [], []
    for new in pending:
        site = index.find(new.site)
        if has_plan and not new.site:
            raise InputError(
                "Name the site that these votes come from, to keep its viewers apart from this "
                "lab's."
            )
        if has_plan and site and site.hosted:
            raise StateError(
                f"{site.name} has its room on this server, and other viewers would be mixed up "
                "with its own. Give these votes another site's name."
            )
        if site and site.by_link:
            raise StateError(
                f"{site.name} stands for the viewers by link, and others would be mixed up with "
                "them. Give these votes another site's name."
            )
        if new.site and not site:
            if has_plan:
                sites.refuse_reserved_name(new.site)
            new_names.append(new.site)
        names.append(site.name if site else new.site)
    if len({*names}) < len(names):
        raise StateError("A site was renamed while these votes were read. Send them again.")
    sites.add_remote(db, experiment, new_names)
    return names


def write_contents(lab: Lab, pending: Sequence[PendingSubmission]) -> None:
    """Write the bulk of these submissions, ahead of the write that stores them."""
    submission_parts.write(lab, [new.content for new in pending])


def store(
    db: Db,
    experiment: Experiment,
    pending: Sequence[PendingSubmission],
    *,
    replace: bool = False,
    live: bool = False,
    agreed: Collection[int] | None = None,
) -> list[Outcome]:
    """Store one set for each of several sites. It supersedes the site's last, if they differ.

    Only with `replace`, which is the coordinator's decision, may that lose votes of a package.
    A `live` package has just come from the site's own installation. A caller that asks before
    votes are replaced gives the ids of the submissions that the operator has `agreed` to supersede.
    """
    submission_parts.require_whole(db, [new.content for new in pending])
    names = _resolve_sites(db, experiment, pending)
    previous, received_at = current_by_site(db, experiment), now()
    rows, audit_entries, warnings = [], [], dict[str, tuple[str, ...]]()
    replacements = []
    for site, new in zip(names, pending, strict=True):
        last = previous.get(site)
        if last and last.digest == new.digest:
            continue
        if new.made_at:
            # Clamp to now: a future timestamp would reject later packages.
            new = with_fields(new, made_at=min(new.made_at, received_at))
        if last and not replace:
            superseding.require_successor(last, new, live=live)
        if last:
            replacements.append(Replacement(last, new.vote_count, new.viewer_count))
        warnings[site] = superseding.warnings(last, new) if last else ()
        row = vars(new) | {"experiment_id": experiment.id, "site": site, "received_at": received_at}
        del row["lacking_votes"], row["content"]
        rows.append(row | {"content_key": new.content.key})
        of_site = f" of {site}" if site else ""
        detail = f"{counted(new.vote_count, 'vote')}{of_site}, from {new.origin}"
        audit_entries.append(("Votes superseded" if last else "Votes imported", detail))
    superseding.require_agreement(replacements, agreed)
    if rows:
        db.connection().execute(insert(Submission), rows)
        audit.note_all(db, experiment, audit_entries)
    latest = current_by_site(db, experiment) if rows else previous
    return [Outcome(latest[site], site in warnings, warnings.get(site, ())) for site in names]
