"""Pseudonyms for results that leave the lab, as a sheet may give its viewers' real names.

They are numbered in the ratings table's order, so that seeded resamples give the same figures.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Set
from dataclasses import replace

from app.lab.results.dataset import Dataset
from app.stats.ratings import ViewerName
from app.text import natural_order


def _numbered(names: Iterable[str]) -> Iterable[tuple[int, str]]:
    return enumerate(sorted(names, key=lambda name: (natural_order(name), name)), 1)


def pseudonyms_of(viewers: Set[ViewerName]) -> dict[ViewerName, ViewerName]:
    """Number the viewers of each site, unless they have such numbers already."""
    by_site = defaultdict(list)
    for viewer in viewers:
        by_site[viewer.site].append(viewer.name)
    return {
        ViewerName(name, site): ViewerName(f"v{number:02}", site)
        for site, names in by_site.items()
        if not all(re.fullmatch("v[0-9]{2,6}", name) for name in names)
        for number, name in _numbered(names)
    }


def site_pseudonyms(sites: Set[str]) -> dict[str, str]:
    """Number the sites. One that has no name stays without."""
    return {"": ""} | {site: f"Site {number}" for number, site in _numbered(sites - {""})}


def renamed(dataset: Dataset, names: dict[ViewerName, ViewerName]) -> Dataset:
    votes = [vote._replace(viewer=names.get(vote.viewer, vote.viewer)) for vote in dataset.votes]
    return replace(dataset, votes=votes)
