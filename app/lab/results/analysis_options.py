"""What a user may choose about an analysis. What they leave open comes from the method."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Final, Literal, cast

from app.errors import InputError
from app.messages import Option, Setting, give
from app.protocol.built_in import stated_name
from app.protocol.methods import REFERENCE, Method, Scoring
from app.protocol.scales import DiscreteScale
from app.protocol.trap_settings import TrapKind
from app.stats.analysis import analyse
from app.stats.base import BaseAnalysis
from app.stats.check_cells import CheckCell
from app.stats.labels import StimulusLabels
from app.stats.options import AnalysisOptions
from app.stats.paired import PairedAnalysis
from app.stats.ratings import Judgement, Preference, Rating, ScaleEnds, ViewerName, tabulate
from app.stats.screening import PEARSON_THRESHOLD, Overrule, ScreeningRule
from app.stats.traps import TrapOutcome

ZERO_CONDITION = re.compile(r"(hrc)?[ _-]?0+([.,]0+)?", re.IGNORECASE)
"""A table may save 0 as 0.0."""
_USUAL_REFERENCES = (REFERENCE, "ref", "original", "hrc00", "hrc0", "0")


class Choice(StrEnum):
    """A choice that is kept, and unset, by itself."""

    SCREEN = "screen"
    """The screening rule, with its threshold and the limit on failed traps."""
    SITE_OFFSETS = "site_offsets"
    ANCHOR = "anchor"
    REFERENCE = "reference"
    UNFAITHFUL_VOTES = "unfaithful_votes"


_FIELDS = {
    Choice.SCREEN: ("rule", "threshold", "most_failed_traps"),
    Choice.SITE_OFFSETS: ("remove_site_offsets",),
    Choice.ANCHOR: ("anchor",),
    Choice.REFERENCE: ("reference",),
    Choice.UNFAITHFUL_VOTES: ("faithful_only",),
}


NO_LIMIT: Final = "none"
TrapLimit = int | Literal["none"]
"""How many traps a viewer may fail. `NO_LIMIT` takes the place of a limit that the method sets."""


@dataclass(frozen=True)
class TrapAnswers:
    """The answers that the operator lets pass one trap, whose clip is known by its own names."""

    source: str
    stimulus: str
    kind: TrapKind | None
    lowest: float
    highest: float

    @property
    def trap(self) -> tuple[str, str, TrapKind | None]:
        return self.source, self.stimulus, self.kind

    @property
    def limits(self) -> tuple[float, float]:
        return self.lowest, self.highest


@dataclass(frozen=True)
class AnalysisChoices:
    rule: str | None = None
    threshold: float | None = None
    anchor: str | None = None
    scale: ScaleEnds | None = None
    reference: str | None = None
    remove_site_offsets: bool | None = None
    target_mos: float | None = None
    """It is a question that one request asks, and is never kept with an experiment."""
    most_failed_traps: TrapLimit | None = None
    trap_answers: tuple[TrapAnswers, ...] | None = None
    faithful_only: bool | None = None
    """Whether to leave out the votes by link that were not shown faithfully."""

    def over(self, others: "AnalysisChoices") -> "AnalysisChoices":
        """Return these choices, with any that are left open taken from `others`."""
        return replace(
            others, **{name: value for name, value in vars(self).items() if value is not None}
        )

    def without(self, unset: Iterable[Choice]) -> "AnalysisChoices":
        """Return these choices, with those named left open."""
        return replace(self, **{field: None for choice in unset for field in _FIELDS[choice]})


def usual_reference(stimuli: Iterable[StimulusLabels]) -> str | None:
    """Return the condition that is named as references usually are, if there is one."""
    conditions = {stimulus.condition.lower(): stimulus.condition for stimulus in stimuli}
    for name, condition in sorted(conditions.items()):
        if zero := ZERO_CONDITION.fullmatch(name):
            conditions.setdefault("hrc0" if zero[1] else "0", condition)
    return next((conditions[name] for name in _USUAL_REFERENCES if name in conditions), None)


def parse_trap_limit(text: str | None) -> TrapLimit | None:
    if not (text := (text or "").strip().lower()):
        return None
    if text == NO_LIMIT:
        return NO_LIMIT
    if not re.fullmatch("[0-9]{1,6}", text):
        raise InputError(
            f"The limit on failed traps is a whole number from 0, or “none”, not “{text:.40}”."
        )
    return int(text)


def scale_of(method: Method) -> ScaleEnds:
    return ScaleEnds(method.scale.lowest, method.scale.highest)


def spaced_grades(method: Method, chosen: ScaleEnds | None) -> tuple[int, ...]:
    """Return the method's grades if they leave out whole numbers, and no other scale is chosen."""
    scale = method.scale
    if (
        not isinstance(scale, DiscreteScale)
        # A forced choice is counted in wins, and scripts know its three bands.
        or method.scoring == Scoring.FORCED_CHOICE
        or len(scale.grades) > scale.highest - scale.lowest
        or chosen not in (None, scale_of(method))
    ):
        return ()
    return (*sorted(scale.scores),)


