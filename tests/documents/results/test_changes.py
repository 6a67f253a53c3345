"""What changed counts every test that another choice affects. The votes are made up."""

import numpy as np
import pytest

from app.documents.results.changes import what_changed
from app.stats import StimulusLabels
from tests.support.ratings import analysed, ladder_labels
from tests.support.results import compared

A, B, C = (StimulusLabels(f"s_{name}", "s", name) for name in "abc")


def three_grades(viewers):
    """Conditions a, b and c are far apart. No viewer agrees exactly with the MOS."""
    wobble = np.array([np.resize(signs, viewers) for signs in ([1, -1], [-1, 1], [0, 0])])
    return np.array([[8], [5], [1]]) + wobble


def scores(votes, **options):
    return analysed(votes, [A, B, C], **options)


def comparisons(votes, **options):
    """The same three tests, from each viewer's differences."""
    pairs = {(A, B): votes[0] - votes[1], (A, C): votes[0] - votes[2], (B, C): votes[1] - votes[2]}
    return compared({pair: scores / 4 for pair, scores in pairs.items()}, **options)


KINDS = pytest.mark.parametrize("analyse", [scores, comparisons])


@KINDS
def test_with_everyone_rejected_every_test_vanishes_and_comes_back(analyse):
    votes = three_grades(16)
    everyone, nobody = analyse(votes), analyse(votes, rule="pearson", threshold=1)
    assert what_changed(everyone, nobody) == [
        "Now rejected: v01, v02, v03 and 13 more.",
        "No viewer is accepted, so there are no scores.",
        "The verdict changes in 3 tests, which are no longer made.",
    ]
    assert what_changed(nobody, everyone) == [
        "Now accepted: v01, v02, v03 and 13 more.",
        "There are scores now, where there were none.",
        "The verdict changes in 3 tests, which are new.",
    ]
    also_nobody = analyse(votes, rule="pearson", threshold=0.9999)
    assert what_changed(nobody, also_nobody) == ["No viewer is accepted either way."]


@KINDS
def test_a_test_that_showed_nothing_still_changes_when_it_becomes_indicative(analyse):
    # The votes on a and b are level. One of fifteen viewers gives one score throughout.
    votes = three_grades(15) - [[3], [0], [0]]
    votes[:, 14] = 5
    fifteen, fourteen = analyse(votes), analyse(votes, rule="pearson")
    assert "The verdict changes in 3 tests, which become indicative." in what_changed(
        fifteen, fourteen
    )
    assert "The verdict changes in 3 tests, which are no longer indicative." in what_changed(
        fourteen, fifteen
    )


def test_a_difference_that_one_viewer_hides_is_counted_both_ways():
    votes = np.array([[6.0], [5.5], [1]]) + np.zeros(16)
    votes[:, 15] = [0, 10, 4]
    everyone, screened = scores(votes), scores(votes, rule="pearson")
    assert what_changed(everyone, screened)[-2:] == [
        "In the ranking, a and b change places.",
        "The verdict changes in 1 test, which now shows a difference.",
    ]
    assert what_changed(screened, everyone)[-1].endswith("which no longer shows a difference.")


def test_indicative_tests_are_not_said_to_confirm_each_other():
    votes = three_grades(6)
    votes[:, 5] = 5
    changes = what_changed(scores(votes), scores(votes, rule="pearson"))
    assert changes[-1] == "No test changes its verdict, as all of them stay indicative."


def test_a_condition_that_loses_its_only_viewer_has_not_changed_places():
    stimuli = [StimulusLabels("s_d", "s", "d"), A, B, C]
    votes = [[np.nan, np.nan, 10], [8, 9, np.nan], [5, 4, np.nan], [1, 2, np.nan]]
    changes = what_changed(analysed(votes, stimuli), analysed(votes, stimuli, rule="pearson"))
    assert changes[:2] == ["Now rejected: v03.", "No longer ranked: d."]
    assert not any("change places" in change for change in changes)


def systems(count, rate_point="r1"):
    return [
        StimulusLabels(f"s_{name}", "s", name, name, rate_point, 1000 + number)
        for number, name in enumerate("abcde"[:count])
    ]


def test_another_anchor_among_five_systems_changes_which_pairs_are_tested():
    votes = np.arange(5)[:, None] * 2 + np.random.default_rng(1).integers(0, 2, (5, 16))
    changes = what_changed(analysed(votes, systems(5)), analysed(votes, systems(5), anchor="b"))
    # Three pairs with a go, and three with b come. Each has its verdict, and its one point's.
    assert changes[:2] == [
        "Systems are held against b, not a.",
        "The verdict changes in 12 tests: 6 are no longer made and 6 are new.",
    ]


@pytest.mark.parametrize("rate_point", ["r1", ""])
def test_another_anchor_between_two_systems_turns_no_verdict(rate_point):
    old, new = stimuli = systems(2, rate_point)
    votes = np.array([[2], [6]]) + np.random.default_rng(2).integers(0, 2, (2, 16))
    for analyse in (
        lambda **options: analysed(votes, stimuli, **options),
        lambda **options: compared({(new, old): (votes[1] - votes[0]) / 2}, **options),
    ):
        assert what_changed(analyse(), analyse(anchor="b")) == [
            "Systems are held against b, not a.",
            "No test changes its verdict.",
        ]
        assert what_changed(analyse(), analyse(anchor="a")) == []


def test_a_verdict_that_reaches_further_is_not_said_to_be_withdrawn():
    # b leads by two grades on each source, but for a last viewer who gives it 0 on two of them.
    stimuli = ladder_labels({"a": [1, 2], "b": [1, 2]}, "xyz")
    quality = [2 + 3 * (clip.bitrate_kbps - 1) + 2 * (clip.system == "b") for clip in stimuli]
    votes = np.array(quality)[:, None] + np.resize([0.0, 1.0], 16)
    votes += np.random.default_rng(1).uniform(0, 0.1, votes.shape)
    for row, clip in enumerate(stimuli):
        votes[row, 15] = 10 * ((clip.system == "a") == (clip.source != "x"))
        votes[row, :15] -= 0.9 * (clip.system == "b" and clip.source != "x")
    everyone, screened = analysed(votes, stimuli), analysed(votes, stimuli, rule="pearson")
    narrow = "b is better than a on these 3 sources"
    assert what_changed(everyone, screened)[-1] == (
        f"It now says: “{narrow}, and on content like them.” Before, it said: “{narrow}.”"
    )
