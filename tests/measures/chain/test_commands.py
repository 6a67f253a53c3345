"""evp chain, as a user runs it."""

import base64
import json
import re
import sys
from xml.etree import ElementTree

import pytest

from app.cli.main import main
from tests.support.video import ffmpeg, make_clip


@pytest.fixture
def evp(monkeypatch, capsys):
    def evp(*arguments):
        monkeypatch.setattr(sys, "argv", ["evp", "chain", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return evp


def test_a_known_gamma_cast_audio_delay_and_three_dropped_frames(evp, tmp_path):
    clip, recording, report = (tmp_path / name for name in ("c.mkv", "<i>$r$.mp4", "r.html"))
    assert evp("make", clip, "--size", "480x270", "--seconds", 4)[:2] == (0, "")
    curve = "maxval*pow(val/maxval,1.2)"
    filters = (
        f"format=gbrp16le,lutrgb=r='{curve}':g='{curve}':b='0.9*{curve}',"
        "scale=out_color_matrix=bt709:out_range=tv,format=yuv420p,"
        "select='not(eq(n,40)+eq(n,41)+eq(n,77))'"
    )
    coding = ["-fps_mode", "vfr", "-c:v", "libx264", "-preset", "veryfast", "-c:a", "aac"]
    ffmpeg("-i", clip, "-vf", filters, "-af", "adelay=120:all=1", *coding, recording)

    weighting = ["--weights", "0.1,2,-0.01", "--audio-score", "-0.5"]
    saving = ["--json", "--report", report, "--system", "<script>x</script>"]
    code, out, _ = evp("measure", clip, recording, *weighting, *saving)

    assert code == 0
    results = json.loads(out, parse_constant=pytest.fail)
    for channel, gain in zip("rgb", (1, 1, 0.9), strict=True):
        assert results["tone"]["curves"][channel]["gamma"] == pytest.approx(1.2, abs=0.03)
        assert results["tone"]["curves"][channel]["gain"] == pytest.approx(gain, abs=0.015)
    for patch in results["colour"]["patches"]:
        red, green, blue = (255 * (value / 255) ** 1.2 for value in patch["sent"])
        assert patch["received"] == pytest.approx([red, green, 0.9 * blue], abs=3)
    assert (results["frames"]["lost"], results["frames"]["repeated"]) == (3, 0)
    assert set(range(100)) - set(results["matched_frames"]["per_frame"]["number"]) == {40, 41, 77}
    assert results["timing"]["audio_delay_ms"]["mean"] == pytest.approx(120, abs=2)
    assert results["timing"]["skew_ms"]["mean"] == pytest.approx(120, abs=2)
    psnr = results["matched_frames"]["means"]["psnr_lab"]
    assert results["overall"]["value"] == pytest.approx(0.1 * psnr - 1 - 1.2, abs=0.02)

    page = report.read_text(encoding="utf-8")
    for words in ("a cast towards yellow", "3 frames lost", "Skew +120 ms", "&lt;script&gt;x"):
        assert words in page
    assert "<script" not in page
    assert "<i>" not in page
    charts = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)
    assert len(charts) == page.count("src=") == 4
    for chart in charts:
        assert recording.name in "".join(ElementTree.fromstring(base64.b64decode(chart)).itertext())


def test_the_summary_says_which_comes_first(evp, clip, record):
    code, out, _ = evp("measure", clip, record("-i CLIP -vf tpad=start=2"), "--every", 50)
    assert code == 0
    assert "Skew −80 ms: the sound comes before the picture" in out
    assert "Delay counts from the start of the recording" in out


def test_one_silent_frame_still_makes_a_report(evp, clip, record, tmp_path):
    report = tmp_path / "new" / "report.html"
    code, out, _ = evp("measure", clip, record("-i CLIP -an -t 0.04"), "--report", report)
    assert code == 0
    assert "ends at frame 0" in out
    assert "Not measured" in report.read_text(encoding="utf-8")


def test_bad_input_names_the_file_and_the_cause(evp, clip, record, tmp_path):
    (empty := tmp_path / "empty.mp4").touch()
    (text := tmp_path / "notes.mp4").write_text("Not a video.")
    other = tmp_path / "other.mkv"
    evp("make", other, "--size", "320x180", "--seconds", 4)
    assert evp("make", other, "--size", "640x360")[0] == 2
    foreign, coded = make_clip(tmp_path / "foreign.mp4"), record("-i CLIP")
    for arguments, cause in [
        (("measure", clip, tmp_path / "absent.mp4"), "absent.mp4: No such file"),
        (("measure", clip, empty), "empty.mp4: The file is empty"),
        (("measure", clip, text), "notes.mp4: It cannot be opened"),
        (("measure", clip, record("-i CLIP -vn", "sound.m4a")), "sound.m4a: It holds no video"),
        (("measure", clip, foreign), "foreign.mp4: It is not a recording of clip.mkv"),
        (("measure", clip, other), "other.mkv: It is not a recording of clip.mkv"),
        (("measure", coded, clip), "recording.mp4: It is not a test clip"),
        (("measure", clip, coded, "--report", coded), "recording.mp4: It would be overwritten"),
        (("measure", clip, coded, "--sent-at", "nan"), "--sent-at"),
        (("measure", clip, coded, "--range", "wide"), "Range must be one of"),
        (("make", tmp_path / "clip.gif"), "clip.gif: The test clip's name must end in"),
    ]:
        code, out, err = evp(*arguments)
        assert (code, out) == (2, "")
        assert cause in err
