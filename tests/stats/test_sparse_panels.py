"""Screening, the viewer model and the panel-size study, where each viewer rated a few stimuli."""

import numpy as np
import pytest
from scipy import stats

from app.documents.results.results import RawVote, Results
from app.documents.results.scores.notes import figure_notes
from app.errors import InputError
from app.lab.results.analysis_options import AnalysisChoices, analyse_votes, options_for
from app.lab.results.anonymous.results import anonymised_file
from app.protocol.built_in import method_named
from app.stats import StimulusLabels, ViewerName, analyse
from app.stats.ratings import Preference
from tests.support.ratings import analysed, table_of
from tests.support.subsets import case_table, crowd, needs_the_case

ACR = method_named("acr")


def five_grade_crowd(rng, stimuli=120, viewers=200, votes_of_one=12, random_voters=20):
    """Return true scores, and simulated votes in which the first viewers vote at random."""
    quality = rng.uniform(1.3, 4.7, stimuli)
    noise = rng.normal(0, 0.55 * np.exp(rng.normal(0, 0.2, viewers)), (stimuli, viewers))
    votes = (quality[:, None] + rng.normal(0, 0.35, viewers) + noise).round().clip(1, 5)
    votes[:, :random_voters] = rng.integers(1, 6, (stimuli, random_voters))
    return quality, np.where(crowd(viewers, votes_of_one, rng, stimuli), votes, np.nan)


def as_acr(table, rule=None):
    return analyse(table, options_for(ACR, AnalysisChoices(rule), table.stimuli, 1))


def rejections(analysis):
    return np.array([viewer in analysis.rejected for viewer in analysis.table.viewers])


@needs_the_case
def test_the_default_finds_the_random_voters_of_the_shared_case():
    analysis = as_acr(case_table())
    is_random = np.array([viewer.name.startswith("spam") for viewer in analysis.table.viewers])
    assert rejections(analysis)[is_random].sum() >= 18
    assert rejections(analysis)[~is_random].sum() <= 2
    weight = analysis.model.weight
    assert weight[is_random].mean() < 0.25 * weight[~is_random].mean()
    assert not any("collapsed" in warning for warning in analysis.warnings)


@pytest.mark.parametrize(
    ("design", "found"),
    [
        ({}, 0.85),
        ({"random_voters": 60}, 0.85),
        ({"stimuli": 600}, 0.7),
        ({"votes_of_one": 6, "viewers": 400}, 0.7),
        ({"viewers": 18, "votes_of_one": 60, "random_voters": 2}, 0.95),
    ],
    ids=["a crowd", "many at random", "four votes a stimulus", "six votes a viewer", "a lab"],
)
def test_most_random_voters_are_found_and_few_honest_ones_are_lost(design, found):
    rng, count = np.random.default_rng(16), design.get("random_voters", 20)
    tables = [table_of(five_grade_crowd(rng, **design)[1]) for _ in range(10)]
    rejected = np.array([rejections(as_acr(table)) for table in tables])
    assert rejected[:, :count].mean() >= found
    assert rejected[:, count:].mean() <= 0.025


def test_an_honest_crowd_loses_hardly_anyone_and_one_score_throughout_is_caught():
    _, votes = five_grade_crowd(np.random.default_rng(17), random_voters=0)
    votes[:, 0] = votes[:, 0] * 0 + 3
    analysis = as_acr(table_of(votes))
    assert rejections(analysis)[0]
    assert rejections(analysis)[1:].sum() <= 2
    first, second = analysis.screened("likelihood").verdicts[:2]
    assert first.evidence.endswith("times as likely if random")
    assert second.evidence.endswith("times as likely if not random")


def test_a_viewer_who_uses_little_of_the_scale_but_follows_the_panel_stays():
    quality, votes = five_grade_crowd(np.random.default_rng(18), votes_of_one=40, random_voters=0)
    votes[:, 0] = votes[:, 0] * 0 + 3 + 0.25 * (quality - 3)
    verdict = as_acr(table_of(votes)).screened("likelihood").verdicts[0]
    assert not verdict.rejected
    assert "beyond chance" in verdict.evidence


def test_the_default_gives_way_only_on_a_sparse_panel_and_says_so():
    rng = np.random.default_rng(19)
    sparse, full = (table_of(five_grade_crowd(rng, votes_of_one=count)[1]) for count in (12, 120))
    default, named, complete = as_acr(sparse), as_acr(sparse, "kurtosis"), as_acr(full)
    assert default.options.screening == "likelihood"
    assert any("applied in its place" in warning for warning in default.warnings)
    assert named.options.screening == complete.options.screening == "kurtosis"
    assert any("Compare with the likelihood rule" in warning for warning in named.warnings)
    assert "likelihood" in next(iter(named.viewers.values())).rules
    assert "likelihood" not in next(iter(complete.viewers.values())).rules
    assert not any("likelihood" in warning for warning in complete.warnings)


