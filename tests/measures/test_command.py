import json
import sys

import pytest
from pytest import approx

from app.cli.main import main
from tests.support.measuring import pan, texture
from tests.support.raw_files import scene, write_raw
from tests.support.server import evp
from tests.support.video import ffmpeg, make_clip


@pytest.fixture
def run(monkeypatch, capsys):
    """In this process, which saves loading the libraries each time."""

    def ran(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["evp", "measure", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        printed = capsys.readouterr()
        assert ended.value.code == code, printed.err
        return printed.err if code else printed.out

    return ran


@pytest.fixture
def pair(clip):
    return clip(pan(6)), clip([each + 2 for each in pan(6)])


def test_standard_output_is_one_json_document_of_what_was_asked_for(pair):
    done = evp("measure", *pair, "--json", EVP_ONLY="psnr,ms_ssim")
    document = json.loads(done.stdout)
    assert document["frames"] == 6
    assert document["measures"]["psnr_y"] == approx(42.1102, abs=1e-4)
    assert document["measures"]["ms_ssim"] is None
    assert "MS-SSIM is not defined" in document["warnings"][0]
    assert list(document["variants"]) == ["psnr", "ms_ssim"]
    assert "si" not in document["measures"]


def test_defaults_and_all_depend_on_there_being_a_reference(run, pair):
    def names(*arguments):
        return set(json.loads(run(*arguments, "--json"))["variants"])

    alone = {"siti", "blurring", "blocking", "flicker", "dropped"}
    assert names(pair[0]) == names(pair[0], "--only", "all") == alone
    assert names(*pair) == alone | {"psnr", "pae", "ssim", "alignment"}
    assert len(names(*pair, "--only", "all")) == 15


def test_text_names_the_variant_and_warns(run, clip):
    text = run(clip(pan(13)[1:]), clip(pan(13)[:12]))
    assert "float_ssim" in text
    assert "Warning: It is 1 frame late" in text


def test_values_by_frame(run, clip):
    path = clip([texture(), texture() + 3])
    assert run(path, "--only", "flicker", "--per-frame") == "frame,flicker\n1,\n2,3.0\n"
    document = json.loads(run(path, "--only", "flicker", "--per-frame", "--json"))
    assert document["per_frame"] == {"flicker": [None, 3]}


def test_range_changes_the_current_si_only(run, pair):
    limited, full = (
        json.loads(run(pair[0], "--json", *more))["measures"] for more in ((), ("--range", "full"))
    )
    assert limited["si"] > 1.1 * full["si"]
    assert limited["si_classic"] == full["si_classic"]


def test_a_whole_clip_is_measured_unless_frames_are_given(run, clip):
    long, short = clip([texture()] * 300), clip([texture()] * 7)
    assert json.loads(run(long, "--only", "flicker", "--json"))["frames"] == 300
    assert "It has 7 frames" in run(long, short, code=2)
    for clips in ((long, short), (short, long)):
        assert json.loads(run(*clips, "--frames", 5, "--json"))["frames"] == 5


def test_raw_files_take_their_format_from_options_or_the_reference(run, tmp_path):
    raw, whole = (
        make_clip(tmp_path / name, pixels="yuv422p10le", rate=50) for name in ("a.yuv", "a.y4m")
    )
    assert "--size" in run(raw, code=2)
    for arguments in ((whole, raw), (raw, whole, "--size", "96x64", "--chroma", 422, "--fps", 50)):
        document = json.loads(run(*arguments, "--only", "psnr", "--json"))
        assert (document["frames"], document["measures"]["mse_cr"]) == (12, 0)


def test_a_raw_reference_without_a_rate_takes_that_of_its_stimulus(run, tmp_path):
    raw, whole = (make_clip(tmp_path / name, rate=60) for name in ("a_96x64.yuv", "a.y4m"))
    assert "60 fps" in json.loads(run(raw, whole, "--only", "psnr", "--json"))["format"]


@pytest.mark.parametrize("name", ["cut.mp4", "stream.264", "stream.ts"])
def test_frames_are_counted_as_a_decoder_gives_them(run, tmp_path, name):
    whole = make_clip(tmp_path / "whole.mp4", frames=30)
    # A cut by stream copy keeps the five frames before it, marked as not to be shown.
    ffmpeg("-ss", 0.2 * (name == "cut.mp4"), "-i", whole, "-c", "copy", tmp_path / name)
    document = json.loads(run(tmp_path / name, tmp_path / name, "--json"))
    assert document["frames"] == (25 if name == "cut.mp4" else 30)


@pytest.mark.parametrize("only", ["psnr", "ssim", "psnr,ssim"])
def test_damage_inside_a_file_is_bad_input(run, tmp_path, only):
    whole, damaged = make_clip(tmp_path / "whole.mp4", "-qp", 5, frames=30), tmp_path / "bad.mp4"
    data = bytearray(whole.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 400] = b"\xff" * 400
    damaged.write_bytes(data)
    said = run(whole, damaged, "--only", only, code=2)
    assert "bad.mp4" in said
    assert "damaged" in said


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("--only", "psnr"), "reference is needed for psnr"),
        (("--only", "sitti"), "no measure “sitti”"),
        (("--only", ","), "names no measure"),
        (("--range", "wide"), "Range must be one of"),
        (("--size", "big"), "not a picture size"),
        (("--frames", 7), "has 6 frames, not 7"),
        (("absent.mp4",), "absent.mp4: It cannot be read"),
        ((".",), "not a file"),
        (("b", "c"), "not 3 files"),
    ],
)
def test_bad_input_is_named(run, pair, arguments, said):
    assert said in run(pair[0], *arguments, code=2)


def test_a_raw_files_question_names_the_flag_that_answers_it(run, tmp_path):
    path = write_raw(tmp_path, scene(), ["uyvy422"])["uyvy422"].rename(tmp_path / "a_96x64.yuv")
    asked = " ".join(run(path, "--only", "siti", code=2).split())
    assert "96×64 uyvy422 (8-bit 4:2:2, packed). Give it with --layout." in asked
    document = json.loads(run(path, "--only", "siti", "--layout", "UYVY", "--json"))
    assert (document["frames"], document["format"]) == (12, "96×64, 25 fps, 8-bit 4:2:2")
    assert "a_96x64.yuv: Assumed, as it is not stated: 25 fps." in document["conversions"]
