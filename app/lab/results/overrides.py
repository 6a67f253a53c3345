"""What an operator decides about an analysis: its choices, and overrulings of the screening.

Each is tried in a child process first, as an analysis is too slow for the write lock.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from typing import NamedTuple

from sqlalchemy import delete, select

from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Overruling
from app.errors import InputError, NotFoundError, StateError
from app.lab.core import audit, child_process, serialization
from app.lab.core.child_process import COMPUTING
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.results import overrulings, results
from app.lab.results.analysis_options import AnalysisChoices, Choice
from app.lab.results.kept_choices import as_own, choices_of
from app.lab.votes import submissions
from app.stats.options import AnalysisOptions
from app.stats.ratings import ViewerName
from app.text import clean_name

_LONGEST_REASON = 500


class Decision(StrEnum):
    ACCEPT = "accept"
    REJECT = "reject"
    RULE = "rule"
    """The screening rule decides again."""


@dataclass(frozen=True)
class TriedChoices:
    choices: AnalysisChoices
    unset: Sequence[Choice]
    in_words: str


def _require_scale_can_be_chosen(experiment: Experiment, choices: AnalysisChoices) -> None:
    if choices.scale and experiment.clips:
        raise StateError("An experiment with clips has its method's scale.")


def _describe(
    choices: AnalysisChoices, unset: Sequence[Choice], options: AnalysisOptions
) -> Iterator[str]:
    """Name what a change keeps and forgets, and nothing that it leaves alone."""
    if choices.without([Choice.SCREEN]) != choices or Choice.SCREEN in unset:
        yield f"screening: {options.screening}"
    for choice, name in ((Choice.ANCHOR, choices.anchor), (Choice.REFERENCE, choices.reference)):
        if name or choice in unset:
            yield f"{choice}: {name or 'unset'}"
    if choices.scale:
        yield f"scale: {options.scale}"
    if choices.remove_site_offsets is not None or Choice.SITE_OFFSETS in unset:
        yield f"site offsets {'removed' if options.remove_site_offsets else 'kept'}"
    if choices.faithful_only is not None or Choice.UNFAITHFUL_VOTES in unset:
        yield f"votes not shown faithfully {'left out' if options.faithful_only else 'counted'}"


def try_choices(
    db: Db, experiment: Experiment, choices: AnalysisChoices, unset: Sequence[Choice] = ()
) -> TriedChoices:
    """Analyse with these choices, and raise if there would be no results."""
    _require_scale_can_be_chosen(experiment, choices)
    if both := [choice for choice in unset if choices.without([choice]) != choices]:
        raise InputError(f"“{both[0]}” cannot be both given and unset.")
    choices = replace(choices, target_mos=None)
    if choices.reference:
        choices = replace(choices, reference=clean_name(choices.reference, "The reference"))
    analysis = results.analysis_of(db, experiment, choices, unset)
    choices = as_own(choices, analysis.rated_stimuli)
    in_words = "; ".join(_describe(choices, unset, analysis.options))
    return TriedChoices(choices, unset, in_words[:1].upper() + in_words[1:])


def keep_choices(db: Db, experiment: Experiment, tried: TriedChoices) -> None:
    # Clips may have been added since the trial.
    _require_scale_can_be_chosen(experiment, tried.choices)
    merged = serialization.dump(tried.choices.over(choices_of(experiment).without(tried.unset)))
    if merged != experiment.analysis_choices:
        experiment.analysis_choices = merged
        audit.note(db, experiment, "Analysis changed", tried.in_words)


def _try_choices_alone(
    lab: Lab, experiment_id: int, choices: AnalysisChoices, unset: Sequence[Choice]
) -> TriedChoices:
    with lab.read() as db:
        return try_choices(db, experiments.get(db, experiment_id), choices, unset)


def change_choices(
    lab: Lab,
    experiment_id: int,
    choices: AnalysisChoices,
    actor: str,
    *,
    unset: Sequence[Choice] = (),
) -> None:
    """Keep these choices and forget those to be `unset`, unless there would then be no results.

    Every other choice that the experiment keeps stays as it is.
    """
    trial = partial(_try_choices_alone, lab, experiment_id, choices, unset)
    tried = child_process.run(trial, COMPUTING)
    with lab.write(actor) as db:
        keep_choices(db, experiments.get(db, experiment_id), tried)


class _Standing(NamedTuple):
    """What a decision about a viewer rests on."""

    submission_id: int | None
    overrulings_of_others: list[int]
    """The ids of those for other people of the same name, which stay."""


def _submission_id(db: Db, experiment: Experiment, viewer: ViewerName) -> int | None:
    current = submissions.current_of_site(db, experiment, viewer.site)
    return current.id if current else None


def _standing(lab: Lab, experiment_id: int, viewer: ViewerName, decision: Decision) -> _Standing:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        review = overrulings.review(db, experiment)
        forgets = decision == Decision.RULE and viewer in review.undecided
        if not (forgets or viewer in results.analysis_of(db, experiment).table.viewers):
            raise NotFoundError(f"These results have no viewer “{viewer}”.")
        ending = {row.id for row in (review.set_aside if forgets else review.holding)}
        ids = db.scalars(select(Overruling.id).filter_by(**_key(experiment_id, viewer)))
        return _Standing(_submission_id(db, experiment, viewer), [*{*ids} - ending])


def _key(experiment_id: int, viewer: ViewerName) -> dict[str, int | str]:
    return {"experiment_id": experiment_id, "site": viewer.site, "viewer": viewer.name}


def overrule(
    lab: Lab, experiment_id: int, viewer: ViewerName, decision: Decision, reason: str, actor: str
) -> None:
    """Accept or reject a viewer whatever the screening says, or leave them to it again.

    If no overruling holds for the viewer, `Decision.RULE` forgets one that is set aside.
    """
    standing = child_process.run(
        partial(_standing, lab, experiment_id, viewer, decision), COMPUTING
    )
    reason = clean_name(reason, "The reason", longest=_LONGEST_REASON)
    if decision != Decision.RULE and not reason:
        raise InputError("Give a reason. It is recorded, and stated in every report.")
    key = _key(experiment_id, viewer)
    with lab.write(actor) as db:
        experiment = experiments.get(db, experiment_id)
        if standing.submission_id != _submission_id(db, experiment, viewer):
            raise StateError(f"The votes of {viewer} were replaced just now. Look at them again.")
        ending = delete(Overruling).where(Overruling.id.not_in(standing.overrulings_of_others))
        earlier = db.scalars(ending.filter_by(**key).returning(Overruling.id)).all()
        if decision != Decision.RULE:
            rejected = decision == Decision.REJECT
            db.add(
                Overruling(
                    **key, submission_id=standing.submission_id, rejected=rejected, reason=reason
                )
            )
            action = "Viewer rejected" if rejected else "Viewer accepted"
            audit.note(db, experiment, action, f"{viewer}: {reason}")
        elif earlier:
            audit.note(db, experiment, "Overruling withdrawn", str(viewer))
