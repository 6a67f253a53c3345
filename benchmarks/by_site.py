"""The By site page for ten times the sites, in processor time beside the released code."""

from statistics import median

import numpy as np

from benchmarks.figures import Figure, Lines
from benchmarks.releases import RELEASED, TODAY, Release, both_releases
from tests.support.ratings import ladder_labels, simulated_votes

STEPS = ((5, 50), (10, 100), (50, 500))
VIEWERS, ROUNDS = 6, 3
RATES = [1000, 2000, 4000, 8000, 16000]
STIMULI = ladder_labels({"hevc": RATES, "vvc": RATES}, [f"Scene{at}" for at in range(6)])
QUALITIES = [2, 3.5, 5, 6.5, 8, 3, 4.5, 6, 7.5, 9] * 6


def _sheet(sites: int) -> bytes:
    rng = np.random.default_rng(sites)
    # The released code counts the host, which has no name, among its 500 sites.
    names = ["", *(f"site{number}" for number in range(1, sites))]
    rows = [
        f"{site},v{seat},{stimulus.name},{stimulus.source},{stimulus.condition},{vote:g}"
        for site in names
        for stimulus, votes in zip(STIMULI, simulated_votes(QUALITIES, VIEWERS, rng), strict=True)
        for seat, vote in enumerate(votes)
    ]
    return "\n".join(["site,viewer,stimulus,source,condition,score", *rows]).encode()


def _seconds(side: Release, sites: int) -> float:
    warm_up, experiment = (side.import_votes(_sheet(count)) for count in (2, sites))
    rounds = []
    for _ in range(ROUNDS):
        side.timed_page(f"{warm_up}/by-site")
        seconds, page = side.timed_page(f"{experiment}/by-site")
        if page.count("Pool the votes of") != sites or "MOS by site" not in page:
            raise RuntimeError(f"By site does not compare all {sites} sites.")
        rounds.append(seconds)
    return median(rounds)


def measure() -> Lines:
    sizes = sorted({sites for step in STEPS for sites in step})
    with both_releases() as sides:
        seconds = {
            (name, sites): _seconds(side, sites) for sites in sizes for name, side in sides.items()
        }
    for few, many in STEPS:
        today, released = (
            f"{seconds[name, many]:.2f} s against {seconds[name, few]:.2f} s"
            for name in (TODAY, RELEASED)
        )
        growth = {name: seconds[name, many] / seconds[name, few] for name in (TODAY, RELEASED)}
        beside = f"{today}; {RELEASED}: {growth[RELEASED]:.1f} times, {released}"
        yield Figure(f"{many} sites, against {few}", growth[TODAY], "times", "at most", 10, beside)
