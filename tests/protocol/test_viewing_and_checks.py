from dataclasses import replace

import pytest

from app.protocol.built_in import EVP
from app.protocol.conformance import Facts, RunFacts, Showing, conformance
from app.protocol.display_check import Demands, check_findings
from app.protocol.playback import CheckResult, Evidence, Screen
from app.protocol.viewing import Conditions, reading_findings, room_findings

HD = Conditions(diagonal_in=55, width_px=1920, height_px=1080)
SCREEN = Screen(width=1920, height=1080, pixel_ratio=1, full_screen=True)
DEMANDS = Demands(200, [25], 1920, 1080, [1, 2, 3])
GOOD = CheckResult(
    player="",
    id="",
    ended=True,
    evidence=Evidence(frames_shown=914),
    megabits_a_second=900,
    refresh_hz=50.01,
    frame_crcs=[1, 2, 3],
)


def unmet(findings):
    return {each.requirement: each.detail for each in findings if each.verdict == "deviated"}


@pytest.mark.parametrize(("width", "height", "heights"), [(1920, 1080, 3.2), (3840, 2160, 1.6)])
def test_the_design_distance_is_that_of_bt_2022(width, height, heights):
    # A 55 in 16:9 panel is 0.685 m high.
    room = Conditions(diagonal_in=55, width_px=width, height_px=height, distance_m=0.685 * heights)
    assert room.design_distance_m == pytest.approx(0.685 * heights, rel=0.01)
    assert not unmet(room_findings(room, height))
    assert len(unmet(room_findings(replace(room, distance_m=0.72 * heights), height))) == 1


@pytest.mark.parametrize(
    ("reading", "limit", "beyond"),
    [
        ("peak_cd", 200, 201),
        ("peak_cd", 100, 99),
        ("inactive_cd", 6, 6.1),
        ("black_cd", 12, 12.1),
        ("background_cd", 24, 24.1),
        ("ambient_lux", 20, 21),
        ("diagonal_in", 22, 21.5),
    ],
)
def test_each_reading_is_held_to_its_limit(reading, limit, beyond):
    for value, deviations in ((limit, 0), (beyond, 1)):
        room = replace(Conditions(peak_cd=120), **{reading: value})
        assert len(unmet([*room_findings(room, 1080), *reading_findings(room, 1080)])) == deviations


def test_nothing_is_met_by_an_empty_record():
    assert {
        each.verdict
        for each in (*room_findings(Conditions(), 1080), *reading_findings(Conditions(), 1080))
    } == {"not recorded"}


def test_a_good_display_passes_every_check():
    assert {each.verdict for each in check_findings(GOOD, SCREEN, DEMANDS, HD)} == {"met"}


@pytest.mark.parametrize(
    ("result", "check", "remedy"),
    [
        ({"error": "no decoder"}, "Decoder", "evp display"),
        (
            {"evidence": Evidence(frames_shown=9, dropped_before_vote=1)},
            "Dropped frames",
            "faster computer",
        ),
        ({"megabits_a_second": 250}, "Throughput", "300.0 Mbit/s is needed. Use a faster cable"),
        ({"refresh_hz": 60}, "Refresh rate", "Set the display to 50 Hz or 100 Hz"),
        (
            {"evidence": Evidence(frames_shown=9, left_full_screen=True)},
            "Full screen",
            "leave it in front",
        ),
        ({"frame_crcs": [1, 2, 4]}, "Decoded frames", "differ"),
    ],
)
def test_a_failed_check_says_what_to_change(result, check, remedy):
    failed = unmet(check_findings(GOOD.model_copy(update=result), SCREEN, DEMANDS, HD))
    assert list(failed) == [check]
    assert remedy in failed[check]


def test_a_scaled_desktop_or_too_small_a_screen_fails_the_mapping():
    (scaled,) = unmet(check_findings(GOOD, SCREEN, DEMANDS, replace(HD, width_px=3840))).values()
    (small,) = unmet(check_findings(GOOD, SCREEN, replace(DEMANDS, height=2160), HD)).values()
    assert ("panel's own resolution" in scaled, "at least 1920×2160" in small) == (True, True)


@pytest.mark.parametrize(
    ("hertz", "rate", "fits"),
    [(60, 29.97, True), (120, 23.976, True), (60, 24, False), (30, 60, False)],
)
def test_refresh_must_be_a_multiple_of_the_frame_rate(hertz, rate, fits):
    result = GOOD.model_copy(update={"refresh_hz": hertz})
    assert (not unmet(check_findings(result, SCREEN, replace(DEMANDS, rates=[rate]), HD))) == fits


def test_conformance_notes_a_long_session_skipped_stabilisation_and_a_changed_room():
    showings = [
        Showing(at, f"s{at}", "stabilisation" if at < 5 else "scored", at != 2, [])
        for at in range(1, 7)
    ]
    first = RunFacts("First", 1, False, 20.6, showings, HD, False, SCREEN)
    second = replace(
        first, title="Second", minutes=20, showings=[], room=replace(HD, diagonal_in=65)
    )
    failed = unmet(conformance(Facts(EVP, [first, second], HD, 1080, [], 6, "bitrate", 15, None)))
    assert failed["A session lasts at most 20 minutes"] == "First: 20.6 minutes, with its repeats."
    assert "only 3" in failed["A session opens with its best, worst and two middling cells"]
    assert "Diagonal" in failed["Pooled runs had the same viewing conditions"]
    assert "Viewers are screened by correlation with the MOS" in failed
