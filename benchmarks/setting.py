"""What the benchmarks share: a server with a 1080p25 experiment, and a bare one beside it."""

import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from tests.support.clients import Experiment, sign_in
from tests.support.server import Server, wait_for
from tests.support.video import ffmpeg


@contextmanager
def prepared_1080p(folder: Path) -> Iterator[Experiment]:
    """Two sources of 10 s with fine grain, each with two coded stimuli."""
    clips = folder / "clips"
    clips.mkdir()
    print("Making and rendering 1080p clips, which takes a few minutes.", flush=True)
    for hue, name in enumerate(("One", "Two")):
        picture = f"testsrc2=size=1920x1080:rate=25,hue=h={90 * hue},noise=c0s=3:c0f=t"
        source = clips / f"{name}.mp4"
        ffmpeg("-f", "lavfi", "-i", picture, "-t", 10, "-qp", 0, "-preset", "ultrafast", source)
        for system, crf in (("hevc", 20), ("vvc", 30)):
            ffmpeg(
                "-i", source, "-crf", crf, "-preset", "ultrafast", clips / f"{name}_{system}_r1.mp4"
            )
    with Server(folder / "server", "--clips", clips) as server:
        experiment = Experiment(server, sign_in(server)).prepare(clips)
        yield experiment


@contextmanager
def bare_server(folder: Path) -> Iterator[int]:
    """The port of benchmarks.bare, serving `folder`."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def is_up() -> bool:
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([sys.executable, "-m", "benchmarks.bare", folder, str(port)]) as process:
        try:
            wait_for(is_up)
            yield port
        finally:
            process.kill()


@contextmanager
def memory_samples(pid: int) -> Iterator[list[float]]:
    """Resident megabytes of a process and its children, ten times a second."""
    samples: list[float] = []
    done, process = threading.Event(), psutil.Process(pid)

    def sample() -> None:
        while not done.wait(0.1):
            try:
                # Until it has become FFmpeg, a child shares the server's own memory.
                children = [each for each in process.children() if "ffmpeg" in each.name()]
                samples.append(sum(each.memory_info().rss for each in (process, *children)) / 1e6)
            except psutil.NoSuchProcess:
                continue

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield samples
    finally:
        done.set()
        thread.join()


def verdict(holds: bool) -> str:
    return "holds" if holds else "DOES NOT HOLD"
