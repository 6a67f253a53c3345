"""Which stimuli of two systems meet."""

import pytest

from app.stats import StimulusLabels
from app.stats.bitrates import bitrate_gap
from app.stats.points import match_points


def clip(bitrate=None, rate_point="", resolution="", source="s", name=""):
    return StimulusLabels(name, source, "", "", rate_point, bitrate, resolution=resolution)


def met(first, second):
    return {
        label: tuple([stimulus.bitrate_kbps for stimulus in side] for side in sides)
        for (_, label), sides in match_points(first, second).items()
    }


def test_without_rate_points_only_bitrates_within_five_percent_meet():
    first, second = map(clip, (500, 1000, 2000, 4000)), map(clip, (1050, 2101, 3900, 8000))
    assert met(first, second) == {"1000 kbit/s": ([1000], [1050]), "3900 kbit/s": ([4000], [3900])}


def test_a_bitrate_meets_only_its_closest():
    assert met(map(clip, (1000, 1030)), [clip(1020)]) == {"1020 kbit/s": ([1030], [1020])}


def test_a_rate_point_meets_its_own_whatever_the_bitrate():
    first, second = [clip(1000, "r1"), clip(2000, "r2")], [clip(2000, "r1"), clip(4000, "r3")]
    assert met(first, second) == {"r1": ([1000], [2000])}


def test_systems_that_share_no_rate_point_meet_at_their_bitrates():
    assert met([clip(1000, "qp32")], [clip(990, "crf28")]) == {"990 kbit/s": ([1000], [990])}


def test_several_stimuli_without_any_rate_are_never_one_point():
    assert met([clip(name="low"), clip(name="high")], [clip(name="other")]) == {}
    assert met([clip(1000)], [clip(2000)]) == {}


def test_a_sole_stimulus_without_any_rate_meets_that_of_its_source():
    first, second = [clip(source="p"), clip(source="q")], [clip(source="q"), clip(source="r")]
    assert [*match_points(first, second)] == [("q", "")]


@pytest.mark.parametrize(("rate_point", "rate"), [("", "800 kbit/s"), ("qp30", "qp30")])
def test_the_rungs_of_a_ladder_meet_at_their_own_resolution(rate_point, rate):
    first = [clip(800, rate_point, size) for size in ("360p", "720p", "1080p")]
    second = [clip(800, rate_point, size) for size in ("2160p", "720p", "360p")]
    points = match_points(first, second)
    assert [label for _, label in points] == [f"360p, {rate}", f"720p, {rate}"]
    assert all(one.resolution == other.resolution for (one,), (other,) in points.values())


@pytest.mark.parametrize("rate_point", ["", "r1"])
def test_each_system_may_choose_its_own_resolution_for_a_rate(rate_point):
    assert len(met([clip(800, rate_point, "540p")], [clip(800, rate_point, "1080p")])) == 1


def test_bitrates_win_over_rate_points_where_they_give_more_points():
    first = [clip(rate, f"qp{qp}") for rate, qp in ((1000, 37), (2000, 32), (4000, 27))]
    second = [clip(rate, f"qp{qp}") for rate, qp in ((1000, 32), (2000, 28), (4000, 24))]
    assert met(first, second) == {f"{rate} kbit/s": ([rate], [rate]) for rate in (1000, 2000, 4000)}


def test_without_any_rate_the_rest_of_the_conditions_name_is_the_point():
    first, second = (
        [StimulusLabels(setting, "s", f"{system}_{setting}", system) for setting in settings]
        for system, settings in (("x264", ("low", "mid", "high")), ("av1", ("high", "low")))
    )
    points = match_points(first, second)
    assert [label for _, label in points] == ["low", "high"]
    assert all(one.name == other.name for (one,), (other,) in points.values())


def test_the_gap_is_a_geometric_mean_of_what_is_known():
    points = [([clip(800)], [clip(100)]), ([clip(50)], [clip(100)]), ([clip()], [clip(100)])]
    assert bitrate_gap(points) == pytest.approx((100, 300))
    assert bitrate_gap(points[2:]) == (None, 0)
