"""Tests of whether viewers prefer one side of a pair.

A viewer is the unit, however often they voted.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from app.stats.labels import StimulusLabels
from app.stats.ratings import ROUNDING, Floats, count_present, defined
from app.stats.scores import Score, scores_of
from app.stats.t_tests import Conclusion, PanelRule, SignificanceTest, holm, t_test_rows

Pair = tuple[StimulusLabels, StimulusLabels]
"""The stimulus that is judged, and the one that it is judged against."""
Sides = tuple[str | None, str, str]
"""The source (None for all sources), what is judged, and what it is judged against."""


@dataclass(frozen=True)
class PairResult(Conclusion):
    """The test of whether viewers prefer `judged` to `against`."""

    family: str
    source: str | None
    judged: str
    against: str
    n: int
    mean: float | None
    """The mean vote, positive in favour of `judged`. For a forced choice it is from −1 to 1."""
    sd: float | None
    ci95: float | None
    viewers_for: int
    viewers_against: int
    test: SignificanceTest | None
    p: float | None
    p_holm: float | None
    indicative: bool

    @property
    def lead(self) -> float:
        if self.test == SignificanceTest.BINOMIAL:
            return self.viewers_for - self.viewers_against
        return self.mean or 0


def _count_for_and_against(votes: Floats) -> tuple[Floats, Floats]:
    """Count, in each row, the viewers who lean to the judged side and those who lean away."""
    return (votes > ROUNDING).sum(axis=1), (votes < -ROUNDING).sum(axis=1)


def binomial_p(ahead: NDArray[np.number], behind: NDArray[np.number]) -> Floats:
    """Return the exact two-sided p-value of so many viewers for a side, and so many against it."""
    tail = scipy.special.bdtr(np.minimum(ahead, behind), ahead + behind, 0.5)
    return np.asarray(np.minimum(2 * tail, 1))


def _p_values(votes: Floats, *, forced: bool) -> Floats:
    """Return each row's p-value.

    Graded votes get a t-test against zero. Forced choices get the exact binomial test of the
    viewers who lean either way.
    """
    if not forced:
        return t_test_rows(votes, votes * 0, votes).p
    p = binomial_p(*_count_for_and_against(votes))
    return np.where(count_present(votes, axis=1) > 0, p, np.nan)


def _test_used(score: Score, *, forced: bool) -> SignificanceTest:
    if forced:
        return SignificanceTest.BINOMIAL
    return SignificanceTest.ONE_SAMPLE if score.sd else SignificanceTest.SIGN


def judge_pairs(
    family: str, rows: Mapping[Sides, Floats], panel: PanelRule, *, forced: bool
) -> list[PairResult]:
    """Test a family of pairs, and correct their p-values by Holm's method."""
    if not rows:
        return []
    votes = np.array([*rows.values()])
    p = _p_values(votes, forced=forced)
    figures = zip(rows, scores_of(votes), *_count_for_and_against(votes), p, holm(p), strict=True)
    return [
        PairResult(
            family,
            source,
            judged,
            against,
            score.n,
            score.mos,
            score.sd,
            score.ci95,
            int(ahead),
            int(behind),
            None if np.isnan(unadjusted) else _test_used(score, forced=forced),
            defined(unadjusted),
            defined(adjusted),
            panel.is_indicative(score.n),
        )
        for (source, judged, against), score, ahead, behind, unadjusted, adjusted in figures
    ]
