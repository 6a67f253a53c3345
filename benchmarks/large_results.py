"""The processor time of the results page of large simulated tests, beside the released code's."""

import re
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.figures import Figure, Lines
from benchmarks.releases import RELEASED, TODAY, Release, both_releases
from tests.support.ratings import ladder_labels

ROUNDS = 3
RATES = [1000, 2000, 4000, 8000, 16000]
SYSTEMS = ("h264", "h265", "h266", "next")


class Size(NamedTuple):
    stimuli: int
    viewers: int
    votes_each: int
    systems: int

    def __str__(self) -> str:
        subsets = f" with {self.votes_each} votes each" if self.votes_each < self.stimuli else ""
        return f"{self.stimuli:,} x {self.viewers:,}{subsets}, {self.systems} systems"


# Four systems make six pairs, and so three times as many BD-rates as two.
TARGETS = {
    Size(2000, 30, 2000, systems=2): 4,
    Size(2000, 30, 2000, systems=4): 4,
    Size(3000, 1500, 60, systems=2): 8,
    Size(3000, 1500, 60, systems=4): 8,
}
WARM_UPS = (Size(40, 20, 40, systems=2), Size(60, 60, 30, systems=2))


def simulated_sheet(size: Size, seed: int) -> bytes:
    """Return a long table of votes, in which each viewer rates stimuli that are drawn at random."""
    rng = np.random.default_rng(seed)
    on_a_source = np.add.outer(np.linspace(0, 1, size.systems), [2, 3.5, 5, 6.5, 8]).ravel()
    sources = [f"Scene{number}" for number in range(size.stimuli // len(on_a_source))]
    stimuli = ladder_labels(dict.fromkeys(SYSTEMS[: size.systems], RATES), sources)
    labels = [",".join(map(str, stimulus)) for stimulus in stimuli]
    qualities = np.tile(on_a_source, len(sources)) + rng.normal(0, 0.4, size.stimuli)
    lines = ["stimulus,source,condition,system,rate_point,bitrate_kbps,viewer,score"]
    for viewer in range(1, size.viewers + 1):
        rows = np.sort(rng.choice(size.stimuli, size.votes_each, replace=False))
        scores = qualities[rows] + rng.normal(0, 0.6) + rng.normal(0, 0.9, len(rows))
        lines += (
            f"{labels[row]},v{viewer:04},{score}"
            for row, score in zip(rows, scores.round().clip(0, 10).astype(int), strict=True)
        )
    return "\n".join(lines).encode()


def _check(page: str, size: Size) -> None:
    """Raise unless the page has a row for each stimulus and viewer, a BD-rate and its notes."""

    def rows_of(table: str) -> int:
        body = re.search(rf'<table[^>]* id="{table}".*?<tbody>(.*?)</tbody>', page, re.DOTALL)
        return body[1].count("<tr") if body else 0

    shown = rows_of("stimuli"), rows_of("verdicts")
    has_bd_rate = re.search(r"BD-rate.*?[−+]\d+\.\d%", page, re.DOTALL)
    if shown != size[:2] or not has_bd_rate or "How these numbers were made" not in page:
        raise RuntimeError(f"The page does not show the results of {size}. Its rows are {shown}.")


def _seconds_of_page(release: Release, size: Size, seed: int) -> float:
    """Time the first view of new votes, just after the server has shown two small experiments."""
    *small, large = (
        release.import_votes(simulated_sheet(panel, seed)) for panel in (*WARM_UPS, size)
    )
    for experiment in small:
        release.timed_page(f"{experiment}/results")
    seconds, page = release.timed_page(f"{large}/results")
    _check(page, size)
    return seconds


def measure() -> Lines:
    with both_releases() as releases:
        for size, target in TARGETS.items():
            rounds = [
                {name: _seconds_of_page(release, size, seed) for name, release in releases.items()}
                for seed in range(ROUNDS)
            ]
            released_s, today_s = (
                median(seconds[name] for seconds in rounds) for name in (RELEASED, TODAY)
            )
            beside = f"{today_s:.2f} s against {released_s:.1f} s in {RELEASED}"
            yield Figure(
                str(size), released_s / today_s, "times as fast", "at least", target, beside
            )
