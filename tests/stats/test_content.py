"""The test that takes sources as a sample, against statsmodels. The votes are simulated."""

import numpy as np
import pandas
import pytest
from scipy import stats
from statsmodels.formula.api import mixedlm, ols
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.multitest import multipletests

from tests.support.ratings import analysed, simulated_votes
from tests.support.systems import RATES, compared, rate_labels, rate_test, scored


def differences(rng, sources=6, viewers=16, *, mean=0.5, by_source=0.6, by_viewer=0.6, noise=0.7):
    effects = rng.normal(0, by_source, (sources, 1)) + rng.normal(0, by_viewer, viewers)
    return mean + effects + rng.normal(0, noise, (sources, viewers))


def long_form(table):
    source, viewer = np.indices(table.shape).reshape(2, -1)
    return pandas.DataFrame({"d": table.ravel(), "source": source, "viewer": viewer, "all": 0})


def mean_squares(table):
    """Return the mean square and the degrees of freedom of sources, viewers and the residual."""
    anova = anova_lm(ols("d ~ C(source) + C(viewer)", long_form(table)).fit())
    return anova["mean_sq"].to_numpy(), anova["df"].to_numpy()


@pytest.mark.parametrize(
    ("flattened", "signs"),
    [((), (1, 1, -1)), ((1,), (0, 1, 0)), ((0,), (1, 0, 0)), ((0, 1), (0, 0, 1))],
    ids=["both", "no source component", "no viewer component", "neither"],
)
def test_the_interval_and_p_follow_from_the_mean_squares(flattened, signs):
    table = differences(np.random.default_rng(1), by_viewer=1.5)
    for axis in flattened:
        table = table - 0.9 * (table.mean(axis=axis, keepdims=True) - table.mean())
    squares, dfs = mean_squares(table)
    terms = squares * signs
    df, error = terms.sum() ** 2 / (terms**2 / dfs).sum(), np.sqrt(terms.sum() / table.size)
    content = scored(table).verdicts[0].content
    assert (content.sources, content.difference) == (6, pytest.approx(table.mean()))
    assert content.ci95 == pytest.approx(stats.t.ppf(0.975, df) * error)
    assert content.p == pytest.approx(2 * stats.t.sf(abs(table.mean()) / error, df))


def test_the_standard_error_is_that_of_a_mixed_model_with_crossed_effects():
    table = differences(np.random.default_rng(2))
    crossed = {"source": "0 + C(source)", "viewer": "0 + C(viewer)"}
    fit = mixedlm("d ~ 1", long_form(table), groups="all", vc_formula=crossed).fit()
    content = scored(table).verdicts[0].content
    squares, dfs = mean_squares(table)
    df = (squares @ (1, 1, -1)) ** 2 / (squares**2 / dfs).sum()
    assert content.ci95 / stats.t.ppf(0.975, df) == pytest.approx(fit.bse["Intercept"], rel=1e-3)


def test_comparisons_get_the_same_test_as_scores():
    table = differences(np.random.default_rng(3)).round().clip(-3, 3)
    assert vars(compared(table).verdicts[0].content) == pytest.approx(
        vars(scored(table).verdicts[0].content)
    )


def test_for_bd_rate_it_is_the_t_test_of_the_sources_unless_viewers_differ_in_taste():
    costs = [0.5, 0.9, 0.7, 1.1, 0.6]
    (pair,) = rate_test(0.7 * RATES, costs, rng=np.random.default_rng(4), sources=5).systems
    expected = stats.ttest_1samp([rate.percent for rate in pair.bd_rates.values()], 0)
    content = pair.verdict.content
    assert (pair.verdict.basis, content.difference) == (
        "bd_rate",
        pytest.approx(pair.bd_rate.percent),
    )
    reach = expected.confidence_interval().high - content.difference
    assert content.ci95 == pytest.approx(reach, rel=0.02)


def test_a_taste_that_viewers_carry_from_source_to_source_widens_the_bd_rate_interval():
    rng, labels = np.random.default_rng(5), rate_labels({"a": RATES, "b": 0.7 * RATES}, 12)
    votes = simulated_votes([3, 4.5, 6, 7.5] * 24, 16, rng, noise=0.3)
    votes[[stimulus.system == "b" for stimulus in labels]] += np.resize([1, -1], 16)
    (pair,) = analysed(votes.clip(0, 10), labels).systems
    by_viewers = (pair.bd_rate.high - pair.bd_rate.low) / 2
    assert pair.verdict.content.ci95 == pytest.approx(by_viewers, rel=0.15)


@pytest.mark.parametrize(("sources", "p"), [(3, 0.25), (6, 2 / 64)])
def test_without_variance_it_is_the_sign_test_of_the_sources(sources, p):
    (verdict,) = scored(np.ones((sources, 16))).verdicts
    assert (verdict.winner, verdict.content.p, verdict.generalises) == ("b", p, p < 0.05)
    assert scored(np.zeros((sources, 16))).verdicts[0].content.p == 1


def test_there_is_no_test_under_three_sources_or_with_one_viewer():
    table = differences(np.random.default_rng(6), mean=3)
    for part in (table[:2], table[:, :1]):
        (verdict,) = scored(part).verdicts
        assert (verdict.content, verdict.generalises) == (None, False)


def test_p_is_corrected_over_the_pairs_of_systems():
    rng = np.random.default_rng(7)
    labels = rate_labels({"a": [None], "b": [None], "c": [None]}, 5)
    votes = simulated_votes(np.tile([4, 4.6, 5.5], 5) + rng.normal(0, 0.4, 15), 16, rng)
    tests = [verdict.content for verdict in analysed(votes, labels).verdicts]
    expected = multipletests([test.p for test in tests], method="holm")[1]
    assert [test.p_holm for test in tests] == pytest.approx(expected)


def with_exact_spread(rng, sources, viewers, *, mean, by_source, by_viewer, noise):
    """Return a table whose estimated components are exactly these."""
    residual = rng.normal(size=(sources, viewers))
    residual -= residual.mean(axis=0)
    residual -= residual.mean(axis=1, keepdims=True)
    residual *= noise / np.sqrt((residual**2).sum() / ((sources - 1) * (viewers - 1)))
    rows, columns = (stats.zscore(rng.normal(size=size), ddof=1) for size in (sources, viewers))
    rows *= np.sqrt(by_source**2 + noise**2 / viewers)
    columns *= np.sqrt(by_viewer**2 + noise**2 / sources)
    return mean + rows[:, None] + columns + residual


@pytest.mark.parametrize(
    ("by_source", "by_viewer", "more"), [(0.8, 0.2, "sources"), (0.05, 1.2, "viewers")]
)
def test_the_sources_or_viewers_that_it_asks_for_settle_it_four_times_in_five(
    by_source, by_viewer, more
):
    rng = np.random.default_rng(8)
    truth = {"mean": 0.5, "by_source": by_source, "by_viewer": by_viewer, "noise": 0.5}
    content = scored(with_exact_spread(rng, 5, 16, **truth)).verdicts[0].content
    needed = {"sources": content.sources_needed, "viewers": content.viewers_needed}
    size = {"sources": 5, "viewers": 16, more: needed.pop(more)}
    assert [*needed.values()] == [None]
    settled = [
        scored(differences(rng, **size, **truth)).verdicts[0].generalises for _ in range(200)
    ]
    assert np.mean(settled) == pytest.approx(0.8, abs=0.08)
