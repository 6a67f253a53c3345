"""Families of t-tests, corrected by Holm's method."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from app.stats.ratings import ROUNDING, Floats, defined, quotient
from app.stats.scores import critical_t, moments

ALPHA = 0.05
POWER = 0.8
MOST_VIEWERS_WORTH_NAMING = 1000


class Verdict(StrEnum):
    """What a test says of its first side, against its second."""

    BETTER = "better"
    WORSE = "worse"
    NO_DIFFERENCE_SHOWN = "no difference shown"
    TOO_FEW_VIEWERS = "too few viewers"


class SignificanceTest(StrEnum):
    """The test that gave a p-value. The last two are for votes that do not vary."""

    PAIRED = "paired"
    WELCH = "welch"
    FITTED = "fitted"
    ONE_SAMPLE = "t"
    BINOMIAL = "binomial"
    SIGN = "sign"
    PERMUTATION = "permutation"


class PanelRule(NamedTuple):
    """The rule of BT.2095, clause 6, that SD, intervals and tests need 15 viewers or more."""

    viewers_for_statistics: int
    reached: bool
    """Whether any one stimulus has that many. Viewers of different sessions do not add up."""

    def is_indicative(self, n: int) -> bool:
        """Tell whether a figure from `n` viewers is only indicative."""
        return not self.reached or n < self.viewers_for_statistics

    def enough(self, needed: int | None, next_panel: int) -> int | None:
        """Raise an estimate of viewers to the next larger panel, and to this rule's minimum."""
        return needed and max(needed, next_panel, self.viewers_for_statistics)


class Conclusion(ABC):
    """What any test of one thing against another concludes."""

    p_holm: float | None
    indicative: bool

    @property
    @abstractmethod
    def lead(self) -> float:
        """How far the first side is ahead, in the terms of its test. Only the sign matters."""

    @property
    def significant(self) -> bool:
        """Whether the difference holds after Holm's correction, with enough viewers."""
        return not self.indicative and self.p_holm is not None and self.p_holm < ALPHA

    @property
    def verdict(self) -> Verdict:
        """What the test says of the first side, against the second."""
        if self.significant:
            return Verdict.BETTER if self.lead > 0 else Verdict.WORSE
        return Verdict.TOO_FEW_VIEWERS if self.indicative else Verdict.NO_DIFFERENCE_SHOWN


@dataclass(frozen=True)
class Comparison(Conclusion):
    """The test of one condition or system against another.

    Attributes
    ----------
    family : str
        The tests over which Holm's correction was made.
    first, second : str
        The names of the two sides.
    test : {"paired", "welch", "fitted", "sign", "permutation"} or None
        "fitted" is a contrast in the fit of vote = stimulus + viewer, where viewers rated different
        subsets. The last two are used where there is no variance. It is None if the votes are too
        few.
    n : int
        How many viewers rated both sides. For two panels or for subsets, it is the number who rated
        the side that has fewer, or the number who link the two sides if they are far fewer.
    difference : float or None
        The mean of the first minus that of the second.
    ci95 : float or None
        The half-width of the difference's 95% interval, for this pair alone.
    p, p_holm : float or None
        The two-sided p-value, before and after Holm's correction.
    indicative : bool
        Whether there are too few viewers to call the difference significant.
    viewers_needed : int or None
        About how many viewers would decide an undecided pair, if that is under 1,000.
    sign : int
        It is 1 if a positive difference favours the first, and -1 if a negative one does.
    significant : bool
        Whether `p_holm` is under 0.05 and the test is not indicative.
    verdict : {"better", "worse", "no difference shown", "too few viewers"}
        What the test says of the first side, against the second.
    """

    family: str
    first: str
    second: str
    test: SignificanceTest | None
    n: int
    difference: float | None
    ci95: float | None
    p: float | None
    p_holm: float | None
    indicative: bool
    viewers_needed: int | None
    sign: int = 1

    @property
    def lead(self) -> float:
        return self.sign * (self.difference or 0)


def holm(p: Floats) -> Floats:
    """Adjust p-values by the method of Holm (1979). A NaN is not a member of the family."""
    members = np.count_nonzero(~np.isnan(p))
    order = np.argsort(p)[:members]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(members, 0, -1)), 1)
    return adjusted


def holm_level(p_holm: Sequence[float]) -> float:
    """Return the level that Holm's method has reached for the pairs that it left undecided."""
    return ALPHA / max(1, sum(adjusted >= ALPHA for adjusted in p_holm))


@lru_cache
def _normal_quantile(share: float) -> float:
    return float(scipy.special.ndtri(share))


