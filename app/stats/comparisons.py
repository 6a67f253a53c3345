"""The tests between conditions: over all sources, and within one source."""

from collections.abc import Mapping
from itertools import combinations

from app.stats.design import Design, Match, Rows
from app.stats.t_tests import Comparison

MOST_COMPARED = 100
"""A larger family has too many pairs to read, or to show anything after correction."""


def _test_all_pairs(
    family: str, design: Design, rows: Mapping[str, Mapping[str, Rows]], ranks: Mapping[str, int]
) -> list[Comparison]:
    """Test each pair on the sources that both have, so that an easy source favours neither."""
    names = sorted(rows, key=ranks.__getitem__)
    if len(names) > MOST_COMPARED:
        return []
    matches = []
    for first, second in combinations(names, 2):
        one, other = rows[first], rows[second]
        if places := [(one[source], other[source]) for source in one if source in other]:
            matches.append(Match(first, second, places))
    return design.compare(family, matches)


def compare_conditions(design: Design, ranks: Mapping[str, int]) -> list[Comparison]:
    """Test all pairs of conditions over all sources. The higher in the ranking comes first."""
    return _test_all_pairs("all pairs of conditions", design, design.rows_by_condition, ranks)


def compare_within(source: str, design: Design, ranks: Mapping[str, int]) -> list[Comparison]:
    """Test all pairs of conditions on one source. The higher in the ranking comes first."""
    rows = {name: {source: own} for name, own in design.rows_by_source.get(source, {}).items()}
    return _test_all_pairs(f"all pairs within {source}", design, rows, ranks)
