"""Lab-to-lab rates. The votes are simulated, except those of VQEG."""

import csv
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from app.stats import (
    AnalysisOptions,
    Rating,
    ScaleEnds,
    StimulusLabels,
    ViewerName,
    analyse,
    lab_to_lab,
    tabulate,
)
from app.stats.lab_to_lab import Outcome
from app.stats.screening import Overrule
from tests.support.ratings import simulated_votes
from tests.support.shared import SHARED_DATA, needs_shared_data
from tests.support.site_panels import (
    comparisons_at,
    scores_at,
    verdict_on_choices,
    verdict_on_differences,
    verdict_on_scores,
)


def counted(verdicts, other_verdicts):
    counts = dict.fromkeys(("ranked_alike", "both_tie", "one_ranks", "opposite"), 0)
    for one, other in zip(verdicts, other_verdicts, strict=True):
        if one is None or other is None:
            continue
        if one == other:
            counts["ranked_alike" if one else "both_tie"] += 1
        else:
            counts["opposite" if one and other else "one_ranks"] += 1
    return counts


def assert_counts(analysis, verdicts_by_site):
    expected = {
        (site, other): counted(verdicts_by_site[site], verdicts_by_site[other])
        for site, other in combinations(verdicts_by_site, 2)
    }
    pairs = analysis.lab_to_lab.listed(100)
    assert {(pair.site, pair.other_site): pair.counts for pair in pairs} == expected
    assert all(any(pair.counts[name] for pair in pairs) for name in pairs[0].counts)


@pytest.mark.parametrize("present", [1.0, 0.55])
def test_the_counts_of_scores_are_those_of_scipys_tests_on_all_pairs_of_stimuli(present):
    rng = np.random.default_rng(1)
    quality = rng.uniform(2, 8, 14)
    reversed_at_first = np.r_[10 - quality[:3], quality[3:]]
    votes = {
        "east": simulated_votes(quality, 16, rng),
        "north": simulated_votes(quality + 1, 4, rng, noise=0.3),
        "west": simulated_votes(reversed_at_first, 9, rng),
    }
    for scores in votes.values():
        scores[rng.random(scores.shape) > present] = np.nan
    verdicts = {
        site: [verdict_on_scores(*pair) for pair in combinations(scores, 2)]
        for site, scores in votes.items()
    }
    assert_counts(scores_at(votes), verdicts)
    assert_counts(scores_at(votes, remove_site_offsets=True), verdicts)


@pytest.mark.parametrize("forced", [False, True])
def test_the_counts_of_comparisons_are_those_of_scipys_tests_on_the_pairs_shown(forced):
    rng = np.random.default_rng(2)
    leads = rng.uniform(-2, 2, 30)
    votes = {}
    for site, size, sign in (("east", 15, 1), ("north", 7, 1), ("west", 12, -1)):
        felt = sign * leads[:, None] + rng.normal(0, 1, (len(leads), size))
        votes[site] = np.sign(felt) if forced else felt.round().clip(-3, 3)
        votes[site][rng.random(felt.shape) < 0.1] = np.nan
    votes["north"][:3] = np.nan
    verdict = verdict_on_choices if forced else verdict_on_differences
    verdicts = {site: [*map(verdict, scores)] for site, scores in votes.items()}
    assert_counts(comparisons_at(votes, forced=forced), verdicts)


@needs_shared_data
def test_the_four_labs_of_vqeg_frtv_get_the_counts_of_scipys_paired_tests():
    with (SHARED_DATA / "votes" / "vqeg_frtv_525_high.csv").open() as file:
        table = tabulate(
            Rating(
                StimulusLabels(row["stimulus"], row["source"], row["condition"]),
                ViewerName(row["viewer"], row["site"]),
                float(row["score"]),
            )
            for row in csv.DictReader(file)
        )
    analysis = analyse(table, AnalysisOptions(scale=ScaleEnds(-100, 100), rule="none"))
    verdicts = {}
    for site in analysis.site_names:
        scores = table.scores[:, [viewer.site == site for viewer in table.viewers]]
        first, second = np.array([*combinations(scores, 2)]).swapaxes(0, 1)
        tests = stats.ttest_rel(first, second, axis=1)
        verdicts[site] = np.sign(tests.statistic) * (tests.pvalue < 0.05)
    assert [len(site_verdicts) for site_verdicts in verdicts.values()] == [4005] * 4
    assert_counts(analysis, verdicts)


