"""Which frames are measured, and how measuring fails and stops."""

import json
import subprocess
import sys
import tracemalloc
from dataclasses import asdict
from fractions import Fraction

import numpy as np
import psutil
import pytest

from app.errors import InputError, MediaError
from app.measures.catalogue import MEASURES, measures_named
from app.media.decoding import frames_in_step, piped, shown_graph
from app.media.runner import FFmpeg
from tests.support.measuring import measure_parts, measured, pan, parts_of, texture
from tests.support.video import FFMPEG, decode, ffmpeg, make_clip, same_frames

EVERY = " ".join(MEASURES)


@pytest.mark.parametrize("names", ["psnr", "pae", "psnr pae ssim", "ssim"])
def test_the_same_frames_in_mkv_and_mp4_are_identical(tmp_path, names):
    mp4 = make_clip(tmp_path / "a.mp4", rate="60000/1001", frames=40)
    ffmpeg("-i", mp4, "-c", "copy", "-output_ts_offset", 0.3, tmp_path / "a.mkv")
    found = measure_parts(names, parts_of(mp4, tmp_path / "a.mkv"))
    if "psnr" in found:
        assert found["psnr"].per_frame["mse_y"] == [0] * 40
    if "pae" in found:
        assert found["pae"].per_frame["pae_y"] == [0] * 40
    if "ssim" in found:
        assert found["ssim"].per_frame["ssim"] == [1] * 40


@pytest.mark.parametrize("names", ["psnr", "pae", "psnr pae ssim"])
@pytest.mark.parametrize(("start_s", "errors"), [(0, [0, 1] * 5 + [0]), (0.06, [1, 0] * 4)])
def test_a_25_fps_stimulus_of_a_50_fps_source(clip, names, start_s, errors):
    frames = [texture() + at for at in range(11)]
    parts = parts_of(clip(frames, rate=50), clip(frames[::2], rate=25), start_s=start_s)
    found = measure_parts(names, parts)
    figures = {"psnr": "mse_y", "pae": "pae_y"}
    for name in figures.keys() & names.split():
        assert found[name].per_frame[figures[name]] == errors


