"""When a site's new set of votes may supersede its last one, and what the sender is then told."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from app.db.base import Document
from app.db.result_models import Submission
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
    sessions_voted: list[int] | None = None
    extension_fingerprints: list[str] | None = None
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

    @classmethod
    def of(cls, submission: Submission) -> "SubmissionSummary":
        return cls._make(getattr(submission, name) for name in cls._fields)


class Replacement(NamedTuple):
    """A site's set of votes that counts now, and the size of the one that would supersede it."""

    last: SubmissionSummary
    vote_count: int
    viewer_count: int

    def __str__(self) -> str:
        return (
            f"For {sender(self.last.site)}, this set of {size(self)} would count in place of "
            f"{described(self.last)}."
        )


class WouldReplaceError(StateError):
    """The operator has not yet agreed to these replacements."""

    def __init__(self, replacements: Sequence[Replacement]) -> None:
        super().__init__(" ".join(map(str, replacements)))
        self.replacements = replacements


def require_agreement(replacements: Sequence[Replacement], agreed: Collection[int] | None) -> None:
    """Refuse to supersede a submission whose id is not `agreed`. None agrees to them all."""
    if agreed is not None and not {change.last.id for change in replacements} <= {*agreed}:
        raise WouldReplaceError(replacements)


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
        f"For {site_title(last.site)}, this set of {size(new)} counts in place of one of "
        f"{size(last)}. The coordinator can restore that one.",
    )


def size(votes: SubmissionSummary | PendingSubmission | Replacement) -> str:
    return f"{counted(votes.vote_count, 'vote')} of {counted(votes.viewer_count, 'viewer')}"


def sender(site: str) -> str:
    """Name a submission's site in a sentence. A sheet need not name one."""
    return site_title(site) if site else "the site with no name"


def described(stored: SubmissionSummary) -> str:
    """Name a stored submission in a sentence, so that it can be told from its site's others."""
    kind = "package" if stored.fingerprint else "sheet"
    received = f"{stored.received_at:%Y-%m-%d at %H:%M} UTC"
    return f"the {kind} of {size(stored)} that was received on {received}"