def options_for(
    method: Method, choices: AnalysisChoices, stimuli: Collection[StimulusLabels], seed: int
) -> AnalysisOptions:
    reference = choices.reference
    if reference is None and method.against_reference and stimuli:
        reference = usual_reference(stimuli)
        if reference is None:
            raise InputError(
                f"The method {stated_name(method)} needs the reference's condition. ",
                give(Setting(Option.REFERENCE)),
                ".",
            )
    if method.comparison and choices.target_mos is not None:
        raise InputError(
            f"The method {stated_name(method)} gives no MOS, so it takes no target MOS."
        )
    # The kurtosis rule needs a full table. It gives way only where nobody has asked for it.
    gives_way = not choices.rule and method.screening == ScreeningRule.KURTOSIS
    thresholds = (choices.threshold, method.threshold, PEARSON_THRESHOLD)
    limit = choices.over(AnalysisChoices(most_failed_traps=method.most_failed_traps))
    return AnalysisOptions(
        most_failed_traps=None if limit.most_failed_traps == NO_LIMIT else limit.most_failed_traps,
        scale=choices.scale or scale_of(method),
        rule=(choices.rule or method.screening).strip().lower(),
        sparse_rule=ScreeningRule.LIKELIHOOD if gives_way else None,
        threshold=next(threshold for threshold in thresholds if threshold is not None),
        reference=reference if stimuli else None,
        anchor=choices.anchor,
        seed=seed,
        remove_site_offsets=bool(choices.remove_site_offsets),
        faithful_only=bool(choices.faithful_only),
        target_mos=choices.target_mos,
        of_differences=method.scores_differences,
        continuous=method.scale.is_continuous,
        grades=spaced_grades(method, choices.scale),
        minimum_viewers=method.minimum_viewers,
        viewers_for_statistics=method.viewers_for_statistics,
    )


def analyse_votes(
    method: Method,
    votes: Iterable[Judgement],
    stimuli: Iterable[StimulusLabels],
    options: AnalysisOptions,
    overrules: Mapping[ViewerName, Overrule] | None = None,
    check_cells: Iterable[CheckCell] = (),
    traps: Iterable[TrapOutcome] = (),
) -> BaseAnalysis:
    """Analyse votes as scores or as comparisons. They must be of the method's kind."""
    if method.comparison:
        forced = method.scoring == Scoring.FORCED_CHOICE
        comparisons = [*cast(Iterable[Preference], votes)]
        return PairedAnalysis(
            comparisons, stimuli, options, overrules or {}, forced=forced, traps=traps
        )
    table = tabulate(cast(Iterable[Rating], votes), stimuli=stimuli)
    return analyse(table, options, overrules=overrules, check_cells=check_cells, traps=traps)
