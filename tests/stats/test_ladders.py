"""The cheapest rung that reaches a MOS."""

import math

import numpy as np
import pytest
from scipy import stats

from app.errors import InputError
from app.stats import AnalysisOptions, ScaleEnds
from tests.support.ladders import analysed_ladders, rung
from tests.support.ratings import analysed, ladder_labels

LADDER = {
    rung("a", "360p", 500): 50,
    rung("a", "360p", 1000): 62,
    rung("a", "720p", 1000): 66,
    rung("a", "720p", 2000): 76,
    rung("a", "1080p", 4000): 90,
}
ERRORS = np.array([-6, -3, 0, 3, 6])
HALF_WIDTH = stats.t.ppf(0.975, 4) * stats.sem(ERRORS)


def cheapest(target):
    votes = np.array([*LADDER.values()])[:, None] + ERRORS
    (found,) = analysed_ladders(LADDER, votes, target_mos=target).rates.cheapest
    return found


@pytest.mark.parametrize(
    ("target", "bitrate", "resolution", "lower_end_reaches", "sure_bitrate"),
    [
        (0, 500, "360p", True, 500),
        (61, 1000, "720p", False, 2000),
        (76 - HALF_WIDTH, 2000, "720p", True, 2000),
        (76.01 - HALF_WIDTH, 2000, "720p", False, 4000),
        (76, 2000, "720p", False, 4000),
        (89, 4000, "1080p", False, None),
    ],
)
def test_the_cheapest_rung_and_whether_its_interval_reaches_the_target(
    target, bitrate, resolution, lower_end_reaches, sure_bitrate
):
    found = cheapest(target)
    assert (found.rung.bitrate, str(found.rung.format)) == (bitrate, resolution)
    assert found.lower_end_reaches is lower_end_reaches
    assert (found.sure_rung and found.sure_rung.bitrate) == sure_bitrate


def test_no_rung_may_reach_the_target():
    assert cheapest(91)[2:] == (None, None, None, 90)


def test_a_plain_rate_curve_has_a_cheapest_rung_and_is_no_ladder():
    rates = analysed([[3], [7.5], [7], [9]], ladder_labels({"a": [1, 2, 4, 8]})).rates
    assert rates.ladders == []
    assert (rates.cheapest[0].rung.bitrate, rates.cheapest[0].lower_end_reaches) == (2, None)


@pytest.mark.parametrize(("scale", "target"), [((1, 5), 4), ((0, 10), 7.5), ((0, 100), 75)])
def test_the_default_target_lies_three_quarters_of_the_way_up(scale, target):
    assert analysed([[3]], scale=ScaleEnds(*scale)).rates.target_mos == target


@pytest.mark.parametrize("target", [0.9, 75, math.nan, math.inf])
def test_a_target_off_the_scale_is_refused(target):
    with pytest.raises(InputError, match="target MOS must be on the scale of 1 to 5"):
        AnalysisOptions(scale=ScaleEnds(1, 5), target_mos=target)


def test_where_viewers_rated_subsets_a_rung_is_adjusted_and_counts_only_its_raters():
    # Each viewer rates two neighbouring rungs, and those who see the dearer ones are harsher.
    votes = np.full((len(LADDER), 12), np.nan)
    for viewer, group in enumerate(np.repeat(range(4), 3)):
        votes[group : group + 2, viewer] = np.array([*LADDER.values()])[group : group + 2]
        votes[:, viewer] += 9 - 6 * group + ERRORS[1 + viewer % 3]
    analysis = analysed_ladders(LADDER, votes, target_mos=85)
    (ladder,) = analysis.rates.ladders
    assert [rung.mos for rung in ladder.rungs] == pytest.approx([*LADDER.values()])
    assert [rung.score.n for rung in ladder.rungs] == [3, 6, 6, 6, 3]
    assert max(score.mos for score in analysis.stimuli.values()) == 81
    assert analysis.rates.cheapest[0].rung.bitrate == 4000