def unanimous(leads, viewers=15):
    return np.repeat(np.array(leads, dtype=float)[:, None], viewers, axis=1)


@pytest.mark.parametrize(
    ("alike", "ties", "opposite", "outcome"),
    [
        (198, 0, 2, Outcome.NO_DIFFERENCE_SHOWN),
        (197, 0, 2, Outcome.DIFFERENT),
        (99, 0, 1, Outcome.NO_DIFFERENCE_SHOWN),
        (98, 0, 1, Outcome.TOO_FEW_PAIRS),
        (99, 0, 0, Outcome.TOO_FEW_PAIRS),
        (4, 0, 2, Outcome.DIFFERENT),
        (1, 99, 0, Outcome.TOO_FEW_RANKED),
        (2, 98, 0, Outcome.NO_DIFFERENCE_SHOWN),
    ],
)
def test_the_outcome_needs_over_one_percent_and_enough_pairs(alike, ties, opposite, outcome):
    votes = {
        site: unanimous([1] * alike + [0] * ties + [sign] * opposite)
        for site, sign in (("a", 1), ("b", -1))
    }
    (pair,) = comparisons_at(votes, forced=False).lab_to_lab.listed(1)
    assert (pair.outcome, pair.opposite, pair.indicative) == (outcome, opposite, False)


def test_viewers_who_rated_different_stimuli_do_not_add_up_to_a_full_panel():
    full = simulated_votes([2, 4, 6, 8], 20, np.random.default_rng(3))
    halves = full.copy()
    halves[:2, :10] = halves[2:, 10:] = np.nan
    rates = scores_at({"a": full, "b": full[:, :15], "c": halves}).lab_to_lab
    assert rates.small_sites == ["c"]
    assert [pair.indicative for pair in rates.listed(3)] == [False, True, True]


def test_rejected_viewers_are_left_out_and_one_site_has_no_rates():
    votes = simulated_votes([2, 4, 6, 8], 3, np.random.default_rng(4))
    table = scores_at(dict.fromkeys("abc", votes)).table

    def without(sites):
        rejected = {v: Overrule(True, "Asleep") for v in table.viewers if v.site in sites}
        return analyse(table, AnalysisOptions(rule="none"), overrules=rejected).lab_to_lab

    assert [(pair.site, pair.other_site) for pair in without("b").listed(3)] == [("a", "c")]
    assert without("ab") is without("abc") is None


def test_a_seeded_sample_of_very_many_pairs_estimates_the_rates(monkeypatch):
    rng = np.random.default_rng(5)
    # The first stimuli lie close together, so a sample that favoured them would have more ties.
    quality = np.r_[rng.uniform(4.5, 5.5, 100), rng.uniform(1, 9, 100)]
    votes = {site: simulated_votes([*quality, 5, 5], 8, rng) for site in "ab"}
    votes["b"][-2:] = np.nan
    (whole,) = scores_at(votes).lab_to_lab.listed(1)
    monkeypatch.setattr(lab_to_lab, "MOST_DIFFERENCES", 16 * 6000)
    rates, again, other = (scores_at(votes, seed=seed).lab_to_lab for seed in (1, 1, 2))
    (sample,) = rates.listed(1)
    assert (whole.pairs, rates.sampled_from, sample.pairs) == (19_900, 19_900, 6000)
    assert again.listed(1) == [sample] != other.listed(1)
    for name, count in sample.counts.items():
        assert count / 6000 == pytest.approx(whole.counts[name] / 19_900, abs=0.02)


def test_labs_that_do_not_differ_are_seldom_said_to():
    rng = np.random.default_rng(6)
    different = 0
    for _ in range(200):
        # Stimuli of much the same quality are the hardest case, as chance alone ranks them.
        quality = rng.normal(5, 0.1, 16)
        votes = {site: simulated_votes(quality, 15, rng) for site in "ab"}
        different += scores_at(votes).lab_to_lab.outcomes[Outcome.DIFFERENT]
    assert different / 200 <= 0.05
