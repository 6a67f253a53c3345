"""The choices that an experiment keeps, and what stands in for those that its votes no longer fit.

A corrected import may rename the anchor or the reference. The kept name then stays stored, so that
it holds again if the earlier votes are restored.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from app.db.models import Experiment
from app.lab.core import serialization
from app.lab.results.analysis_options import AnalysisChoices, Choice, usual_reference
from app.lab.results.dataset import Dataset
from app.protocol.methods import Method, Scoring
from app.stats.base import BaseAnalysis
from app.stats.labels import StimulusLabels


def choices_of(experiment: Experiment) -> AnalysisChoices:
    return serialization.load(AnalysisChoices, experiment.analysis_choices)


def _renamed(
    choices: AnalysisChoices, labels: Sequence[tuple[StimulusLabels, StimulusLabels]]
) -> AnalysisChoices:
    """Replace the anchor and the reference, by pairs of a stimulus's old labels and its new."""
    systems: dict[str | None, str] = {old.system: new.system for old, new in labels}
    conditions: dict[str | None, str] = {old.condition: new.condition for old, new in labels}
    return replace(
        choices,
        anchor=systems.get(choices.anchor, choices.anchor),
        reference=conditions.get(choices.reference, choices.reference),
    )


def as_shown(choices: AnalysisChoices, stimuli: Iterable[StimulusLabels]) -> AnalysisChoices:
    """Return choices that use the display names of these stimuli."""
    return _renamed(choices, [(stimulus.own, stimulus) for stimulus in stimuli])


def as_own(choices: AnalysisChoices, stimuli: Iterable[StimulusLabels]) -> AnalysisChoices:
    """Return choices that use no display name, as they are kept."""
    return _renamed(choices, [(stimulus, stimulus.own) for stimulus in stimuli])


def fit_to_votes(
    method: Method, kept: AnalysisChoices, tried: AnalysisChoices, dataset: Dataset
) -> tuple[Method, AnalysisChoices]:
    """Return what to analyse by: the `tried` choices, over those `kept` that the votes still fit.

    The method comes back without DMOS if its reference is gone and no other takes its place.
    """
    kept, tried = (as_shown(choices, dataset.all_stimuli) for choices in (kept, tried))
    choices = tried.over(kept)
    systems = {stimulus.system for stimulus in dataset.stimuli}
    if choices.anchor == kept.anchor and kept.anchor not in systems:
        choices = choices.without([Choice.ANCHOR])
    stimuli = [*dataset.stimuli, *dataset.stimuli_switched_out]
    is_kept = kept.reference is not None and choices.reference == kept.reference
    if is_kept and all(stimulus.condition != kept.reference for stimulus in stimuli):
        choices = choices.without([Choice.REFERENCE])
        is_gone = True
    else:
        is_gone = usual_reference(dataset.withdrawn) is not None
    if is_gone and method.against_reference and usual_reference(stimuli) is None:
        method = replace(method, scoring=Scoring.MOS)
    return method, choices


def has_lost_reference(kept: AnalysisChoices, method: Method, analysis: BaseAnalysis) -> bool:
    """Tell whether the kept reference is the condition of no stimulus."""
    kept = as_shown(kept, analysis.rated_stimuli)
    takes_reference = analysis.table.stimuli and not method.comparison
    return bool(takes_reference) and kept.reference not in (None, analysis.options.reference)


def stand_in_warnings(
    kept: AnalysisChoices, method: Method, analysis: BaseAnalysis
) -> Iterator[str]:
    """Say what the analysis used in place of a kept anchor or reference that the votes lack."""
    kept = as_shown(kept, analysis.rated_stimuli)
    if analysis.table.stimuli and kept.anchor not in (None, *analysis.system_names):
        yield f"The kept anchor, “{kept.anchor}”, is not among the systems. " + (
            f"“{analysis.system_names[0]}” is the anchor in its place."
            if analysis.system_names
            else "These votes name no system, so none takes its place."
        )
    if has_lost_reference(kept, method, analysis):
        reference = analysis.options.reference
        yield f"No stimulus has the kept reference condition, “{kept.reference}”. " + (
            f"DMOS is taken against “{reference}” in its place."
            if reference
            else "There is no DMOS without it."
        )
