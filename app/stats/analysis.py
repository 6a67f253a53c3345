"""Screening, then scores, with the cautions that belong beside them."""

from dataclasses import dataclass, replace

from app.errors import InputError
from app.stats.ratings import RatingsTable, StimulusName
from app.stats.scores import Score, condition_scores, stimulus_scores
from app.stats.screening import PEARSON_THRESHOLD, Verdict, screen_by_pearson

RULES = ("pearson", "none")


@dataclass(frozen=True)
class Screening:
    rule: str = "pearson"
    threshold: float = PEARSON_THRESHOLD

    def __post_init__(self) -> None:
        if self.rule not in RULES:
            raise InputError(
                f"Unknown screening rule “{self.rule}”. Choose from: {', '.join(RULES)}."
            )
        if not -1 <= self.threshold <= 1:
            raise InputError(f"The threshold must be from -1 to 1, not {self.threshold}.")

    def __str__(self) -> str:
        return "none" if self.rule == "none" else f"Pearson r ≥ {self.threshold:g}"


@dataclass(frozen=True)
class Analysis:
    screening: Screening
    table: RatingsTable
    """All viewers, before screening."""
    accepted: RatingsTable
    verdicts: list[Verdict]
    stimuli: dict[StimulusName, Score]
    conditions: dict[str, Score]
    """Highest MOS first."""
    indicative: bool
    warnings: list[str]


def analyse(
    table: RatingsTable, screening: Screening, *, minimum_viewers: int, viewers_for_statistics: int
) -> Analysis:
    verdicts = screen_by_pearson(table, threshold=screening.threshold)
    if screening.rule == "none":
        verdicts = [replace(verdict, rejected=False, reason="") for verdict in verdicts]
    accepted = table.of_viewers([not verdict.rejected for verdict in verdicts])
    stimuli = stimulus_scores(accepted)
    ranking = sorted(
        condition_scores(accepted).items(),
        key=lambda item: (item[1].mos is None, -(item[1].mos or 0)),
    )

    panel, rejected = len(accepted.viewers), len(table.viewers) - len(accepted.viewers)
    # Viewers who came to different sessions do not add up to a panel for any one stimulus.
    fewest = min((score.n for score in stimuli.values() if score.n), default=0)
    indicative = fewest < viewers_for_statistics
    warnings = []
    if panel < minimum_viewers:
        warnings.append(
            f"The panel is too small: {panel} accepted, of at least {minimum_viewers} needed."
        )
    elif thin := sum(score.n < minimum_viewers for score in stimuli.values()):
        warnings.append(
            f"{thin} of {len(stimuli)} stimuli have votes from fewer than {minimum_viewers} "
            "viewers."
        )
    if indicative:
        warnings.append(
            f"With fewer than {viewers_for_statistics} accepted viewers for a stimulus, standard "
            "deviations and intervals are indicative, and no difference can be called significant."
        )
    if 3 * rejected > len(table.viewers):
        warnings.append(
            f"Screening rejects {rejected} of {len(table.viewers)} viewers. Where the range of "
            "quality is narrow, the rule is at fault and not the panel: compare without screening."
        )
    return Analysis(
        screening, table, accepted, verdicts, stimuli, dict(ranking), indicative, warnings
    )