@pytest.mark.parametrize(
    ("source", "stimulus"),
    [
        ({"pixels": "yuv420p10le"}, {}),
        ({"pixels": "yuv420p10le"}, {"rate": 25, "size": "48x32"}),
        ({"pixels": "yuv444p"}, {}),
        ({"pixels": "yuv422p10le"}, {"pixels": "yuv422p", "rate": 25}),
        ({"pixels": "yuvj420p", "filters": "setparams=range=pc"},) * 2,
    ],
)
def test_the_frames_measured_are_those_rendered(tmp_path, source, stimulus):
    paths = [
        make_clip(tmp_path / f"{name}.mkv", frames=made["rate"] // 25 * 8, **made)
        for name, made in (("a", {"rate": 50} | source), ("b", {"rate": 50} | stimulus))
    ]
    part = parts_of(*paths, start_s=0.06, seconds="0.2")[1]
    part.render(FFmpeg(), tmp_path / "shown.mp4", lambda _: None)
    for steps in (frames_in_step(FFmpeg(), [part]), piped(FFmpeg(), [shown_graph(part)], part)):
        frames = [np.concatenate([plane.ravel() for plane in planes]) for (planes,) in steps]
        assert same_frames(frames, decode(tmp_path / "shown.mp4"))


@pytest.mark.parametrize("names", ["psnr", "pae", "psnr pae ssim", "ssim"])
def test_a_rate_that_overrules_the_file_changes_no_figure(clip, names):
    paths = clip(pan(9)), clip([each[::2, ::2] for each in pan(9)])
    overruled = parts_of(*paths, rate=Fraction(60000, 1001))
    assert measure_parts(names, overruled) == measure_parts(names, parts_of(*paths))


def test_a_measure_is_the_same_alone_and_with_all_others(tmp_path):
    source = make_clip(tmp_path / "a.y4m", size="192x176", frames=4)
    ffmpeg("-i", source, "-s", "96x88", tmp_path / "b.mp4")
    parts = parts_of(source, tmp_path / "b.mp4")
    together = measure_parts(EVERY, parts)
    for name, each in MEASURES.items():
        assert measure_parts(name, parts) == {name: together[name]}
        assert list(together[name].pooled) == [figure.name for figure in each.figures]
        assert None not in together[name].pooled.values()


def logging_ffmpeg(folder, script=""):
    program = folder / "ffmpeg"
    program.write_text(f'#!/bin/sh\necho >> "{folder}/starts"\n{script}\nexec "{FFMPEG}" "$@"\n')
    program.chmod(0o755)
    return FFmpeg(program)


def test_all_measures_share_one_ffmpeg(clip, tmp_path):
    measure_parts(EVERY, parts_of(clip(pan(3)), clip(pan(3))), runner=logging_ffmpeg(tmp_path))
    assert (tmp_path / "starts").read_text() == "\n"


@pytest.mark.parametrize(
    ("side", "frames", "undefined"),
    [
        (64, 12, {"ms_ssim"}),
        (16, 1, {"ms_ssim", "vmaf", "cw_ssim", "siti", "flicker"}),
        (2, 2, {"ssim", "ms_ssim", "vmaf", "cw_ssim", "siti", "vqm", "blocking", "wavelet"}),
    ],
)
def test_what_a_tiny_clip_leaves_undefined_is_none_with_a_reason(clip, side, frames, undefined):
    path = clip([each[:side, :side] for each in pan(frames)])
    found = measure_parts(EVERY, parts_of(path, path))
    assert {name for name, each in found.items() if None in each.pooled.values()} == undefined
    assert {name for name, each in found.items() if each.warnings} == undefined
    assert "176 pixels" in found["ms_ssim"].warnings[0]
    assert {len(values) for each in found.values() for values in each.per_frame.values()} == {
        frames
    }


def test_a_negative_picture_gives_no_nan(clip):
    scene = texture(192, 176)
    found = measure_parts(EVERY, parts_of(clip([scene, scene * 0]), clip([255 - scene, scene * 0])))
    json.dumps({name: asdict(each) for name, each in found.items()}, allow_nan=False)
    assert found["ssim"].per_frame["ssim"][0] < 0


@pytest.mark.parametrize("names", ["psnr", "ssim", "psnr ssim"])
def test_progress_can_stop_it_and_no_ffmpeg_is_left(clip, names):
    frames = pan(300, step=1)
    parts = parts_of(clip(frames), clip([each[::2, ::2] for each in frames]))
    before = set(psutil.Process().children())

    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as raised:
        measure_parts(names, parts, progress=stop)
    # The traceback is still held, so nothing has been left to the garbage collector.
    assert raised.tb
    assert set(psutil.Process().children()) <= before


def test_frames_are_not_kept(clip):
    def peak(frames):
        parts = parts_of(*[clip([texture(160, 240)] * frames)] * 2)
        tracemalloc.start()
        measure_parts("psnr ssim flicker", parts)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(200) - peak(20) < 180 * 160 * 240 / 4


@pytest.mark.parametrize("changed", [0, 1])
def test_a_changed_file_is_refused(clip, changed):
    parts = parts_of(clip(pan(3)), clip(pan(3)))
    parts[changed].path.write_bytes(clip(pan(4)).read_bytes())
    with pytest.raises(InputError, match="changed since it was checked"):
        measure_parts("psnr", parts)


def test_an_ffmpeg_without_libvmaf_is_named_as_the_cause(clip, tmp_path):
    script = (
        'case "$*" in *-filters*) echo " TS psnr VV->V"; exit;; '
        '*libvmaf*) echo "Filter not found" >&2; exit 8;; esac'
    )
    runner, parts = logging_ffmpeg(tmp_path, script), parts_of(clip(pan(3)), clip(pan(3)))
    for names in ("vmaf", "psnr ssim"):
        with pytest.raises(MediaError, match="has no libvmaf"):
            measure_parts(names, parts, runner=runner)


def test_another_failure_is_not_blamed_on_libvmaf(clip, tmp_path):
    runner = logging_ffmpeg(tmp_path, 'case "$*" in *libvmaf*) echo "No memory" >&2; exit 1;; esac')
    with pytest.raises(MediaError, match="No memory"):
        measure_parts("ssim", parts_of(clip(pan(3)), clip(pan(3))), runner=runner)


def test_a_missing_reference_and_an_unknown_name_are_refused(clip):
    with pytest.raises(InputError, match="reference is needed for psnr"):
        measured("psnr", clip(pan(2)))
    with pytest.raises(InputError, match="no measure “peaq”"):
        measures_named(["psnr", "peaq"])


def test_the_catalogue_is_light_and_its_figures_unique():
    names = [figure.name for each in MEASURES.values() for figure in each.figures]
    assert len(names) == len(set(names))
    script = "import sys, app.cli.main, app.measures.catalogue; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"cv2", "pywt", "scipy", "numpy", "av"} & set(loaded)
