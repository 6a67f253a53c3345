"""How each site's scores stand to those of the other sites."""

from dataclasses import dataclass

import numpy as np

from app.stats.correlation import pearson, spearman
from app.stats.ratings import RatingsTable, defined, mean_of_present
from app.stats.scores import Score, scores_of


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


def site_scores(table: RatingsTable, sites: list[str]) -> list[SiteScores]:
    of_viewer = np.array([each.site for each in table.viewers], dtype=object)
    results = []
    for site in sites:
        own = table.scores[:, of_viewer == site]
        mos = mean_of_present(own, axis=1)[:, None]
        others = mean_of_present(table.scores[:, of_viewer != site], axis=1)
        figures = (
            mean_of_present(mos - others[:, None], axis=0),
            pearson(mos, others),
            spearman(mos, others),
        )
        results.append(
            SiteScores(site, own.shape[1], scores_of(own), *(defined(each[0]) for each in figures))
        )
    return results
