"""Simulated panels whose viewers rated different stimuli."""

import csv

import numpy as np
import pytest

from app.stats import Rating, StimulusLabels, ViewerName, tabulate
from tests.support.ratings import ladder_labels
from tests.support.shared import ROOT

CASE = ROOT.parent / "shared/cases/verdicts/subsets.csv"
needs_the_case = pytest.mark.skipif(not CASE.is_file(), reason="../shared/cases is missing")

RATES = [1000, 2000, 4000, 8000]
SOURCES = [f"s{number:02}" for number in range(12)]
LABELS = ladder_labels({"a": RATES, "b": RATES}, SOURCES)
"""Two systems at four rates on twelve sources make 96 stimuli."""
IS_B = np.array([stimulus.system == "b" for stimulus in LABELS])
IS_EARLY = np.array([stimulus.source in SOURCES[:6] for stimulus in LABELS])
EVERYTHING = np.full(len(LABELS), True)


def crowd(viewers, votes, rng, stimuli=96):
    """Say who rated what, where each viewer gets `votes` stimuli at random."""
    return rng.permuted(np.tile(np.arange(stimuli) < votes, (viewers, 1)), axis=1).T


def groups(*sizes_and_stimuli):
    """Say who rated what, from each group's size and the stimuli that it saw."""
    return np.column_stack([seen for size, seen in sizes_and_stimuli for _ in range(size)])


def qualities(rng, lead=0):
    """Return true scores that rise with the rate. System b is better by `lead` everywhere."""
    return np.repeat(rng.uniform(2.5, 4, 12), 8) + np.tile([0, 1.2, 2.3, 3.2], 24) + lead * IS_B


def votes_on(quality, seen, rng, *, bias=0.6, taste=0, noise=0.7):
    """Simulate votes. `taste` is the SD of a viewer's own preference for system b."""
    viewers = seen.shape[1]
    votes = quality[:, None] + rng.normal(0, bias, viewers) + rng.normal(0, noise, seen.shape)
    if taste:
        votes += np.outer(IS_B - 0.5, rng.normal(0, taste, viewers))
    return np.where(seen, votes.clip(0, 10), np.nan)


def case_table():
    """Read the shared case, in which 200 simulated viewers rate 12 of 120 stimuli each."""
    with CASE.open() as lines:
        return tabulate(
            Rating(
                StimulusLabels(
                    f"{row['source']}_{row['condition']}",
                    *(row[name] for name in ("source", "condition", "system", "rate_point")),
                    float(row["bitrate_kbps"]),
                ),
                ViewerName(row["viewer"]),
                float(row["score"]),
            )
            for row in csv.DictReader(lines)
        )
