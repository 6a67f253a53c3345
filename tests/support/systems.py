"""Simulated tests of two systems whose true efficiency is known."""

import numpy as np

from app.stats import AnalysisOptions, ScaleEnds, StimulusLabels, ViewerName
from app.stats.paired import PairedAnalysis
from app.stats.ratings import Preference
from tests.support.ratings import analysed, simulated_votes

RATES = np.array([1000.0, 2000, 4000, 8000])
MOS_PER_DOUBLING = 1.5


def rate_labels(bitrates, sources, *, rate_points=True, classes=None):
    """`bitrates` has each system's rates. Rows go by source, then system, then rate."""
    return [
        StimulusLabels(
            f"s{source}_{system}_{step}",
            f"s{source}",
            f"{system}_{step}",
            system,
            f"r{step}" if rate_points else "",
            rate and float(rate),
            source_class=classes[source] if classes else "",
        )
        for source in range(sources)
        for system, rates in bitrates.items()
        for step, rate in enumerate(rates, 1)
    ]


def true_mos(labels, cost):
    """System b needs `cost` times the bitrate of a. It may be a list, with one for each source."""
    costs = np.broadcast_to(cost, len({stimulus.source for stimulus in labels}))
    worth = [
        stimulus.bitrate_kbps / (costs[int(stimulus.source[1:])] if stimulus.system == "b" else 1)
        for stimulus in labels
    ]
    return 2.8 + MOS_PER_DOUBLING * np.log2(np.array(worth) / RATES[0])


def rate_test(b_rates, cost, *, rng, sources=4, viewers=16, noise=0.9, anchor="a", **labelling):
    """Analyse a panel that rated a at `RATES`, and b at `b_rates`."""
    labels = rate_labels({"a": RATES, "b": b_rates}, sources, **labelling)
    votes = simulated_votes(true_mos(labels, cost), viewers, rng, noise=noise)
    return analysed(votes, labels, anchor=anchor)


def scored(differences):
    """Analyse one point a source, at which b leads a by a sources-by-viewers table."""
    differences = np.asarray(differences, dtype=float)
    votes = np.stack([np.zeros_like(differences), differences], axis=1)
    labels = rate_labels({"a": [None], "b": [None]}, len(differences))
    return analysed(votes.reshape(len(labels), -1), labels, scale=ScaleEnds(-200, 200))


def compared(votes, *, forced=False, bitrates=(None, None)):
    """Analyse a sources-by-viewers table of votes for b against a."""
    labels = rate_labels({"a": bitrates[:1], "b": bitrates[1:]}, len(votes))
    viewers = [ViewerName(f"v{seat}") for seat in range(len(votes[0]))]
    preferences = [
        Preference(b, viewer, float(vote), a)
        for a, b, row in zip(labels[::2], labels[1::2], votes, strict=True)
        for viewer, vote in zip(viewers, row, strict=True)
        if not np.isnan(vote)
    ]
    highest = 1 if forced else 3
    options = AnalysisOptions(scale=ScaleEnds(-highest, highest), rule="none", anchor="a")
    return PairedAnalysis(preferences, (), options, {}, forced=forced)


def steady(labels, mos, viewers=16, **options):
    """Analyse votes whose MOS are exact, and whose differences vary a little."""
    jitter = np.random.default_rng(0).normal(0, 0.2, (len(labels), viewers))
    votes = np.array(mos)[:, None] + jitter - jitter.mean(axis=1, keepdims=True)
    return analysed(votes, labels, **{"anchor": "a"} | options)
