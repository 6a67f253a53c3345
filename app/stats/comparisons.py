"""The tests between conditions: over all sources, and within one source."""

from collections.abc import Iterable, Mapping
from itertools import combinations

from app.stats.design import Design, Match, Rows
from app.stats.t_tests import Comparison

MOST_COMPARED = 100
"""A larger family has too many pairs to read, or to show anything after correction."""


def _test_all_pairs(
    family: str, design: Design, rows: Mapping[str, Mapping[str, Rows]], order: Iterable[str]
) -> list[Comparison]:
    """Test each pair on the sources that both have, so that an easy source favours neither."""
    names = [name for name in order if name in rows]
    if len(names) > MOST_COMPARED:
        return []
    matches = []
    for first, second in combinations(names, 2):
        one, other = rows[first], rows[second]
        if places := [(one[source], other[source]) for source in one if source in other]:
            matches.append(Match(first, second, places))
    return design.compare(family, matches)


def compare_conditions(design: Design, order: Iterable[str]) -> list[Comparison]:
    """Test all pairs of conditions over all sources. The earlier in `order` is the first side."""
    rows = design.rows_by_place(
        (stimulus.condition or stimulus.name, stimulus.source) for stimulus in design.table.stimuli
    )
    return _test_all_pairs("all pairs of conditions", design, rows, order)


def compare_within(source: str, design: Design, order: Iterable[str]) -> list[Comparison]:
    """Test all pairs of conditions on one source. The earlier in `order` is the first side."""
    rows = design.rows_by_place(
        (stimulus.condition or stimulus.name, source) if stimulus.source == source else None
        for stimulus in design.table.stimuli
    )
    return _test_all_pairs(f"all pairs within {source}", design, rows, order)
