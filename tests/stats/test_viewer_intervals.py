"""Intervals of Bradley-Terry scores with a viewer as the unit, on simulated and public choices."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from app.stats import StimulusLabels, ViewerName
from app.stats.ratings import Preference
from app.stats.scaling import bradley_terry, ci95_by_viewer
from tests.support.comparisons import (
    GRADINGS,
    all_pairs,
    analysed,
    chances_in_population,
    clip,
    preferences,
    simulated_leads,
)
from tests.support.shared import needs_shared_data, public_votes


def logit_fit(design, chosen, **options):
    """Fit by statsmodels, and return values that average zero with their standard errors."""
    size = design.shape[1]
    fit = sm.GLM(chosen, design[:, 1:], sm.families.Binomial()).fit(**options)
    centring = (np.eye(size) - 1 / size)[:, 1:]
    return centring @ fit.params, np.sqrt(np.diag(centring @ fit.cov_params() @ centring.T))


def assert_as_statsmodels(analysis, votes):
    stimuli = [*dict.fromkeys(side for vote in votes for side in (vote.stimulus, vote.against))]
    design = np.array([[(v.stimulus == s) - (v.against == s) for s in stimuli] for v in votes])
    chosen = np.array([vote.score > 0 for vote in votes], dtype=float)
    viewers = np.unique([str(vote.viewer) for vote in votes], return_inverse=True)[1]
    clusters = {"groups": viewers, "use_correction": False}
    values, clustered = logit_fit(design, chosen, cov_type="cluster", cov_kwds=clusters)
    wald = 1.96 * logit_fit(design, chosen)[1]
    n = np.array([len(set(viewers[column != 0])) for column in design.T])
    by_viewer = stats.t.ppf(0.975, n - 1) * clustered * np.sqrt(n / (n - 1))
    found = [analysis.scale_values[stimulus] for stimulus in stimuli]
    assert [scaled.value for scaled in found] == pytest.approx(values, abs=1e-6)
    assert [scaled.ci95 for scaled in found] == pytest.approx(wald, 1e-4)
    expected = np.maximum(by_viewer, wald)
    assert [scaled.ci95_by_viewer for scaled in found] == pytest.approx(expected, 1e-4)
    assert (by_viewer > wald).any()


@pytest.mark.parametrize("share_seen", [1, 0.4])
def test_the_errors_are_those_that_statsmodels_clusters_by_viewer(share_seen):
    rng, pairs, votes = np.random.default_rng(3), all_pairs(4), {}
    for source in ("Park", "Quay"):
        choices = GRADINGS["pc"](simulated_leads([0, 0.3, 0.6, 1], pairs, 12, rng, 1.2, repeats=3))
        is_seen = rng.random(choices.shape[1:]) < share_seen
        votes[source] = preferences(source, pairs, np.where(is_seen, choices, np.nan))
    analysis = analysed([*votes["Park"], *votes["Quay"]], "pc")
    for own in votes.values():
        assert_as_statsmodels(analysis, own)


@needs_shared_data
def test_public_choices_among_tone_mappings_give_the_intervals_of_statsmodels():
    votes = [
        Preference(
            StimulusLabels(row["winner"], "corridor", row["winner"]),
            ViewerName(row["viewer"]),
            1,
            StimulusLabels(row["loser"], "corridor", row["loser"]),
        )
        for row in public_votes("tmo_pairs")
        if row["source"] == "corridor"
    ]
    # A regression needs both outcomes, so every other choice is told from the loser's side.
    votes[::2] = [Preference(v.against, v.viewer, -1, v.stimulus) for v in votes[::2]]
    assert_as_statsmodels(analysed(votes, "pc"), votes)


def value_from(scores, method="pc"):
    return analysed(preferences("Park", [(0, 1)], scores), method).scale_values[clip("Park", 0)]


def test_viewers_who_repeat_themselves_narrow_only_the_interval_by_choice():
    once, four_times = (value_from([[[1] * 12 + [-1] * 4]] * repeats) for repeats in (1, 4))
    by_hand = stats.t.ppf(0.975, 15) * np.sqrt((1 / 12 + 1 / 4) * 16 / 15) / 2
    assert [once.ci95_by_viewer, four_times.ci95_by_viewer] == pytest.approx([by_hand] * 2)
    assert four_times.ci95 == pytest.approx(once.ci95 / 2)


def test_a_unanimous_panel_does_not_get_an_interval_without_width():
    by_hand = 1.96 * np.sqrt(1 / 16.5 + 1 / 0.5) / 2
    assert value_from([[[1] * 16]]).ci95_by_viewer == pytest.approx(by_hand)


def test_one_viewer_gives_no_interval_by_viewer_however_often_they_choose():
    scaled = value_from([[[1]], [[1]], [[-1]]])
    assert (scaled.ci95_by_viewer, scaled.ci95) == (None, pytest.approx(0.98 * np.sqrt(1.5)))


def test_grades_have_one_interval_under_both_names():
    scaled, grades = value_from([[[3, 1, 1, -1]]], "four grades"), [3, 1, 1, -1]
    by_hand = stats.t.ppf(0.975, 3) * stats.sem(grades) / 2
    assert [scaled.ci95, scaled.ci95_by_viewer] == pytest.approx([by_hand] * 2)


# The chances of the population can fit without any error, which statsmodels warns of.
@pytest.mark.filterwarnings("ignore:Perfect separation", "ignore::RuntimeWarning:statsmodels")
@pytest.mark.parametrize(
    ("pairs", "viewers", "repeats", "taste", "share_seen", "most_by_choice"),
    [
        pytest.param(all_pairs(5), 15, 1, 0, 1, 0.97, id="viewers alike"),
        pytest.param(all_pairs(5), 15, 1, 1, 1, 0.93, id="own tastes"),
        pytest.param(all_pairs(5), 15, 4, 1, 1, 0.8, id="four repetitions"),
        pytest.param(all_pairs(5), 9, 4, 1, 1, 0.8, id="nine viewers"),
        pytest.param([(0, 1)], 15, 4, 1, 1, 0.93, id="one pair"),
        pytest.param([(0, 1), (0, 2), (0, 3), (0, 4)], 24, 2, 1, 1, 0.95, id="an anchor"),
        pytest.param(all_pairs(7), 18, 2, 1, 0.5, 0.9, id="half the pairs each"),
    ],
)
def test_the_interval_by_viewer_covers_the_value_of_the_population(
    pairs, viewers, repeats, taste, share_seen, most_by_choice
):
    rng, sides = np.random.default_rng(0), np.array(pairs)
    quality = np.linspace(-1, 1, sides.max() + 1)
    design = np.eye(len(quality))[sides[:, 0]] - np.eye(len(quality))[sides[:, 1]]
    chances = chances_in_population(quality, pairs, taste)
    truth = logit_fit(design, chances)[0]
    covered = []
    for _ in range(400):
        leads = simulated_leads(quality, pairs, viewers, rng, taste, repeats)
        choices = np.sum([leads > 0, leads < 0], axis=1) * (
            rng.random(leads.shape[1:]) < share_seen
        )
        wins = np.zeros((len(quality),) * 2)
        wins[sides.T, sides.T[::-1]] = choices.sum(axis=2)
        fit = bradley_terry(wins)
        covered.append(
            np.abs(fit.values - truth) <= [ci95_by_viewer(fit, sides, choices), fit.ci95]
        )
    by_viewer, by_choice = np.mean(covered, axis=(0, 2))
    assert 0.935 < by_viewer < 0.985
    assert by_choice < most_by_choice
