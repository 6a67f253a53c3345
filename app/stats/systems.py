"""Comparisons of one system with another, at equal rate points and by BD-rate."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from app.errors import InputError
from app.stats.bd_rate import BdRate, RateCurve, bd_rates, bootstrap_draws
from app.stats.comparisons import contrast, votes_by_place
from app.stats.options import AnalysisOptions
from app.stats.ratings import Floats, RatingsTable, defined
from app.stats.t_tests import Comparison, PanelRule, compare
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


def _rate_curves(table: RatingsTable) -> dict[str, dict[str, RateCurve]]:
    """Return the votes at each bitrate, by system and then by source."""
    places = [
        (stimulus.system, (stimulus.source, stimulus.bitrate_kbps))
        if stimulus.system and stimulus.bitrate_kbps
        else None
        for stimulus in table.stimuli
    ]
    curves: dict[str, dict[str, RateCurve]] = {}
    for system, votes in votes_by_place(table, places).items():
        by_source: dict[str, dict[float, Floats]] = {source: {} for source, _ in votes}
        for source, bitrate in sorted(votes):
            by_source[source][bitrate] = votes[source, bitrate]
        curves[system] = {
            source: RateCurve(system, np.array([*by_bitrate]), np.array([*by_bitrate.values()]))
            for source, by_bitrate in by_source.items()
        }
    return curves


def compare_systems(
    table: RatingsTable, options: AnalysisOptions, panel: PanelRule
) -> list[SystemPair]:
    """Compare all pairs of up to four systems. With more, compare each with the anchor."""
    places = [
        (stimulus.system, (stimulus.source, stimulus.rate_point)) if stimulus.system else None
        for stimulus in table.stimuli
    ]
    votes = votes_by_place(table, places)
    systems = [name for name in systems_of(table, options.anchor) if name in votes]
    pairs = [
        (system, anchor)
        for anchor, system in combinations(systems, 2)
        if anchor == systems[0] or len(systems) <= _MOST_SYSTEMS_IN_ALL_PAIRS
    ]
    if not pairs:
        return []
    contrasts = [*filter(None, (contrast(*pair, votes) for pair in pairs))]
    overall = {
        (test.first, test.second): test
        for test in compare("the pairs of systems", contrasts, panel)
    }
    bitrates = {
        place: stimulus.bitrate_kbps
        for place, stimulus in zip(places, table.stimuli, strict=True)
        if stimulus.bitrate_kbps
    }
    curves = _rate_curves(table)
    draws = bootstrap_draws(len(table.viewers), np.random.default_rng(options.seed))

    def compare_pair(system: str, anchor: str) -> SystemPair:
        common = [point for point in votes[system] if point in votes[anchor]]
        at_points = [
            contrast(
                system, anchor, {name: {point: votes[name][point]} for name in (system, anchor)}
            )
            for point in common
        ]
        tests = compare(
            f"{system} against {anchor} at each point", [*filter(None, at_points)], panel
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
            *(bd_rates(curve_pairs, options.scale, draws) if curve_pairs else ({}, None)),
        )

    return [compare_pair(*pair) for pair in pairs]
