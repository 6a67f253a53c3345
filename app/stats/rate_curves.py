"""Each system's votes against its bitrate, on each source."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from app.stats.design import Design, Rows
from app.stats.ratings import Floats


class RateCurve(NamedTuple):
    """One system's votes on one source, at each of its bitrates."""

    system: str
    bitrates: Floats
    """The bitrates, in rising order."""
    votes: Floats
    """The votes, with a row for each bitrate and a column for each viewer."""


def rate_curves(design: Design) -> dict[str, dict[str, RateCurve]]:
    """Return the votes at each bitrate, by system and then by source."""
    rows = design.rows_by_place(
        (stimulus.system, (stimulus.source, stimulus.bitrate_kbps))
        if stimulus.system and stimulus.bitrate_kbps
        else None
        for stimulus in design.table.stimuli
    )
    curves: dict[str, dict[str, RateCurve]] = defaultdict(dict)
    for system, by_place in rows.items():
        by_source: dict[str, dict[float, Rows]] = {source: {} for source, _ in by_place}
        for source, bitrate in sorted(by_place):
            by_source[source][bitrate] = by_place[source, bitrate]
        for source, by_bitrate in by_source.items():
            votes = np.array([*map(design.votes, by_bitrate.values())])
            curves[system][source] = RateCurve(system, np.array([*by_bitrate]), votes)
    return dict(curves)
