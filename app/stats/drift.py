"""Whether stimuli that were shown again later got other votes than before."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from app.stats.design import row_means
from app.stats.ratings import ROUNDING, Floats, count_present, mean_of_present
from app.stats.t_tests import SignificanceTest

_FEWEST_FOR_A_VARIANCE = 2


class Shift(NamedTuple):
    """The later votes minus the earlier ones. A figure that the votes do not define is None."""

    earlier: float | None = None
    """The mean of the earlier votes that were compared."""
    shift: float | None = None
    ci95: float | None = None
    """The half-width of the shift's 95% interval."""
    p: float | None = None
    test: SignificanceTest | None = None
    paired_viewers: int = 0
    """How many viewers were compared with themselves."""
    earlier_viewers: int = 0
    later_viewers: int = 0
    """The sizes of the two panels, at the sites where those were mostly other people."""

    @property
    def later(self) -> float | None:
        return None if self.earlier is None or self.shift is None else self.earlier + self.shift

    @property
    def n(self) -> int:
        return self.paired_viewers + min(self.earlier_viewers, self.later_viewers)


class _Part(NamedTuple):
    """An estimate of the shift, from viewers who have a part in no other."""

    earlier: float
    shift: float
    variance: float
    df: float
    weight: float
    chance: float
    """How likely votes without any variance are to show a shift by chance."""
    panels: tuple[int, int] = (0, 0)


def _paired(earlier: Floats, differences: Floats) -> _Part:
    """Estimate from each viewer's mean earlier vote, and their mean difference."""
    n = len(differences)
    variance = differences.var(ddof=1) / n if n > 1 else math.nan
    return _Part(earlier.mean(), differences.mean(), variance, n - 1, n, 2.0 ** (1 - n))


def _between_panels(earlier: Floats, later: Floats) -> _Part:
    """Estimate the difference of two panels' means, with errors clustered by viewer.

    Without a viewer in common this is Welch's test. With some, the degrees of freedom lie between
    Welch's and those of a paired test, by the share of the votes that are unpaired.
    """
    # A viewer who missed an easy stimulus must not pass for a harsh one.
    levels = mean_of_present(np.hstack([earlier, later]), axis=1)[:, None]
    by_viewer = np.array([mean_of_present(votes - levels, axis=0) for votes in (earlier, later)])
    sizes = count_present(by_viewer, axis=1)
    means, deviations, _ = row_means(by_viewer)
    own = (deviations**2).sum(axis=1)
    variance, df = math.nan, math.nan
    if sizes.min() >= _FEWEST_FOR_A_VARIANCE:
        variance = ((deviations[1] - deviations[0]) ** 2).sum()
        welch = own.sum() ** 2 / (own**2 / (sizes - 1)).sum() if own.any() else sizes.sum() - 2
        shared = np.count_nonzero(count_present(by_viewer, axis=0) == 2)
        df = welch + (shared - 1 - welch) * 2 * shared / sizes.sum()
    return _Part(
        levels.mean() + means[0],
        means[1] - means[0],
        variance,
        df,
        2 / (1 / sizes).sum(),
        2 / scipy.special.comb(sizes.sum(), sizes[0]),
        (int(sizes[0]), int(sizes[1])),
    )


def _parts(earlier: Floats, later: Floats, sites: Sequence[str]) -> list[_Part]:
    columns = defaultdict(list)
    for column, site in enumerate(sites):
        columns[site].append(column)
    differences = mean_of_present(later - earlier, axis=0)
    parts, paired = [], []
    for at_site in map(np.array, columns.values()):
        sides = [votes[:, at_site] for votes in (earlier, later)]
        bridging = np.all([count_present(votes, axis=1) for votes in sides], axis=0)
        if not bridging.any():
            continue
        before, after = (votes[bridging] for votes in sides)
        larger = max(np.count_nonzero(count_present(votes, axis=0)) for votes in (before, after))
        in_both = at_site[~np.isnan(differences[at_site])]
        if 2 * len(in_both) >= larger:
            paired += in_both.tolist()
        else:
            parts.append(_between_panels(before, after))
    if paired:
        compared = np.where(np.isnan(later), np.nan, earlier)[:, paired]
        parts.append(_paired(mean_of_present(compared, axis=0), differences[paired]))
    # A lone viewer has no variance to go by, and counts only if there is nobody else.
    return [part for part in parts if not math.isnan(part.variance)] or parts


def mean_shift(earlier: Floats, later: Floats, sites: Sequence[str]) -> Shift:
    """Estimate how far the votes on some stimuli moved, with a viewer as the unit.

    Both tables have a row for each stimulus and a column for each viewer, with NaN for no vote.
    `sites` has each viewer's site. Votes are compared only within a site, so a difference between
    sites is never taken for a shift.

    Where at least half of each of a site's panels voted both times, its viewers are compared with
    themselves, and all such sites make one paired t-test. At any other site, the two panels' means
    are compared. The estimates are weighted by their viewers, and Satterthwaite's formula gives
    the degrees of freedom. Without any variance, the test is an exact one.

    Examples
    --------
    >>> earlier, later = np.array([[4.0, 6, 5, 7]]), np.array([[5.0, 6, 7, 8]])
    >>> result = mean_shift(earlier, later, ["Oslo"] * 4)
    >>> print(f"{result.shift:+.1f} ± {result.ci95:.3f}, p = {result.p:.4f}")
    +1.0 ± 1.299, p = 0.0917
    """
    if not (parts := _parts(earlier, later, sites)):
        return Shift()
    levels, shifts, variances, dfs, weights, chances = np.array([part[:6] for part in parts]).T
    paired_viewers = sum(int(part.weight) for part in parts if not any(part.panels))
    earlier_viewers, later_viewers = map(sum, zip(*(part.panels for part in parts), strict=True))
    weights /= weights.sum()
    shift = float(weights @ shifts)
    shift = shift if abs(shift) > ROUNDING else 0.0
    found = Shift(
        float(weights @ levels),
        shift,
        paired_viewers=paired_viewers,
        earlier_viewers=earlier_viewers,
        later_viewers=later_viewers,
    )
    shares = weights**2 * variances
    if math.isnan(error := math.sqrt(shares.sum())):
        return found
    if error < ROUNDING:
        test = SignificanceTest.PERMUTATION if later_viewers else SignificanceTest.SIGN
        return found._replace(ci95=0.0, p=min(float(chances.max()), 1) if shift else 1, test=test)
    df = error**4 / (shares**2 / dfs).sum()
    return found._replace(
        ci95=float(scipy.special.stdtrit(df, 0.975) * error),
        p=float(2 * scipy.special.stdtr(df, -abs(shift) / error)),
        test=SignificanceTest.WELCH if later_viewers else SignificanceTest.PAIRED,
    )
