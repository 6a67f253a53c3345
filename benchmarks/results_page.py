"""The results page for 200 stimuli by 30 simulated viewers, beside a plain page of the server."""

import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.figures import Figure, Lines
from tests.support.browser import Room, launch
from tests.support.clients import sign_in
from tests.support.experiment import imported
from tests.support.ratings import as_csv, ladder_labels, simulated_votes
from tests.support.server import Server

VIEWERS, ROUNDS = 30, 5
RATES = [1000, 2000, 4000, 8000, 16000]
STIMULI = ladder_labels({"hevc": RATES, "vvc": RATES}, [f"Scene{at}" for at in range(20)])
QUALITIES = [2, 3.5, 5, 6.5, 8, 3, 4.5, 6, 7.5, 9] * 20
LOAD_CHARTS = """() => Promise.all([...document.querySelectorAll("img.chart")].map((chart) => {
  chart.loading = "eager";
  return chart.decode();
}))"""


def measure() -> Lines:
    rounds = []
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)) as server,
        sync_playwright() as playwright,
    ):
        room, http = Room(launch(playwright), server), sign_in(server)
        for seed in range(ROUNDS):
            # New votes each round, so that nothing worked out earlier can be used again.
            votes = simulated_votes(QUALITIES, VIEWERS, np.random.default_rng(seed))
            experiment = imported(server, http, as_csv(votes, STIMULI))
            page = room.operator(experiment, "votes")
            marks = [time.perf_counter()]
            for step in ("log", "results"):
                page.goto(f"{experiment.base}/{step}", wait_until="domcontentloaded")
                page.evaluate(
                    "new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))"
                )
                marks.append(time.perf_counter())
            page.evaluate(LOAD_CHARTS)
            rounds.append(np.diff([*marks, time.perf_counter()]))
            page.close()
    plain_s, open_s, charts_s = map(median, zip(*rounds, strict=True))
    yield f"by round, the first on a new server: {[round(float(each[1]), 2) for each in rounds]} s"
    yield Figure("opens in about a second", open_s, "s", "under", 1.25)
    yield Figure("against the log page", open_s / plain_s, "times", beside=f"{plain_s:.2f} s")
    yield f"every chart drawn, those out of view too: {charts_s:.1f} s later"
