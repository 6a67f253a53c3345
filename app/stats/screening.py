"""The four rules for rejecting viewers. docs/statistics.md states each one."""

import math
from collections.abc import Callable
from dataclasses import dataclass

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


@dataclass(frozen=True)
class Verdict:
    rejected: bool
    evidence: str
    r: float | None = None
    """The correlation that the rule went by."""
    p: int | None = None
    q: int | None = None
    """BT.500's counts of votes far above and far below the mean."""


@dataclass(frozen=True)
class Screened:
    verdicts: list[Verdict]
    """In the order of the viewers."""
    caution: str = ""


def _by_correlation(votes: Floats, r: float, threshold: float) -> Verdict:
    """For one viewer's column."""
    if not math.isnan(r):
        rejected = r < threshold - ROUNDING
        evidence = f"r = {r:.3f} {'<' if rejected else '≥'} {threshold:.3g}"
        return Verdict(rejected, evidence.replace("-", "−"), r)
    given = votes[~np.isnan(votes)]
    if len(given) < 2:
        return Verdict(True, "Rated one stimulus only, so there is no r")
    if np.ptp(given) < ROUNDING:
        return Verdict(True, "Gave the same score throughout, so there is no r")
    return Verdict(False, "The MOS does not vary, so there is no r")


def _in_one_pass(scores: Floats, correlations: Floats, threshold: float) -> list[Verdict]:
    return [
        _by_correlation(votes, r, threshold)
        for votes, r in zip(scores.T, correlations.tolist(), strict=True)
    ]


def keep_all(scores: Floats, threshold: float) -> Screened:
    return Screened([Verdict(False, "")] * scores.shape[1])


def by_pearson(scores: Floats, threshold: float) -> Screened:
    """ITU-R BT.2095-1, clause 4: against the MOS of all viewers, their own votes included."""
    return Screened(
        _in_one_pass(scores, pearson(scores, mean_of_present(scores, axis=1)), threshold)
    )


def by_pearson_iteratively(scores: Floats, threshold: float) -> Screened:
    """ITU-T P.913: remove the worst viewer under the threshold, recompute, repeat."""
    remaining = list(range(scores.shape[1]))
    removed: dict[int, Verdict] = {}
    while True:
        verdicts = dict(
            zip(remaining, by_pearson(scores[:, remaining], threshold).verdicts, strict=True)
        )
        failing = {
            at: -2 if each.r is None else each.r for at, each in verdicts.items() if each.rejected
        }
        if not failing:
            return Screened([each for _, each in sorted((verdicts | removed).items())])
        worst = min(failing, key=failing.__getitem__)
        last = verdicts[worst]
        removed[worst] = Verdict(True, f"{last.evidence}, in round {len(removed) + 1}", last.r)
        remaining.remove(worst)


def _far_votes(scores: Floats) -> Floats:
    """For each viewer, how many votes lie beyond the limit: above in row 0, below in row 1."""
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


def by_kurtosis(scores: Floats, threshold: float) -> Screened:
    """ITU-R BT.500's beta-2 test, applied once."""
    far = np.zeros((2, scores.shape[1]), dtype=int)
    for start in range(0, len(scores), _ROWS_AT_ONCE):
        far += _far_votes(scores[start : start + _ROWS_AT_ONCE]).astype(int)
    verdicts = [
        # Whole numbers: (P + Q) / votes > 0.05 and |P - Q| / (P + Q) < 0.3.
        Verdict(
            20 * (p + q) > votes and 10 * abs(p - q) < 3 * (p + q),
            f"P = {p}, Q = {q} of {votes}",
            p=p,
            q=q,
        )
        for p, q, votes in zip(*far.tolist(), count_present(scores, axis=0).tolist(), strict=True)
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
    return Screened(verdicts, caution)


def by_correlation(scores: Floats, threshold: float) -> Screened:
    """ITU-R BT.500: the lower of Pearson and Spearman, against a threshold set by the panel."""
    mos = mean_of_present(scores, axis=1)
    r = np.minimum(pearson(scores, mos), spearman(scores, mos))
    known = r[~np.isnan(r)]
    of_panel = defined(known.mean() - known.std(ddof=1)) if len(known) > 1 else None
    limit = _CORRELATION_CEILING if of_panel is None else min(_CORRELATION_CEILING, of_panel)
    return Screened(_in_one_pass(scores, r, limit))


RULES: dict[str, Callable[[Floats, float], Screened]] = {
    "pearson": by_pearson,
    "pearson-iterative": by_pearson_iteratively,
    "kurtosis": by_kurtosis,
    "correlation": by_correlation,
    "none": keep_all,
}
