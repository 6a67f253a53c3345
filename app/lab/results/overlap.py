"""Whether sites rated the same stimuli, without which they cannot be compared."""

from collections.abc import Iterator

import numpy as np

from app.stats.ratings import RatingsTable
from app.text import listed, plural, site_title


def overlap_warnings(table: RatingsTable) -> Iterator[str]:
    names = [*dict.fromkeys(viewer.site for viewer in table.viewers)]
    if len(names) < 2:
        return
    voted = ~np.isnan(table.scores)
    rated = [
        voted[:, [viewer.site == name for viewer in table.viewers]].any(axis=1) for name in names
    ]
    shared = np.sum(rated, axis=0) > 1
    isolated = [
        site_title(name)
        for name, by_site in zip(names, rated, strict=True)
        if not any(by_site & shared)
    ]
    if isolated:
        yield (
            f"{listed(isolated)} {plural(len(isolated), 'shares', 'share')} no stimulus with "
            "another site, so those votes are not pooled with any other. Check that all name "
            "stimuli alike."
        )
