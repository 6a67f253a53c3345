"""Which of an experiment's wording edits, plan options and analysis choices outlast its method.

One is dropped if the new method cannot take it, or if it would hide what the new method changes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from app.db.models import Experiment
from app.errors import InputError
from app.lab.core import serialization
from app.lab.experiments import experiments
from app.lab.experiments.wording import validate_wording
from app.protocol.lineups import refuse_inapplicable_options
from app.protocol.methods import Method
from app.protocol.options import PLAN_OPTIONS, PlanOptions
from app.protocol.trap_cells import carried_settings
from app.protocol.wording import Wording, words_for
from app.text import listed

_DEFAULT_OPTIONS = serialization.dump(PlanOptions())
_OPTION_LABELS = {
    **{name: option.declaration.label or name for name, option in PLAN_OPTIONS.items()},
    "session_limit_s": "Session limit",
    "against": "Compare",
    "pairs": "Your own pairs",
    "traps": "Traps",
}
# What each analysis choice is called, and the parts of a method that it was chosen for.
_ANALYSIS_CHOICES = {
    "rule": ("screening rule", ("screening", "threshold", "scoring")),
    "threshold": ("threshold", ("screening", "threshold", "scoring")),
    "most_failed_traps": ("limit of failed traps", ("most_failed_traps",)),
    "trap_answers": ("changed answers to traps", ("scale", "scoring", "timeline")),
    "reference": ("reference", ("scoring",)),
    "remove_site_offsets": ("removal of site offsets", ("scoring",)),
}


@dataclass(frozen=True)
class Choices:
    """What the operator has set, in its stored form. Nothing here is at its default."""

    language: str = "en"
    wording: dict[str, str] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    analysis: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Carried:
    wording: Wording
    options: PlanOptions
    analysis: dict[str, Any]
    dropped: Choices

    @property
    def sentences(self) -> list[str]:
        """Say what is dropped."""
        dropped = {
            "Your edits on the Wording page are dropped for": [*self.dropped.wording],
            "These options of the plan go back to the method's own": [
                f"“{_OPTION_LABELS[name]}”" for name in self.dropped.options
            ],
            "These choices on the Results page are forgotten": [
                f"the {_ANALYSIS_CHOICES[name][0]}" for name in self.dropped.analysis
            ],
        }
        return [f"{what}: {listed(names, len(names))}." for what, names in dropped.items() if names]

    def store_in(self, experiment: Experiment) -> None:
        experiment.wording = serialization.dump(self.wording)
        experiment.plan_options = serialization.dump(self.options)
        experiment.analysis_choices = self.analysis


def choices_of(experiment: Experiment) -> Choices:
    # The Plan page saves the lengths that it shows, though they are the method's own.
    options = {
        name: value
        for name, value in serialization.dump(experiments.plan_options(experiment)).items()
        if value not in (_DEFAULT_OPTIONS.get(name), getattr(experiment.method, name, None))
    }
    analysis = {
        name: value for name, value in experiment.analysis_choices.items() if value is not None
    }
    wording = experiments.wording_of(experiment)
    return Choices(wording.language, wording.edits, options, analysis)


def carried_over(choices: Choices, regained: Choices, before: Method, after: Method) -> Carried:
    """Return the choices under a new method, or raise an InputError if a slate cannot be drawn.

    Those `regained` were made for the new method. They hold unless they have been set again.
    """
    dropped = Choices(
        language := choices.language,
        {name: choices.wording[name] for name in _outdated_edits(choices, before, after)},
        {name: choices.options[name] for name in _outdated_options(choices, before, after)},
        {name: choices.analysis[name] for name in _outdated_analysis(choices, before, after)},
    )
    edits = _without(choices.wording, dropped.wording)
    if regained.language == language:
        edits = regained.wording | edits
    options = regained.options | _without(choices.options, dropped.options)
    return Carried(
        validate_wording(after, language, edits),
        serialization.load(PlanOptions, options),
        regained.analysis | _without(choices.analysis, dropped.analysis),
        dropped,
    )


def _without(values: dict[str, Any], dropped: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name not in dropped}


def _outdated_edits(choices: Choices, before: Method, after: Method) -> list[str]:
    old, new = (words_for(method, Wording(choices.language)).texts for method in (before, after))
    return [name for name in choices.wording if name not in new or old.get(name) != new[name]]


def _outdated_options(choices: Choices, before: Method, after: Method) -> Iterator[str]:
    for name, value in choices.options.items():
        alone = serialization.load(PlanOptions, {name: value})
        try:
            refuse_inapplicable_options(after, alone)
        except InputError:
            yield name
        else:
            has_other_traps = carried_settings(alone.traps, before, after) != alone.traps
            if has_other_traps or getattr(before, name, None) != getattr(after, name, None):
                yield name


def _outdated_analysis(choices: Choices, before: Method, after: Method) -> Iterator[str]:
    for name, (_, parts) in _ANALYSIS_CHOICES.items():
        if name in choices.analysis and any(
            getattr(before, part) != getattr(after, part) for part in parts
        ):
            yield name
