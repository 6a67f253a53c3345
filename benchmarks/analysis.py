"""MOS, kurtosis screening and the viewer model on simulated votes, beside Netflix's sureal."""

import gc
import io
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from functools import partial
from statistics import median
from types import SimpleNamespace

import numpy as np
from sureal.dataset_reader import RawDatasetReader
from sureal.subjective_model import SubjectMLEModelProjectionSolver2, SubjrejMosModel

from app.stats import AnalysisOptions, Rating, StimulusLabels, ViewerName, analyse, tabulate
from app.stats.ratings import Floats
from benchmarks.setting import verdict
from tests.support.ratings import simulated_votes

STIMULI, VIEWERS, ROUNDS = 2000, 200, 7
Figures = tuple[list[float], list[float]]
"""Each stimulus's MOS after screening, and its quality in the viewer model."""


def _votes(stimuli: int) -> Floats:
    rng = np.random.default_rng(1)
    votes = simulated_votes(rng.uniform(1, 9, stimuli), VIEWERS, rng)
    votes[:, :5] = rng.integers(0, 11, (stimuli, 5))
    return votes


def _as_ratings(votes: Floats) -> list[Rating]:
    viewers = [ViewerName(f"v{at}") for at in range(VIEWERS)]
    stimuli = [StimulusLabels(f"s{at}") for at in range(len(votes))]
    return [
        Rating(stimulus, viewer, score)
        for stimulus, row in zip(stimuli, votes.tolist(), strict=True)
        for viewer, score in zip(viewers, row, strict=True)
    ]


def _as_data_set(votes: Floats) -> SimpleNamespace:
    return SimpleNamespace(
        ref_videos=[{"content_id": 0, "content_name": "source", "path": "source"}],
        dis_videos=[
            {"content_id": 0, "asset_id": at, "path": f"s{at}", "os": row}
            for at, row in enumerate(votes.tolist())
        ],
    )


def _ours(ratings: list[Rating]) -> Figures:
    analysis = analyse(tabulate(ratings), AnalysisOptions(rule="kurtosis"))
    return [each.mos for each in analysis.stimuli.values()], analysis.model.quality.tolist()


def _sureal(data_set: SimpleNamespace) -> Figures:
    with redirect_stdout(io.StringIO()):
        mos, quality = (
            model(RawDatasetReader(data_set)).run_modeling()["quality_scores"]
            for model in (SubjrejMosModel, SubjectMLEModelProjectionSolver2)
        )
    return mos, quality


def _seconds(work: Callable[[], Figures]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _peak_megabytes(work: Callable[[], Figures]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure() -> Iterator[str]:
    votes = _votes(STIMULI)
    ours, theirs = partial(_ours, _as_ratings(votes)), partial(_sureal, _as_data_set(votes))
    tenfold = partial(_ours, _as_ratings(_votes(10 * STIMULI)))
    gc.freeze()
    mos_gap, quality_gap = np.abs(np.subtract(ours(), theirs())).max(axis=1)
    yield f"largest difference from sureal: MOS {mos_gap:.1e}, model {quality_gap:.1e}"

    rounds = [[_seconds(each) for each in (ours, theirs, tenfold)] for _ in range(ROUNDS)]
    our_s, their_s, tenfold_s = map(median, zip(*rounds, strict=True))
    faster, longer = their_s / our_s, tenfold_s / our_s
    yield f"{STIMULI} stimuli by {VIEWERS} viewers: {our_s:.2f} s against {their_s:.2f} s"
    yield f"times as fast: {faster:.1f}; at least 5: {verdict(faster >= 5)}"
    yield f"ten times the votes, time: {longer:.1f} times; at most 12: {verdict(longer <= 12)}"
    our_mb, tenfold_mb = _peak_megabytes(ours), _peak_megabytes(tenfold)
    larger = tenfold_mb / our_mb
    yield (
        f"ten times the votes, memory: {larger:.1f} times {our_mb:.0f} MB; "
        f"at most 12: {verdict(larger <= 12)}"
    )
