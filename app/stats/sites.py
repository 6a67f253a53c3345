"""The agreement of each site's scores with the other sites', and the removal of site offsets."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from app.stats.comparisons import MOST_COMPARED
from app.stats.correlation import pearson, spearman
from app.stats.naming import distinct_names
from app.stats.ratings import Floats, RatingsTable, defined, mean_of_present
from app.stats.scores import Score, scores_of
from app.stats.site_verdicts import RowPairs, Verdicts, comparison_verdicts, score_verdicts
from app.stats.site_votes import Panel, SiteVotes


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


def _pairs_within_sources(table: RatingsTable) -> RowPairs:
    by_source = defaultdict(list)
    for row, stimulus in enumerate(table.stimuli):
        by_source[stimulus.source].append(row)
    groups = (rows for rows in by_source.values() if len(rows) <= MOST_COMPARED)
    pairs = [pair for rows in groups for pair in combinations(rows, 2)]
    return np.array(pairs, dtype=np.intp).reshape(-1, 2).T


def _against_the_others(
    votes: SiteVotes,
    means: Mapping[Panel, Floats],
    verdicts: Mapping[Panel, Verdicts],
    name_of_pair: Callable[[int], str],
) -> list[SiteScores]:
    """Hold each site's means and verdicts against those of all the others together."""
    results = []
    for number, (site, table) in enumerate(votes.tables().items()):
        mos, others = means[Panel.OWN][number, :, None], means[Panel.OTHERS][number]
        disagreement = np.abs(verdicts[Panel.OWN][number] - verdicts[Panel.OTHERS][number])
        opposite = (*map(name_of_pair, np.flatnonzero(disagreement == 2).tolist()),)
        disagreement = disagreement[~np.isnan(disagreement)]
        results.append(
            SiteScores(
                site,
                len(table.viewers),
                scores_of(table.scores),
                offset=defined(mean_of_present(mos - others[:, None], axis=0)[0]),
                pearson=defined(pearson(mos, others)[0]),
                spearman=defined(spearman(mos, others)[0]),
                pairs_compared=len(disagreement),
                verdicts_agree=float(np.mean(disagreement == 0)) if len(disagreement) else None,
                verdicts_opposite=len(opposite),
                opposite_pairs=opposite,
            )
        )
    return results


def agreement_of_scores(votes: SiteVotes, removed: Mapping[str, float]) -> list[SiteScores]:
    """Compare each site's scores with all the others' together.

    `removed` has the offsets that were taken off for pooling, which are only reported.
    """
    pairs = _pairs_within_sources(votes.table)
    names = [*distinct_names(votes.table.stimuli).values()]
    sites = _against_the_others(
        votes,
        {panel: votes.means(panel) for panel in Panel},
        {panel: score_verdicts(votes, pairs, panel) for panel in Panel},
        lambda pair: " against ".join(names[row] for row in pairs[:, pair]),
    )
    return [replace(site, offset_removed=removed.get(site.site)) for site in sites]


def agreement_of_comparisons(votes: SiteVotes, *, forced: bool) -> list[SiteScores]:
    """Compare each site's votes on pairs with all the others' together."""
    means = {panel: votes.means(panel) for panel in Panel}
    sites = _against_the_others(
        votes,
        # Correlations take each pair both ways round, so that the anchor does not sway them.
        {panel: np.hstack([mean, -mean]) for panel, mean in means.items()},
        {panel: comparison_verdicts(votes, panel, forced=forced) for panel in Panel},
        lambda pair: votes.table.stimuli[pair].name,
    )
    return [replace(site, offset=None) for site in sites]


def fitted_offsets(table: RatingsTable) -> dict[str, float]:
    """Fit vote = stimulus + site by least squares, and return the site terms.

    The terms average zero over the votes. A site's offset from the others would not do instead,
    because taking that off each of two sites would swap them.
    """
    if not (sites := [*dict.fromkeys(viewer.site for viewer in table.viewers)]):
        return {}
    residuals = table.scores - mean_of_present(table.scores, axis=1)[:, None]
    votes = SiteVotes(table, sites)
    counts = votes.counts()
    totals = np.maximum(counts.sum(axis=1), 1)
    normal = np.diag(counts.sum(axis=1)) - counts / np.maximum(counts.sum(axis=0), 1) @ counts.T
    # The scaling puts the eigenvalues from 0 to 1, and makes the shortest solution the one wanted.
    root = np.sqrt(totals)
    values, vectors = np.linalg.eigh(normal / np.outer(root, root))
    basis = vectors[:, values > 1e-10]
    sums = votes.sums(np.nansum(residuals, axis=0)) / root
    offsets = basis @ (basis.T @ sums / values[values > 1e-10]) / root
    return dict(zip(sites, offsets.tolist(), strict=True))


def without_offsets(table: RatingsTable, offsets: dict[str, float]) -> RatingsTable:
    """Return the table with each site's offset taken off its votes."""
    shifts = np.array([offsets[viewer.site] for viewer in table.viewers])
    return replace(table, scores=table.scores - shifts)
