"""Simulated viewers of the `ladder` clips."""

import random

QUALITY = {"anchor_r1": 2, "vvenc_r1": 4, "anchor_r2": 6, "vvenc_r2": 7, "reference": 9}


def panel(seed, offset=0):
    rng = random.Random(seed)
    return lambda viewer, source, condition: QUALITY[condition] + offset + rng.randint(-1, 1)


def as_csv(votes_by_site):
    lines = [
        f"{source}_{condition},{source},{condition},{viewer},{score},{site}"
        for site, votes in votes_by_site.items()
        for source, condition, viewer, score in votes
    ]
    return "\n".join(["stimulus,source,condition,viewer,score,site", *lines])
