import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression

from tests.support.ratings import analysed, ladder_labels

RATES = [1000, 2000, 4000, 8000]


def bd_rate(anchor, test, anchor_rates=RATES, test_rates=RATES):
    labels = ladder_labels({"anchor": anchor_rates, "test": test_rates})
    return analysed(np.array([*anchor, *test])[:, None], labels).systems[0].bd_rates["s"]


def by_scipy(anchor, test, anchor_rates=RATES, test_rates=RATES):
    low, high = max(anchor[0], test[0]), min(anchor[-1], test[-1])
    first, second = (
        PchipInterpolator(mos, np.log(rates)).integrate(low, high)
        for mos, rates in ((anchor, anchor_rates), (test, test_rates))
    )
    return 100 * np.expm1((second - first) / (high - low))


def test_the_value_of_the_bjontegaard_package():
    rate = bd_rate([3.1, 5.2, 7.4, 8.8], [3.6, 5.9, 7.7, 9.0], RATES, [600, 1200, 2400, 4800])
    assert rate.percent == pytest.approx(-49.7214, abs=5e-5)


def test_rising_curves_give_what_scipys_pchip_gives():
    rng = np.random.default_rng(11)
    for _ in range(60):
        sizes = rng.integers(3, 8, 2)
        curves = [
            np.sort([rng.uniform(0, 3), *rng.uniform(3, 7, size - 2), rng.uniform(7, 10)])
            for size in sizes
        ]
        rates = [np.sort(rng.uniform(100, 9000, size)) for size in sizes]
        assert bd_rate(*curves, *rates).percent == pytest.approx(by_scipy(*curves, *rates))


@pytest.mark.parametrize(
    ("anchor", "test", "reason"),
    [
        ([9.6, 9.8, 9.9, 9.9], [9.5, 9.8, 9.8, 9.9], "anchor is saturated"),
        ([3, 5, 7, 9.8], [9.6, 9.8, 9.9, 9.9], "test is saturated"),
        ([3, 5, 7, 9], [4, 8, 5, 9], "test falls by 3.00"),
        ([1, 2, 3, 5], [4.5, 6, 8, 9], "share only 0.50"),
        ([1, 2, 3, 4], [6, 7, 8, 9], "share only 0.00"),
    ],
)
def test_curves_that_bear_no_bd_rate_get_a_reason(anchor, test, reason):
    rate = bd_rate(anchor, test)
    assert rate.percent is None
    assert reason in rate.remark


def test_two_rates_are_too_few():
    assert "fewer than three" in bd_rate([3, 8], [4, 9], RATES[:2], RATES[:2]).remark


def test_one_rate_is_too_few():
    assert "test has fewer than three" in bd_rate([3, 5, 7, 9], [4], RATES, RATES[:1]).remark


def test_a_small_dip_is_merged_and_said():
    anchor, dipping = [3, 5, 7, 9], [4, 6.6, 6.2, 9]
    rate = bd_rate(anchor, dipping)
    merged = np.unique(isotonic_regression(dipping).x)
    assert rate.percent == pytest.approx(
        by_scipy(anchor, merged, RATES, [1000, (2000 * 4000) ** 0.5, 8000])
    )
    assert "test dips by 0.40" in rate.remark


def test_bitrate_spent_at_the_ceiling_does_not_count():
    anchor, level = [3, 5, 7, 9.9], [5, 8, 9.9, 9.9]
    assert bd_rate(anchor, level).percent == pytest.approx(
        by_scipy(anchor, level[:3], RATES, RATES[:3])
    )


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(st.integers(0, 100), min_size=8, max_size=8),
    st.lists(st.integers(-4, 4), min_size=8, max_size=8),
)
def test_no_curve_gives_a_figure_beyond_the_rates_that_were_tested(tenths, wobble):
    mos = np.clip(np.array([*sorted(tenths[:4]), *sorted(tenths[4:])]) + wobble, 0, 100) / 10
    rate = bd_rate(mos[:4], mos[4:])
    assert rate.remark if rate.percent is None else -87.5 <= rate.percent <= 700


def test_many_systems_and_sources_of_unlike_lengths_each_get_their_own_figure():
    rng, labels, curves = np.random.default_rng(12), [], {}
    for source in map(str, range(60)):
        for system in "abcdef"[: 5 + int(source) % 2]:
            count = 4 if system != "c" or int(source) % 7 else 5
            rates = np.sort(rng.uniform(100, 9000, count))
            curves[system, source] = np.linspace(2, 8, count) + rng.uniform(0, 1, count), rates
            labels += ladder_labels({system: rates}, [source])
    pairs = analysed(np.concatenate([mos for mos, _ in curves.values()])[:, None], labels).systems
    assert [pair.system for pair in pairs] == [*"bcdef"]
    for pair in pairs:
        assert [*pair.bd_rates] == [source for system, source in curves if system == pair.system]
        for source, rate in pair.bd_rates.items():
            (anchor, anchor_rates), (test, rates) = curves["a", source], curves[pair.system, source]
            assert rate.percent == pytest.approx(by_scipy(anchor, test, anchor_rates, rates))
