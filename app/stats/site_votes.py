"""A ratings table grouped by site, with sums over every site's viewers in one pass."""

from dataclasses import replace
from enum import StrEnum

import numpy as np
import scipy
from numpy.typing import NDArray

from app.stats.ratings import ROUNDING, Floats, RatingsTable, quotient
from app.stats.t_tests import Moments

_CANCELLED = 1e-12
"""A sum of squares under this share of the total that it was taken from is a rounding error."""


class Panel(StrEnum):
    """Whose votes a site's figures are taken from."""

    OWN = "its own viewers"
    OTHERS = "the viewers of all other sites"


class SiteVotes:
    """The votes of some sites. A site may have no viewer in the table.

    The methods take arrays with a row for each viewer, and return a row for each site. The other
    sites' figures are the totals less the site's own share, so the work does not grow with the
    square of the number of sites.
    """

    def __init__(self, table: RatingsTable, sites: list[str]) -> None:
        self.table, self.sites = table, sites
        self.by_viewer = table.scores.T
        """The votes, with a row for each viewer."""
        numbers = {site: number for number, site in enumerate(sites)}
        self._site_of = np.array([numbers[viewer.site] for viewer in table.viewers], dtype=np.intp)
        count = len(table.viewers)
        self._members = scipy.sparse.csr_array(
            (np.ones(count), (self._site_of, np.arange(count))), shape=(len(sites), count)
        )
        self.viewers = np.diff(self._members.indptr)
        """The number of each site's viewers."""

    def tables(self) -> dict[str, RatingsTable]:
        """Return each site's own ratings table."""
        table, ends = self.table, self._members.indptr
        tables = {}
        for number, site in enumerate(self.sites):
            columns = self._members.indices[ends[number] : ends[number + 1]]
            viewers = tuple(table.viewers[column] for column in columns)
            tables[site] = replace(table, viewers=viewers, scores=table.scores[:, columns])
        return tables

    def sums(self, values: Floats | NDArray[np.bool_], panel: Panel = Panel.OWN) -> Floats:
        """Add up values, none of which is NaN, over each site's panel."""
        own = np.asarray(self._members @ values)
        return own if panel is Panel.OWN else own.sum(axis=0) - own

    def counts(self, panel: Panel = Panel.OWN) -> NDArray[np.intp]:
        """Count the votes of each site's panel on each row of the ratings table."""
        return self.sums(~np.isnan(self.by_viewer), panel).astype(np.intp)

    def isolated(self) -> list[str]:
        """Return the sites that have voted on no row on which another site has."""
        overlaps = (self.counts(Panel.OWN) * self.counts(Panel.OTHERS)).sum(axis=1)
        return [self.sites[number] for number in np.flatnonzero(overlaps == 0)]

    def means(self, panel: Panel) -> Floats:
        """Return the mean vote of each site's panel on each row of the ratings table."""
        return quotient(self.sums(np.nan_to_num(self.by_viewer), panel), self.counts(panel))

    def moments(self, values: Floats, panel: Panel) -> Moments:
        """Return the count, mean and SD of each site's panel. NaN marks a missing value."""
        present = ~np.isnan(values)
        values = np.where(present, values, 0)
        n, total = self.sums(present), self.sums(values)
        mean = total / np.maximum(n, 1)
        squares = self.sums((values - mean[self._site_of]) ** 2 * present)
        if panel is Panel.OTHERS:
            squares = _squares_of_the_others(n, mean, squares)
            n, total = n.sum(axis=0) - n, total.sum(axis=0) - total
        sd = np.sqrt(quotient(squares, n - 1))
        return n.astype(np.intp), quotient(total, n), np.where(sd < ROUNDING, 0, sd)


def _squares_of_the_others(n: Floats, mean: Floats, squares: Floats) -> Floats:
    """From each site's squared deviations about its mean, return the others' about theirs."""
    n_in_all = n.sum(axis=0)
    between = n * (mean - (n * mean).sum(axis=0) / np.maximum(n_in_all, 1)) ** 2
    in_all = (squares + between).sum(axis=0)
    others = in_all - squares - between * n_in_all / np.maximum(n_in_all - n, 1)
    # Where the others are unanimous, what is left would pass for a tiny variance and a huge t.
    return np.where(others > _CANCELLED * in_all, others, 0)
