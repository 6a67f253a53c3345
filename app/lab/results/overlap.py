"""Whether sites rated the same stimuli, without which they cannot be compared."""

from collections.abc import Iterator

from app.stats.ratings import RatingsTable
from app.stats.site_votes import SiteVotes
from app.text import listed, plural, site_title


def overlap_warnings(table: RatingsTable) -> Iterator[str]:
    names = [*dict.fromkeys(viewer.site for viewer in table.viewers)]
    if len(names) < 2:
        return
    if isolated := [*map(site_title, SiteVotes(table, names).isolated())]:
        yield (
            f"{listed(isolated)} {plural(len(isolated), 'shares', 'share')} no stimulus with "
            "another site, so those votes are not pooled with any other. Check that all name "
            "stimuli alike."
        )
