"""Simulated panels that compare stimuli, where each viewer has a taste of their own."""

from itertools import combinations

import numpy as np
from scipy import special

from app.stats import AnalysisOptions, ScaleEnds, StimulusLabels, ViewerName
from app.stats.paired import PairedAnalysis
from app.stats.ratings import Preference

GRADINGS = {
    "pc": lambda leads: np.where(leads > 0, 1, -1),
    "ccr": lambda leads: leads.round().clip(-3, 3),
    "four grades": lambda leads: (2 * np.floor(leads / 2) + 1).clip(-3, 3),
    "continuous": lambda leads: leads.clip(-3, 3),
}


def clip(source, index):
    return StimulusLabels(f"{source}_c{index}", source, f"c{index}")


def all_pairs(stimuli):
    return [*combinations(range(stimuli), 2)]


def simulated_leads(quality, pairs, viewers, rng, taste=0.7, repeats=1):
    """Return how far ahead each pair's first side looks, by repeat, pair and viewer."""
    first, second = np.transpose(pairs)
    seen = np.asarray(quality)[:, None] + rng.normal(0, taste, (len(quality), viewers))
    return seen[first] - seen[second] + rng.logistic(size=(repeats, len(pairs), viewers))


def chances_in_population(quality, pairs, taste):
    """Return the share of all viewers' choices that each pair's first side would win."""
    first, second = np.transpose(pairs)
    nodes, weights = special.roots_hermitenorm(40)
    leads = (quality[first] - quality[second])[:, None] + np.sqrt(2) * taste * nodes
    return special.expit(leads) @ weights / weights.sum()


def preferences(source, pairs, scores):
    """Turn scores by repeat, pair and viewer into votes. A NaN is no vote."""
    return [
        Preference(clip(source, first), ViewerName(f"v{seat:03}"), score, clip(source, second))
        for table in np.asarray(scores, dtype=float).tolist()
        for (first, second), row in zip(pairs, table, strict=True)
        for seat, score in enumerate(row)
        if not np.isnan(score)
    ]


def analysed(votes, method, **options):
    scale = ScaleEnds(-1, 1) if method == "pc" else ScaleEnds(-3, 3)
    chosen = AnalysisOptions(**{"rule": "none", "scale": scale} | options)
    return PairedAnalysis(votes, (), chosen, {}, forced=method == "pc")


def four_grades_with_traps():
    """Return a file in which P01 is preferred, and v0 and v1 fail two of three traps."""
    return "source,first,second,viewer,score\n" + "".join(
        f"{source},anchor_r1,P01_r1,v{at},{3 if at % 2 else 1}\n"
        f"{source},P01_r2,anchor_r2,v{at},{-1 if at % 5 else 1}\n"
        f"{source},anchor_r1,anchor_r1,v{at},{-3 if at < 2 and source != 'C' else 1}\n"
        for source in "ABC"
        for at in range(18)
    )
