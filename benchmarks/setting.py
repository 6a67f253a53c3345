"""What the benchmarks share: 1080p25 sources, a prepared experiment, and a bare server."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tests.support.api import Script
from tests.support.clients import sign_in
from tests.support.experiment import Experiment
from tests.support.server import Server, wait_for
from tests.support.video import ffmpeg, make_clip

SECONDS = 10
SOURCES = ("One", "Two")
QUICKLY = ("-preset", "ultrafast")
LOSSLESS = ("-c:v", "libx264", "-qp", "0", *QUICKLY)
"""As the product encodes."""


def source_1080p(folder: Path, name: str) -> Path:
    """Y4M with fine grain, made when it is first asked for."""
    path = folder / f"{name}.y4m"
    if not path.exists():
        hue = 90 * SOURCES.index(name)
        picture = f"testsrc2=size=1920x1080:rate=25,hue=h={hue},noise=c0s=3:c0f=t"
        ffmpeg("-f", "lavfi", "-i", picture, "-t", SECONDS, path)
    return path


def clips_1080p(folder: Path, name: str, conditions: dict[str, tuple[str, ...]]) -> Path:
    """A folder of both sources, each coded with every condition's FFmpeg options."""
    clips = folder / name
    clips.mkdir()
    for source_name in SOURCES:
        source = source_1080p(folder, source_name)
        (clips / source.name).hardlink_to(source)
        for condition, options in conditions.items():
            ffmpeg("-i", source, *options, clips / f"{source_name}_{condition}.mp4")
    os.sync()
    return clips


def small_ladder(folder: Path) -> Path:
    for hue, name in enumerate(("Harbour", "Orchard")):
        source = make_clip(folder / f"{name}.y4m", hue=90 * hue)
        for condition, crf in (("hevc_r1", 40), ("vvc_r1", 30)):
            ffmpeg("-i", source, "-crf", crf, folder / f"{name}_{condition}.mp4")
    return folder


@contextmanager
def prepared_1080p(folder: Path) -> Iterator[Experiment]:
    """One stimulus of each source keeps its grain, so that the cells are heavy."""
    conditions = {"hevc_r1": ("-crf", "20", *QUICKLY), "vvc_r1": ("-crf", "30", *QUICKLY)}
    clips = clips_1080p(folder, "heavy", conditions)
    with Server(folder / "server", "--clips", clips) as server:
        yield Experiment(server, sign_in(server)).prepare(clips)


def wait_for_jobs(script: Script, experiment: str) -> None:
    """It asks seldom, as each answer takes the server's time from the jobs."""
    while jobs := [job for job in script.items(f"{experiment}/jobs") if job["state"] != "done"]:
        if failed := [job["message"] for job in jobs if job["state"] == "failed"]:
            raise RuntimeError(failed[0])
        time.sleep(0.2)


def check_clips(script: Script, experiment: str, clips: Path) -> None:
    script.post(f"{experiment}/clips/picked", {"paths": [str(clips)]})
    wait_for_jobs(script, experiment)


def plan_and_render(script: Script, experiment: str, seed: int = 1) -> None:
    options = {"seed": seed, "accept_nearest_order": True}
    plan = script.put(f"{experiment}/plan", options)
    if left_out := [text for text in plan["warnings"] if "Left out" in text or "not shown" in text]:
        raise RuntimeError(left_out[0])
    wait_for_jobs(script, experiment)


@contextmanager
def bare_server(folder: Path, database: str | None = None) -> Iterator[int]:
    """The port of benchmarks.bare, serving `folder`. It inserts into SQLite, or into `database`."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def is_up() -> bool:
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    command = [sys.executable, "-m", "benchmarks.bare", folder, str(port), database or ""]
    with subprocess.Popen(command) as process:
        try:
            wait_for(is_up)
            yield port
        finally:
            process.kill()
