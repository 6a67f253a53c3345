"""Votes that were cast elsewhere: each site's whole set at a time."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import select

from app.db.base import Document, now
from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Submission
from app.documents.templating import utc
from app.errors import InputError, NotFoundError, StateError
from app.lab.core import audit
from app.lab.experiments import sites
from app.messages import Text
from app.text import counted, site_title


class Outcome(NamedTuple):
    submission: Submission
    """The one that counts now."""
    changed: bool
    warnings: tuple[Text, ...] = ()


def of_experiment(db: Db, experiment: Experiment) -> Sequence[Submission]:
    """Oldest first, the superseded ones included."""
    return db.scalars(
        select(Submission).filter_by(experiment_id=experiment.id).order_by(Submission.id)
    ).all()


def get(db: Db, experiment: Experiment, submission_id: int) -> Submission:
    submission = db.get(Submission, submission_id)
    if submission is None or submission.experiment_id != experiment.id:
        raise NotFoundError("This experiment has no such submission.")
    return submission


def current(db: Db, experiment: Experiment) -> list[Submission]:
    return [*{each.site: each for each in of_experiment(db, experiment)}.values()]


def current_of_site(db: Db, experiment: Experiment, site: str) -> Submission | None:
    return next((each for each in current(db, experiment) if each.site == site), None)


def copy_of(earlier: Submission) -> Submission:
    """To be stored again, so that what has counted when stays on record."""
    return Submission(
        site=earlier.site,
        origin=f"{earlier.origin} (restored, as received {earlier.received_at:%Y-%m-%d %H:%M} UTC)",
        digest=earlier.digest,
        viewer_count=earlier.viewer_count,
        vote_count=earlier.vote_count,
        simulated=earlier.simulated,
        votes=earlier.votes,
        fingerprint=earlier.fingerprint,
        record=earlier.record,
        made_at=earlier.made_at,
    )


def _cast(record: Document) -> Counter[tuple[object, ...]]:
    """Every installation has a run 1 and a v01. When the run started tells them apart."""
    started = {run["number"]: run["started_utc"] for run in record["runs"]}
    return Counter(
        (vote["run"], started[vote["run"]], vote["viewer"], vote["cell"], vote["slot"])
        for vote in record["votes"]
    )


def share_votes(one: Document, other: Document) -> bool:
    return bool(_cast(one) & _cast(other))


def _loss(last: Submission, new: Submission) -> str:
    """A site's log of votes only grows, so a true correction holds all that came before."""
    if not last.record:
        return ""
    if not new.record:
        return (
            f"{last.site} has sent a package from its own installation, with "
            f"{counted(last.vote_count, 'scored vote')}, which with a sheet would no longer count."
        )
    if lacking := (_cast(last.record) - _cast(new.record)).total():
        return (
            f"This package lacks {counted(lacking, 'raw vote')} of the set that counts for "
            f"{last.site}, so it comes from another installation, or from an older copy of it."
        )
    return ""


def _require_successor(last: Submission, new: Submission, *, live: bool) -> None:
    loss = _loss(last, new)
    # What has just come by the link is the site's present state, whatever its clock says.
    if not live and last.made_at and new.made_at and new.made_at < last.made_at:
        loss = (
            f"This package was made at {utc(new.made_at)} UTC, before the one that counts now "
            f"({utc(last.made_at)}). {loss or f'Make a new one at {new.site}.'}"
        )
    if loss:
        raise StateError(
            f"{loss} If these are other viewers, the coordinator can take their file as another "
            "site's. If they are to count instead, it can take the file with “replace”."
        )


def _warnings(last: Submission, new: Submission) -> tuple[str, ...]:
    fewer = new.vote_count < last.vote_count or new.viewer_count < last.viewer_count
    if not (fewer or _loss(last, new) or (new.record and not last.record)):
        return ()
    before, after = (
        f"{counted(each.vote_count, 'vote')} of {counted(each.viewer_count, 'viewer')}"
        for each in (last, new)
    )
    return (
        f"For {site_title(new.site)}, this set of {after} counts in place of one of {before}. "
        "The coordinator can restore that one.",
    )


def _require_sender(db: Db, experiment: Experiment, new: Submission) -> None:
    """A site that is new is added."""
    sites.require_coordinating(db, experiment)
    if experiment.simulated and not new.simulated:
        raise StateError(
            "This experiment holds simulated votes, so real ones cannot be added to it."
        )
    site = sites.named(experiment.sites, new.site)
    if experiment.plan and not new.site:
        raise InputError(
            "Name the site that these votes come from, to keep its viewers apart from this lab's."
        )
    if experiment.plan and site and site.hosted:
        raise StateError(
            f"{site.name} has its room on this server, and other viewers would be mixed up with "
            "its own. Give these votes another site's name."
        )
    if site:
        new.site = site.name
    elif new.site:
        if experiment.plan:
            sites.require_not_the_hosts(new.site)
        sites.enrol(db, experiment, sites.new(new.site, hosted=False))


def store(
    db: Db, experiment: Experiment, new: Submission, *, replace: bool = False, live: bool = False
) -> Outcome:
    """It supersedes the site's last one, unless they are the same.

    Only with `replace`, which is the coordinator's word, may that lose votes of a package.
    """
    _require_sender(db, experiment, new)
    last = current_of_site(db, experiment, new.site)
    if last and last.digest == new.digest:
        return Outcome(last, changed=False)
    # Or a clock that was wrong once would shut out every later package.
    new.made_at = new.made_at and min(new.made_at, now())
    if last and not replace:
        _require_successor(last, new, live=live)
    new.experiment_id = experiment.id
    db.add(new)
    db.flush()
    of_site = f" of {new.site}" if new.site else ""
    audit.note(
        db,
        experiment,
        "Votes superseded" if last else "Votes imported",
        f"{counted(new.vote_count, 'vote')}{of_site}, from {new.origin}",
    )
    return Outcome(new, True, _warnings(last, new) if last else ())
