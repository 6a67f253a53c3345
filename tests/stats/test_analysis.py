import csv
import json

import pytest

from app.errors import InputError
from app.stats.analysis import Screening, analyse
from app.stats.ratings import Rating, StimulusName, tabulate
from tests.support.shared import SHARED_DATA, needs_shared_data

UNSCREENED = Screening("none")


def analysed(votes, screening=UNSCREENED):
    """`votes` has each viewer's scores for conditions c0, c1, ... of one source."""
    ratings = [
        Rating(StimulusName("s", f"c{at}"), viewer, score)
        for viewer, scores in votes.items()
        for at, score in enumerate(scores)
        if score is not None
    ]
    return of_ratings(ratings, screening)


def of_ratings(ratings, screening=UNSCREENED, **table):
    return analyse(
        tabulate(ratings, **table), screening, minimum_viewers=9, viewers_for_statistics=15
    )


def test_mos_and_intervals_of_a_worked_example():
    score = analysed({"a": [0], "b": [4], "c": [8]}).stimuli["s", "c0"]
    assert (score.n, score.mos, score.sd) == (3, 4, 4)
    # t(0.975, 2) = 4.302653, from tables.
    assert score.ci95 == pytest.approx(4.302653 * 4 / 3**0.5)
    assert score.ci95_normal == pytest.approx(1.96 * 4 / 3**0.5)


def test_repeated_votes_are_averaged_first_and_undefined_figures_are_none():
    one, unseen = StimulusName("s", "one"), StimulusName("s", "unseen")
    analysis = of_ratings([Rating(one, "a", 2), Rating(one, "a", 5)], stimuli=[unseen])
    assert vars(analysis.stimuli[one]) == {
        "n": 1,
        "mos": 3.5,
        "sd": None,
        "ci95": None,
        "ci95_normal": None,
    }
    assert (analysis.stimuli[unseen].n, analysis.stimuli[unseen].mos) == (0, None)


def test_a_condition_is_scored_over_each_viewers_mean():
    votes = [("P", "a", 2), ("Q", "a", 4), ("P", "b", 9)]
    ratings = [Rating(StimulusName(source, "x"), viewer, score) for source, viewer, score in votes]
    score = of_ratings(ratings).conditions["x"]
    assert (score.n, score.mos) == (2, 6)


def test_screening_rejects_the_contrary_and_the_constant_viewer_and_says_why():
    honest = {f"v{at}": [1, 4, 6, 9 + at % 2] for at in range(9)}
    analysis = analysed(honest | {"contrary": [9, 6, 4, 1], "constant": [7] * 4}, Screening())
    rejected = {each.viewer: each.reason for each in analysis.verdicts if each.rejected}
    assert rejected == {
        "contrary": "r is below 0.75",
        "constant": "Gave the same score throughout, so there is no r",
    }
    assert (analysis.stimuli["s", "c0"].n, analysis.stimuli["s", "c0"].mos) == (9, 1)


@pytest.mark.parametrize(
    ("viewers", "too_small", "indicative"),
    [(8, True, True), (9, False, True), (14, False, True), (15, False, False)],
)
def test_the_nine_and_fifteen_viewer_rules(viewers, too_small, indicative):
    analysis = analysed({f"v{at}": [1, 5, 9] for at in range(viewers)})
    assert any("too small" in warning for warning in analysis.warnings) == too_small
    assert analysis.indicative == indicative


def test_viewers_of_different_sessions_do_not_make_one_panel():
    halves = {f"v{at}": [1, 9, None, None] if at % 2 else [None, None, 2, 8] for at in range(16)}
    analysis = analysed(halves)
    assert analysis.indicative
    assert "4 of 4 stimuli have votes from fewer than 9" in analysis.warnings[0]


def test_rejecting_everyone_leaves_no_figure_and_a_warning():
    analysis = analysed({"a": [5, 5], "b": [6, 6]}, Screening())
    assert analysis.stimuli["s", "c0"].mos is None
    assert "rejects 2 of 2" in analysis.warnings[-1]


@pytest.mark.parametrize(
    "options", [{"rule": "vibes"}, {"threshold": 2}, {"threshold": float("nan")}]
)
def test_a_bad_screening_setting_is_refused(options):
    with pytest.raises(InputError):
        Screening(**options)


@needs_shared_data
@pytest.mark.parametrize(
    "name", ["vqeg_hdtv1", "nflx_public_4outliers", "vqeg_frtv_525_high", "itu_p910_demo"]
)
def test_public_votes_give_their_keys(name):
    key = json.loads((SHARED_DATA / "votes" / f"{name}.key.json").read_text())
    with (SHARED_DATA / "votes" / f"{name}.csv").open() as file:
        rows = list(csv.DictReader(file))
    ratings = [
        Rating(StimulusName("", row["stimulus"]), row["viewer"], float(row["score"]))
        for row in rows
    ]
    analysis = of_ratings(ratings)
    for figure in ("mos", "sd", "ci95", "ci95_normal"):
        computed = [getattr(analysis.stimuli["", each], figure) for each in key["stimuli"]]
        assert computed == pytest.approx(key[figure], abs=1e-6)
    verdicts = {each.viewer: each for each in of_ratings(ratings, Screening()).verdicts}
    assert [verdicts[each].pearson for each in key["viewers"]] == pytest.approx(
        key["pearson"], abs=1e-6
    )
    assert {viewer for viewer, each in verdicts.items() if each.rejected} == {
        *key["rejected"]["pearson"]
    }
