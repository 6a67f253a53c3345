from itertools import combinations, compress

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
    tabulate,
)
from tests.support.ratings import simulated_votes
from tests.support.site_panels import (
    comparisons_at,
    scores_at,
    verdict_on_choices,
    verdict_on_differences,
    verdict_on_scores,
)

STIMULI = [StimulusLabels(f"{s}_{c}", s, str(c)) for s in "AB" for c in range(6)]
OFFSETS = {"east": 0.8, "north": -0.5, "west": 0.0}


def simulated(rng, present=1.0):
    quality = rng.uniform(3.5, 6.5, len(STIMULI))
    return [
        Rating(stimulus, ViewerName(f"v{viewer}", site), mos + offset + rng.normal(0, 0.6))
        for size, (site, offset) in enumerate(OFFSETS.items(), 5)
        for viewer in range(size)
        for stimulus, mos in zip(STIMULI, quality, strict=True)
        if rng.random() < present
    ]


def analysed(ratings, **options):
    return analyse(tabulate(ratings, stimuli=STIMULI), AnalysisOptions(rule="none", **options))


def test_agreement_is_that_of_scipys_tests():
    ratings = simulated(np.random.default_rng(1))
    # One site has two stimuli the wrong way round.
    ratings = [
        rating._replace(score=10 - rating.score)
        if rating.viewer.site == "west" and rating.stimulus in STIMULI[:2]
        else rating
        for rating in ratings
    ]

    def votes(sites, stimulus):
        return [r.score for r in ratings if r.viewer.site in sites and r.stimulus == stimulus]

    pairs = [(a, b) for a, b in combinations(STIMULI, 2) if a.source == b.source]

    def verdicts(sites):
        tests = [stats.ttest_rel(votes(sites, a), votes(sites, b)) for a, b in pairs]
        return np.array([np.sign(test.statistic) * (test.pvalue < 0.05) for test in tests])

    sites = analysed(ratings).sites
    for site in sites:
        sides = {site.site}, OFFSETS.keys() - {site.site}
        here, others = map(verdicts, sides)
        mos = [[np.mean(votes(side, stimulus)) for stimulus in STIMULI] for side in sides]
        assert (site.pairs_compared, site.verdicts_opposite) == (30, sum(here * others < 0))
        assert {frozenset(pair.split(" against ")) for pair in site.opposite_pairs} == {
            frozenset((a.name, b.name)) for a, b in compress(pairs, here * others < 0)
        }
        assert site.verdicts_agree == pytest.approx(np.mean(here == others))
        assert site.offset == pytest.approx(np.mean(np.subtract(*mos)))
        assert site.pearson == pytest.approx(stats.pearsonr(*mos).statistic)
        assert site.spearman == pytest.approx(stats.spearmanr(*mos).statistic)
    assert sites[-1].verdicts_opposite > 0


@pytest.mark.parametrize("present", [1.0, 0.5])
def test_removed_offsets_are_the_site_terms_of_a_regression(present):
    ratings = simulated(np.random.default_rng(2), present)
    design = np.array(
        [
            [
                *(r.stimulus == stimulus for stimulus in STIMULI),
                *(r.viewer.site == s for s in OFFSETS),
            ]
            for r in ratings
        ],
        dtype=float,
    )
    terms = np.linalg.lstsq(design, [rating.score for rating in ratings])[0]
    centre = np.average(terms[-3:], weights=design[:, -3:].sum(axis=0))
    kept, removed = analysed(ratings), analysed(ratings, remove_site_offsets=True)
    assert [site.offset_removed for site in removed.sites] == pytest.approx(terms[-3:] - centre)
    assert [score.mos for score in removed.stimuli.values()] == pytest.approx(terms[:-3] + centre)
    assert removed.histograms == kept.histograms
    assert [site.offset for site in removed.sites] == [site.offset for site in kept.sites]


def test_sites_that_share_no_stimulus_have_no_offset_to_remove():
    ratings = [
        Rating(STIMULI[seat], ViewerName("v1", site), score)
        for seat, (site, score) in enumerate((("a", 2), ("a", 4), ("b", 9)))
    ]
    analysis = analysed(ratings, remove_site_offsets=True)
    assert [score.mos for score in analysis.stimuli.values()][:3] == [2, 4, 9]
    assert [(site.offset, site.verdicts_agree) for site in analysis.sites] == [(None, None)] * 2


def assert_agreement(analysis, votes_by_site, verdicts_of):
    for site in analysis.sites:
        others = np.hstack([votes for name, votes in votes_by_site.items() if name != site.site])
        both = zip(verdicts_of(votes_by_site[site.site]), verdicts_of(others), strict=True)
        gaps = [abs(here - there) for here, there in both if None not in (here, there)]
        assert (site.pairs_compared, site.verdicts_opposite) == (len(gaps), gaps.count(2))
        assert site.verdicts_agree == (gaps.count(0) / len(gaps) if gaps else None)


def verdicts_on_all_pairs(votes):
    return [verdict_on_scores(*pair) for pair in combinations(votes, 2)]


def test_sites_with_missing_votes_agree_as_scipys_tests_of_the_others_own_votes_do():
    rng = np.random.default_rng(3)
    quality = rng.uniform(2, 8, 10)
    votes = {
        f"site{size}": simulated_votes(quality if size < 8 else 10 - quality, size, rng)
        for size in (1, 2, 4, 7, 8)
    }
    for scores in votes.values():
        scores[rng.random(scores.shape) < 0.45] = np.nan
    assert_agreement(scores_at(votes, per_source=10), votes, verdicts_on_all_pairs)


@pytest.mark.parametrize("others", [5, 6])
def test_unanimous_other_sites_get_the_sign_test_whatever_the_rounding(others):
    """Five viewers who agree exactly show nothing, where a t-test of rounding errors would."""
    rng = np.random.default_rng(4)
    quality = rng.uniform(10, 90, (12, 1))
    votes = {
        "loose": quality + rng.normal(0, 2, (12, 9)),
        "same": np.repeat(quality, 2, axis=1),
        "shifted": quality + rng.uniform(-1, 1, others - 2),
    }
    analysis = scores_at(votes, per_source=12, scale=ScaleEnds(0, 100))
    assert_agreement(analysis, votes, verdicts_on_all_pairs)


@pytest.mark.parametrize("forced", [False, True])
def test_the_agreement_of_comparisons_is_that_of_scipys_tests(forced):
    rng = np.random.default_rng(5)
    leads = rng.uniform(-2, 2, (25, 1))
    votes = {}
    for site, size, sign in (("a", 12, 1), ("b", 14, 1), ("c", 7, -1)):
        felt = sign * leads + rng.normal(0, 1, (25, size))
        votes[site] = np.sign(felt) if forced else felt.round().clip(-3, 3)
    votes["a"][:2] = np.nan
    verdict = verdict_on_choices if forced else verdict_on_differences
    analysis = comparisons_at(votes, forced=forced)
    assert_agreement(analysis, votes, lambda scores: map(verdict, scores))
    assert analysis.sites[-1].verdicts_opposite > 0
