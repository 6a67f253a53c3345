"""What a user may choose about an analysis. What they leave open comes from the method."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from app.errors import InputError
from app.protocol.methods import REFERENCE, Scoring
from app.stats.options import AnalysisOptions
from app.stats.ratings import ScaleEnds, StimulusLabels
from app.stats.screening import PEARSON_THRESHOLD

_USUAL_REFERENCES = (REFERENCE, "ref", "original", "hrc00", "hrc0", "0")


@dataclass(frozen=True)
class Choices:
    rule: str | None = None
    threshold: float | None = None
    anchor: str | None = None
    scale: ScaleEnds | None = None
    reference: str | None = None
    remove_site_offsets: bool | None = None

    def over(self, others: "Choices") -> "Choices":
        return replace(
            others, **{name: value for name, value in vars(self).items() if value is not None}
        )


def scale_of(scoring: Scoring) -> ScaleEnds:
    return ScaleEnds(scoring.scale.lowest, scoring.scale.highest)


def options_for(
    scoring: Scoring, choices: Choices, stimuli: Iterable[StimulusLabels], seed: int
) -> AnalysisOptions:
    conditions = {each.condition.lower(): each.condition for each in stimuli}
    reference = choices.reference
    if reference is None and scoring.against_reference and conditions:
        reference = next(
            (conditions[name] for name in _USUAL_REFERENCES if name in conditions), None
        )
        if reference is None:
            raise InputError(
                f"The method {scoring.name} needs the reference's condition. Name it with "
                "--reference."
            )
    return AnalysisOptions(
        scale=choices.scale or scale_of(scoring),
        rule=(choices.rule or scoring.screening).strip().lower(),
        threshold=PEARSON_THRESHOLD if choices.threshold is None else choices.threshold,
        reference=reference if conditions else None,
        anchor=choices.anchor,
        seed=seed,
        remove_site_offsets=bool(choices.remove_site_offsets),
        minimum_viewers=scoring.minimum_viewers,
        viewers_for_statistics=scoring.viewers_for_statistics,
    )
