"""The layout of the table of one pair of systems: its sources by class, and their points."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from app.stats.systems import SystemPair
from app.stats.t_tests import Comparison
from app.text import natural_order

_MOST_COLUMNS = 8
Cells = list[tuple[str, Comparison | None]]


class PointsTable(NamedTuple):
    is_grid: bool
    """Whether each rate point has a column. With too many, each source lists its own."""
    headings: list[str]
    classes: dict[str, dict[str, Cells]]
    """The rate points and tests of each source, by class. Sources without one come last."""


def points_table(pair: SystemPair, classes: Mapping[str, str]) -> PointsTable:
    rate_points = pair.rate_points
    is_grid = len(rate_points) <= _MOST_COLUMNS
    by_source: dict[str, dict[str, Comparison]] = defaultdict(dict)
    for (source, rate_point), test in pair.points.items():
        by_source[source][rate_point] = test
    by_class: dict[str, dict[str, Cells]] = defaultdict(dict)
    for source in pair.sources:
        tests = by_source[source]
        columns = rate_points if is_grid else sorted(tests, key=natural_order)
        by_class[classes.get(source, "")][source] = [(name, tests.get(name)) for name in columns]
    order = sorted(by_class, key=lambda name: (not name, natural_order(name)))
    return PointsTable(
        is_grid,
        [name or "Difference" for name in rate_points] if is_grid else ["Difference at each point"],
        {name: by_class[name] for name in order},
    )
