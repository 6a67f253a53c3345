"""Each system's votes against its bitrate, on each source."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from app.stats.design import Design, Rows
from app.stats.ratings import Floats


class VideoFormat(NamedTuple):
    """The resolution and the frame rate at which a stimulus was coded, as far as they are known."""

    resolution: str = ""
    frame_rate: float | None = None

    @property
    def order(self) -> tuple[int, str, float]:
        """A sort key that puts fewer lines first, and then the lower frame rate."""
        numbers = re.findall(r"[0-9]{3,5}", self.resolution)
        return int(numbers[-1]) if numbers else 0, self.resolution, self.frame_rate or 0

    def __str__(self) -> str:
        frame_rate = f"{self.frame_rate:g} fps" if self.frame_rate else ""
        return f"{self.resolution} {frame_rate}".strip() or "format not given"


class RateCurve(NamedTuple):
    """One system's votes on one source, at each of its rungs.

    A rung is a bitrate in one format. Stimuli that share both are averaged.
    """

    system: str
    bitrates: Floats
    """Each rung's bitrate, in rising order. Only a ladder can have one twice."""
    votes: Floats
    """The votes, with a row for each rung and a column for each viewer."""
    formats: tuple[VideoFormat, ...] = ()
    """Each rung's format."""

    @property
    def is_ladder(self) -> bool:
        """Whether the rungs differ in resolution or frame rate."""
        return len(set(self.formats)) > 1


def rate_curves(design: Design) -> dict[str, dict[str, RateCurve]]:
    """Return the votes at each rung, by system and then by source."""
    rows = design.rows_by_place(
        (
            stimulus.system,
            (
                stimulus.source,
                stimulus.bitrate_kbps,
                VideoFormat(stimulus.resolution, stimulus.frame_rate),
            ),
        )
        if stimulus.system and stimulus.bitrate_kbps
        else None
        for stimulus in design.table.stimuli
    )
    curves: dict[str, dict[str, RateCurve]] = defaultdict(dict)
    for system, by_place in rows.items():
        by_source: dict[str, dict[tuple[float, VideoFormat], Rows]] = defaultdict(dict)
        for (source, bitrate, video_format), indices in by_place.items():
            by_source[source][bitrate, video_format] = indices
        for source, by_rung in by_source.items():
            rungs = sorted(by_rung, key=lambda rung: (rung[0], rung[1].order))
            bitrates, formats = zip(*rungs, strict=True)
            votes = np.array([design.votes(by_rung[rung]) for rung in rungs])
            curves[system][source] = RateCurve(system, np.array(bitrates), votes, formats)
    return dict(curves)
