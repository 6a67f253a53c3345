import numpy as np
import pytest
from scipy import stats

from app.stats import StimulusLabels
from app.stats.t_tests import holm, viewers_to_decide
from tests.support.ratings import analysed, ladder_labels, simulated_votes


def agrees_with(test, peer):
    interval = peer.confidence_interval()
    return (test.p, test.difference - test.ci95, test.difference + test.ci95) == pytest.approx(
        (peer.pvalue, *interval)
    )


def test_the_paired_test_is_over_the_viewers_who_rated_both():
    votes = simulated_votes([6, 5], 18, np.random.default_rng(7))
    votes[0, 0] = votes[1, 1] = np.nan
    (test,) = analysed(votes).comparisons
    assert (test.test, test.n) == ("paired", 16)
    assert agrees_with(test, stats.ttest_rel(*votes[:, 2:]))


def test_different_panels_get_welchs_test():
    votes = simulated_votes([6, 5], 36, np.random.default_rng(8))
    votes[0, 16:] = votes[1, :15] = np.nan
    (test,) = analysed(votes).comparisons
    assert (test.test, test.n) == ("welch", 16)
    assert agrees_with(test, stats.ttest_ind(votes[0, :16], votes[1, 15:], equal_var=False))


def test_holm_as_statsmodels_has_it():
    # multipletests([0.01, 0.04, 0.03, 0.005, 0.6], method="holm")
    adjusted = holm(np.array([0.01, 0.04, np.nan, 0.03, 0.005, 0.6]))
    assert adjusted == pytest.approx([0.04, 0.09, np.nan, 0.09, 0.025, 0.6], nan_ok=True)


def test_without_variance_there_is_still_an_answer():
    votes = np.arange(16) % 5 + 0.1
    (same,) = analysed([votes, votes]).comparisons
    assert (same.difference, same.ci95, same.p, same.verdict) == (0, 0, 1, "no difference shown")
    (shifted,) = analysed([votes + 1, votes]).comparisons
    assert (shifted.test, shifted.verdict) == ("sign", "better")
    assert shifted.p == pytest.approx(stats.binomtest(16, 16).pvalue)
    (apart,) = analysed([[9, 9, 9, None, None, None], [None, None, None, 3, 3, 3]]).comparisons
    assert (apart.test, apart.p) == ("permutation", pytest.approx(2 / 20))
    (lone,) = analysed([[9], [3]]).comparisons
    assert (lone.difference, lone.ci95, lone.p, lone.test) == (6, None, None, None)


def test_conditions_are_compared_on_the_sources_that_both_have():
    stimuli = [StimulusLabels(name, *name) for name in ("Px", "Py", "Qx")]
    analysis = analysed([[3, 4], [5, 7], [10, 10]], stimuli)
    (test,) = analysis.comparisons
    assert (test.first, test.second, test.difference) == ("x", "y", -2.5)
    assert any("same sources" in warning for warning in analysis.warnings)
    assert [test.family for test in analysis.comparisons_within("P")] == ["all pairs within P"]
    assert analysis.comparisons_within("Q") == []


@pytest.mark.parametrize(
    ("effect", "alpha", "needed"),
    [(0.5, 0.05, 34), (0.2, 0.05, 199), (0.8, 0.01, 22), (0.01, 0.05, None), (0, 0.05, None)],
)
def test_viewers_needed_as_statsmodels_has_them(effect, alpha, needed):
    # TTestPower().solve_power(effect, alpha=alpha, power=0.8), rounded up.
    assert viewers_to_decide(2 * effect, 2, alpha) == needed


def test_system_against_system_at_each_source_and_rate_point():
    labels = ladder_labels({"new": [90, 180], "anchor": [100, 200]}, "PQ")
    votes = simulated_votes([6, 7, 3, 7, 4, 4, 4, 7], 20, np.random.default_rng(9), noise=0.5)
    (pair,) = analysed(votes, labels).systems
    assert (pair.system, pair.anchor) == ("new", "anchor")
    assert {point: test.verdict for point, test in pair.points.items()} == {
        ("P", "r1"): "better",
        ("P", "r2"): "no difference shown",
        ("Q", "r1"): "no difference shown",
        ("Q", "r2"): "worse",
    }
    assert agrees_with(
        pair.overall,
        stats.ttest_rel(votes[[0, 1, 4, 5]].mean(axis=0), votes[[2, 3, 6, 7]].mean(axis=0)),
    )
    assert pair.bitrate_percent == pytest.approx(-10)
    assert analysed(votes, labels, anchor="new").systems[0].points["P", "r1"].verdict == "worse"


def test_panel_size_study_against_a_count_made_pair_by_pair():
    rng = np.random.default_rng(10)
    votes = simulated_votes(np.linspace(3, 7, 15), 20, rng)
    study = analysed(votes).panel_sizes
    assert [size.viewers for size in study] == [9, 12, 15, 18, 20]
    whole = votes.sum(axis=1)
    draws = [votes[:, rng.permutation(20)[:9]].sum(axis=1) for _ in range(500)]
    inverted = [
        np.mean(
            [(mos[i] - mos[j]) * (whole[i] - whole[j]) < 0 for i in range(15) for j in range(i)]
        )
        for mos in draws
    ]
    assert study[0].inversions == pytest.approx(np.mean(inverted), abs=0.006)
    assert study[0].spearman == pytest.approx(
        np.mean([stats.spearmanr(mos, whole)[0] for mos in draws]), abs=0.006
    )
    assert [size.inversions for size in study] == sorted(
        (size.inversions for size in study), reverse=True
    )
    assert (
        analysed(votes).panel_sizes[0].inversions
        == study[0].inversions
        != analysed(votes, seed=2).panel_sizes[0].inversions
    )
    assert analysed(votes[:, :9]).panel_sizes == []
