"""Whether sites rated the same stimuli, without which they cannot be compared."""

from collections.abc import Iterator

import numpy as np

from app.stats.ratings import RatingsTable
from app.text import listed, site_title


def overlap_warnings(table: RatingsTable) -> Iterator[str]:
    names = [*dict.fromkeys(each.site for each in table.viewers)]
    if not names[1:]:
        return
    voted = ~np.isnan(table.scores)
    rated = [voted[:, [each.site == name for each in table.viewers]].any(axis=1) for name in names]
    shared = np.sum(rated, axis=0) > 1
    apart = [
        site_title(name) for name, own in zip(names, rated, strict=True) if not any(own & shared)
    ]
    if apart:
        yield (
            f"{listed(apart)} {'share' if apart[1:] else 'shares'} no stimulus with another site, "
            "so those votes are not pooled with any other. Check that all name stimuli alike."
        )
