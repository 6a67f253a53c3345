"""The smallest true difference that a test is likely to show, before any vote is cast.

A viewer's difference between two sides is taken as the sum of the true difference, that viewer's
taste for one side, the source's own departure from the true difference, and the votes' noise.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from app.stats.planned_tests import PlannedTest, PlannedTests
from app.stats.ratings import ScaleEnds
from app.stats.t_tests import ALPHA, POWER


class Spreads(NamedTuple):
    """The standard deviations that an estimate assumes."""

    vote: float
    """The noise of one vote."""
    viewer: float
    """How the difference varies from viewer to viewer, over all sources."""
    source: float
    """How the difference varies from source to source, over all viewers."""


SHARES_OF_SCALE = Spreads(vote=0.14, viewer=0.04, source=0.12)
"""The medians of three VQEG studies. docs/plan.md says how they were estimated."""
SHARES_OF_CHOICES = Spreads(vote=math.sqrt(0.5**2 - 0.15**2 - 0.13**2), viewer=0.15, source=0.13)
"""These hold at an even split, where the three make up the variance of a coin's toss."""


@dataclass(frozen=True)
class SmallestDifference:
    """The true differences that about 80% of panels would show. None means that none would do.

    They are in grades of the scale. For forced choices, each is the share that a side must win.
    """

    tests: PlannedTests
    viewers: int
    spreads: Spreads
    on_these_sources: float | None
    on_like_content: float | None
    at_one_point: float | None


def _level(test: PlannedTest) -> float:
    """Return the level of Holm's first step, which a lone true difference must pass."""
    return ALPHA / test.family


def _standard_errors_needed(df: float, level: float) -> float:
    """Return the noncentrality at which a two-sided t-test has the wanted power."""
    critical = -scipy.special.stdtrit(df, level / 2)
    return float(scipy.special.nctdtrinc(df, 1 - POWER, critical))


def _on_these_sources(test: PlannedTest, viewers: int, spreads: Spreads) -> float:
    """Return the difference that a paired t-test of the viewers shows, in the spreads' unit."""
    variance = (spreads.viewer**2 + spreads.vote**2 * test.noise) / viewers
    return _standard_errors_needed(viewers - 1, _level(test)) * math.sqrt(variance)


def _on_like_content(test: PlannedTest, viewers: int, spreads: Spreads) -> float:
    """Return the difference that is shown when sources are a sample too.

    The degrees of freedom are Satterthwaite's, of the mean squares that the spreads lead to expect.
    """
    residual = spreads.vote**2 * test.noise_on_a_source / (test.sources * viewers)
    by_source = spreads.source**2 / test.sources + residual
    by_viewer = spreads.viewer**2 / viewers + residual
    variance = by_source + by_viewer - residual
    df = variance**2 / (
        by_source**2 / (test.sources - 1)
        + by_viewer**2 / (viewers - 1)
        + residual**2 / ((test.sources - 1) * (viewers - 1))
    )
    return _standard_errors_needed(df, _level(test)) * math.sqrt(variance)


def _chances_of_leaning(share: float, choices: int) -> tuple[float, float]:
    """Return the chances that most of a viewer's choices are for the better side, and against it.

    Viewers' own shares have a beta distribution, so that none is over 1.
    """
    concentration = 0.5**2 / SHARES_OF_CHOICES.viewer**2 - 1
    wins = np.arange(choices + 1)
    chances = scipy.stats.betabinom.pmf(
        wins, choices, share * concentration, (1 - share) * concentration
    )
    return chances[2 * wins > choices].sum(), chances[2 * wins < choices].sum()


def _share_on_these_sources(test: PlannedTest, viewers: int) -> float | None:
    """Return the share of forced choices that a side must win, or None if no share would do.

    Choices get the exact binomial test of the viewers who lean either way, which is weaker than a
    t-test. So its power is summed exactly, over the number of viewers who lean.
    """
    binomial = scipy.stats.binom
    leaning = np.arange(1, viewers + 1)
    most_dissent = binomial.ppf(_level(test) / 2, leaning, 0.5) - 1

    def power_to_spare(share: float) -> float:
        agree, dissent = _chances_of_leaning(share, round(1 / test.noise))
        weights = binomial.pmf(leaning, viewers, min(agree + dissent, 1))
        found = binomial.cdf(most_dissent, leaning, dissent / (agree + dissent))
        return float(weights @ found) - POWER

    nearly_all = 1 - 1e-9
    if power_to_spare(nearly_all) < 0:
        return None
    return float(scipy.optimize.brentq(power_to_spare, 0.5, nearly_all))


def smallest_in_grades(
    tests: PlannedTests,
    viewers: int,
    scale: ScaleEnds,
    *,
    largest: float,
    of_differences: bool = False,
    least_vote: float = 0,
) -> SmallestDifference:
    """Estimate for scores or graded comparisons. `largest` is the most that votes can differ by.

    `least_vote` is how far from a tie the nearest grade of a comparison is. Where two clips look
    the same, the votes' noise is no less.
    """
    spreads = Spreads(*(share * scale.span for share in SHARES_OF_SCALE))
    spreads = spreads._replace(vote=max(spreads.vote, least_vote))
    if of_differences:  # A difference has the noise of two votes.
        spreads = spreads._replace(vote=spreads.vote * math.sqrt(2))
    differences = (
        _on_these_sources(tests.on_these_sources, viewers, spreads),
        _on_like_content(tests.on_like_content, viewers, spreads)
        if tests.on_like_content
        else None,
        _on_these_sources(tests.at_one_point, viewers, spreads),
    )
    possible = (size if size and size < largest else None for size in differences)
    return SmallestDifference(tests, viewers, spreads, *possible)


def smallest_in_choices(tests: PlannedTests, viewers: int) -> SmallestDifference:
    """Estimate for forced choices."""
    on_these_sources = _share_on_these_sources(tests.on_these_sources, viewers)
    on_like_content = None
    if tests.on_like_content and on_these_sources:
        at_even_split = _on_like_content(tests.on_like_content, viewers, SHARES_OF_CHOICES)
        # The spreads shrink with sqrt(share * (1 - share)), and this solves for the share.
        share = 0.5 + at_even_split / math.hypot(1, 2 * at_even_split)
        on_like_content = max(share, on_these_sources)
    at_one_point = _share_on_these_sources(tests.at_one_point, viewers)
    return SmallestDifference(
        tests, viewers, SHARES_OF_CHOICES, on_these_sources, on_like_content, at_one_point
    )
