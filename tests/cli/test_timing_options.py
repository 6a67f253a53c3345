"""The commands convert time as the server does, and pass over no option."""

import json

import pytest

from tests.support.numbered import numbers_in, steady, write_numbered
from tests.support.server import evp
from tests.support.video import ffmpeg


def measured(*arguments):
    result = evp("measure", *arguments, "--only", "psnr", "--json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def test_measure_pairs_near_rates_by_number_and_names_options_that_it_cannot_use(tmp_path):
    source, stimulus = (
        steady(tmp_path / "a.mp4", 9, 60),
        steady(tmp_path / "b.mp4", 9, "60000/1001"),
    )
    document = measured(source, stimulus, "--fps", 60, "--bit-depth", 10)
    assert document["measures"]["psnr_y"] == 100
    (warning,) = document["warnings"]
    assert warning.startswith("--fps and --bit-depth are only for raw files")


def test_measure_lists_the_frames_shown_and_can_stop_early(tmp_path):
    source = write_numbered(tmp_path / "a.mp4", [0, 1, 2, 5, 6], "1/25")
    stimulus = steady(tmp_path / "b.mp4", 6, 25, numbers=[0, 1, 2, 2, 2, 3])
    document = measured(source, stimulus, "--frames", 5)
    assert document["frames_shown"] == {"a.mp4": [1, 2, 3, 3, 3]}
    assert document["measures"]["psnr_y"] == 100


def test_the_commands_ask_about_interlace_and_take_a_flag_or_a_column(tmp_path):
    source, listed = tmp_path / "a.y4m", tmp_path / "clips.csv"
    ffmpeg("-i", steady(tmp_path / "fields.mp4", 8, 50), "-vf", "interlace", source)
    assert "It is interlaced. Choose" in evp("measure", source, source).stderr
    assert measured(source, source, "--interlace", "deinterlace")["frames"] == 8
    assert measured(source, source, "--interlace", "weave")["frames"] == 4
    listed.write_text(
        "source,condition,file,interlace,start_s\n"
        "A,reference,a.y4m,,\nA,x,a.y4m,,0.04\nB,reference,a.y4m,weave,\nB,x,a.y4m,,\n"
    )
    assert "row 2, a.y4m: It is interlaced" in evp("plan", listed, "--method", "dcr").stderr
    plan = json.loads(evp("plan", listed, "--method", "dcr", "--interlace", "tff", "--json").stdout)
    assert {
        (one["source"], one["condition"], one["conversion"][:12])
        for one in plan["conversions"]
        if "field" in one["conversion"]
    } == {
        (name, condition, opening)
        for name, opening in (("A", "Deinterlaced"), ("B", "It is interl"))
        for condition in ("reference", "x")
    }
    assert any(text.startswith("The start of a.y4m is not used") for text in plan["warnings"])


def test_render_gives_each_clip_without_a_reference_its_own_cell(tmp_path):
    write_numbered(tmp_path / "a.mp4", [0, 1, 2, 5], "1/25", size=(48, 64))
    steady(tmp_path / "b.mp4", 5, 50)
    listed = tmp_path / "clips.csv"
    listed.write_text("source,condition,file,start_s\nA,phone,a.mp4,\nB,phone,b.mp4,0.04\n")
    options = ("--method", "acr", "--gap-s", 0.2, "--vote-s", 0.2, "--out", tmp_path / "out")
    result = evp("render", listed, *options, "--json")
    assert result.returncode == 0, result.stderr
    session = json.loads(result.stdout)["sessions"][1]
    # Three cells show each: 0.4 s of slates, with 0.24 s of A or 0.06 s of B.
    assert session["duration_s"] == pytest.approx(3 * 0.64 + 3 * 0.46)
    for cell in session["cells"]:
        slate, numbers = {"A": (5, [0, 1, 2, 2, 2, 3]), "B": (10, [2, 3, 4])}[cell["source"]]
        assert numbers_in(tmp_path / "out" / cell["file"])[slate:-slate] == numbers
