"""Withdraw a submission, so that its votes count for nothing. They are kept, and can be restored.

The site's latest set that is not withdrawn then counts. Once the experiment's last set has gone,
so do the choices that came with its first file, and its votes no longer freeze it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from sqlalchemy import update

from app.db.base import now
from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Submission
from app.errors import InputError, StateError
from app.lab.core import audit, child_process
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.imports import imported_choices, imports, source_classes, vote_sheets
from app.lab.results import results
from app.lab.votes import submissions
from app.lab.votes.superseding import SubmissionSummary, described, sender
from app.text import listed


class SiteChange(NamedTuple):
    """The set that is withdrawn at one site, and the sets that count there before and after."""

    withdrawn: SubmissionSummary
    before: SubmissionSummary
    after: SubmissionSummary | None

    @property
    def withdrawn_in_words(self) -> str:
        return described(self.withdrawn)

    def __str__(self) -> str:
        site = sender(self.withdrawn.site)
        if self.after is None:
            return f"For {site}, no imported votes count afterwards."
        if self.after == self.before:
            return f"For {site}, {described(self.after)} goes on counting."
        return f"For {site}, {described(self.after)} counts again."


@dataclass(frozen=True)
class Withdrawal:
    """What withdrawing a submission does. It has no changes if that is withdrawn already."""

    submission_ids: frozenset[int]
    changes: list[SiteChange]
    other_sites: list[str]
    """The further sites whose sets came in the same file, and stay."""
    choices: list[str]
    """The choices that are taken back, in words."""

    def consequences(self) -> Iterator[str]:
        yield from map(str, self.changes)
        if self.choices:
            yield f"The experiment forgets what its first file set: {listed(self.choices)}."


def foresee(
    db: Db, experiment: Experiment, submission_id: int, *, whole_file: bool = False
) -> Withdrawal:
    """Work out a withdrawal. With `whole_file`, it takes in every site's set of the same import."""
    named = submissions.get(db, experiment, submission_id)
    stored = submissions.of_experiment(db, experiment)
    standing = [submission for submission in stored if not submission.withdrawn_at]
    of_file = [submission for submission in stored if submission.received_at == named.received_at]
    chosen = {submission.site: submission for submission in (of_file if whole_file else [named])}
    # Restoring or sending a set again stores a copy, which must not take the original's place.
    ids = frozenset(
        submission.id
        for submission in standing
        if submission.site in chosen and submission.digest == chosen[submission.site].digest
    )
    changed_sites = dict.fromkeys(sent.site for sent in standing if sent.id in ids)
    before = {sent.site: SubmissionSummary.of(sent) for sent in standing}
    after = {sent.site: SubmissionSummary.of(sent) for sent in standing if sent.id not in ids}
    return Withdrawal(
        ids,
        [
            SiteChange(SubmissionSummary.of(chosen[site]), before[site], after.get(site))
            for site in changed_sites
        ],
        [sent.site for sent in of_file if not (sent.site in chosen or sent.withdrawn_at)],
        imported_choices.in_words(experiment) if ids and not after else [],
    )


def tried(
    lab: Lab, experiment_id: int, submission_id: int, *, whole_file: bool = False
) -> Withdrawal:
    """Foresee a withdrawal, and refuse one after which the other votes would give no results."""
    work = partial(_try, lab, experiment_id, submission_id, whole_file)
    return child_process.run(work, child_process.COMPUTING)


def _try(lab: Lab, experiment_id: int, submission_id: int, whole_file: bool) -> Withdrawal:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        withdrawal = foresee(db, experiment, submission_id, whole_file=whole_file)
        remaining = submissions.current(db, experiment, withdrawal.submission_ids)
        if remaining and any(change.after != change.before for change in withdrawal.changes):
            returning = {site.after.id for site in withdrawal.changes if site.after}
            try:
                for sent in remaining:
                    # An extension of the plan may have been taken back since a sheet counted.
                    if sent.id in returning and sent.votes:
                        vote_sheets.copy_as_planned(db, experiment, sent)
                source_classes.require_one_class_each(experiment, remaining)
                results.try_with(db, experiment, [], without=withdrawal.submission_ids)
            except InputError as error:
                raise StateError(
                    "The sets that would then count cannot be used, so withdraw those first. ",
                    error.message,
                ) from None
        return withdrawal


def _log_entry(change: SiteChange) -> tuple[str, str]:
    return "Votes withdrawn", f"It was {change.withdrawn_in_words}. {change}"


def withdraw(
    lab: Lab, experiment_id: int, submission_id: int, actor: str, *, whole_file: bool = False
) -> Withdrawal:
    """Withdraw a submission, with any copies of it, and return what that did."""
    withdrawal = tried(lab, experiment_id, submission_id, whole_file=whole_file)
    with lab.write(actor) as db:
        experiment = experiments.get(db, experiment_id)
        present = foresee(db, experiment, submission_id, whole_file=whole_file)
        if not present.changes:
            return present
        if present != withdrawal:
            raise StateError("The experiment's votes changed meanwhile. Withdraw these again.")
        db.execute(
            update(Submission)
            .where(Submission.id.in_(withdrawal.submission_ids))
            .values(
                withdrawn_at=now(),
                withdrawn_scale=[*imports.experiment_scale(experiment)],
                withdrawn_method=experiment.method,
            )
        )
        audit.note_all(db, experiment, [*map(_log_entry, withdrawal.changes)])
        if withdrawal.choices:
            imported_choices.take_back(db, experiment)
    return withdrawal
