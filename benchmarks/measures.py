"""The measures at 1080p25, beside siti-tools and bare FFmpeg."""

import json
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from siti_tools.siti import ColorRange, SiTiCalculator

from app.lab.offline.measure import MeasureRequest, measure_files
from app.measures.catalogue import measures_named
from app.measures.interface import Measured
from app.media.ffmpeg_scoring import THREADS
from app.media.formats import FormatHints
from app.media.progress import quietly
from app.media.runner import FFmpeg
from benchmarks.figures import Figure, Lines, seconds_of
from benchmarks.footprint import memory_samples
from benchmarks.setting import QUICKLY, SECONDS, SOURCES, source_1080p
from tests.support.video import ffmpeg

_LIBVMAF = f"libvmaf=n_threads={THREADS}"
# The filter that gives the same figures with as many threads, and how many rounds to time.
BARE = {
    "psnr": ("psnr", 5),
    "ssim": (f"{_LIBVMAF}:model='':feature=name=float_ssim", 3),
    "vmaf": (_LIBVMAF, 3),
    "psnr,ssim,vmaf": (f"{_LIBVMAF}:feature=name=psnr|name=float_ssim", 3),
}
_CLASSIC_FRAMES = 25


def measure(folder: Path) -> Lines:
    with tempfile.TemporaryDirectory() as name:
        source, stimulus = Path(name, "source.mp4"), Path(name, "stimulus.mp4")
        ffmpeg("-i", source_1080p(folder, SOURCES[0]), "-crf", 14, *QUICKLY, source)
        ffmpeg("-i", source, "-crf", 30, *QUICKLY, stimulus)
        yield from _siti(source)
        yield from _beside_ffmpeg(source, stimulus)
        yield from _memory(source, stimulus)


def _measured(names: str, *clips: Path, levels: str | None = None) -> dict[str, Measured]:
    """All that the command does, once Python and its libraries are loaded."""
    request = MeasureRequest(clips, measures_named(names.split(",")), FormatHints(range=levels))
    return measure_files(request, FFmpeg(), quietly).results


def _command(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "app.cli", "measure", "--json", *map(str, arguments)]


def _run_command(*arguments: object) -> None:
    subprocess.run(_command(*arguments), check=True, capture_output=True)


def _siti(clip: Path) -> Lines:
    ours = _measured("siti", clip, levels="full")["siti"].per_frame
    our_s = median(seconds_of(partial(_measured, "siti", clip)) for _ in range(3))
    command_s = seconds_of(partial(_run_command, clip, "--only", "siti"))
    current = SiTiCalculator(color_range=ColorRange.FULL)
    their_s = seconds_of(partial(current.calculate, str(clip)))
    classic = SiTiCalculator(color_range=ColorRange.FULL, legacy=True)
    classic.calculate(str(clip), _CLASSIC_FRAMES)
    gap = max(
        np.abs(np.subtract(mine[: len(theirs)], theirs)).max()
        for mine, theirs in (
            (ours["si"], current.si_values),
            (ours["ti"][1:], current.ti_values),
            (ours["si_classic"], classic.si_values),
            (ours["ti_classic"][1:], classic.ti_values),
        )
    )
    frames = len(ours["si"])
    yield Figure("SI/TI, largest difference from siti-tools", gap, "", "under", 1e-3)
    beside = f"both variants at {frames / our_s:.0f} fps, against one at {frames / their_s:.1f}"
    yield Figure("SI/TI, as fast as siti-tools", their_s / our_s, "times", "at least", 8, beside)
    yield f"SI/TI, times as fast with the command's start: {their_s / command_s:.1f}"


def _beside_ffmpeg(source: Path, stimulus: Path) -> Lines:
    start_s = median(
        seconds_of(partial(_run_command, source, stimulus, "--only", "psnr", "--frames", 1))
        for _ in range(3)
    )
    yield f"the command's start, as a run on one frame: {start_s:.2f} s"
    for names, (graph, rounds) in BARE.items():
        ours = partial(_measured, names, source, stimulus)
        bare = partial(ffmpeg, "-i", stimulus, "-i", source, "-lavfi", graph, "-f", "null", "-")
        times = [(seconds_of(ours), seconds_of(bare)) for _ in range(rounds)]
        our_s, bare_s = map(median, zip(*times, strict=True))
        beside = (
            f"{our_s:.2f} s against {bare_s:.2f} s; "
            f"{(our_s + start_s) / bare_s:.2f} times with the command's start"
        )
        yield Figure(f"{names} against FFmpeg", our_s / bare_s, "times", "at most", 1.1, beside)


def _memory(source: Path, stimulus: Path) -> Lines:
    longer = [clip.with_stem(f"long_{clip.stem}") for clip in (source, stimulus)]
    for clip, target in zip((source, stimulus), longer, strict=True):
        ffmpeg("-stream_loop", 9, "-i", clip, "-c", "copy", target)
    peaks = []
    for clips, length in (((source, stimulus), SECONDS), (longer, 10 * SECONDS)):
        start = time.perf_counter()
        with (
            subprocess.Popen(
                _command(*clips), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            ) as process,
            memory_samples(process.pid) as samples,
        ):
            frames = json.loads(process.communicate()[0])["frames"]
        peaks.append(max(samples))
        yield (
            f"default measures, {length} s: {frames / (time.perf_counter() - start):.0f} frames "
            f"a second, and at most {peaks[-1]:.0f} MB with FFmpeg"
        )
    yield Figure("memory for ten times the video", peaks[1] / peaks[0], "times", "at most", 1.1)
