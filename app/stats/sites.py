"""How each site's scores stand to those of the other sites, and taking their offsets out."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations, compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.stats.comparisons import MOST_COMPARED
from app.stats.correlation import pearson, spearman
from app.stats.ratings import Floats, RatingsTable, count_present, defined, mean_of_present
from app.stats.scores import Score, scores_of
from app.stats.t_tests import ALPHA, t_test_rows


@dataclass(frozen=True)
class SiteScores:
    site: str
    viewers: int
    scores: list[Score]
    """In the order of the stimuli."""
    offset: float | None
    """The mean of its MOS minus the other sites' pooled MOS."""
    pearson: float | None
    spearman: float | None
    pairs_compared: int = 0
    """Pairs of stimuli of one source that both it and the other sites can test."""
    verdicts_agree: float | None = None
    """The share of those on which both say better, both worse, or both no difference."""
    verdicts_opposite: int = 0
    """Those on which one says better and the other worse."""
    offset_removed: float | None = None
    """What was taken off each of its votes before pooling, if that was asked for."""
    opposite_pairs: tuple[str, ...] = ()
    """The names of those with opposite verdicts."""


class PairTests(NamedTuple):
    names: list[str]
    differences: Floats
    p: Floats


def _columns_of(table: RatingsTable, site: str) -> NDArray[np.bool_]:
    return np.array([each.site == site for each in table.viewers], dtype=bool)


def mos_here_and_elsewhere(table: RatingsTable, site: str) -> tuple[Floats, Floats]:
    columns = _columns_of(table, site)
    own, others = table.scores[:, columns], table.scores[:, ~columns]
    return mean_of_present(own, axis=1), mean_of_present(others, axis=1)


def _tests_within_sources(table: RatingsTable) -> PairTests:
    """Of each pair of stimuli of one source."""
    by_source = defaultdict(list)
    for row, stimulus in enumerate(table.stimuli):
        by_source[stimulus.source].append(row)
    names: list[str] = []
    found = [np.empty((2, 0))]
    for rows in (each for each in by_source.values() if 1 < len(each) <= MOST_COMPARED):
        first, second = (table.scores[rows][side] for side in np.triu_indices(len(rows), 1))
        tests = t_test_rows(first, second, first - second)
        found.append(np.array([tests.difference, tests.p]))
        names += map(" against ".join, combinations([table.stimuli[row].name for row in rows], 2))
    return PairTests(names, *np.concatenate(found, axis=1))


def site_scores(
    table: RatingsTable,
    sites: list[str],
    removed: dict[str, float],
    tests_of: Callable[[RatingsTable], PairTests] = _tests_within_sources,
) -> list[SiteScores]:
    def verdicts(columns: NDArray[np.bool_]) -> tuple[list[str], Floats]:
        # Without Holm's correction, which on one site's few viewers would leave nothing to
        # agree on but "no difference".
        names, differences, p = tests_of(table.of_viewers(columns.tolist()))
        return names, np.where(np.isnan(p), np.nan, np.sign(differences) * (p < ALPHA))

    results = []
    for site in sites:
        columns = _columns_of(table, site)
        own = table.scores[:, columns]
        here, others = mos_here_and_elsewhere(table, site)
        mos = here[:, None]
        (names, ours), (_, theirs) = verdicts(columns), verdicts(~columns)
        apart = np.abs(ours - theirs)
        opposite = (*compress(names, apart == 2),)
        apart = apart[~np.isnan(apart)]
        results.append(
            SiteScores(
                site,
                own.shape[1],
                scores_of(own),
                offset=defined(mean_of_present(mos - others[:, None], axis=0)[0]),
                pearson=defined(pearson(mos, others)[0]),
                spearman=defined(spearman(mos, others)[0]),
                pairs_compared=len(apart),
                verdicts_agree=float(np.mean(apart == 0)) if len(apart) else None,
                verdicts_opposite=len(opposite),
                opposite_pairs=opposite,
                offset_removed=removed.get(site),
            )
        )
    return results


def fitted_offsets(table: RatingsTable) -> dict[str, float]:
    """The site terms of vote = stimulus + site, by least squares, averaging zero over the votes.

    A site's offset from the others will not do: taking that off two sites would swap them.
    """
    if not (sites := [*dict.fromkeys(each.site for each in table.viewers)]):
        return {}
    residuals = table.scores - mean_of_present(table.scores, axis=1)[:, None]
    own = [residuals[:, _columns_of(table, site)] for site in sites]
    counts = np.array([count_present(each, axis=1) for each in own])
    totals = np.maximum(counts.sum(axis=1), 1)
    normal = np.diag(counts.sum(axis=1)) - counts / np.maximum(counts.sum(axis=0), 1) @ counts.T
    # Scaled so that eigenvalues lie from 0 to 1, and the shortest solution is the one wanted.
    root = np.sqrt(totals)
    values, vectors = np.linalg.eigh(normal / np.outer(root, root))
    known = vectors[:, values > 1e-10]
    sums = np.array([np.nansum(each) for each in own]) / root
    offsets = known @ (known.T @ sums / values[values > 1e-10]) / root
    return dict(zip(sites, offsets.tolist(), strict=True))


def without_offsets(table: RatingsTable, offsets: dict[str, float]) -> RatingsTable:
    shifts = np.array([offsets[each.site] for each in table.viewers])
    return replace(table, scores=table.scores - shifts)
