"""The rules for rejecting viewers. docs/statistics.md states each one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from app.stats.correlation import Agreement, ShrinkingPanel
from app.stats.present_votes import PresentVotes
from app.stats.random_voters import CHANCE_THAT_CLEARS, ODDS_TO_REJECT, weigh_random_voting
from app.stats.ratings import (
    ROUNDING,
    Floats,
    defined,
    quotient,
)

PEARSON_THRESHOLD = 0.75
_CORRELATION_CEILING = 0.7
_VIEWERS_TO_REACH_2_S = 6
_VIEWERS_TO_REACH_ROOT_20_S = 22
_LONGEST_ODDS = 1000


class ScreeningRule(StrEnum):
    """A rule for rejecting viewers."""

    PEARSON = "pearson"
    PEARSON_ITERATIVE = "pearson-iterative"
    KURTOSIS = "kurtosis"
    CORRELATION = "correlation"
    LIKELIHOOD = "likelihood"
    NONE = "none"


class Overrule(NamedTuple):
    """An operator's decision on a viewer, which takes the place of the rule's verdict."""

    rejected: bool
    reason: str


@dataclass(frozen=True)
class ViewerVerdict:
    """What one rule says of one viewer, and why."""

    rejected: bool
    evidence: str
    r: float | None = None
    """The correlation that the rule went by."""
    p: int | None = None
    q: int | None = None
    """BT.500's counts of votes far above and far below the mean."""


@dataclass(frozen=True)
class Screening:
    """The verdicts of one rule, with a caution if the rule does not suit the panel."""

    verdicts: list[ViewerVerdict]
    """They follow the order of the viewers."""
    caution: str = ""


_ONE_VOTE = ViewerVerdict(True, "Rated one stimulus only, so there is no r")
_ONE_SCORE = ViewerVerdict(True, "Gave the same score throughout, so there is no r")
_LEVEL_MEAN = ViewerVerdict(False, "The panel’s mean does not vary, so there is no r")


def _by_r(r: float, threshold: float) -> ViewerVerdict:
    rejected = r < threshold - ROUNDING
    # Three digits may round the two figures until they contradict the sign between them.
    for digits in range(3, 10):
        shown_r, limit = f"{r:.{digits}f}", f"{threshold:.{digits}g}"
        if (float(shown_r) < float(limit)) == rejected:
            break
    evidence = f"r = {shown_r} {'<' if rejected else '≥'} {limit}"
    return ViewerVerdict(rejected, evidence.replace("-", "−"), r)


def _without_r(votes: PresentVotes) -> list[ViewerVerdict]:
    """Return the verdict that each viewer gets if they have no r."""
    spreads = np.sqrt(votes.viewer_sums(votes.centred_by_viewer(votes.values) ** 2))
    return [
        _ONE_VOTE if count < 2 else _ONE_SCORE if spread <= ROUNDING else _LEVEL_MEAN
        for count, spread in zip(votes.per_viewer.tolist(), spreads.tolist(), strict=True)
    ]


def _judge(votes: PresentVotes, correlations: Floats, threshold: float) -> list[ViewerVerdict]:
    return [
        otherwise if math.isnan(r) else _by_r(r, threshold)
        for r, otherwise in zip(correlations.tolist(), _without_r(votes), strict=True)
    ]


def keep_all(panel: Agreement, threshold: float) -> Screening:
    """Accept every viewer."""
    return Screening([ViewerVerdict(False, "")] * panel.votes.shape[1])


def by_pearson(panel: Agreement, threshold: float) -> Screening:
    """Screen by ITU-R BT.2095-1, clause 4.

    A viewer's votes are correlated with the MOS of all viewers, their own votes included.
    """
    return Screening(_judge(panel.votes, panel.pearson, threshold))


def by_pearson_iteratively(panel: Agreement, threshold: float) -> Screening:
    """Screen by ITU-T P.913: remove the worst viewer under the threshold, and start again."""
    remaining, without_r = ShrinkingPanel(panel.votes), _without_r(panel.votes)
    has_no_r = np.array([verdict.rejected for verdict in without_r], dtype=bool)
    removed: dict[int, ViewerVerdict] = {}
    while remaining.is_member.any():
        r = remaining.pearson()
        # Rounding leaves a tie to the first of the viewers, and not to chance.
        standing = np.where(has_no_r, -2, np.where(np.isnan(r), np.inf, r.round(12)))
        worst = int(np.argmin(np.where(remaining.is_member, standing, np.inf)))
        if not (remaining.is_member[worst] and standing[worst] < threshold - ROUNDING):
            break
        last = without_r[worst] if has_no_r[worst] else _by_r(float(r[worst]), threshold)
        removed[worst] = replace(last, evidence=f"{last.evidence}, in round {len(removed) + 1}")
        remaining.remove(worst)
    final = _judge(panel.votes, Agreement(panel.votes, remaining.mos()).pearson, threshold)
    return Screening([removed.get(column, verdict) for column, verdict in enumerate(final)])