def test_anonymised_results_still_say_that_the_default_gave_way():
    table = table_of(five_grade_crowd(np.random.default_rng(19))[1])
    votes = [
        RawVote(table.stimuli[row], table.viewers[column], table.scores[row, column])
        for row, column in np.argwhere(~np.isnan(table.scores))
    ]
    coded, _ = anonymised_file(Results("Crowd", ACR, as_acr(table), votes), {})
    assert coded.analysis.options.screening == "likelihood"
    assert any("applied in its place" in warning for warning in coded.warnings)


def test_the_pearson_rules_stay_as_their_standards_have_them_on_a_sparse_panel():
    _, votes = five_grade_crowd(np.random.default_rng(20), 40, 40, 10, random_voters=6)

    def correlations(columns):
        mos = np.nanmean(votes[:, columns], axis=1)
        rated = {column: ~np.isnan(votes[:, column]) for column in columns}
        return {
            column: stats.pearsonr(votes[rows, column], mos[rows]).statistic
            for column, rows in rated.items()
        }

    analysis, r, removed = analysed(votes), correlations([*range(40)]), {}
    assert [verdict.r for verdict in analysis.screened("pearson").verdicts] == pytest.approx(
        [*r.values()]
    )
    while min(r.values()) < 0.75:
        worst = min(r, key=r.get)
        removed[worst] = r.pop(worst)
        r = correlations([*r])
    verdicts = analysis.screened("pearson-iterative").verdicts
    assert dict(enumerate(verdict.r for verdict in verdicts)) == pytest.approx(r | removed)
    assert [verdicts[column].evidence.split()[-1] for column in removed] == [
        str(number) for number in range(1, len(removed) + 1)
    ]
    assert sum(verdict.rejected for verdict in verdicts) == len(removed) > 5


def test_the_likelihood_rule_is_refused_for_comparisons():
    one, other = StimulusLabels("a", "s", "a"), StimulusLabels("b", "s", "b")
    method, votes = method_named("ccr"), [Preference(one, ViewerName("v"), 1, other)]
    with pytest.raises(InputError, match="these votes are comparisons"):
        analyse_votes(method, votes, [], options_for(method, AnalysisChoices("likelihood"), [], 1))


@pytest.mark.parametrize("stimuli", [120, 600])
def test_the_viewer_model_weighs_a_crowd_without_collapsing(stimuli):
    quality, votes = five_grade_crowd(np.random.default_rng(21), stimuli)
    analysis = analysed(votes)
    model, rated = analysis.model, ~np.isnan(votes).all(axis=1)
    assert (model.collapsed, model.moderated) == (False, True)
    assert model.weight.max() < 4 / 200
    assert model.weight[:20].mean() < 0.5 * model.weight[20:].mean()
    plain = np.nanmean(votes[rated], axis=1)
    assert np.std((model.quality - quality)[rated]) < 0.95 * np.std(plain - quality[rated])
    assert "it is adapted" in dict(figure_notes(analysis))["Viewer model"]


def test_the_moderated_model_is_weighted_least_squares_with_its_weights():
    _, votes = five_grade_crowd(np.random.default_rng(22), 40, 60, 8, random_voters=0)
    model, (rows, columns) = analysed(votes).model, np.nonzero(~np.isnan(votes))
    root = np.sqrt(model.weight[columns])
    terms = np.hstack([np.eye(40)[rows], np.eye(60)[columns]])
    fitted = np.linalg.lstsq(terms * root[:, None], votes[rows, columns] * root)[0]
    assert model.quality == pytest.approx(fitted[:40] + fitted[40:].mean(), abs=1e-3)
    # The noise of 0.55, with that of rounding to whole grades, is about 0.6.
    assert np.median(model.inconsistency) == pytest.approx(0.6, abs=0.06)


def test_a_few_viewers_who_left_early_do_not_collapse_a_large_panel():
    _, votes = five_grade_crowd(np.random.default_rng(23), 30, 24, 30, random_voters=0)
    votes[2:, :4] = np.nan
    model = analysed(votes).model
    assert (model.collapsed, model.moderated) == (False, True)
    assert model.weight.max() < 3 / 24


def test_the_panel_size_study_is_left_out_with_its_reason():
    analysis = analysed(five_grade_crowd(np.random.default_rng(24))[1])
    assert analysis.panel_sizes == []
    assert "left out" in dict(figure_notes(analysis))["Panel size"]


def test_the_panel_size_study_passes_over_a_stimulus_that_a_draw_lacks():
    _, votes = five_grade_crowd(np.random.default_rng(25), 20, 12, 20, random_voters=0)
    votes[0, 1:] = np.nan
    nine = analysed(votes).panel_sizes[0]
    seats = np.random.default_rng(1).permuted(np.tile(np.arange(12), (200, 1)), axis=1)
    whole, rho, inverted = np.nanmean(votes, axis=1).round(9), [], []
    for seated in seats < 9:
        rows = slice(0 if seated[0] else 1, None)
        mos = np.nanmean(votes[rows, seated], axis=1).round(9)
        rho.append(stats.spearmanr(mos, whole[rows]).statistic)
        gaps = np.subtract.outer(mos, mos) * np.subtract.outer(whole[rows], whole[rows])
        inverted.append((gaps < 0).sum() / (20 * 19))
    assert (nine.spearman, nine.inversions) == pytest.approx((np.mean(rho), np.mean(inverted)))
