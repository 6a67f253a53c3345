"""The bitrates at which a ladder's best resolution or frame rate changes."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.linalg import hadamard

from app.stats.crossovers import CrossoverKind
from tests.support.ladders import analysed_ladders, rung, simulated_panel

CROSSING = {"720p": {1000: 60, 2000: 68, 4000: 72}, "1080p": {1000: 45, 2000: 62, 4000: 84}}
# From 2000 to 4000, 1080p goes from 6 behind to 12 ahead, so it draws level a third of the way.
CROSSES_AT = 2000 * 2 ** (1 / 3)


def labelled(curves):
    return {rung("a", size, rate): q for size, curve in curves.items() for rate, q in curve.items()}


def crossovers_of(curves, rng=None):
    mos = labelled(curves)
    votes = simulated_panel(mos, rng) if rng else None
    return analysed_ladders(mos, votes).rates.ladders[0].crossovers


def steps(crossovers):
    return [(str(change.below), str(change.above), change.kind) for change in crossovers]


def with_spread(curves, spread=5):
    """Give 16 viewers votes that have exactly these MOS, and errors that are uncorrelated."""
    mos = labelled(curves)
    votes = np.array([*mos.values()])[:, None] + spread * hadamard(16)[1 : len(mos) + 1]
    return analysed_ladders(mos, votes).rates.ladders[0].crossovers, votes


def test_curves_cross_where_their_lines_against_log_bitrate_do():
    (change,) = crossovers_of(CROSSING)
    assert steps([change]) == [("720p", "1080p", "crossing")]
    assert (change.bitrate, change.mos) == pytest.approx((CROSSES_AT, 68 + 4 / 3))
    assert (change.low, change.high) == (None, None), "One viewer gives no interval."


def test_frame_rates_cross_as_resolutions_do():
    mos = {
        rung("a", "1080p", rate, frame_rate=frame_rate): q
        for frame_rate, curve in zip((30, 59.94), CROSSING.values(), strict=True)
        for rate, q in curve.items()
    }
    (change,) = analysed_ladders(mos).rates.ladders[0].crossovers
    assert steps([change]) == [("1080p 30 fps", "1080p 59.94 fps", "crossing")]
    assert change.bitrate == pytest.approx(CROSSES_AT)


def test_the_interval_ends_where_scipys_paired_test_turns_significant():
    (change,), votes = with_spread(CROSSING)

    def p_less_alpha(rate):
        at = [np.interp(np.log(rate), np.log([1000, 2000, 4000]), unit) for unit in np.eye(3)]
        return stats.ttest_rel(at @ votes[:3], at @ votes[3:]).pvalue - 0.05

    low, high = (optimize.brentq(p_less_alpha, CROSSES_AT, end) for end in (2000, 4000))
    assert 0.99 * low < change.low <= low
    assert high <= change.high < 1.01 * high


def test_the_interval_covers_the_true_crossing_about_95_times_in_100():
    rng = np.random.default_rng(8)
    changes = [crossovers_of(CROSSING, rng)[-1] for _ in range(500)]
    covered = [(change.low or 0) <= CROSSES_AT <= (change.high or np.inf) for change in changes]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.025)


@pytest.mark.parametrize(
    ("high_resolution", "kind", "low", "high"),
    [
        ({1500: 80, 3000: 90}, "below_range", None, 1500),
        ({1500: 40, 2000: 50, 6000: 90}, "above_range", 2000, None),
        ({3000: 85, 6000: 90}, "no_overlap", 2000, 3000),
        ({3000: 55, 6000: 90}, "no_overlap", 2000, 6000),
        ({2000: 85}, "below_range", None, 2000),
    ],
)
def test_curves_that_do_not_cross_where_both_were_tested_get_a_bracket(
    high_resolution, kind, low, high
):
    (change,), _ = with_spread({"720p": {1000: 60, 2000: 68}, "1080p": high_resolution})
    assert change[2:] == (kind, None, None, low, high)


def test_a_lead_within_the_noise_at_the_end_of_a_curve_is_no_bound():
    curves = {"720p": {1000: 60, 2000: 68}, "1080p": {1000: 40, 2000: 67, 6000: 90}}
    (change,), _ = with_spread(curves)
    assert change.kind == "above_range"
    assert 1000 < change.low < 1900


def test_a_format_that_is_never_best_gives_no_crossover():
    assert crossovers_of({"720p": {1000: 60, 4000: 80}, "1080p": {2000: 50, 8000: 79}}) == []


def test_a_dip_does_not_hand_the_lead_to_a_worse_format():
    assert crossovers_of({"720p": {1000: 80, 4000: 60}, "1080p": {1000: 50, 4000: 70}}) == []


def test_saturated_curves_that_cross_by_a_hair_give_no_bitrate():
    saturated = {"720p": {1000: 80, 2000: 90, 4000: 90}, "1080p": {1000: 60, 2000: 89, 4000: 91}}
    (change,), _ = with_spread(saturated)
    assert change[2:] == (CrossoverKind.UNCLEAR, None, None, None, None)


def test_a_lead_within_the_noise_that_is_handed_back_is_dropped():
    curves = {"720p": {1000: 50, 2000: 60, 4000: 85}, "1080p": {1000: 40, 2000: 61, 4000: 70}}
    assert with_spread(curves)[0] == []
    curves["1080p"][2000] = 69
    assert steps(with_spread(curves)[0]) == [
        ("720p", "1080p", "crossing"),
        ("1080p", "720p", "crossing"),
    ]


def test_formats_that_do_not_differ_are_seldom_given_a_crossing():
    rng, level = np.random.default_rng(9), {1000: 85, 2000: 86, 4000: 86}
    changes = [crossovers_of({"720p": level, "1080p": level}, rng) for _ in range(200)]
    assert np.mean([any(change.bitrate for change in found) for found in changes]) < 0.08


def test_the_changes_are_those_that_a_fine_search_of_the_curves_finds():
    rng, grid = np.random.default_rng(10), np.linspace(np.log(100), np.log(9000), 20001)
    for _ in range(100):
        curves = {
            size: dict(
                zip(
                    np.sort(rng.uniform(100, 8000, count)),
                    np.sort(rng.uniform(0, 100, count)),
                    strict=True,
                )
            )
            for size, count in zip(("360p", "540p", "720p"), rng.integers(1, 5, 3), strict=True)
        }
        levels = np.array(
            [np.interp(grid, np.log([*own]), [*own.values()], -1) for own in curves.values()]
        )
        is_tested = levels.max(axis=0) >= 0
        best = np.array([*curves])[levels.argmax(axis=0)][is_tested]
        places = np.flatnonzero(best[1:] != best[:-1]) + 1
        changes = crossovers_of(curves)
        assert [step[:2] for step in steps(changes)] == [*pairwise(best[[0, *places]])]
        for change, log_rate in zip(changes, grid[is_tested][places], strict=True):
            assert change.bitrate in (None, pytest.approx(np.exp(log_rate), rel=1e-3))
