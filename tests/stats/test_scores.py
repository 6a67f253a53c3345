import numpy as np
import pytest

from app.errors import InputError
from app.stats import (
    AnalysisOptions,
    Rating,
    ScaleEnds,
    StimulusLabels,
    ViewerName,
    analyse,
    tabulate,
)
from app.stats.check_cells import CheckCell
from tests.support.ratings import analysed, simulated_votes, table_of

A, B = ViewerName("a"), ViewerName("b")
UNSCREENED = AnalysisOptions(rule="none")


def test_mos_and_intervals_of_a_worked_example():
    (score,) = analysed([[0, 4, 8]]).stimuli.values()
    assert (score.n, score.mos, score.sd) == (3, 4, 4)
    # t(0.975, 2) = 4.302653, from tables.
    assert score.ci95 == pytest.approx(4.302653 * 4 / 3**0.5)
    assert score.ci95_normal == pytest.approx(1.96 * 4 / 3**0.5)


def test_repeated_votes_are_averaged_first_and_undefined_figures_are_none():
    one, unseen = StimulusLabels("one"), StimulusLabels("unseen")
    table = tabulate([Rating(one, A, 2), Rating(one, A, 5)], stimuli=[unseen])
    stimuli = analyse(table, UNSCREENED).stimuli
    assert [*vars(stimuli[one]).values()] == [1, 3.5, None, None, None]
    assert (stimuli[unseen].n, stimuli[unseen].mos) == (0, None)


def test_a_condition_is_scored_over_each_viewers_mean():
    p, q = StimulusLabels("1", "P", "x"), StimulusLabels("2", "Q", "x")
    table = tabulate([Rating(p, A, 2), Rating(q, A, 4), Rating(p, B, 9)])
    score = analyse(table, UNSCREENED).conditions["x"]
    assert (score.n, score.mos) == (2, 6)


def test_two_sites_may_both_have_a_v01():
    stimuli = [StimulusLabels(name) for name in "xyz"]
    votes = {"north": [2, 5, 8], "south": [3, 7, 8]}
    ratings = [
        Rating(stimulus, ViewerName("v01", site), score)
        for site, scores in votes.items()
        for stimulus, score in zip(stimuli, scores, strict=True)
    ]
    analysis = analyse(tabulate(ratings), UNSCREENED)
    assert [(score.n, score.mos) for score in analysis.stimuli.values()] == [
        (2, 2.5),
        (2, 6),
        (2, 8),
    ]
    north, south = analysis.sites
    assert (north.site, north.viewers, north.offset, south.offset) == ("north", 1, -1, 1)
    assert (north.pearson, north.spearman) == pytest.approx((15 / (18 * 14) ** 0.5, 1))


def test_dmos_is_taken_viewer_by_viewer_and_may_pass_the_top():
    analysis = analysed([[4, 5, None], [5, 2, 3]], reference="c0", scale=ScaleEnds(1, 5))
    assert [(score.n, score.mos) for score in analysis.dmos.values()] == [(2, 5), (2, (6 + 2) / 2)]
    with pytest.raises(InputError, match=r"“hrc00”\. They have c0 and c1"):
        analysed([[4], [5]], reference="hrc00")


@pytest.mark.parametrize(
    ("votes", "is_split"),
    [
        ([2] * 5 + [8] * 5, True),
        ([1, 2, 2, 3, 5, 8, 8, 9, 9, 9], True),
        ([5] * 10, False),
        ([2, 3, 4, 5, 5, 5, 6, 6, 7, 8], False),
        ([1] + [8] * 9, False),
        ([0, 10], False),
    ],
)
def test_a_split_panel_is_flagged(votes, is_split):
    analysis = analysed([votes])
    assert (
        bool(analysis.split)
        == any("two camps" in warning for warning in analysis.warnings)
        == is_split
    )
    assert [*analysis.histograms.values()] == [[votes.count(grade) for grade in range(11)]]


def test_a_fine_scale_gets_ten_bands():
    analysis = analysed([[-100, -80, 0, 100, None]], scale=ScaleEnds(-100, 100))
    assert [*analysis.histograms.values()] == [[1, 1, 0, 0, 0, 1, 0, 0, 0, 1]]


@pytest.mark.parametrize(
    ("viewers", "too_small", "indicative"),
    [(8, True, True), (9, False, True), (14, False, True), (15, False, False)],
)
def test_the_nine_and_fifteen_viewer_rules(viewers, too_small, indicative):
    analysis = analysed(simulated_votes([1, 9], viewers, np.random.default_rng(1)))
    assert any("too small" in warning for warning in analysis.warnings) == too_small
    (test,) = analysis.comparisons
    assert test.p_holm < 1e-5
    assert analysis.indicative == test.indicative == indicative != test.significant


def test_viewers_of_different_sessions_do_not_make_one_panel():
    stimuli = [
        StimulusLabels(source + condition, source, condition)
        for source in "PQ"
        for condition in "xy"
    ]
    halves = np.array(
        [[1, 9, None, None] if seat % 2 else [None, None, 2, 8] for seat in range(16)]
    )
    analysis = analysed(halves.T, stimuli)
    assert analysis.indicative
    assert [(test.n, test.significant) for test in analysis.comparisons] == [(16, False)]
    assert "4 of 4 stimuli have votes from fewer than 9" in analysis.warnings[0]


def test_one_thinly_rated_stimulus_is_indicative_by_itself():
    votes = simulated_votes([1, 5, 9], 15, np.random.default_rng(2))
    votes[0, 0] = np.nan
    analysis = analysed(votes)
    assert not analysis.indicative
    assert [test.verdict for test in analysis.comparisons] == ["better", *["too few viewers"] * 2]
    assert "For 1 of 3 stimuli" in analysis.warnings[0]


def test_check_cells_flag_who_sees_what_is_not_there_and_reject_nobody():
    table = table_of([[1, 2, 1], [9, 9, 8]])
    votes = [(10, 9), (6, 6), (10, 7)]
    cells = [CheckCell(viewer, *pair) for viewer, pair in zip(table.viewers, votes, strict=True)]
    analysis = analyse(table, check_cells=cells)
    assert [(check.mean, check.gap, check.flagged) for check in analysis.checks.values()] == [
        (9.5, 1, False),
        (6, 0, True),
        (8.5, 3, True),
    ]
    assert analysis.rejected == []
    assert any("v02, v03 saw" in warning for warning in analysis.warnings)


@pytest.mark.parametrize(
    "options",
    [
        {"rule": "vibes"},
        {"threshold": 2},
        {"threshold": float("nan")},
        {"seed": -1},
        {"anchor": "x"},
        {"scale": ScaleEnds(1, 5)},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        analysed([[0, 1]], **options)
