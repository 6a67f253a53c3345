"""Chains whose effect on the picture is known by construction."""

from dataclasses import astuple
from math import log10

import pytest

from app.media.formats import Colour
from tests.support.video import ffmpeg


def faults(results):
    return [(each.kind, each.number, each.count) for each in results.frames.events]


def test_a_faithful_chain_has_no_fault(clip, measure):
    results = measure(clip, every=1)
    assert results.matched_frames.compared == 125
    assert list(results.matched_frames.means.values()) == [0, 100, 100, 100, 100, 100]
    assert astuple(results.tone.curves["y"]) == pytest.approx((1, 1, 0, None), abs=1e-4)
    assert (faults(results), results.warnings) == ([], [])


def test_a_level_shift_gives_its_psnr_and_is_not_passed_off_as_gamma(through):
    results = through("-i CLIP -an -vf lutyuv=y=val+20 -qp 0")
    for step in results.tone.steps[:10]:
        assert step.received[1] - step.sent[1] == pytest.approx(20 * 255 / 219, abs=0.01)
    # White cannot rise, and is about a tenth of the frame.
    assert 0.2 < results.matched_frames.means["psnr_y"] - 20 * log10(219 / 20) < 1
    assert any("Black shifts by +23 codes" in each for each in results.warnings)


@pytest.mark.parametrize(
    ("filters", "picture"),
    [("pad=640:480:102:56:white", (102, 56, 320, 180)), ("crop=304:168:8:6", (-8, -6, 320, 180))],
)
def test_a_padded_or_cropped_picture_is_found_to_the_pixel(through, filters, picture):
    results = through(f"-i CLIP -an -vf {filters} -qp 0")
    assert astuple(results.recording.picture) == picture
    assert results.matched_frames.means["psnr_srgb"] == 100


def test_a_scaled_and_letterboxed_picture(through):
    results = through("-i CLIP -an -vf scale=704:396,pad=704:576:0:90 -t 1 -crf 12")
    assert astuple(results.recording.picture) == (0, 90, 704, 396)
    assert results.matched_frames.means["psnr_y"] > 30


def test_a_picture_of_a_few_pixels_has_figures(through):
    results = through("-i CLIP -an -vf scale=64:36 -qp 0")
    assert results.tone.curves["y"].gamma == pytest.approx(1, abs=0.05)
    assert results.colour.mean_delta_e < 10


def test_a_recording_marked_as_rotated(record, measure, tmp_path):
    turned = record("-i CLIP -an -t 1 -vf transpose=clock -qp 0")
    ffmpeg("-display_rotation", 90, "-i", turned, "-c", "copy", tmp_path / "phone.mp4")
    assert measure(tmp_path / "phone.mp4").matched_frames.means["psnr_y"] > 50


@pytest.mark.parametrize(
    "options",
    [
        "-pix_fmt bgr0 -c:v ffv1",
        "-pix_fmt uyvy422 -c:v rawvideo",
        "-pix_fmt yuv422p10le -qp 0",
        "-vf colorspace=space=smpte170m:trc=bt709:primaries=bt709:range=pc -qp 0",
    ],
)
def test_other_pixel_formats_keep_their_colours(through, options):
    results = through(
        f"-i CLIP -an -t 1 -sws_flags accurate_rnd+full_chroma_int {options}", "r.mkv"
    )
    assert results.colour.mean_delta_e < 0.6


def test_the_user_overrules_a_wrong_tag(record, measure):
    recording = record("-i CLIP -an -t 1 -vf setparams=colorspace=smpte170m:range=pc -qp 0")
    assert measure(recording).colour.mean_delta_e > 3
    assert measure(recording, colour=Colour("bt709", range="limited")).colour.mean_delta_e == 0


@pytest.mark.parametrize(("rate", "skipped", "repeated"), [(50, 0, 123), (30, 0, 25), (15, 50, 0)])
def test_a_change_of_frame_rate_is_not_a_fault(through, rate, skipped, repeated):
    results = through(f"-i CLIP -an -vf fps={rate}")
    assert faults(results) == []
    assert results.frames.skipped_by_rate == pytest.approx(skipped, abs=1)
    assert results.frames.repeated_by_rate == pytest.approx(repeated, abs=1)


def test_a_freeze_is_frames_repeated_and_lost(through):
    results = through("-i CLIP -an -vf \"select='not(between(n,50,52))',fps=25\"")
    assert faults(results) == [("repeated", 49, 3), ("lost", 50, 3)]
    assert results.frames.longest_hold_ms == pytest.approx(160)


@pytest.mark.parametrize("rate", [24, 60])
def test_a_change_of_frame_rate_does_not_hide_a_loss(through, rate):
    results = through(f"-i CLIP -an -vf \"select='not(eq(n,55))',fps={rate}\"")
    assert [each for each in faults(results) if each[0] == "lost"] == [("lost", 55, 1)]


def test_frames_out_of_order_are_not_lost(through):
    order = " ".join(map(str, [*range(70), 71, 70, *range(72, 125)]))
    assert faults(through(f"-i CLIP -an -vf 'shuffleframes={order}'")) == [("late", 70, 1)]


def test_a_spoilt_number_is_not_a_loss_but_a_black_frame_is(through):
    spoil = "drawbox=70:10:190:15:white:fill:enable='eq(n,30)'"
    blank = "drawbox=c=black:t=fill:enable='eq(n,60)'"
    results = through(f'-i CLIP -an -vf "{spoil},{blank}"')
    assert faults(results) == [("unreadable", 30, 1), ("lost", 60, 1)]
    assert results.frames.other_within == 1


def test_a_player_that_waits_at_both_ends_repeats_nothing(through):
    results = through("-i CLIP -an -vf tpad=start=20:stop=20:start_mode=clone:stop_mode=clone")
    assert faults(results) == []
    assert results.timing.video_delay_ms.min == pytest.approx(800)


def test_heavy_compression(through):
    results = through("-i CLIP -crf 48 -b:a 16k")
    assert results.frames.lost == 0
    assert results.frames.matched > 115
    assert results.timing.skew_ms.mean == pytest.approx(0, abs=2)


def test_a_damaged_recording_is_measured_with_a_warning(record, measure):
    path = record("-i CLIP -c:v libx264 -g 10", "recording.ts")
    content = path.read_bytes()
    packets = [content[at : at + 188] for at in range(0, len(content), 188)]
    video = [at for at, each in enumerate(packets) if (each[1] & 0x1F, each[2]) == (1, 0)]
    frame_starts = [nth for nth, at in enumerate(video) if packets[at][1] & 0x40]
    lost = video[frame_starts[60] + 1 : frame_starts[64] + 1]
    # A stream counts its packets in four bits, so it cannot tell that 16 are gone.
    lost = lost if len(lost) % 16 else lost[1:]
    path.write_bytes(b"".join(each for at, each in enumerate(packets) if at not in lost))
    results = measure(path)
    assert results.frames.lost > 0
    assert results.frames.last == 124
    assert any("is damaged" in each for each in results.warnings)
