"""The agreement of each site's scores with the other sites', and the removal of site offsets."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations, compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.stats.comparisons import MOST_COMPARED
from app.stats.correlation import pearson, spearman
from app.stats.naming import distinct_names
from app.stats.ratings import Floats, RatingsTable, count_present, defined, mean_of_present
from app.stats.scores import Score, scores_of
from app.stats.t_tests import ALPHA, t_test_rows


@dataclass(frozen=True)
class SiteScores:
    """One site's scores, and how far they agree with those of the other sites together."""

    site: str
    viewers: int
    scores: list[Score]
    """They follow the order of the stimuli."""
    offset: float | None
    """The mean of its MOS minus the other sites' pooled MOS."""
    pearson: float | None
    spearman: float | None
    pairs_compared: int = 0
    """How many pairs of stimuli within a source both it and the other sites can test."""
    verdicts_agree: float | None = None
    """The share of those pairs on which both say better, both worse, or both no difference."""
    verdicts_opposite: int = 0
    """The number of pairs on which one says better and the other worse."""
    offset_removed: float | None = None
    """What was taken off each of its votes before pooling, if that was asked for."""
    opposite_pairs: tuple[str, ...] = ()
    """The names of the pairs with opposite verdicts."""


class PairTests(NamedTuple):
    """The name, the difference and the uncorrected p-value of each of some pairs."""

    names: list[str]
    differences: Floats
    p: Floats


def _columns_of(table: RatingsTable, site: str) -> NDArray[np.bool_]:
    return np.array([viewer.site == site for viewer in table.viewers], dtype=bool)


def mos_here_and_elsewhere(table: RatingsTable, site: str) -> tuple[Floats, Floats]:
    """Return each stimulus's MOS at one site, and at all the other sites together."""
    columns = _columns_of(table, site)
    here, elsewhere = table.scores[:, columns], table.scores[:, ~columns]
    return mean_of_present(here, axis=1), mean_of_present(elsewhere, axis=1)


def _tests_within_sources(table: RatingsTable) -> PairTests:
    """Test each pair of stimuli that share a source."""
    by_source = defaultdict(list)
    for row, stimulus in enumerate(table.stimuli):
        by_source[stimulus.source].append(row)
    names: list[str] = []
    row_names = [*distinct_names(table.stimuli).values()]
    figures = [np.empty((2, 0))]
    for rows in (group for group in by_source.values() if 1 < len(group) <= MOST_COMPARED):
        first, second = (table.scores[rows][side] for side in np.triu_indices(len(rows), 1))
        tests = t_test_rows(first, second, first - second)
        figures.append(np.array([tests.difference, tests.p]))
        names += map(" against ".join, combinations([row_names[row] for row in rows], 2))
    return PairTests(names, *np.concatenate(figures, axis=1))


def site_scores(
    table: RatingsTable,
    sites: list[str],
    removed: dict[str, float],
    tests_of: Callable[[RatingsTable], PairTests] = _tests_within_sources,
) -> list[SiteScores]:
    """Compare each site with all the others together.

    `removed` has the offsets that were taken off for pooling, which are only reported. `tests_of`
    gives the tests whose verdicts are compared.
    """

    def verdicts(columns: NDArray[np.bool_]) -> tuple[list[str], Floats]:
        # There is no Holm correction, which on one site's few viewers would leave nothing to
        # agree on but "no difference".
        names, differences, p = tests_of(table.of_viewers(columns.tolist()))
        return names, np.where(np.isnan(p), np.nan, np.sign(differences) * (p < ALPHA))

    results = []
    for site in sites:
        columns = _columns_of(table, site)
        site_votes = table.scores[:, columns]
        here, others = mos_here_and_elsewhere(table, site)
        mos = here[:, None]
        (names, verdicts_here), (_, verdicts_elsewhere) = verdicts(columns), verdicts(~columns)
        disagreement = np.abs(verdicts_here - verdicts_elsewhere)
        opposite = (*compress(names, disagreement == 2),)
        disagreement = disagreement[~np.isnan(disagreement)]
        results.append(
            SiteScores(
                site,
                site_votes.shape[1],
                scores_of(site_votes),
                offset=defined(mean_of_present(mos - others[:, None], axis=0)[0]),
                pearson=defined(pearson(mos, others)[0]),
                spearman=defined(spearman(mos, others)[0]),
                pairs_compared=len(disagreement),
                verdicts_agree=float(np.mean(disagreement == 0)) if len(disagreement) else None,
                verdicts_opposite=len(opposite),
                opposite_pairs=opposite,
                offset_removed=removed.get(site),
            )
        )
    return results


def fitted_offsets(table: RatingsTable) -> dict[str, float]:
    """Fit vote = stimulus + site by least squares, and return the site terms.

    The terms average zero over the votes. A site's offset from the others would not do instead,
    because taking that off each of two sites would swap them.
    """
    if not (sites := [*dict.fromkeys(viewer.site for viewer in table.viewers)]):
        return {}
    residuals = table.scores - mean_of_present(table.scores, axis=1)[:, None]
    by_site = [residuals[:, _columns_of(table, site)] for site in sites]
    counts = np.array([count_present(votes, axis=1) for votes in by_site])
    totals = np.maximum(counts.sum(axis=1), 1)
    normal = np.diag(counts.sum(axis=1)) - counts / np.maximum(counts.sum(axis=0), 1) @ counts.T
    # The scaling puts the eigenvalues from 0 to 1, and makes the shortest solution the one wanted.
    root = np.sqrt(totals)
    values, vectors = np.linalg.eigh(normal / np.outer(root, root))
    basis = vectors[:, values > 1e-10]
    sums = np.array([np.nansum(votes) for votes in by_site]) / root
    offsets = basis @ (basis.T @ sums / values[values > 1e-10]) / root
    return dict(zip(sites, offsets.tolist(), strict=True))


def without_offsets(table: RatingsTable, offsets: dict[str, float]) -> RatingsTable:
    """Return the table with each site's offset taken off its votes."""
    shifts = np.array([offsets[viewer.site] for viewer in table.viewers])
    return replace(table, scores=table.scores - shifts)
