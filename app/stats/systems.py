"""Comparisons of one system with another, at the points that they share and by BD-rate."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from app.errors import InputError
from app.stats.bd_rate import BdRate, BdRates, bd_rates, bootstrap_draws, with_interval
from app.stats.bitrates import DOUBLING_IN_SCORES, assumed_worth, bitrate_gap, fitted_worth
from app.stats.design import Design, Match, Rows
from app.stats.labels import StimulusLabels
from app.stats.options import AnalysisOptions
from app.stats.overlap import Overlap, PointCounts, count_points, mos_and_ci95, overlaps
from app.stats.points import Point, match_points
from app.stats.rate_curves import Curves
from app.stats.ratings import RatingsTable, ScaleEnds
from app.stats.t_tests import Comparison
from app.stats.verdicts import AtPoints, Evidence, SystemVerdict, judge_systems
from app.text import natural_order

_MOST_SYSTEMS_IN_ALL_PAIRS = 4


@dataclass(frozen=True)
class SystemPair:
    """The comparison of one system with its anchor.

    Attributes
    ----------
    system, anchor : str
        The names of the two systems. Differences are the system's MOS minus the anchor's.
    overall : Comparison or None
        The test of the MOS over all points that both have, or None if they have none in common.
        It takes no account of bitrate, so `verdict` and not this says which is better.
    points : dict of (str, str) to Comparison
        The test at each source and rate point that both have. A shared bitrate stands for a rate
        point where there is none.
    bitrate_percent : float or None
        How much more bitrate the system used at those points, as a geometric mean.
    bd_rates : dict of str to BdRate
        The BD-rate on each source. It is empty without bitrates.
    bd_rate : BdRate or None
        The mean BD-rate over the sources that have one.
    bd_rates_by_class : dict of str to BdRate
        The same mean over each class of sources. It is empty without classes.
    intervals : dict of (str, str) to {"better", "overlapping", "worse"}
        At each point, where the 95% interval of the system's MOS lies against the anchor's.
    verdict : SystemVerdict
        Which of the two is better, and how far that reaches.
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
    bd_rates_by_class: dict[str, BdRate]
    intervals: dict[Point, Overlap]
    verdict: SystemVerdict

    @property
    def sources(self) -> list[str]:
        return [*dict.fromkeys([*(source for source, _ in self.points), *self.bd_rates])]

    @property
    def rate_points(self) -> list[str]:
        return sorted({rate_point for _, rate_point in self.points}, key=natural_order)

    @property
    def counts(self) -> PointCounts:
        """At how many points the system's MOS is ahead, by intervals and by the corrected tests."""
        tests = (test.verdict for test in self.points.values())
        return count_points(self.system, self.anchor, self.intervals.values(), tests)


def systems_of(table: RatingsTable, anchor: str | None) -> list[str]:
    """Return the names of the systems, with the anchor first.

    The anchor is the system that is named, else the one called "anchor", else the first by name.
    """
    systems = {labels.system: labels.own.system for labels in table.stimuli if labels.system}
    if anchor is not None and anchor not in systems:
        names = ", ".join(sorted(systems)) or "none"
        raise InputError(f"The anchor “{anchor}” is not one of the systems ({names}).")

    def place(name: str) -> tuple[object, ...]:
        own = systems[name]
        return name != anchor, own.lower() != "anchor", natural_order(own), own

    return sorted(systems, key=place)


def pairs_to_compare(systems: Sequence[str]) -> list[tuple[str, str]]:
    """Return each system with its anchor: all pairs of up to four, or else each with the first."""
    return [
        (system, anchor)
        for anchor, system in combinations(systems, 2)
        if anchor == systems[0] or len(systems) <= _MOST_SYSTEMS_IN_ALL_PAIRS
    ]


def classes_of(table: RatingsTable) -> dict[str, str]:
    """Return the class of each source that has one."""
    return {
        stimulus.source: stimulus.source_class
        for stimulus in table.stimuli
        if stimulus.source_class
    }


