"""Which figure decides between two systems. The votes are simulated or made up."""

import numpy as np
import pytest
from scipy import stats

from app.stats import AnalysisOptions, ScaleEnds, StimulusLabels, ViewerName
from app.stats.paired import PairedAnalysis
from app.stats.ratings import Preference
from tests.support.ratings import analysed, simulated_votes
from tests.support.systems import RATES, compared, rate_labels, rate_test, steady, true_mos


def verdict_on(b_rates, cost, sources=3, **options):
    labels = rate_labels({"a": RATES[: len(b_rates)], "b": b_rates}, sources)
    return steady(labels, true_mos(labels, cost), **options).verdicts[0]


@pytest.mark.parametrize("anchor", ["a", "b"])
@pytest.mark.parametrize(
    ("b_rates", "cost", "winner", "basis"),
    [
        (RATES, 0.7, "b", "mos"),
        (RATES, 1, None, "mos"),
        (RATES * 1.1, 0.7, "b", "mos"),
        (RATES / 1.1, 0.7, "b", "mos"),
        (RATES * 1.11, 0.7, "b", "bd_rate"),
        (RATES * 0.5, 0.6, "b", "bd_rate"),
        (RATES * 1.7, 1.4, "a", "bd_rate"),
        (RATES * 1.7, 1, None, "bd_rate"),
        (RATES * 1.09, 1.05, "a", "bd_rate"),
    ],
)
def test_the_more_efficient_system_wins_whichever_is_the_anchor(
    b_rates, cost, winner, basis, anchor
):
    verdict = verdict_on(b_rates, cost, anchor=anchor)
    assert (verdict.winner, verdict.basis) == (winner, basis)


def test_different_ladders_are_compared_at_the_bitrates_that_both_have():
    rng = np.random.default_rng(1)
    labels = rate_labels({"a": RATES, "b": RATES / 2}, 3, rate_points=False)
    votes = simulated_votes(true_mos(labels, 0.7), 16, rng)
    (pair,) = analysed(votes, labels).systems
    by_source = votes.reshape(3, 2, 4, 16)
    assert by_source[:, 1].mean() < by_source[:, 0].mean()
    expected = stats.ttest_rel(
        by_source[:, 1, 1:].mean(axis=(0, 1)), by_source[:, 0, :-1].mean(axis=(0, 1))
    )
    assert pair.rate_points == ["1000 kbit/s", "2000 kbit/s", "4000 kbit/s"]
    assert (pair.overall.p, pair.verdict.winner) == (pytest.approx(expected.pvalue), "b")


def test_without_a_shared_point_bd_rate_decides():
    labels = rate_labels({"a": RATES, "b": RATES * 0.75}, 3, rate_points=False)
    (pair,) = steady(labels, true_mos(labels, 0.7)).systems
    assert (pair.overall, pair.verdict.winner, pair.verdict.basis) == (None, "b", "bd_rate")


@pytest.mark.parametrize(("factor", "cost"), [(1.7, 1.2), (0.8, 0.4)])
def test_at_unequal_bitrates_nobody_wins_without_a_bd_rate(factor, cost):
    verdict = verdict_on(RATES[:2] * factor, cost)
    assert (verdict.winner, verdict.ahead, verdict.outcome) == (None, "b", "unequal bitrates")
    assert not verdict.generalises


def test_gaps_in_bitrate_that_go_both_ways_do_not_cancel():
    verdict = verdict_on(RATES * [1.5, 1.2, 1 / 1.2, 1 / 1.5], 1.3)
    assert verdict.bitrate_percent == pytest.approx(0)
    assert (verdict.winner, verdict.basis) == ("a", "bd_rate")


def test_bd_rate_decides_where_the_scores_see_only_the_saturated_end():
    labels = rate_labels({"a": RATES, "b": [700, 1400, 2800, 8000]}, 3, rate_points=False)
    for lead in (-0.01, 0.01):
        (verdict,) = steady(labels, [3, 5, 7, 9, 3, 5, 7, 9 + lead] * 3).verdicts
        assert (verdict.winner, verdict.basis) == ("b", "bd_rate")


def test_the_same_scores_at_a_little_less_bitrate_win_by_bd_rate():
    labels = rate_labels({"a": RATES, "b": RATES * 0.92}, 3)
    for lead in (-0.005, 0.005):
        mos = np.tile([3, 5, 7, 9], 6) + np.tile([0] * 4 + [lead] * 4, 3)
        assert steady(labels, mos).verdicts[0].winner == "b"


def test_without_a_slope_extra_bitrate_is_weighed_by_a_rule_of_thumb():
    bought, earned = (verdict_on(RATES[:1] * 1.09, cost, sources=8) for cost in (1, 0.7))
    assert (bought.winner, bought.worth_is_assumed, earned.winner) == (None, True, "b")
    assert bought.bitrate_worth == pytest.approx(2 * np.log2(1.09))


@pytest.mark.parametrize("steps", [2, 4])
def test_a_lead_that_a_little_more_bitrate_would_buy_wins_nothing(steps):
    verdict = verdict_on(RATES[:steps] * 1.08, 1)
    assert (verdict.winner, verdict.ahead, verdict.outcome) == (None, "b", "unequal bitrates")
    assert verdict.bitrate_worth == pytest.approx(1.5 * np.log2(1.08))


def test_a_mean_bd_rate_that_is_positive_both_ways_round_names_nobody():
    labels = rate_labels({"a": RATES, "b": RATES * 1.2}, 2)
    for anchor in "ab":
        (pair,) = steady(labels, true_mos(labels, [0.6, 1 / 0.6]), anchor=anchor).systems
        assert pair.bd_rate.low > 0
        assert (pair.verdict.winner, pair.verdict.outcome) == (None, "sources disagree")


