"""Families of t-tests, corrected by Holm's method."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from app.stats.ratings import ROUNDING, Floats, defined, quotient
from app.stats.scores import critical_t, moments

ALPHA = 0.05
_POWER = 0.8
_MOST_VIEWERS_WORTH_NAMING = 1000


class PanelRule(NamedTuple):
    """BT.2095, clause 6: SD, intervals and tests are for 15 viewers or more."""

    viewers_for_statistics: int
    reached: bool
    """By any one stimulus: viewers who came to different sessions do not add up to a panel."""

    def is_indicative(self, n: int) -> bool:
        return not self.reached or n < self.viewers_for_statistics


class Contrast(NamedTuple):
    """Two things to compare, with a value for each viewer; NaN where the viewer has none."""

    first: str
    second: str
    of_first: Floats
    of_second: Floats
    differences: Floats


class Tested(ABC):
    """What any test of one thing against another concludes."""

    p_holm: float | None
    indicative: bool

    @property
    @abstractmethod
    def lead(self) -> float:
        """Positive where the first of the two is ahead, in the terms of its test."""

    @property
    def significant(self) -> bool:
        return not self.indicative and self.p_holm is not None and self.p_holm < ALPHA

    @property
    def verdict(self) -> str:
        """On the first, against the second."""
        if self.significant:
            return "better" if self.lead > 0 else "worse"
        return "too few viewers" if self.indicative else "no difference shown"


@dataclass(frozen=True)
class Comparison(Tested):
    family: str
    first: str
    second: str
    test: str | None
    """paired or welch; sign or permutation where there is no variance; None for too few votes."""
    n: int
    """The viewers who rated both; for two panels, the smaller one."""
    difference: float | None
    """First minus second."""
    ci95: float | None
    """Half-width, for this pair alone."""
    p: float | None
    p_holm: float | None
    indicative: bool
    viewers_needed: int | None
    """For an undecided pair, about how many viewers would decide it, if under 1,000."""

    @property
    def lead(self) -> float:
        return self.difference or 0


def holm(p: Floats) -> Floats:
    """Holm (1979). A NaN is not a member of the family."""
    members = np.count_nonzero(~np.isnan(p))
    order = np.argsort(p)[:members]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(members, 0, -1)), 1)
    return adjusted


def viewers_to_decide(difference: float, sd: float, alpha: float) -> int | None:
    """For a power of 80%, if the difference is what it seems: Guenther's (1981) approximation."""
    if not abs(difference) > ROUNDING or math.isnan(sd):
        return None
    z = -scipy.special.ndtri(alpha / 2)
    needed = ((z + scipy.special.ndtri(_POWER)) * sd / difference) ** 2 + z**2 / 2
    return math.ceil(needed) if needed < _MOST_VIEWERS_WORTH_NAMING else None


class Tests(NamedTuple):
    """An entry for each pair; NaN where it cannot be tested."""

    name: NDArray[np.str_]
    n: NDArray[np.intp]
    difference: Floats
    ci95: Floats
    p: Floats
    spread: Floats


def t_test_rows(of_first: Floats, of_second: Floats, differences: Floats) -> Tests:
    """A pair a row. Paired where at least half of each panel rated both; otherwise Welch's test."""
    (n1, mean1, sd1), (n2, mean2, sd2), (shared, mean, sd) = map(
        moments, (of_first, of_second, differences)
    )
    paired = (shared > 0) & (2 * shared >= np.maximum(n1, n2))
    part1, part2 = quotient(sd1**2, n1), quotient(sd2**2, n2)
    welch_df = quotient(
        (part1 + part2) ** 2, quotient(part1**2, n1 - 1) + quotient(part2**2, n2 - 1)
    )

    n = np.where(paired, shared, np.minimum(n1, n2))
    difference = np.where(paired, mean, mean1 - mean2)
    difference[np.abs(difference) < ROUNDING] = 0
    error = np.where(paired, quotient(sd, np.sqrt(shared)), np.sqrt(part1 + part2))
    df = np.where(paired, shared - 1, welch_df)
    p = 2 * scipy.special.stdtr(df, -np.abs(quotient(difference, error)))
    ci95 = critical_t(df) * error

    # Without variance t is 0/0 or infinite. The exact chance of so complete an agreement is not.
    certain = error == 0
    exact = np.where(paired, 2.0 ** (1 - shared), 2 / scipy.special.comb(n1 + n2, n1))
    p[certain] = np.where(difference == 0, 1, np.minimum(exact, 1))[certain]
    ci95[certain] = 0
    test = np.where(
        certain, np.where(paired, "sign", "permutation"), np.where(paired, "paired", "welch")
    )
    return Tests(test, n, difference, ci95, p, np.where(paired, sd, np.hypot(sd1, sd2)))


def compare(family: str, contrasts: Sequence[Contrast], panel: PanelRule) -> list[Comparison]:
    if not contrasts:
        return []
    test, n, difference, ci95, p, spread = t_test_rows(
        *(
            np.array([getattr(each, values) for each in contrasts])
            for values in ("of_first", "of_second", "differences")
        )
    )
    p_holm = holm(p)
    # The level that Holm's method has reached for the pairs that it left undecided.
    level = ALPHA / max(1, int(np.count_nonzero(p_holm >= ALPHA)))
    comparisons = []
    for at, contrast in enumerate(contrasts):
        indicative = panel.is_indicative(int(n[at]))
        needed = None
        if indicative or not p_holm[at] < ALPHA:
            needed = viewers_to_decide(difference[at], spread[at], level)
        comparisons.append(
            Comparison(
                family,
                contrast.first,
                contrast.second,
                None if np.isnan(p[at]) else str(test[at]),
                int(n[at]),
                defined(difference[at]),
                defined(ci95[at]),
                defined(p[at]),
                defined(p_holm[at]),
                indicative,
                needed and max(needed, int(n[at]) + 1, panel.viewers_for_statistics),
            )
        )
    return comparisons