class _SharedPoints:
    """The points that two systems share, in the order of the system's rows."""

    def __init__(
        self,
        design: Design,
        rows: Mapping[str, Mapping[StimulusLabels, Rows]],
        system: str,
        anchor: str,
    ) -> None:
        self.design, self.system, self.anchor = design, system, anchor
        points = match_points(rows[system], rows[anchor]).items()
        self.sides = dict(sorted(points, key=lambda point: rows[system][point[1][0][0]]))
        self.places = [
            (
                [row for stimulus in ones for row in rows[system][stimulus]],
                [row for stimulus in others for row in rows[anchor][stimulus]],
            )
            for ones, others in self.sides.values()
        ]
        self.scores = [
            mos_and_ci95(design.table.scores, [place[side] for place in self.places])
            for side in (0, 1)
        ]
        self.gap = bitrate_gap(self.sides.values())
        self._stimuli = len(rows[system]) + len(rows[anchor])
        self.by_source: dict[str, list[int]] = defaultdict(list)
        for index, (source, _) in enumerate(self.sides):
            self.by_source[source].append(index)

    def match(self, indices: list[int] | None = None) -> Match:
        places = self.places if indices is None else [self.places[index] for index in indices]
        return Match(self.system, self.anchor, places)

    def tests(self) -> dict[Point, Comparison]:
        family = f"{self.system} against {self.anchor} at each point"
        matches = [self.match([index]) for index in range(len(self.places))]
        return dict(zip(self.sides, self.design.compare(family, matches), strict=True))

    def intervals(self) -> dict[Point, Overlap]:
        (mos, ci95), (anchor_mos, anchor_ci95) = self.scores
        leads = self.design.score_kind.sign * (mos - anchor_mos)
        return dict(zip(self.sides, overlaps(leads, ci95 + anchor_ci95), strict=True))

    def evidence(self, overall: Comparison, scale: ScaleEnds) -> AtPoints:
        mos = self.design.score_kind.sign * (self.scores[0][0] + self.scores[1][0]) / 2
        fitted = fitted_worth([*self.sides.values()], mos) if self.gap.apart_percent else None
        return AtPoints(
            overall,
            abs(overall.lead) - (overall.ci95 or 0),
            overall.viewers_needed,
            self.design.estimate([*map(self.match, self.by_source.values())]),
            self.gap,
            fitted or assumed_worth(self.gap, DOUBLING_IN_SCORES * scale.span),
            sum(len(ones + others) for ones, others in self.sides.values()) / self._stimuli,
        )


def _by_class(rates: BdRates, classes: Mapping[str, str]) -> dict[str, BdRate]:
    """Return the mean BD-rate of each class, over its sources that have one."""
    usable = [source for source, rate in rates.by_source.items() if rate.percent is not None]
    sizes = Counter(classes[source] for source in rates.by_source if source in classes)
    means = {}
    for name in sorted(sizes, key=natural_order):
        rows = [row for row, source in enumerate(usable) if classes.get(source) == name]
        remark = f"Over {len(rows)} of {sizes[name]} sources." if len(rows) < sizes[name] else ""
        means[name] = (
            with_interval(rates.percents[rows].mean(axis=0), rates.viewers, remark)
            if rows
            else BdRate(None, remark="No source of this class has a BD-rate.")
        )
    return means


def compare_systems(design: Design, curves: Curves, options: AnalysisOptions) -> list[SystemPair]:
    """Compare all pairs of up to four systems. With more, compare each with the anchor."""
    table = design.table
    rows = design.rows_by_place(
        (stimulus.system, stimulus) if stimulus.system else None for stimulus in table.stimuli
    )
    systems = [name for name in systems_of(table, options.anchor) if name in rows]
    pairs = [_SharedPoints(design, rows, *pair) for pair in pairs_to_compare(systems)]
    if not pairs:
        return []
    meeting = [pair for pair in pairs if pair.places]
    tests = design.compare("the pairs of systems", [pair.match() for pair in meeting])
    overall = dict(zip(meeting, tests, strict=True))
    classes, names = classes_of(table), [(pair.system, pair.anchor) for pair in pairs]
    draws = bootstrap_draws(len(table.viewers), np.random.default_rng(options.seed))
    rates_of = bd_rates(curves, names, options.scale, draws)

    def evidence_on(pair: _SharedPoints) -> Evidence:
        test = overall.get(pair)
        return Evidence(
            pair.system,
            pair.anchor,
            pair.evidence(test, options.scale) if test and test.difference is not None else None,
            rates_of.get((pair.system, pair.anchor)),
            design.score_kind.sign,
        )

    evidence = [*map(evidence_on, pairs)]
    verdicts = judge_systems(evidence, design.panel)
    return [
        SystemPair(
            system,
            anchor,
            overall.get(pair),
            pair.tests(),
            pair.gap.percent,
            bd_rates=rates.by_source if rates else {},
            bd_rate=rates.mean if rates else None,
            bd_rates_by_class=_by_class(rates, classes) if rates else {},
            intervals=pair.intervals(),
            verdict=verdict,
        )
        for pair, (system, anchor, _, rates, _), verdict in zip(
            pairs, evidence, verdicts, strict=True
        )
    ]
