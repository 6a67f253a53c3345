"""From picking clips to ready to play, beside bare FFmpeg encoding each clip once.

Preparing is hashing and decoding every file to check it, its thumbnail, the plan, and encoding
every clip and slate into the store. Verification is hashing each frame given, and decoding all
that was encoded to compare it. Its cost is the difference from a server that leaves it out.
Measuring the clips, which a run does not wait for, is off.
"""

import os
import resource
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import psutil

from benchmarks.figures import Figure, Lines, seconds_of
from benchmarks.setting import LOSSLESS, check_clips, clips_1080p, plan_and_render
from tests.support.api import Script
from tests.support.server import Server
from tests.support.video import ffmpeg

ROUNDS = 3
UNVERIFIED = (sys.executable, "-m", "benchmarks.unverified")
# All are H.264, which is quick to make, with the entropy coding and filter of a real stream.
CONDITIONS = {
    f"{system}_r{point}": ("-preset", "superfast", "-b:v", f"{kbps * share:.0f}k")
    for system, share in (("anchor", 1), ("rival", 0.7))
    for point, kbps in ((1, 2000), (2, 8000))
}


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_s: float
    checking_s: float = 0


def _bare(clips: Path) -> Cost:
    def cpu_s() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    os.sync()
    with tempfile.TemporaryDirectory() as folder:
        before = cpu_s()
        seconds = sum(
            seconds_of(partial(ffmpeg, "-i", clip, *LOSSLESS, Path(folder, f"{clip.stem}.mp4")))
            for clip in clips.iterdir()
        )
        return Cost(seconds, cpu_s() - before)


@contextmanager
def _new_experiment(clips: Path, program: tuple[str, ...] | None) -> Iterator[tuple[Script, str]]:
    """On a new server, whose store is empty."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), "--clips", clips, program=program) as server,
    ):
        script = Script.of(server)
        yield script, script.new()


def _prepare(script: Script, experiment: str, clips: Path) -> Cost:
    server = psutil.Process(script.server.process.pid)
    os.sync()
    before = sum(server.cpu_times()[:4])
    checking_s = seconds_of(partial(check_clips, script, experiment, clips))
    rendering_s = seconds_of(partial(plan_and_render, script, experiment))
    return Cost(checking_s + rendering_s, sum(server.cpu_times()[:4]) - before, checking_s)


def _stored(script: Script) -> set[tuple[str, int]]:
    parts = script.server.data / "media" / "parts"
    return {(path.name, path.stat().st_mtime_ns) for path in parts.iterdir()}


def measure(folder: Path) -> Lines:
    clips = clips_1080p(folder, "ladder", CONDITIONS)
    rounds = []
    for _ in range(ROUNDS):
        with _new_experiment(clips, UNVERIFIED) as (script, experiment):
            rounds.append((_prepare(script, experiment, clips), _bare(clips)))
    with _new_experiment(clips, None) as (script, experiment):
        whole, parts = _prepare(script, experiment, clips), _stored(script)
        new_plan_s = seconds_of(partial(plan_and_render, script, experiment, seed=2))
        encoded_again = len(_stored(script) - parts)

    count = len(list(clips.iterdir()))
    yield f"{count} clips of 1080p25, two in Y4M, and {len(parts) - count} slates"
    yield "by round: " + ", ".join(f"{a.seconds:.1f} s against {b.seconds:.1f}" for a, b in rounds)
    our_s, bare_s = (median(each.seconds for each in side) for side in zip(*rounds, strict=True))
    our_cpu, bare_cpu = (median(each.cpu_s for each in side) for side in zip(*rounds, strict=True))
    checking_s = median(ours.checking_s for ours, _ in rounds)

    def against_bare(name: str, seconds: float) -> Figure:
        return Figure(name, seconds / bare_s, "times", beside=f"{seconds:.1f} s")

    beside = f"{our_s:.1f} s against FFmpeg's {bare_s:.1f} s"
    yield Figure("without verification", our_s / bare_s, "times", "at most", 1.25, beside)
    yield against_bare("of that, checking the files", checking_s)
    yield against_bare("verification", whole.seconds - our_s)
    yield against_bare("with verification", whole.seconds)
    yield (
        f"processor time, against FFmpeg's {bare_cpu:.1f} s: {our_cpu / bare_cpu:.2f} times "
        f"without verification, {whole.cpu_s / bare_cpu:.2f} with it"
    )
    ready = f"ready in {new_plan_s:.1f} s"
    yield Figure("a new plan encodes", encoded_again, "clips or slates", "at most", 0, ready)