def _count_outliers(panel: Agreement) -> list[list[int]]:
    """Count each viewer's votes beyond the limit: first those above, then those below."""
    votes = panel.votes
    n, deviation = votes.per_stimulus, votes.values - panel.against[votes.rows]
    squares = deviation * deviation
    total = votes.stimulus_sums(squares)
    beta2 = quotient(n * votes.stimulus_sums(squares * squares), total * total)
    s = np.sqrt(quotient(total, n - 1))
    is_normal = (beta2 >= 2 - ROUNDING) & (beta2 <= 4 + ROUNDING)
    # Read literally, S = 0 would make every vote an outlier on both sides.
    limit = np.where(s > ROUNDING, np.where(is_normal, 2, math.sqrt(20)) * s - ROUNDING, np.inf)
    return [
        np.bincount(votes.columns[side >= limit[votes.rows]], minlength=votes.shape[1]).tolist()
        for side in (deviation, -deviation)
    ]


def by_kurtosis(panel: Agreement, threshold: float) -> Screening:
    """Screen by the beta-2 test of ITU-R BT.500, applied once."""
    verdicts = [
        # This is (P + Q) / votes > 0.05 and |P - Q| / (P + Q) < 0.3, in whole numbers.
        ViewerVerdict(
            20 * (p + q) > votes and 10 * abs(p - q) < 3 * (p + q),
            f"P = {p}, Q = {q} of {votes}",
            p=p,
            q=q,
        )
        for p, q, votes in zip(
            *_count_outliers(panel), panel.votes.per_viewer.tolist(), strict=True
        )
    ]
    viewers, caution = panel.votes.per_stimulus.max(initial=0), ""
    if viewers < _VIEWERS_TO_REACH_2_S:
        caution = (
            "Under 6 viewers no vote can lie 2 S from the mean, so the kurtosis rule rejects "
            "nobody."
        )
    elif viewers < _VIEWERS_TO_REACH_ROOT_20_S:
        caution = (
            "Under 22 viewers no vote can lie √20 S from the mean, so the kurtosis rule sees only "
            "stimuli whose votes look normal."
        )
    return Screening(verdicts, caution)


def by_correlation(panel: Agreement, threshold: float) -> Screening:
    """Screen by ITU-R BT.500: the lower of Pearson and Spearman must reach the panel's limit."""
    r = np.minimum(panel.pearson, panel.spearman)
    known = r[~np.isnan(r)]
    panel_limit = defined(known.mean() - known.std(ddof=1)) if len(known) > 1 else None
    limit = _CORRELATION_CEILING if panel_limit is None else min(_CORRELATION_CEILING, panel_limit)
    return Screening(_judge(panel.votes, r, limit))


def _by_odds(log_odds: float, r: float, chance: float) -> ViewerVerdict:
    odds = math.exp(min(abs(log_odds), math.log(_LONGEST_ODDS)))
    size = f"Over {_LONGEST_ODDS:,}" if odds > _LONGEST_ODDS - 1 else f"{odds:.1f}"
    evidence = f"{size} times as likely if {'random' if log_odds > 0 else 'not random'}"
    rejected = log_odds > math.log(ODDS_TO_REJECT)
    if rejected and chance < CHANCE_THAT_CLEARS:
        return ViewerVerdict(False, f"Noisy, but r = {r:.3f} is beyond chance", r)
    return ViewerVerdict(rejected, evidence, defined(r))


def by_likelihood(panel: Agreement, threshold: float) -> Screening:
    """Reject the viewers whose votes are far likelier if they are random. No standard has this."""
    evidence = (figures.tolist() for figures in weigh_random_voting(panel.votes))
    return Screening([*map(_by_odds, *evidence)])


RULES: dict[ScreeningRule, Callable[[Agreement, float], Screening]] = {
    ScreeningRule.PEARSON: by_pearson,
    ScreeningRule.PEARSON_ITERATIVE: by_pearson_iteratively,
    ScreeningRule.KURTOSIS: by_kurtosis,
    ScreeningRule.CORRELATION: by_correlation,
    ScreeningRule.LIKELIHOOD: by_likelihood,
    ScreeningRule.NONE: keep_all,
}
