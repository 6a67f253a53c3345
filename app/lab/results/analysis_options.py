"""What a user may choose about an analysis. What they leave open comes from the method."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

from app.errors import InputError
from app.messages import Option, Setting, give
from app.protocol.methods import REFERENCE, ComparisonKind, Method
from app.stats.analysis import analyse
from app.stats.base import BaseAnalysis
from app.stats.check_cells import CheckCell
from app.stats.labels import StimulusLabels
from app.stats.options import AnalysisOptions
from app.stats.paired import PairedAnalysis
from app.stats.ratings import Judgement, Preference, Rating, ScaleEnds, ViewerName, tabulate
from app.stats.screening import PEARSON_THRESHOLD, Overrule

_USUAL_REFERENCES = (REFERENCE, "ref", "original", "hrc00", "hrc0", "0")


@dataclass(frozen=True)
class AnalysisChoices:
    rule: str | None = None
    threshold: float | None = None
    anchor: str | None = None
    scale: ScaleEnds | None = None
    reference: str | None = None
    remove_site_offsets: bool | None = None

    def over(self, others: "AnalysisChoices") -> "AnalysisChoices":
        """Return these choices, with any that are left open taken from `others`."""
        return replace(
            others, **{name: value for name, value in vars(self).items() if value is not None}
        )


def scale_of(method: Method) -> ScaleEnds:
    return ScaleEnds(method.scale.lowest, method.scale.highest)


def options_for(
    method: Method, choices: AnalysisChoices, stimuli: Iterable[StimulusLabels], seed: int
) -> AnalysisOptions:
    conditions = {stimulus.condition.lower(): stimulus.condition for stimulus in stimuli}
    reference = choices.reference
    if reference is None and method.against_reference and conditions:
        reference = next(
            (conditions[name] for name in _USUAL_REFERENCES if name in conditions), None
        )
        if reference is None:
            raise InputError(
                f"The method {method.name} needs the reference's condition. ",
                give(Setting(Option.REFERENCE)),
                ".",
            )
    return AnalysisOptions(
        scale=choices.scale or scale_of(method),
        rule=(choices.rule or method.screening).strip().lower(),
        threshold=PEARSON_THRESHOLD if choices.threshold is None else choices.threshold,
        reference=reference if conditions else None,
        anchor=choices.anchor,
        seed=seed,
        remove_site_offsets=bool(choices.remove_site_offsets),
        minimum_viewers=method.minimum_viewers,
        viewers_for_statistics=method.viewers_for_statistics,
    )


def analyse_votes(
    method: Method,
    votes: Sequence[Judgement],
    stimuli: Iterable[StimulusLabels],
    options: AnalysisOptions,
    overrules: Mapping[ViewerName, Overrule] | None = None,
    check_cells: Iterable[CheckCell] = (),
) -> BaseAnalysis:
    """Analyse votes as scores or as comparisons. They must be of the method's kind."""
    if method.comparison:
        forced = method.comparison == ComparisonKind.FORCED
        comparisons = cast(Sequence[Preference], votes)
        return PairedAnalysis(comparisons, stimuli, options, overrules or {}, forced=forced)
    table = tabulate(cast(Sequence[Rating], votes), stimuli=stimuli)
    return analyse(table, options, overrules=overrules, check_cells=check_cells)
