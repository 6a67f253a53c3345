"""When a site's new set of votes may supersede its last one, and what the sender is then told."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from app.db.base import Document
from app.documents.templating import utc
from app.errors import StateError
from app.lab.votes.submission_parts import EncodedContent
from app.text import counted, site_title


@dataclass(frozen=True)
class PendingSubmission:
    """A submission that is ready to be stored. It is cheap to pickle and to write."""

    site: str
    origin: str
    digest: str
    viewer_count: int
    vote_count: int
    simulated: bool
    content: EncodedContent
    fingerprint: str | None
    made_at: datetime | None
    lacking_votes: dict[int, int] = field(default_factory=dict)
    """How many raw votes of the site's last package this one lacks, by that submission's id."""


class SubmissionSummary(NamedTuple):
    """A stored submission without its votes. Hundreds load much faster than as ORM objects."""

    id: int
    site: str
    origin: str
    digest: str
    viewer_count: int
    vote_count: int
    fingerprint: str | None
    made_at: datetime | None
    received_at: datetime


def raw_votes(record: Document) -> Counter[tuple[object, ...]]:
    """Identify a record's votes. Every installation has a run 1, so its start time is included."""
    started = {run["number"]: run["started_utc"] for run in record["runs"]}
    return Counter(
        (vote["run"], started[vote["run"]], vote["viewer"], vote["cell"], vote["slot"])
        for vote in record["votes"]
    )


def _describe_loss(last: SubmissionSummary, new: PendingSubmission) -> str:
    """Say which votes of a package would no longer count, or return "" if none.

    A site's log of votes only grows, so a true correction holds all that came before.
    """
    if not last.fingerprint:
        return ""
    if not new.fingerprint:
        return (
            f"{last.site} has sent a package from its own installation, with "
            f"{counted(last.vote_count, 'scored vote')}, which with a sheet would no longer count."
        )
    if last.id not in new.lacking_votes:
        raise StateError(
            f"Another package arrived from {last.site} while this one was read. Send it again."
        )
    if lacking := new.lacking_votes[last.id]:
        return (
            f"This package lacks {counted(lacking, 'raw vote')} of the set that counts for "
            f"{last.site}, so it comes from another installation, or from an older copy of it."
        )
    return ""


def require_successor(last: SubmissionSummary, new: PendingSubmission, *, live: bool) -> None:
    """Refuse a set that is older than the last one, or that would lose votes of a package."""
    loss = _describe_loss(last, new)
    # A `live` package is the site's present state, whatever its clock says.
    if not live and last.made_at and new.made_at and new.made_at < last.made_at:
        loss = (
            f"This package was made at {utc(new.made_at)} UTC, before the one that counts now "
            f"({utc(last.made_at)}). {loss or f'Make a new one at {last.site}.'}"
        )
    if loss:
        raise StateError(
            f"{loss} If these are other viewers, the coordinator can take their file as another "
            "site's. If they are to count instead, it can take the file with “replace”."
        )


def warnings(last: SubmissionSummary, new: PendingSubmission) -> tuple[str, ...]:
    """Warn if the new set is smaller, loses votes, or is a package in place of a sheet."""
    is_smaller = new.vote_count < last.vote_count or new.viewer_count < last.viewer_count
    if not (is_smaller or _describe_loss(last, new) or (new.fingerprint and not last.fingerprint)):
        return ()
    return (
        f"For {site_title(last.site)}, this set of {_size(new)} counts in place of one of "
        f"{_size(last)}. The coordinator can restore that one.",
    )


def _size(votes: SubmissionSummary | PendingSubmission) -> str:
    return f"{counted(votes.vote_count, 'vote')} of {counted(votes.viewer_count, 'viewer')}"
