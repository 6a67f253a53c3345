"""The test of a difference for content like the sources shown: they are a sample, as viewers are.

For a complete table of differences, with S sources by V viewers, the variance of the mean is
(MS_source + MS_viewer - MS_residual) / (S V). The three terms are worked out here from each
source's estimate and their covariance, so that the test also suits subsets and BD-rates.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from app.stats.design import Estimates
from app.stats.ratings import ROUNDING, Floats, quotient
from app.stats.scores import critical_t
from app.stats.t_tests import ALPHA, MOST_VIEWERS_WORTH_NAMING, POWER, holm, holm_level

FEWEST_SOURCES = 3
MOST_SOURCES_WORTH_NAMING = 200


@dataclass(frozen=True)
class ContentTest:
    """The test of a system against its anchor, with both sources and viewers as samples.

    Attributes
    ----------
    sources : int
        How many sources have a difference.
    difference : float
        The mean of those differences.
    ci95 : float
        The half-width of its 95% interval.
    p, p_holm : float
        The two-sided p-value, before and after Holm's correction over the pairs of systems.
    sources_needed, viewers_needed : int or None
        If the test is undecided, about how many sources would decide it with this panel, and how
        many viewers with these sources. None means that more of them would not.
    """

    sources: int
    difference: float
    ci95: float
    p: float
    p_holm: float
    sources_needed: int | None = None
    viewers_needed: int | None = None


class _Components(NamedTuple):
    """The variances of a difference by source, by viewer, and by both together."""

    source: float
    viewer: float
    residual: float

    def error_and_df(self, sources: Floats, viewers: Floats) -> tuple[Floats, Floats]:
        """Return the mean's standard error, and Satterthwaite's degrees of freedom."""
        residual = self.residual / (sources * viewers)
        # A component that was dropped takes its mean square out, and the residual's makes up.
        by_source = (self.source / sources + residual) * (self.source > 0)
        by_viewer = (self.viewer / viewers + residual) * (self.viewer > 0)
        rest = residual * (1 - (self.source > 0) - (self.viewer > 0))
        variance = by_source + by_viewer + rest
        spread = (
            by_source**2 / (sources - 1)
            + by_viewer**2 / (viewers - 1)
            + rest**2 / ((sources - 1) * (viewers - 1))
        )
        return np.sqrt(variance), quotient(variance**2, spread)


class _Sample(NamedTuple):
    sources: int
    viewers: int
    difference: float
    components: _Components


def _sample(estimates: Estimates | None) -> _Sample | None:
    if estimates is None or estimates.viewers < 2:
        return None
    is_known = ~np.isnan(estimates.values)
    values, deviations = estimates.values[is_known], estimates.deviations[is_known]
    if (sources := len(values)) < FEWEST_SOURCES:
        return None
    variances, of_sum = np.sum(deviations**2), np.sum(deviations.sum(axis=0) ** 2)
    covariance = (of_sum - variances) / (sources * (sources - 1))
    residual = variances / sources - covariance
    components = (
        values.var(ddof=1) - residual,
        covariance * estimates.viewers,
        residual * estimates.viewers,
    )
    kept = (float(part) if part > ROUNDING * 1e-3 else 0.0 for part in components)
    return _Sample(sources, estimates.viewers, float(values.mean()), _Components(*kept))


def _test(sample: _Sample) -> ContentTest:
    sources, viewers, difference, components = sample
    difference = difference if abs(difference) > ROUNDING else 0.0
    (error,), (df,) = components.error_and_df(np.array([sources]), np.array([viewers]))
    if error:
        ci95 = float(critical_t(df) * error)
        p = float(2 * scipy.special.stdtr(df, -abs(difference) / error))
    else:
        # Without variance, this is the exact sign test of the sources.
        ci95, p = 0.0, 2.0 ** (1 - sources) if difference else 1.0
    return ContentTest(sources, difference, ci95, p, p)


def _needed(sample: _Sample, level: float, fewest_viewers: int) -> tuple[int | None, int | None]:
    """Return the sources, and the viewers, that give a power of 80% if all is what it seems."""

    def first_enough(sources: Floats, viewers: Floats) -> int | None:
        error, df = sample.components.error_and_df(sources, viewers)
        reach = scipy.special.stdtrit(df, 1 - level / 2) + scipy.special.stdtrit(df, POWER)
        by_sign_test = (2.0 ** (1 - sources) < level) & (abs(sample.difference) > ROUNDING)
        is_enough = np.where(error > 0, reach * error <= abs(sample.difference), by_sign_test)
        return int(np.argmax(is_enough)) if is_enough.any() else None

    panel = max(sample.viewers, fewest_viewers)
    sources = np.arange(sample.sources + 1.0, MOST_SOURCES_WORTH_NAMING)
    viewers = np.arange(max(sample.viewers + 1.0, panel), MOST_VIEWERS_WORTH_NAMING)
    by_sources = first_enough(sources, np.full(len(sources), float(panel)))
    by_viewers = first_enough(np.full(len(viewers), float(sample.sources)), viewers)
    return (
        None if by_sources is None else int(sources[by_sources]),
        None if by_viewers is None else int(viewers[by_viewers]),
    )


def content_tests(family: list[Estimates | None], fewest_viewers: int) -> list[ContentTest | None]:
    """Test each set of differences by source, and correct the p-values by Holm's method.

    There is no test under three sources. `fewest_viewers` is the smallest panel that may decide.
    """
    samples = [*map(_sample, family)]
    tests = [sample and _test(sample) for sample in samples]
    adjusted = holm(np.array([test.p if test else np.nan for test in tests])).tolist()
    level = holm_level(adjusted)
    results: list[ContentTest | None] = []
    for sample, test, p_holm in zip(samples, tests, adjusted, strict=True):
        if not (sample and test):
            results.append(None)
            continue
        is_open = p_holm >= ALPHA or sample.viewers < fewest_viewers
        sources, viewers = _needed(sample, level, fewest_viewers) if is_open else (None, None)
        results.append(replace(test, p_holm=p_holm, sources_needed=sources, viewers_needed=viewers))
    return results
