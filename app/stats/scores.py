"""Mean opinion scores and their intervals."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from app.stats.ratings import RatingsTable, StimulusName, mean_of_present


@dataclass(frozen=True)
class Score:
    """A figure that the votes do not define is None."""

    n: int
    mos: float | None = None
    sd: float | None = None
    ci95: float | None = None
    """Half-width: t(0.975, n - 1) SD / sqrt(n)."""
    ci95_normal: float | None = None
    """Half-width as ITU-R BT.500 has it: 1.96 SD / sqrt(n)."""


def score_of(votes: NDArray[np.float64]) -> Score:
    present = votes[~np.isnan(votes)]
    n = len(present)
    if n < 2:
        return Score(n, float(present[0]) if n else None)
    sd = float(np.std(present, ddof=1))
    error = sd / math.sqrt(n)
    return Score(n, float(np.mean(present)), sd, float(stdtrit(n - 1, 0.975)) * error, 1.96 * error)


def stimulus_scores(table: RatingsTable) -> dict[StimulusName, Score]:
    return {name: score_of(votes) for name, votes in zip(table.stimuli, table.scores, strict=True)}


def condition_scores(table: RatingsTable) -> dict[str, Score]:
    """Per condition, over each viewer's mean across its sources."""
    rows = defaultdict(list)
    for row, stimulus in enumerate(table.stimuli):
        rows[stimulus.condition].append(row)
    return {
        condition: score_of(mean_of_present(table.scores[own], axis=0))
        for condition, own in rows.items()
    }
