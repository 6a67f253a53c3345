"""The pool as other sites may see it. A sheet names its viewers as it likes."""

import re
from collections import defaultdict
from dataclasses import replace

from app.lab.pooling.pool import Pool
from app.stats.names import natural_order
from app.stats.ratings import ViewerName


def pseudonyms_in(pool: Pool) -> dict[ViewerName, ViewerName]:
    """In the table's own order of viewers, so that seeded resamples give the same figures."""
    by_site = defaultdict(list)
    for viewer in {vote.viewer for vote in pool.votes}:
        by_site[viewer.site].append(viewer.name)
    return {
        ViewerName(name, site): ViewerName(f"v{number:02}", site)
        for site, names in by_site.items()
        if not all(re.fullmatch("v[0-9]{2,4}", name) for name in names)
        for number, name in enumerate(sorted(names, key=lambda n: (natural_order(n), n)), 1)
    }


def renamed(pool: Pool, names: dict[ViewerName, ViewerName]) -> Pool:
    votes = [vote._replace(viewer=names.get(vote.viewer, vote.viewer)) for vote in pool.votes]
    return replace(pool, votes=votes)