def viewers_to_decide(difference: float, sd: float, alpha: float) -> int | None:
    """Estimate how many viewers give a power of 80%, if the difference is what it seems.

    This is Guenther's (1981) approximation. The result is None for 1,000 viewers or more.
    """
    if not abs(difference) > ROUNDING or math.isnan(sd):
        return None
    z = -_normal_quantile(alpha / 2)
    needed = ((z + _normal_quantile(POWER)) * sd / difference) ** 2 + z**2 / 2
    return math.ceil(needed) if needed < MOST_VIEWERS_WORTH_NAMING else None


class RowTests(NamedTuple):
    """The tests of many pairs, with an entry for each pair. NaN marks an untestable one."""

    name: NDArray[np.str_]
    """Each is the value of a `SignificanceTest`."""
    n: NDArray[np.intp]
    difference: Floats
    ci95: Floats
    p: Floats
    spread: Floats
    """The standard error, times the root of the number of viewers."""
    next_panel: NDArray[np.intp]
    """The smallest panel that is worth naming for a pair that is undecided."""


Moments = tuple[NDArray[np.intp], Floats, Floats]
"""The count, the mean and the SD of each of some sets of votes."""


class TTests(NamedTuple):
    """The t-tests of many pairs, in the shape of their moments. NaN marks an untestable one."""

    paired: NDArray[np.bool_]
    difference: Floats
    error: Floats
    df: Floats
    p: Floats


def t_tests_of_moments(first: Moments, second: Moments, differences: Moments) -> TTests:
    """Test pairs from the moments of their two sides, and of the viewers' own differences.

    The test is paired where at least half of each panel rated both sides, and Welch's otherwise.
    """
    (n1, mean1, sd1), (n2, mean2, sd2), (shared, mean, sd) = first, second, differences
    paired = (shared > 0) & (2 * shared >= np.maximum(n1, n2))
    part1, part2 = quotient(sd1**2, n1), quotient(sd2**2, n2)
    welch_df = quotient(
        (part1 + part2) ** 2, quotient(part1**2, n1 - 1) + quotient(part2**2, n2 - 1)
    )
    difference = np.where(paired, mean, mean1 - mean2)
    difference[np.abs(difference) < ROUNDING] = 0
    error = np.where(paired, quotient(sd, np.sqrt(shared)), np.sqrt(part1 + part2))
    df = np.where(paired, shared - 1, welch_df)
    p = 2 * scipy.special.stdtr(df, -np.abs(quotient(difference, error)))

    # Without variance t is 0/0 or infinite. The exact chance of so complete an agreement is not.
    constant = error == 0
    exact = np.where(
        paired[constant],
        2.0 ** (1 - shared[constant]),
        2 / scipy.special.comb((n1 + n2)[constant], n1[constant]),
    )
    p[constant] = np.where(difference[constant] == 0, 1, np.minimum(exact, 1))
    return TTests(paired, difference, error, df, p)


def t_test_rows(first_votes: Floats, second_votes: Floats, differences: Floats) -> RowTests:
    """Test the pair in each row, as `t_tests_of_moments` does."""
    sides = [*map(moments, (first_votes, second_votes, differences))]
    (n1, _, sd1), (n2, _, sd2), (shared, _, sd) = sides
    paired, difference, error, df, p = t_tests_of_moments(*sides)
    n = np.where(paired, shared, np.minimum(n1, n2))
    no_variance = error == 0
    ci95 = np.where(no_variance, 0, critical_t(df) * error)
    test = np.where(
        no_variance,
        np.where(paired, SignificanceTest.SIGN.value, SignificanceTest.PERMUTATION.value),
        np.where(paired, SignificanceTest.PAIRED.value, SignificanceTest.WELCH.value),
    )
    return RowTests(test, n, difference, ci95, p, np.where(paired, sd, np.hypot(sd1, sd2)), n + 1)


def conclude(
    family: str, sides: Sequence[tuple[str, str]], tests: RowTests, panel: PanelRule, sign: int = 1
) -> list[Comparison]:
    """Correct a family's p-values by Holm's method, and give each pair of sides its verdict."""
    test, n, difference, ci95, p, spread, next_panel = (column.tolist() for column in tests)
    p_holm = holm(tests.p).tolist()
    level = holm_level(p_holm)
    comparisons = []
    for row, (first, second) in enumerate(sides):
        indicative = panel.is_indicative(n[row])
        needed = None
        if indicative or not p_holm[row] < ALPHA:
            needed = viewers_to_decide(difference[row], spread[row], level)
        comparisons.append(
            Comparison(
                family,
                first,
                second,
                None if math.isnan(p[row]) else SignificanceTest(test[row]),
                n[row],
                defined(difference[row]),
                defined(ci95[row]),
                defined(p[row]),
                defined(p_holm[row]),
                indicative,
                panel.enough(needed, next_panel[row]),
                sign,
            )
        )
    return comparisons
