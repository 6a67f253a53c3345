"""Which pairs are tested: conditions over all sources, and stimuli within a source."""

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


def votes_by_place(
    table: RatingsTable, places: Iterable[tuple[str, Place] | None]
) -> dict[str, dict[Place, Floats]]:
    """`places` gives each stimulus a name and a place. Those that share both are averaged."""
    rows: dict[str, dict[Place, list[int]]] = defaultdict(lambda: defaultdict(list))
    is_rated = count_present(table.scores, axis=1) > 0
    for row, place in enumerate(places):
        if place and is_rated[row]:
            rows[place[0]][place[1]].append(row)
    return {
        name: {
            place: mean_of_present(table.scores[own], axis=0) if own[1:] else table.scores[own[0]]
            for place, own in by_place.items()
        }
        for name, by_place in rows.items()
    }


def contrast(
    first: str, second: str, votes: Mapping[str, Mapping[Place, Floats]]
) -> Contrast | None:
    """Like with like: over the places that both have, so that an easy source favours neither."""
    common = [place for place in votes[first] if place in votes[second]]
    if not common:
        return None
    if len(common) == 1:
        one, other = votes[first][common[0]], votes[second][common[0]]
        return Contrast(first, second, one, other, one - other)
    one, other = (np.array([votes[name][place] for place in common]) for name in (first, second))
    return Contrast(
        first, second, *(mean_of_present(each, axis=0) for each in (one, other, one - other))
    )


def _all_pairs(
    family: str, votes: Mapping[str, Mapping[str, Floats]], order: Iterable[str], panel: PanelRule
) -> list[Comparison]:
    names = [name for name in order if name in votes]
    if len(names) > MOST_COMPARED:
        return []
    contrasts = [each for pair in combinations(names, 2) if (each := contrast(*pair, votes))]
    return compare(family, contrasts, panel)


def compare_conditions(
    table: RatingsTable, order: Iterable[str], panel: PanelRule
) -> list[Comparison]:
    places = [(each.condition or each.name, each.source) for each in table.stimuli]
    return _all_pairs("all pairs of conditions", votes_by_place(table, places), order, panel)


def compare_within(
    source: str, table: RatingsTable, order: Iterable[str], panel: PanelRule
) -> list[Comparison]:
    places = [
        (each.condition or each.name, source) if each.source == source else None
        for each in table.stimuli
    ]
    return _all_pairs(f"all pairs within {source}", votes_by_place(table, places), order, panel)