def test_the_bd_rate_of_one_source_does_not_overturn_the_mos_of_all():
    labels = rate_labels({"a": RATES, "b": RATES}, 3)
    # Two sources are saturated, and so have no BD-rate.
    mos = [*true_mos(labels[:8], 1.3), *([7] * 4 + [8] * 4) * 2]
    (pair,) = steady(labels, mos).systems
    assert pair.overall.verdict == "better"
    assert pair.bd_rate.low > 0
    assert (pair.verdict.winner, pair.verdict.outcome) == (None, "sources disagree")


@pytest.mark.parametrize("b_rates", [RATES, RATES / 2])
def test_under_fifteen_viewers_nobody_wins_on_either_basis(b_rates):
    verdict = verdict_on(b_rates, 0.6, viewers=14)
    assert (verdict.winner, verdict.ahead, verdict.outcome) == (None, "b", "too few viewers")
    assert (verdict.viewers_needed, verdict.generalises) == (15, False)


def test_systems_with_nothing_in_common_are_not_comparable():
    labels = rate_labels({"a": [None, None], "b": [None, None]}, 3, rate_points=False)
    labels = [stimulus._replace(condition=stimulus.system) for stimulus in labels]
    (pair,) = steady(labels, [2, 4, 6, 8] * 3).systems
    assert (pair.points, pair.verdict.winner, pair.verdict.outcome) == ({}, None, "not comparable")


def test_a_winner_on_these_sources_need_not_win_on_others():
    uneven, even = (verdict_on(RATES, costs) for costs in ([0.4, 1.1, 1], [0.7, 0.72, 0.68]))
    assert (uneven.winner, uneven.generalises) == ("b", False)
    assert (even.winner, even.generalises) == ("b", True)


@pytest.mark.parametrize("forced", [False, True])
@pytest.mark.parametrize(
    ("bitrates", "winner"), [((None, None), "b"), ((1000, 1090), "b"), ((1000, 1700), None)]
)
def test_a_preference_wins_only_at_about_the_same_bitrate(bitrates, winner, forced):
    (verdict,) = compared(np.ones((3, 16)), forced=forced, bitrates=bitrates).verdicts
    assert (verdict.winner, verdict.ahead) == (winner, "b")


def test_comparisons_across_bitrates_are_no_test_of_the_systems():
    def clip(system, bitrate):
        return StimulusLabels(f"{system}{bitrate}", "s", f"{system}{bitrate}", system, "", bitrate)

    # b wins at the one bitrate that both have, and loses wherever a has more.
    leads = {(1000, 1000): 1, (500, 1000): -1, (500, 2000): -3, (1000, 2000): -2}
    votes = [
        Preference(clip("b", b_rate), ViewerName(f"v{seat}"), lead, clip("a", a_rate))
        for (b_rate, a_rate), lead in leads.items()
        for seat in range(16)
    ]
    options = AnalysisOptions(scale=ScaleEnds(-3, 3), rule="none", anchor="a")
    analysis = PairedAnalysis(votes, (), options, {}, forced=False)
    assert (analysis.system_pairs[0].mean, analysis.verdicts[0].winner) == (1, "b")
    (unshared,) = PairedAnalysis(votes[16:], (), options, {}, forced=False).verdicts
    assert (unshared.winner, unshared.outcome) == (None, "not comparable")


def test_bd_rate_by_class_is_the_mean_of_its_sources():
    labels = rate_labels({"a": RATES, "b": RATES}, 5, classes=["B", "A", "A", "", "A"])
    mos = [*true_mos(labels[:32], [0.5, 0.8, 0.6, 0.9]), *[8] * 8]
    (pair,) = steady(labels, mos).systems
    by_class = pair.bd_rates_by_class
    assert [*by_class] == ["A", "B"]
    assert [rate.percent for rate in by_class.values()] == pytest.approx([-30, -50], abs=0.01)
    assert by_class["A"].remark == "Over 2 of 3 sources."
    assert vars(by_class["B"]) == pytest.approx(vars(pair.bd_rates["s0"]))
    assert pair.bd_rate.percent == pytest.approx(-30, abs=0.01)


def test_points_are_counted_by_their_intervals_beside_the_tests():
    analysis = rate_test(RATES, [0.4, 0.7, 1, 2], rng=np.random.default_rng(2))
    votes = analysis.table.scores.reshape(4, 2, 4, 16)
    (a_low, a_high), (b_low, b_high) = (
        stats.ttest_1samp(votes[:, side], 0, axis=-1).confidence_interval() for side in (0, 1)
    )
    better, worse = (b_low > a_high).sum(), (b_high < a_low).sum()
    (counts,) = analysis.point_counts
    assert min(better, worse) > 0
    assert counts[:6] == ("b", "a", 16, better, 16 - better - worse, worse)
    verdicts = [test.verdict for test in analysis.systems[0].points.values()]
    assert counts[6:] == tuple(map(verdicts.count, ("better", "no difference shown", "worse")))


def test_graded_comparisons_are_counted_by_the_interval_of_their_mean():
    votes = np.array([[2, 1] * 8, [-2, -1] * 8, [1, -1] * 8, [1] * 5 + [0] * 11])
    votes = np.vstack([votes, *[votes[2]] * 2])
    # The fourth has p = 0.02, which Holm's correction over six does not let stand.
    assert compared(votes).point_counts == [("b", "a", 6, 2, 3, 1, 1, 4, 1)]
    assert compared(np.sign(votes), forced=True).point_counts == []
