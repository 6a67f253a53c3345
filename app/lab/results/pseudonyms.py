"""Pseudonyms for results that go to other sites, as a sheet may give its viewers' real names."""

import re
from collections import defaultdict
from dataclasses import replace

from app.lab.results.dataset import Dataset
from app.stats.ratings import ViewerName
from app.text import natural_order


def pseudonyms_in(dataset: Dataset) -> dict[ViewerName, ViewerName]:
    """Number the viewers in the table's order, so that seeded resamples give the same figures."""
    by_site = defaultdict(list)
    for viewer in {vote.viewer for vote in dataset.votes}:
        by_site[viewer.site].append(viewer.name)
    return {
        ViewerName(name, site): ViewerName(f"v{number:02}", site)
        for site, names in by_site.items()
        if not all(re.fullmatch("v[0-9]{2,4}", name) for name in names)
        for number, name in enumerate(sorted(names, key=lambda n: (natural_order(n), n)), 1)
    }


def renamed(dataset: Dataset, names: dict[ViewerName, ViewerName]) -> Dataset:
    votes = [vote._replace(viewer=names.get(vote.viewer, vote.viewer)) for vote in dataset.votes]
    return replace(dataset, votes=votes)
