"""Votes in a live run, while sites are imported, a plan is made and a workbook is exported."""

import gc
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np

from app.lab.core.installation import Lab
from app.settings import Settings
from benchmarks.figures import Figure, Lines, seconds_of
from benchmarks.setting import small_ladder
from tests.support.api import Room, Script
from tests.support.clients import ok, vote
from tests.support.databases import POSTGRESQL, new_database
from tests.support.large import add_large_experiment
from tests.support.server import Server

SITES, VIEWERS_A_SITE, STIMULI = 500, 5, 40
# Two stimuli share a cell, so this is 20,000 scored cells.
PLANNED_STIMULI, REPETITIONS = 4000, 10
IDLE_S, VOTE_EVERY_S, REPORT_EVERY = 30, 0.02, 10
_PLAN = {"repetitions": REPETITIONS, "accept_nearest_order": True}


def _simulated_votes(sites: int, viewers: int, stimuli: int) -> bytes:
    rng = np.random.default_rng(1)
    quality = rng.uniform(1, 9, stimuli)
    rows = ["site,viewer,source,condition,score"]
    for site in range(sites):
        for viewer in range(viewers):
            scores = np.clip(np.round(quality + rng.normal(0, 1, stimuli)), 0, 10)
            rows += (
                f"Lab {site},v{viewer},Scene{index // 10},r{index % 10},{score:.0f}"
                for index, score in enumerate(scores)
            )
    return "\n".join(rows).encode()


def _waits_until(room: Room, is_over: Callable[[], bool]) -> tuple[list[float], list[float]]:
    """Vote and report without a break, and return the seconds that each answer took."""
    (tablet,), presentation = room.tablets, room.display.state["presentation"]

    def cast() -> None:
        if tablet.send(vote(room.run, 1, 0, 7)) != ["saved"]:
            raise RuntimeError("A vote was not saved")

    votes, reports = [], []
    while not is_over():
        votes.append(seconds_of(cast))
        if len(votes) % REPORT_EVERY == 1:
            reports.append(seconds_of(lambda: ok(room.display.report("playing", 3, presentation))))
        time.sleep(VOTE_EVERY_S)
    return votes, reports


def _start_heavy_work(
    pool: ThreadPoolExecutor, script: Script, large: str, studied: str
) -> dict[str, Future[float]]:
    pooled, votes = script.new(), _simulated_votes(SITES, VIEWERS_A_SITE, STIMULI)

    def import_sites() -> None:
        if len(script.post(f"{pooled}/votes", votes)) != SITES:
            raise RuntimeError("Not every site was imported")

    def plan_twice() -> None:
        # The answers are not parsed, which would hold up this process's own votes.
        for seed in (1, 2):
            ok(script.raw("PUT", f"{large}/plan", _PLAN | {"seed": seed}))

    work = {
        "importing": import_sites,
        "planning twice": plan_twice,
        "exporting": lambda: script.get(f"{studied}/results/results.xlsx"),
    }
    return {name: pool.submit(seconds_of, task) for name, task in work.items()}


def _measure_on(backend: str, folder: Path) -> Lines:
    clips = folder / "clips"
    with new_database(backend) as url:
        lab = Lab(Settings(data=folder / "server" / "data", database=url, measure=False))
        large = f"experiments/{add_large_experiment(lab, clips / 'large', PLANNED_STIMULI)}"
        lab.database.backend.close()
        with Server(folder / "server", "--clips", clips, database=url) as server:
            script = Script.of(server)
            script.http.timeout = 1800
            script.post(f"{(studied := script.new())}/votes", _simulated_votes(1, 100, 1000))
            room = Room(script, script.planned(small_ladder(clips / "small")), viewers=1)
            room.start()
            gc.collect()
            gc.freeze()
            deadline = time.monotonic() + IDLE_S
            idle = _waits_until(room, lambda: time.monotonic() > deadline)
            with ThreadPoolExecutor() as pool:
                work = _start_heavy_work(pool, script, large, studied)
                busy = _waits_until(room, lambda: all(task.done() for task in work.values()))
            took = ", ".join(f"{name} {task.result():.0f} s" for name, task in work.items())
            sessions = script.get(f"{large}/plan")["sessions"]
    cells = sum(cell["role"] == "scored" for session in sessions for cell in session["cells"])
    yield f"{backend}: {took}; {cells:,} scored cells; {len(busy[0]):,} votes meanwhile"
    for name, loaded, unloaded in zip(("vote", "display's report"), busy, idle, strict=True):
        beside = (
            f"{max(loaded) / max(unloaded):.1f} times the idle {max(unloaded):.3f} s; "
            f"medians {np.median(loaded):.3f} s and {np.median(unloaded):.3f} s"
        )
        yield Figure(f"longest wait of a {name}, {backend}", max(loaded), "s", "under", 0.3, beside)


def measure() -> Lines:
    for backend in ("sqlite", "postgresql") if POSTGRESQL else ("sqlite",):
        with tempfile.TemporaryDirectory() as folder:
            yield from _measure_on(backend, Path(folder))
