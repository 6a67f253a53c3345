"""MOS, kurtosis screening and the viewer model on simulated votes, beside Netflix's sureal."""

import gc
import io
import tracemalloc
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from statistics import median
from types import SimpleNamespace

import numpy as np
from sureal.dataset_reader import RawDatasetReader
from sureal.subjective_model import SubjectMLEModelProjectionSolver2, SubjrejMosModel

from app.stats import AnalysisOptions, Rating, StimulusLabels, ViewerName, analyse, tabulate
from app.stats.ratings import Floats
from benchmarks.figures import Figure, Lines, seconds_of
from tests.support.ratings import simulated_votes

STIMULI, VIEWERS, ROUNDS = 2000, 200, 7
Scores = tuple[list[float], list[float]]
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


def _ours(ratings: list[Rating]) -> Scores:
    analysis = analyse(tabulate(ratings), AnalysisOptions(rule="kurtosis"))
    return [each.mos for each in analysis.stimuli.values()], analysis.model.quality.tolist()


def _sureal(data_set: SimpleNamespace) -> Scores:
    with redirect_stdout(io.StringIO()):
        mos, quality = (
            model(RawDatasetReader(data_set)).run_modeling()["quality_scores"]
            for model in (SubjrejMosModel, SubjectMLEModelProjectionSolver2)
        )
    return mos, quality


def _peak_megabytes(work: Callable[[], Scores]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure() -> Lines:
    votes = _votes(STIMULI)
    ours, theirs = partial(_ours, _as_ratings(votes)), partial(_sureal, _as_data_set(votes))
    tenfold = partial(_ours, _as_ratings(_votes(10 * STIMULI)))
    gc.freeze()
    mos_gap, quality_gap = np.abs(np.subtract(ours(), theirs())).max(axis=1)
    yield f"largest difference from sureal: MOS {mos_gap:.1e}, model {quality_gap:.1e}"

    rounds = [[seconds_of(each) for each in (ours, theirs, tenfold)] for _ in range(ROUNDS)]
    our_s, their_s, tenfold_s = map(median, zip(*rounds, strict=True))
    beside = f"{STIMULI:,} stimuli by {VIEWERS} viewers in {our_s:.2f} s against {their_s:.2f} s"
    yield Figure("as fast as sureal", their_s / our_s, "times", "at least", 5, beside)
    yield Figure("time for ten times the votes", tenfold_s / our_s, "times", "at most", 12)
    our_mb, tenfold_mb = _peak_megabytes(ours), _peak_megabytes(tenfold)
    larger, beside = tenfold_mb / our_mb, f"from {our_mb:.0f} MB"
    yield Figure("memory for ten times the votes", larger, "times", "at most", 12, beside)
