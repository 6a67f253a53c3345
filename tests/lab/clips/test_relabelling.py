"""No edit changes the labels of other clips in silence, and none leaves labels out of step."""

import pytest

from tests.support.clip_tests import make_clips

X264, X265 = "x264/Park_QP37.y4m", "x265/Park_QP37.y4m"
AS_PROPOSED = ("Park", "x264_QP37", "x264", "QP37")


def test_removing_one_condition_leaves_the_labels_of_the_other(clips, another_clip):
    for name in (X265, "x265/Lake_QP37.y4m"):
        clips.script.call("DELETE", clips.address(name))
    assert clips.labels(X264) == AS_PROPOSED
    clips.upload("Hill.y4m", another_clip)
    make_clips(clips.folder, "x264/Park_QP42.y4m", first_hue=100)
    clips.pick("x264")
    assert clips.labels(X264) == AS_PROPOSED
    assert clips.labels("x264/Park_QP42.y4m") == ("Park", "x264_QP42", "x264", "QP42")


def test_correcting_one_condition_leaves_the_labels_of_the_other(clips):
    clips.script.patch(clips.address(X265), {"condition": "hevc_QP37"})
    assert clips.labels(X264) == AS_PROPOSED


def test_a_name_that_explains_an_earlier_one_says_so(clips, another_clip):
    clips.upload("Hill_sharp.y4m", another_clip)
    sentence = (
        "Hill_sharp.y4m: this changed the source from “Hill_sharp” to “Hill” "
        "and the condition from “reference” to “sharp”."
    )
    assert clips.upload("Hill.y4m", another_clip)["remarks"] == [sentence]
    assert clips.script.items(f"{clips.experiment}/log")[-1]["detail"] == sentence


def test_a_new_clip_takes_the_name_that_its_source_was_given(clips, another_clip):
    for name in ("Park.y4m", X264, X265):
        clips.script.patch(clips.address(name), {"source": "Gardens"})
    assert clips.upload("Park_av1_QP37.y4m", another_clip)["source"] == "Gardens"


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"condition": "av1_QP42"}, ("av1", "QP42")),
        ({"condition": "av1_QP42", "system": "x264"}, ("x264", "QP42")),
        ({"condition": "av1_QP42", "rate_point": "low"}, ("av1", "low")),
        ({"condition": "av1_QP42", "system": None}, ("", "QP42")),
        ({"condition": "blurred"}, ("", "")),
        ({"expected": 3}, ("x264", "QP37")),
    ],
)
def test_a_corrected_condition_brings_its_system_and_rate_point(clips, change, expected):
    changed = clips.script.patch(clips.address(X264), change)
    assert (changed["system"], changed["rate_point"]) == clips.labels(X264)[2:] == expected


def test_what_was_derived_is_said(clips):
    assert clips.script.patch(clips.address(X264), {"condition": "av1_QP37"})["remarks"] == [
        f"{X264}: this changed the system from “x264” to “av1”."
    ]


def test_a_typed_system_outlasts_a_correction_of_the_rate_and_goes_with_its_condition(clips):
    clips.script.patch(clips.address(X264), {"system": "AVC"})
    assert clips.script.patch(clips.address(X264), {"condition": "x264_QP42"})["system"] == "AVC"
    clips.script.patch(clips.address("x265/Lake_QP37.y4m"), {"condition": "x264_QP42"})
    assert clips.labels("x265/Lake_QP37.y4m") == ("Lake", "x264_QP42", "AVC", "QP42")


def test_a_resolution_and_a_bitrate_follow_the_condition_only_if_they_came_from_it(
    clips, another_clip
):
    low, high = "Park_av1_720p_800kbps.y4m", "Park_av1_1080p_900kbps.y4m"
    for name in (low, high):
        clips.upload(name, another_clip)
    changed = clips.script.patch(clips.address(low), {"condition": "av1_540p_500kbps"})
    assert (changed["resolution"], changed["bitrate_kbps"]) == ("540p", 500)
    changed = clips.script.patch(clips.address(low), {"condition": "av1_r1"})
    assert (changed["resolution"], changed["bitrate_kbps"]) == ("", None)
    clips.script.patch(clips.address(high), {"bitrate_kbps": 912.5, "resolution": "1440x1080"})
    changed = clips.script.patch(clips.address(high), {"condition": "av1_720p_950kbps"})
    assert (changed["resolution"], changed["bitrate_kbps"]) == ("1440x1080", 912.5)


def test_the_plan_pairs_by_the_corrected_conditions(clips, another_clip):
    clips.upload("Park_x264_QP42.y4m", another_clip)
    clips.upload("Park_x265_QP22.y4m", another_clip)
    clips.script.patch(clips.address(X265), {"condition": "x265_QP42"})
    clips.script.patch(clips.address("Park_x265_QP22.y4m"), {"condition": "x265_QP37"})
    cells = clips.make_plan().sessions()[1]["cells"]
    assert {tuple(sorted(cell["conditions"])) for cell in cells if cell["source"] == "Park"} == {
        ("x264_QP37", "x265_QP37"),
        ("x264_QP42", "x265_QP42"),
    }
