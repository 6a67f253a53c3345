"""System against system: at equal rate points, and by BD-rate."""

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
    system: str
    anchor: str
    overall: Comparison | None
    """Over all points that both have; None if they have none."""
    points: dict[Point, Comparison]
    bitrate_percent: float | None
    """How much more bitrate the system used at those points: the geometric mean."""
    bd_rates: dict[str, BdRate]
    """By source; empty without bitrates."""
    bd_rate: BdRate | None

    @property
    def sources(self) -> list[str]:
        return [*dict.fromkeys([*(source for source, _ in self.points), *self.bd_rates])]

    @property
    def rate_points(self) -> list[str]:
        return sorted({rate_point for _, rate_point in self.points}, key=natural_order)


def systems_of(table: RatingsTable, anchor: str | None) -> list[str]:
    """The anchor first: the one that is named, else one called "anchor", else the first by name."""
    systems = {each.system for each in table.stimuli} - {""}
    if anchor is not None and anchor not in systems:
        known = ", ".join(sorted(systems)) or "none"
        raise InputError(f"The anchor “{anchor}” is not one of the systems ({known}).")
    return sorted(
        systems,
        key=lambda name: (name != anchor, name.lower() != "anchor", natural_order(name), name),
    )


def _curves(table: RatingsTable) -> dict[str, dict[str, RateCurve]]:
    places = [
        (each.system, (each.source, each.bitrate_kbps))
        if each.system and each.bitrate_kbps
        else None
        for each in table.stimuli
    ]
    curves: dict[str, dict[str, RateCurve]] = {}
    for system, votes in votes_by_place(table, places).items():
        by_source: dict[str, dict[float, Floats]] = {source: {} for source, _ in votes}
        for source, bitrate in sorted(votes):
            by_source[source][bitrate] = votes[source, bitrate]
        curves[system] = {
            source: RateCurve(system, np.array([*own]), np.array([*own.values()]))
            for source, own in by_source.items()
        }
    return curves


def compare_systems(
    table: RatingsTable, options: AnalysisOptions, panel: PanelRule
) -> list[SystemPair]:
    places = [
        (each.system, (each.source, each.rate_point)) if each.system else None
        for each in table.stimuli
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
    contrasts = [each for pair in pairs if (each := contrast(*pair, votes))]
    overall = {
        (each.first, each.second): each
        for each in compare("the pairs of systems", contrasts, panel)
    }
    bitrates = {
        place: each.bitrate_kbps
        for place, each in zip(places, table.stimuli, strict=True)
        if each.bitrate_kbps
    }
    curves = _curves(table)
    draws = bootstrap_draws(len(table.viewers), np.random.default_rng(options.seed))

    def one_pair(system: str, anchor: str) -> SystemPair:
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
        both = {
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
            *(bd_rates(both, options.scale, draws) if both else ({}, None)),
        )

    return [one_pair(*pair) for pair in pairs]
