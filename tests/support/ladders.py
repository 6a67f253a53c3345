"""Bitrate ladders for the tests, with simulated votes."""

import numpy as np

from app.stats import ScaleEnds, StimulusLabels
from tests.support.ratings import analysed

PERCENT = ScaleEnds(0, 100)
RUNGS = {"360p": [150, 450, 1400], "720p": [500, 1500, 4500], "1080p": [1000, 3000, 9000]}
_CEILING_AND_KNEE = {"360p": (55, 150), "720p": (78, 520), "1080p": (90, 1250)}


def rung(system, resolution, bitrate, source="s", frame_rate=None):
    condition = "_".join(str(part) for part in (system, resolution, frame_rate, bitrate) if part)
    return StimulusLabels(
        f"{source}_{condition}",
        source,
        condition,
        system,
        bitrate_kbps=bitrate,
        resolution=resolution,
        frame_rate=frame_rate,
    )


def true_ladders(efficiencies, sources=("s",)):
    """Return each rung's true MOS, for systems that need a share of the first one's bitrate."""
    return {
        rung(system, resolution, bitrate, source): ceiling * -np.expm1(-bitrate / share / knee)
        for source in sources
        for system, share in efficiencies.items()
        for resolution, (ceiling, knee) in _CEILING_AND_KNEE.items()
        for bitrate in RUNGS[resolution]
    }


def simulated_panel(mos, rng, viewers=20, noise=7):
    votes = np.array([*mos.values()])[:, None] + rng.normal(0, 4, viewers)
    return np.clip(votes + rng.normal(0, noise, votes.shape), 0, 100)


def analysed_ladders(mos, votes=None, **options):
    """Analyse rungs on 0 to 100. Without votes, one viewer gives each rung its MOS."""
    votes = np.array([*mos.values()])[:, None] if votes is None else votes
    return analysed(votes, [*mos], scale=PERCENT, **options)


def ladder_csv(mos, votes):
    """Return a lab's long table of votes, with a column for each factor."""
    lines = ["source,codec,resolution,bitrate_kbps,viewer,score"]
    lines += [
        f"{own.source},{own.system},{own.resolution},{own.bitrate_kbps},v{seat:02},{vote:g}"
        for own, row in zip(mos, votes, strict=True)
        for seat, vote in enumerate(row, 1)
    ]
    return "\n".join(lines).encode()
