"""Peak memory while 2160p 10-bit is prepared, and while 2 GB is uploaded."""

import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from itertools import repeat
from pathlib import Path

import httpx2 as httpx

from benchmarks.figures import Figure, Lines
from benchmarks.footprint import memory_samples, resident_mb
from benchmarks.setting import LOSSLESS, QUICKLY, check_clips, plan_and_render, wait_for_jobs
from tests.support.api import Script
from tests.support.clients import ok, sign_in
from tests.support.server import Server
from tests.support.video import FFMPEG, ffmpeg

# Enough to fill every queue between decoder and encoder several times.
FRAMES_MADE, LOOPS = 12, 8
UPLOADED_FRAMES, FRAME_BYTES = 700, 1920 * 1080 * 3 // 2
Route = Callable[[Script, str], tuple[httpx.Client, str, str]]
"""The client, the method and the address for an experiment."""


def _clips_2160p(folder: Path) -> Path:
    """A source, a stimulus like it, and one that is upscaled and shifted from 1080p 8-bit."""
    clips, short = folder / "clips", folder / "short.mp4"
    clips.mkdir()
    picture = "testsrc2=size=3840x2160:rate=25,noise=c0s=3:c0f=t,format=yuv420p10le"
    for name, options in {
        "Park": LOSSLESS,
        "Park_hevc_r1": ("-c:v", "libx265", "-x265-params", "log-level=none", *QUICKLY),
        "Park_avc_r1": ("-s", "1920x1080", "-pix_fmt", "yuv420p", *QUICKLY),
    }.items():
        ffmpeg("-f", "lavfi", "-i", picture, "-frames:v", FRAMES_MADE, *options, short)
        ffmpeg("-stream_loop", LOOPS - 1, "-i", short, "-c", "copy", clips / f"{name}.mp4")
    return clips


def _bare_mb(clip: Path, target: Path) -> float:
    command = [FFMPEG, "-v", "error", "-y", "-nostdin", "-i", str(clip), *LOSSLESS, str(target)]
    with subprocess.Popen(command) as process, memory_samples(process.pid) as samples:
        if process.wait():
            raise RuntimeError(f"FFmpeg failed on {clip.name}")
    return max(samples)


def _rendering(folder: Path) -> Lines:
    clips = _clips_2160p(folder)
    bare_mb = max(_bare_mb(clip, folder / "bare.mp4") for clip in clips.iterdir())
    with Server(folder / "server", "--clips", clips) as server:
        script, pid = Script.of(server), server.process.pid
        experiment, idle_mb = script.new(), resident_mb(pid, whole_tree=True)
        with memory_samples(pid, whole_tree=True) as checking:
            check_clips(script, experiment, clips)
        with memory_samples(pid, whole_tree=True) as rendering:
            plan_and_render(script, experiment)
    peak_mb = max(*checking, *rendering)
    stages = f"idle {idle_mb:.0f}, checking {max(checking):.0f}, rendering {max(rendering):.0f}"
    yield Figure("2160p 10-bit, server and FFmpeg", peak_mb, "MB", "under", 1500, stages)
    yield Figure("against bare FFmpeg", peak_mb / bare_mb, "times", beside=f"{bare_mb:.0f} MB")


def _by_page(script: Script, experiment: str) -> tuple[httpx.Client, str, str]:
    return sign_in(script.server), "PUT", f"/{experiment}/clips/upload"


def _by_api(script: Script, experiment: str) -> tuple[httpx.Client, str, str]:
    return script.http, "POST", f"/api/v1/{experiment}/clips/upload"


def _uploading(name: str, route: Route) -> Iterator[Figure]:
    """On a new server, whose memory has no slack, and until the clip has been checked."""
    size = UPLOADED_FRAMES * FRAME_BYTES
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        script, pid = Script.of(server), server.process.pid
        experiment = script.new()
        http, method, address = route(script, experiment)
        before_mb = resident_mb(pid, whole_tree=True)
        with memory_samples(pid, whole_tree=True) as samples:
            sent = http.request(
                method,
                address,
                params={"name": "Park_1920x1080_25.yuv"},
                headers={"Content-Length": str(size)},
                content=repeat(os.urandom(FRAME_BYTES), UPLOADED_FRAMES),
                timeout=600,
            )
            ok(sent)
            wait_for_jobs(script, experiment)
        (stored,) = (server.data / "uploads").glob("*/*")
        if stored.stat().st_size != size:
            raise RuntimeError("The upload did not arrive whole")
    peak_mb = max(samples)
    beside = f"{peak_mb / before_mb:.2f} times the idle server's {before_mb:.0f} MB"
    title = f"{size / 1e9:.1f} GB uploaded by {name} adds"
    yield Figure(title, peak_mb - before_mb, "MB", "under", 100, beside)


def measure() -> Lines:
    with tempfile.TemporaryDirectory() as folder:
        yield from _rendering(Path(folder))
    yield from _uploading("the page", _by_page)
    yield from _uploading("the API", _by_api)
