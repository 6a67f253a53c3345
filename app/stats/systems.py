"""Comparisons of one system with another, at equal rate points and by BD-rate."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from app.errors import InputError
from app.stats.bd_rate import BdRate, bd_rates, bootstrap_draws
from app.stats.design import Design, Match
from app.stats.options import AnalysisOptions
from app.stats.rate_curves import rate_curves
from app.stats.ratings import RatingsTable, defined
from app.stats.t_tests import Comparison
from app.text import natural_order

_MOST_SYSTEMS_IN_ALL_PAIRS = 4
Point = tuple[str, str]
"""A source and a rate point."""


@dataclass(frozen=True)
class SystemPair:
    """The comparison of one system with its anchor.

    Attributes
    ----------
    system, anchor : str
        The names of the two systems. Differences are the system's MOS minus the anchor's.
    overall : Comparison or None
        The test over all points that both have, or None if they have none in common.
    points : dict of (str, str) to Comparison
        The test at each source and rate point that both have.
    bitrate_percent : float or None
        How much more bitrate the system used at those points, as a geometric mean.
    bd_rates : dict of str to BdRate
        The BD-rate on each source. It is empty without bitrates.
    bd_rate : BdRate or None
        The mean BD-rate over the sources that have one.
    sources, rate_points : list of str
        The sources and the rate points for which there are figures.
    """

    system: str
    anchor: str
    overall: Comparison | None
    points: dict[Point, Comparison]
    bitrate_percent: float | None
    bd_rates: dict[str, BdRate]
    bd_rate: BdRate | None

    @property
    def sources(self) -> list[str]:
        return [*dict.fromkeys([*(source for source, _ in self.points), *self.bd_rates])]

    @property
    def rate_points(self) -> list[str]:
        return sorted({rate_point for _, rate_point in self.points}, key=natural_order)


def systems_of(table: RatingsTable, anchor: str | None) -> list[str]:
    """Return the names of the systems, with the anchor first.

    The anchor is the system that is named, else the one called "anchor", else the first by name.
    """
    systems = {stimulus.system for stimulus in table.stimuli} - {""}
    if anchor is not None and anchor not in systems:
        names = ", ".join(sorted(systems)) or "none"
        raise InputError(f"The anchor “{anchor}” is not one of the systems ({names}).")
    return sorted(
        systems,
        key=lambda name: (name != anchor, name.lower() != "anchor", natural_order(name), name),
    )


def compare_systems(design: Design, options: AnalysisOptions) -> list[SystemPair]:
    """Compare all pairs of up to four systems. With more, compare each with the anchor."""
    table = design.table
    places = [
        (stimulus.system, (stimulus.source, stimulus.rate_point)) if stimulus.system else None
        for stimulus in table.stimuli
    ]
    rows = design.rows_by_place(places)
    systems = [name for name in systems_of(table, options.anchor) if name in rows]
    pairs = [
        (system, anchor)
        for anchor, system in combinations(systems, 2)
        if anchor == systems[0] or len(systems) <= _MOST_SYSTEMS_IN_ALL_PAIRS
    ]
    if not pairs:
        return []
    points = {
        (system, anchor): {
            point: (rows[system][point], rows[anchor][point])
            for point in rows[system]
            if point in rows[anchor]
        }
        for system, anchor in pairs
    }
    matches = [Match(*pair, [*points[pair].values()]) for pair in pairs if points[pair]]
    overall = {
        (test.first, test.second): test for test in design.compare("the pairs of systems", matches)
    }
    bitrates = {
        place: stimulus.bitrate_kbps
        for place, stimulus in zip(places, table.stimuli, strict=True)
        if stimulus.bitrate_kbps
    }
    curves = rate_curves(design)
    draws = bootstrap_draws(len(table.viewers), np.random.default_rng(options.seed))

    def compare_pair(system: str, anchor: str) -> SystemPair:
        common = points[system, anchor]
        tests = design.compare(
            f"{system} against {anchor} at each point",
            [Match(system, anchor, [place]) for place in common.values()],
        )
        ratios = [
            bitrates.get((system, point), np.nan) / bitrates.get((anchor, point), np.nan)
            for point in common
        ]
        curve_pairs = {
            source: (curve, curves[system][source])
            for source, curve in curves.get(anchor, {}).items()
            if source in curves.get(system, {})
        }
        return SystemPair(
            system,
            anchor,
            overall.get((system, anchor)),
            dict(zip(common, tests, strict=True)),
            defined(100 * np.expm1(np.mean(np.log(ratios)))) if ratios else None,
            *(bd_rates(curve_pairs, options.scale, draws)[:2] if curve_pairs else ({}, None)),
        )

    return [compare_pair(*pair) for pair in pairs]
