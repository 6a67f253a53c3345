"""Ratings tables for the tests of the statistics."""

import numpy as np

from app.stats import AnalysisOptions, StimulusLabels, ViewerName, analyse
from app.stats.ratings import RatingsTable


def table_of(scores, stimuli=None):
    """One row a stimulus: by default conditions c0, c1, ... of one source. None is no vote."""
    scores = np.array(scores, dtype=float)
    stimuli = stimuli or [StimulusLabels(f"s_c{at}", "s", f"c{at}") for at in range(len(scores))]
    viewers = [ViewerName(f"v{at + 1:02}") for at in range(scores.shape[1])]
    return RatingsTable(tuple(stimuli), tuple(viewers), scores)


def analysed(scores, stimuli=None, **options):
    return analyse(table_of(scores, stimuli), AnalysisOptions(**{"rule": "none"} | options))


def simulated_votes(qualities, viewers, rng, *, bias=0.6, noise=0.9, whole=True):
    votes = np.array(qualities, dtype=float)[:, None] + rng.normal(0, bias, viewers)
    votes = votes + rng.normal(0, noise, votes.shape)
    return np.clip(votes.round() if whole else votes, 0, 10)


def ladder_labels(bitrates, sources=("s",)):
    """`bitrates` has each system's rates."""
    return [
        StimulusLabels(
            f"{source}_{system}_r{at}", source, f"{system}_r{at}", system, f"r{at}", rate
        )
        for source in sources
        for system, rates in bitrates.items()
        for at, rate in enumerate(rates, 1)
    ]


def as_csv(votes, stimuli):
    """A wide table, as a lab would keep it."""
    viewers = [f"v{at + 1:02}" for at in range(len(votes[0]))]
    lines = [["PVS", "SRC", "HRC", "codec", "rate point", "kbps", *viewers]]
    lines += [
        [*labels, *(f"{vote:g}" for vote in row)]
        for labels, row in zip(stimuli, votes, strict=True)
    ]
    return "".join(",".join(map(str, line)) + "\n" for line in lines).encode()
