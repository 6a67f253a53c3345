"""The tests between conditions: over all sources, and within one source."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from itertools import combinations
from typing import TypeVar

import numpy as np

from app.stats.ratings import Floats, RatingsTable, count_present, mean_of_present
from app.stats.t_tests import Comparison, Contrast, PanelRule, compare

MOST_COMPARED = 100
"""A larger family has too many pairs to read, or to show anything after correction."""
Place = TypeVar("Place", bound=Hashable)
"""Where two sides can be compared like with like, such as a source, or a source and a rate."""


def _mean_of_rows(scores: Floats, rows: list[int]) -> Floats:
    return mean_of_present(scores[rows], axis=0) if len(rows) > 1 else scores[rows[0]]


def votes_by_place(
    table: RatingsTable, places: Iterable[tuple[str, Place] | None]
) -> dict[str, dict[Place, Floats]]:
    """Arrange the rated stimuli's votes by name and then by place.

    `places` gives each stimulus a name and a place, or None to leave it out. Stimuli that share
    both are averaged.
    """
    rows: dict[str, dict[Place, list[int]]] = defaultdict(lambda: defaultdict(list))
    is_rated = count_present(table.scores, axis=1) > 0
    for row, place in enumerate(places):
        if place and is_rated[row]:
            rows[place[0]][place[1]].append(row)
    return {
        name: {place: _mean_of_rows(table.scores, indices) for place, indices in by_place.items()}
        for name, by_place in rows.items()
    }


def contrast(
    first: str, second: str, votes: Mapping[str, Mapping[Place, Floats]]
) -> Contrast | None:
    """Set two names against each other, or return None if they share no place.

    Only the places that both have count, so that an easy source favours neither.
    """
    common = [place for place in votes[first] if place in votes[second]]
    if not common:
        return None
    if len(common) == 1:
        one, other = votes[first][common[0]], votes[second][common[0]]
        return Contrast(first, second, one, other, one - other)
    one, other = (np.array([votes[name][place] for place in common]) for name in (first, second))
    return Contrast(
        first, second, *(mean_of_present(rows, axis=0) for rows in (one, other, one - other))
    )


def _test_all_pairs(
    family: str, votes: Mapping[str, Mapping[str, Floats]], order: Iterable[str], panel: PanelRule
) -> list[Comparison]:
    names = [name for name in order if name in votes]
    if len(names) > MOST_COMPARED:
        return []
    contrasts = [*filter(None, (contrast(*pair, votes) for pair in combinations(names, 2)))]
    return compare(family, contrasts, panel)


def compare_conditions(
    table: RatingsTable, order: Iterable[str], panel: PanelRule
) -> list[Comparison]:
    """Test all pairs of conditions over all sources. The earlier in `order` is the first side."""
    places = [(stimulus.condition or stimulus.name, stimulus.source) for stimulus in table.stimuli]
    return _test_all_pairs("all pairs of conditions", votes_by_place(table, places), order, panel)


def compare_within(
    source: str, table: RatingsTable, order: Iterable[str], panel: PanelRule
) -> list[Comparison]:
    """Test all pairs of conditions on one source. The earlier in `order` is the first side."""
    places = [
        (stimulus.condition or stimulus.name, source) if stimulus.source == source else None
        for stimulus in table.stimuli
    ]
    return _test_all_pairs(
        f"all pairs within {source}", votes_by_place(table, places), order, panel
    )
