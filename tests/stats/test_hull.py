"""BD-rate on the convex hulls of ladders."""

import csv

import bjontegaard
import numpy as np
import pytest
from scipy.spatial import ConvexHull

from app.stats import AnalysisOptions, Rating, ViewerName, analyse, tabulate
from app.stats.bd_rate import bd_rates, bootstrap_draws
from app.stats.hull import on_hull
from app.stats.rate_curves import rate_curves
from tests.support.ladders import PERCENT, analysed_ladders, rung, simulated_panel, true_ladders
from tests.support.shared import ROOT

PAIR = ("b", "a")
CASE = ROOT.parent / "shared/cases/verdicts/resolution_ladder.csv"


def scipys_hull(points):
    """Close the points off with a floor and a right edge, so that only the rising part is left."""
    rates, mos = np.array(points, dtype=float).T
    right = 2 * rates.max()
    frame = [(rates.min(), -1), (right, -1), (right, mos.max())]
    corners = ConvexHull([*points, *frame]).vertices
    return sorted({tuple(points[index]) for index in corners if index < len(points)})


def by_the_packages(mos):
    anchor, test = (
        np.array(scipys_hull([(s.bitrate_kbps, q) for s, q in mos.items() if s.system == name])).T
        for name in "ab"
    )
    percent = bjontegaard.bd_rate(
        *anchor, *test, method="pchip", require_matching_points=False, min_overlap=0
    )
    return float(percent)


def bd_rate(mos, votes=None):
    return analysed_ladders(mos, votes).systems[0].bd_rates["s"]


def test_the_corners_are_scipys_even_with_ties_and_points_in_line():
    rng = np.random.default_rng(3)
    for _ in range(300):
        count = rng.integers(1, 12)
        rates, mos = np.sort(rng.integers(1, 9, count)) * 100.0, rng.integers(0, 9, count) / 3
        points = [*zip(rates, mos, strict=True)]
        corners = [points[index] for index in np.flatnonzero(on_hull(rates, mos))]
        assert corners == scipys_hull(points)


def test_ladders_give_the_bjontegaard_packages_figure_on_scipys_hulls():
    rng = np.random.default_rng(4)
    for _ in range(25):
        mos = {s: q + rng.normal(0, 3) for s, q in true_ladders({"a": 1, "b": 0.6}).items()}
        assert bd_rate(mos).percent == pytest.approx(by_the_packages(mos))


def test_each_resample_has_a_hull_of_its_own():
    rng, mos = np.random.default_rng(5), true_ladders({"a": 1, "b": 0.6})
    votes, draws = simulated_panel(mos, rng, viewers=6), bootstrap_draws(6, rng)
    curves = rate_curves(analysed_ladders(mos, votes).design)
    (percents,) = bd_rates(curves, [PAIR], PERCENT, draws)[PAIR].percents
    expected = [by_the_packages(dict(zip(mos, votes @ row / 6, strict=True))) for row in draws[:40]]
    assert percents[:40] == pytest.approx(expected)


@pytest.mark.parametrize("factor", ["resolution", "frame_rate"])
def test_rungs_of_equal_bitrate_are_not_averaged(factor):
    formats = {"resolution": [("720p", 30), ("1080p", 30)], "frame_rate": [("", 30), ("", 60)]}
    mos = {
        rung(system, resolution, bitrate * share, frame_rate=frame_rate): score
        for system, share in (("a", 1), ("b", 0.5))
        for (resolution, frame_rate), scores in zip(
            formats[factor], ([40, 60, 65], [20, 50 if system == "a" else 10, 80]), strict=True
        )
        for bitrate, score in zip([1000, 2000, 4000], scores, strict=True)
    }
    rate = bd_rate(mos)
    # Both hulls pass through 40, 60 and 80, and that of b does so at half the bitrate.
    assert rate.percent == pytest.approx(-50)
    assert rate.remark.startswith("BD-rate is taken on the convex hulls of a and b.")


def test_a_system_of_one_format_keeps_its_own_curve_beside_a_ladder():
    plain = {rung("a", "1080p", rate): q for rate, q in ((200, 30), (2000, 40), (4000, 85))}
    ladder = true_ladders({"b": 1})
    pair = analysed_ladders(plain | ladder).systems[0]
    hull = np.array(scipys_hull([(s.bitrate_kbps, q) for s, q in ladder.items()])).T
    expected = bjontegaard.bd_rate(
        [200, 2000, 4000], [30, 40, 85], *hull, method="pchip", require_matching_points=False
    )
    assert pair.bd_rates["s"].percent == pytest.approx(expected)
    assert pair.bd_rate.remark.startswith("BD-rate is taken on the convex hull of b.")


def test_a_resolution_that_is_not_known_makes_no_ladder():
    rungs = (("", 1000, 30), ("720p", 2000, 30), ("", 2000, 50), ("720p", 4000, 85))
    mos = {rung("a", size, rate): q for size, rate, q in rungs}
    mos |= {rung("b", "1080p", rate): q for rate, q in ((500, 30), (1000, 40), (2000, 85))}
    assert bd_rate(mos).percent == pytest.approx(-50)
    assert "hull" not in bd_rate(mos).remark


def test_a_hull_of_two_points_gets_a_reason():
    rungs = (("360p", 200, 30), ("360p", 800, 35), ("720p", 1000, 80), ("720p", 3000, 79))
    mos = true_ladders({"a": 1}) | {rung("b", size, rate): q for size, rate, q in rungs}
    rate = bd_rate(mos)
    assert rate.percent is None
    assert rate.remark == "The hull of b has only 2 points, and needs three."


def test_the_interval_covers_the_true_hulls_figure_about_95_times_in_100():
    rng, mos = np.random.default_rng(6), true_ladders({"a": 1, "b": 0.6})
    truth, covered = by_the_packages(mos), []
    for _ in range(400):
        curves = rate_curves(analysed_ladders(mos, simulated_panel(mos, rng)).design)
        rate = bd_rates(curves, [PAIR], PERCENT, bootstrap_draws(20, rng))[PAIR].mean
        covered.append(rate.low <= truth <= rate.high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)


@pytest.mark.skipif(not CASE.exists(), reason="The cases in ../shared are missing.")
def test_the_shared_ladder_gives_the_bjontegaard_packages_figures():
    table = tabulate(
        Rating(
            rung(row["codec"], row["resolution"], float(row["bitrate_kbps"]), row["source"]),
            ViewerName(row["viewer"]),
            float(row["score"]),
        )
        for row in csv.DictReader(CASE.read_text().splitlines())
    )
    (pair,) = analyse(table, AnalysisOptions(scale=PERCENT, rule="none", anchor="h264")).systems
    assert {source: rate.percent for source, rate in pair.bd_rates.items()} == pytest.approx(
        {"Mill": -46.13, "Orchard": -47.885, "Pier": -36.85, "Quarry": -42.42}, abs=0.005
    )
