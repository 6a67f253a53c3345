"""The four rules for rejecting viewers. docs/statistics.md states each one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from app.stats.correlation import pearson, spearman
from app.stats.ratings import (
    ROUNDING,
    Floats,
    count_present,
    defined,
    mean_of_present,
    quotient,
)

PEARSON_THRESHOLD = 0.75
_CORRELATION_CEILING = 0.7
_VIEWERS_TO_REACH_2_S = 6
_VIEWERS_TO_REACH_ROOT_20_S = 22
_ROWS_AT_ONCE = 256


class ScreeningRule(StrEnum):
    """A rule for rejecting viewers."""

    PEARSON = "pearson"
    PEARSON_ITERATIVE = "pearson-iterative"
    KURTOSIS = "kurtosis"
    CORRELATION = "correlation"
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


def _judge_viewer(votes: Floats, r: float, threshold: float) -> ViewerVerdict:
    """Judge one viewer by the correlation `r` of their column of votes."""
    if not math.isnan(r):
        rejected = r < threshold - ROUNDING
        # Three digits may round the two figures until they contradict the sign between them.
        for digits in range(3, 10):
            shown_r, limit = f"{r:.{digits}f}", f"{threshold:.{digits}g}"
            if (float(shown_r) < float(limit)) == rejected:
                break
        evidence = f"r = {shown_r} {'<' if rejected else '≥'} {limit}"
        return ViewerVerdict(rejected, evidence.replace("-", "−"), r)
    cast = votes[~np.isnan(votes)]
    if len(cast) < 2:
        return ViewerVerdict(True, "Rated one stimulus only, so there is no r")
    if np.ptp(cast) < ROUNDING:
        return ViewerVerdict(True, "Gave the same score throughout, so there is no r")
    return ViewerVerdict(False, "The MOS does not vary, so there is no r")


def _judge_in_one_pass(
    scores: Floats, correlations: Floats, threshold: float
) -> list[ViewerVerdict]:
    return [
        _judge_viewer(votes, r, threshold)
        for votes, r in zip(scores.T, correlations.tolist(), strict=True)
    ]


def keep_all(scores: Floats, threshold: float) -> Screening:
    """Accept every viewer."""
    return Screening([ViewerVerdict(False, "")] * scores.shape[1])


def by_pearson(scores: Floats, threshold: float) -> Screening:
    """Screen by ITU-R BT.2095-1, clause 4.

    A viewer's votes are correlated with the MOS of all viewers, their own votes included.
    """
    return Screening(
        _judge_in_one_pass(scores, pearson(scores, mean_of_present(scores, axis=1)), threshold)
    )


def by_pearson_iteratively(scores: Floats, threshold: float) -> Screening:
    """Screen by ITU-T P.913: remove the worst viewer under the threshold, and start again."""
    remaining = list(range(scores.shape[1]))
    removed: dict[int, ViewerVerdict] = {}
    while True:
        verdicts = dict(
            zip(remaining, by_pearson(scores[:, remaining], threshold).verdicts, strict=True)
        )
        failing = {
            column: -2 if verdict.r is None else verdict.r
            for column, verdict in verdicts.items()
            if verdict.rejected
        }
        if not failing:
            return Screening([verdict for _, verdict in sorted((verdicts | removed).items())])
        worst = min(failing, key=failing.__getitem__)
        last = verdicts[worst]
        removed[worst] = ViewerVerdict(
            True, f"{last.evidence}, in round {len(removed) + 1}", last.r
        )
        remaining.remove(worst)


def _count_outliers(scores: Floats) -> Floats:
    """Count each viewer's votes beyond the limit: those above in row 0, those below in row 1."""
    n = count_present(scores, axis=1)
    deviation = np.nan_to_num(scores - mean_of_present(scores, axis=1)[:, None])
    squares = deviation * deviation
    total = squares.sum(axis=1)
    beta2 = quotient(n * np.einsum("ij,ij->i", squares, squares), total * total)
    s = np.sqrt(quotient(total, n - 1))
    is_normal = (beta2 >= 2 - ROUNDING) & (beta2 <= 4 + ROUNDING)
    # Read literally, S = 0 would make every vote an outlier on both sides.
    limit = np.where(s > ROUNDING, np.where(is_normal, 2, math.sqrt(20)) * s - ROUNDING, np.inf)
    return np.array(
        [np.count_nonzero(side >= limit[:, None], axis=0) for side in (deviation, -deviation)]
    )


def by_kurtosis(scores: Floats, threshold: float) -> Screening:
    """Screen by the beta-2 test of ITU-R BT.500, applied once."""
    outliers = np.zeros((2, scores.shape[1]), dtype=int)
    for start in range(0, len(scores), _ROWS_AT_ONCE):
        outliers += _count_outliers(scores[start : start + _ROWS_AT_ONCE]).astype(int)
    verdicts = [
        # This is (P + Q) / votes > 0.05 and |P - Q| / (P + Q) < 0.3, in whole numbers.
        ViewerVerdict(
            20 * (p + q) > votes and 10 * abs(p - q) < 3 * (p + q),
            f"P = {p}, Q = {q} of {votes}",
            p=p,
            q=q,
        )
        for p, q, votes in zip(
            *outliers.tolist(), count_present(scores, axis=0).tolist(), strict=True
        )
    ]
    panel, caution = count_present(scores, axis=1).max(initial=0), ""
    if panel < _VIEWERS_TO_REACH_2_S:
        caution = (
            "Under 6 viewers no vote can lie 2 S from the mean, so the kurtosis rule rejects "
            "nobody."
        )
    elif panel < _VIEWERS_TO_REACH_ROOT_20_S:
        caution = (
            "Under 22 viewers no vote can lie √20 S from the mean, so the kurtosis rule sees only "
            "stimuli whose votes look normal."
        )
    return Screening(verdicts, caution)


def by_correlation(scores: Floats, threshold: float) -> Screening:
    """Screen by ITU-R BT.500: the lower of Pearson and Spearman must reach the panel's limit."""
    mos = mean_of_present(scores, axis=1)
    r = np.minimum(pearson(scores, mos), spearman(scores, mos))
    known = r[~np.isnan(r)]
    panel_limit = defined(known.mean() - known.std(ddof=1)) if len(known) > 1 else None
    limit = _CORRELATION_CEILING if panel_limit is None else min(_CORRELATION_CEILING, panel_limit)
    return Screening(_judge_in_one_pass(scores, r, limit))


RULES: dict[ScreeningRule, Callable[[Floats, float], Screening]] = {
    ScreeningRule.PEARSON: by_pearson,
    ScreeningRule.PEARSON_ITERATIVE: by_pearson_iteratively,
    ScreeningRule.KURTOSIS: by_kurtosis,
    ScreeningRule.CORRELATION: by_correlation,
    ScreeningRule.NONE: keep_all,
}
