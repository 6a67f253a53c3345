"""Chains whose effect on the sound and on time is known by construction."""

import pytest

APART = "-map 0:v -map 1:a -fps_mode passthrough"


def assert_skew(results, milliseconds, within=2):
    skew = results.timing.skew_ms
    assert (skew.min, skew.max) == pytest.approx((milliseconds, milliseconds), abs=within)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("r.mkv", "-c:a aac"),
        ("r.ts", "-c:v libx264 -c:a mp2"),
        ("r.flv", "-c:v libx264 -c:a aac -ar 44100"),
        ("r.webm", "-c:v libvpx -deadline realtime -c:a libopus -b:a 12k -ac 1"),
        ("r.avi", "-c:v mjpeg -c:a pcm_u8"),
    ],
)
def test_codec_priming_is_not_skew(through, name, options):
    results = through(f"-i CLIP {options}", name)
    assert results.timing.skew_ms.n == 5
    assert_skew(results, 0)


@pytest.mark.parametrize(
    ("options", "skew", "audio_delay", "video_delay"),
    [
        ("-i CLIP -af adelay=1000:all=1", 1000, 1000, 0),
        ("-i CLIP -vf tpad=start=35", -1400, 0, 1400),
        (f"-i CLIP -itsoffset 3.3 -i CLIP {APART}", 3300, 3300, 0),
        (f"-itsoffset 0.08 -i CLIP -i CLIP {APART}", -80, 0, 80),
    ],
)
def test_skew_of_either_sign_by_content_or_by_timestamp(
    through, options, skew, audio_delay, video_delay
):
    results = through(options)
    assert_skew(results, skew)
    assert results.timing.audio_delay_ms.mean == pytest.approx(audio_delay, abs=2)
    assert results.timing.video_delay_ms.mean == pytest.approx(video_delay, abs=2)


def test_a_gap_in_the_sounds_timestamps_shows_pulse_by_pulse(through):
    results = through("-i CLIP -af \"asetpts='PTS+gte(T,3)*0.25/TB'\" -c:a pcm_s16le", "r.mkv")
    skews = [each.skew_ms for each in results.timing.pulses]
    assert skews == pytest.approx([0, 0, 0, 250, 250], abs=2)
    assert results.timing.skew_ms.sd == pytest.approx(136.9, abs=1)


def test_junk_before_and_after_and_a_given_start(through):
    junk = "-f lavfi -i testsrc2=s=320x180:d=1 -f lavfi -i anoisesrc=d=1"
    joined = "[1:v][2:a][0:v][0:a][1:v][2:a]concat=n=3:v=1:a=1"
    results = through(f"-i CLIP {junk} -filter_complex {joined}", sent_at=0.7)
    frames = results.frames
    assert (frames.other_before, frames.matched, frames.other_after) == (25, 125, 25)
    assert results.timing.audio_delay_ms.mean == pytest.approx(300, abs=2)
    assert_skew(results, 0)


def test_a_loop_joined_late(through):
    results = through("-stream_loop 2 -i CLIP -af adelay=1300:all=1 -ss 2.6 -t 9")
    frames = results.frames
    assert (frames.passes, frames.first, frames.lost, frames.repeated) == (3, 65, 0, 0)
    assert_skew(results, 1300)
    assert results.timing.video_delay_ms.mean == pytest.approx(-2600)
    assert any("A delay is negative" in each for each in results.warnings)


def test_a_variable_rate_with_a_flash_lost(through):
    jitter = "settb=1/1000,setpts='PTS+15+15*sin(N*1.7)',select='not(eq(n,55))'"
    results = through(
        f'-i CLIP -vf "{jitter}" -fps_mode passthrough -enc_time_base:v 1/1000 -c:a flac', "r.mkv"
    )
    assert results.recording.variable_rate
    assert (results.frames.lost, results.timing.skew_ms.n) == (1, 5)
    assert_skew(results, -15, within=16)


def test_a_quiet_telephone_band_with_one_channel_inverted(through):
    filters = "pan=stereo|c0=c0|c1=-1*c1,volume=-30dB,highpass=300,lowpass=3400"
    results = through(f"-i CLIP -af {filters} -c:a pcm_s24le", "r.mov")
    received = results.audio.received
    assert (received.bits, received.pulses_by_channel) == (24, [5, 5])
    assert received.bandwidth.low_hz == pytest.approx(300, abs=25)
    assert received.bandwidth.high_hz == pytest.approx(3400, abs=100)
    assert received.bandwidth.gain_db == pytest.approx(-30, abs=0.5)
    assert results.audio.sent.bandwidth.high_hz == 24000
    assert_skew(results, 0)


def test_mono_at_8_khz(through):
    results = through("-i CLIP -ar 8000 -ac 1 -c:a flac", "r.mkv")
    received = results.audio.received
    assert (received.sample_rate, received.channels, received.bits) == (8000, 1, 16)
    assert 3500 < received.bandwidth.high_hz <= 4000
    assert_skew(results, 0)


@pytest.mark.parametrize(
    ("options", "warning", "has_skew"),
    [
        ("-an", "has no sound", False),
        ("-af volume=0", "No pulse is found in its sound", False),
        ("-af pan=stereo|c1=c1", "No pulse is found in audio channel 1.", True),
    ],
)
def test_missing_sound_is_said(through, options, warning, has_skew):
    results = through(f"-i CLIP {options}")
    assert [warning in each for each in results.warnings] == [True]
    assert (results.timing.skew_ms is not None) == has_skew
