"""Tests of whether viewers prefer one side of a pair.

A viewer is the unit, however often they voted.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from app.stats.labels import StimulusLabels
from app.stats.ratings import ROUNDING, Floats, count_present, defined, mean_of_present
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


def _test_used(score: Score, *, is_binomial: bool) -> SignificanceTest:
    if is_binomial:
        return SignificanceTest.BINOMIAL
    return SignificanceTest.ONE_SAMPLE if score.sd else SignificanceTest.SIGN


def _is_uneven(votes: Floats) -> bool:
    """Tell whether some of these pairs were rated by other viewers than the rest."""
    is_present = ~np.isnan(votes)
    is_present = is_present[is_present.any(axis=1)]
    return bool((is_present != is_present[:1]).any())


def _with_equal_weights(votes: Floats) -> Floats:
    """Return a pseudo-value for each viewer who rated any of these pairs.

    Their mean is that of the pairs' means, and their standard error is clustered by viewer. A
    viewer's own mean would count a pair by how often it was shown.
    """
    votes = votes[count_present(votes, axis=1) > 0]
    n, means = count_present(votes, axis=1), mean_of_present(votes, axis=1)
    # A lone vote has no spread about its own mean, so it is held against that of all pairs.
    centres = np.where(n > 1, means, means.mean())
    shares = (votes - centres[:, None]) / np.sqrt(n * np.maximum(n - 1, 1))[:, None]
    has_voted = count_present(votes, axis=0) > 0
    deviations = np.where(has_voted, np.nansum(shares, axis=0) / len(votes), np.nan)
    viewers = np.count_nonzero(has_voted)
    spread = (deviations - np.nanmean(deviations)) * np.sqrt(viewers * (viewers - 1))
    return np.asarray(means.mean() + spread)


@dataclass(frozen=True)
class PairJudge:
    """Tests families of pairs, in the way that suits the kind of vote and who rated what."""

    panel: PanelRule
    forced: bool
    has_subsets: bool

    def _weighs_equally(self, votes: Floats) -> bool:
        return self.has_subsets and _is_uneven(votes)

    def by_viewer(self, votes: Floats) -> Floats:
        """Return one value for each viewer, from their votes on some pairs."""
        if self._weighs_equally(votes):
            return _with_equal_weights(votes)
        return mean_of_present(votes, axis=0)

    def test(self, family: str, groups: Mapping[Sides, Floats]) -> list[PairResult]:
        """Test each group of pairs, and correct the family's p-values by Holm's method."""
        if not groups:
            return []
        values = np.array([*map(self.by_viewer, groups.values())])
        leanings = np.array([mean_of_present(votes, axis=0) for votes in groups.values()])
        # The binomial test counts viewers, and so cannot weigh the pairs.
        is_binomial = [self.forced and not self._weighs_equally(votes) for votes in groups.values()]
        p = np.where(is_binomial, _p_values(leanings, forced=True), _p_values(values, forced=False))
        figures = (scores_of(values), *_count_for_and_against(leanings), p, holm(p), is_binomial)
        rows = zip(groups, *figures, strict=True)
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
                None if np.isnan(raw_p) else _test_used(score, is_binomial=binomial),
                defined(raw_p),
                defined(p_holm),
                self.panel.is_indicative(score.n),
            )
            for (source, judged, against), score, ahead, behind, raw_p, p_holm, binomial in rows
        ]
