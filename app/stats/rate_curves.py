"""Each system's votes against its bitrate, on each source."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from app.stats.design import Design, Rows
from app.stats.labels import StimulusLabels, VideoFormat
from app.stats.ratings import Floats, count_present
from app.stats.score_kinds import MOS, ScoreKind


class RateCurve(NamedTuple):
    """One system's votes on one source, at each of its rungs.

    A rung is a bitrate in one format. Stimuli that share both are averaged.
    """

    system: str
    bitrates: Floats
    """Each rung's bitrate, in rising order. Only a ladder can have one twice."""
    votes: Floats
    """The votes, with a row for each rung and a column for each viewer.

    They are multiplied by the sign of `score_kind`, so on a curve higher is always better.
    """
    formats: tuple[VideoFormat, ...]
    """Each rung's format."""
    raters: tuple[int, ...]
    """How many viewers rated each rung. Where votes are adjusted, others have a value too."""
    score_kind: ScoreKind = MOS

    @property
    def is_ladder(self) -> bool:
        """Whether the rungs differ in resolution or frame rate."""
        return _differ(self.formats)


Curves = Mapping[str, Mapping[str, RateCurve]]
"""The rate curves, by system and then by source."""


def _differ(formats: Iterable[VideoFormat]) -> bool:
    """Tell whether there are two resolutions, or two frame rates, among those that are known."""
    return any(len({*filter(None, values)}) > 1 for values in zip(*formats, strict=True))


def _curve(design: Design, system: str, rows: dict[tuple[float, VideoFormat], Rows]) -> RateCurve:
    """Make a curve from the rows at each bitrate and format."""
    places = sorted(rows, key=lambda place: (place[0], place[1].order))
    is_ladder = _differ(video_format for _, video_format in places)
    rungs = [[*rung] for _, rung in groupby(places, None if is_ladder else itemgetter(0))]
    bitrates, formats = zip(*(rung[-1] for rung in rungs), strict=True)
    merged = [[row for place in rung for row in rows[place]] for rung in rungs]
    raters = tuple(
        design.raters[own[0]]
        if len(own) == 1
        else int(np.count_nonzero(count_present(design.table.scores[own], axis=0)))
        for own in merged
    )
    votes = design.score_kind.sign * np.array([*map(design.votes, merged)])
    return RateCurve(system, np.array(bitrates), votes, formats, raters, design.score_kind)


def _is_one_unnamed_system(stimuli: Sequence[StimulusLabels]) -> bool:
    """Tell whether stimuli that name no system are the ladders of a single one.

    They are not if two conditions share a rung, because something else must then differ.
    """
    if any(stimulus.system for stimulus in stimuli):
        return False
    formats: dict[str, list[VideoFormat]] = defaultdict(list)
    conditions: dict[tuple[str, float, VideoFormat], str] = {}
    for stimulus in stimuli:
        if stimulus.bitrate_kbps:
            formats[stimulus.source].append(VideoFormat.of(stimulus))
            rung = stimulus.source, stimulus.bitrate_kbps, VideoFormat.of(stimulus)
            if conditions.setdefault(rung, stimulus.condition) != stimulus.condition:
                return False
    return any(map(_differ, formats.values()))


def rate_curves(design: Design) -> dict[str, dict[str, RateCurve]]:
    """Return the votes at each rung, by system and then by source.

    Ladders that name no system at all are those of one system, whose name is empty.
    """
    stimuli = design.table.stimuli
    is_unnamed = _is_one_unnamed_system(stimuli)
    rows = design.rows_by_place(
        (stimulus.system, (stimulus.source, stimulus.bitrate_kbps, VideoFormat.of(stimulus)))
        if (stimulus.system or is_unnamed) and stimulus.bitrate_kbps
        else None
        for stimulus in stimuli
    )
    curves = {}
    for system, by_place in rows.items():
        by_source: dict[str, dict[tuple[float, VideoFormat], Rows]] = defaultdict(dict)
        for (source, bitrate, video_format), indices in by_place.items():
            by_source[source][bitrate, video_format] = indices
        curves[system] = {source: _curve(design, system, own) for source, own in by_source.items()}
    return curves
