"""What each system's rungs say about its bitrates: hulls, crossovers and the cheapest rung."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.stats.crossovers import Crossover, crossovers
from app.stats.hull import on_hull
from app.stats.labels import VideoFormat
from app.stats.options import AnalysisOptions
from app.stats.rate_curves import Curves, RateCurve
from app.stats.ratings import ROUNDING, RatingsTable
from app.stats.scores import Score, critical_t, moments

_CURVES_AT_ONCE = 64
_DEFAULT_TARGET = 0.75
"""It is a share of the scale, and falls on "good" where there are five grades."""


class Rung(NamedTuple):
    """A bitrate in one format, and the score of the viewers who rated it."""

    bitrate: float
    format: VideoFormat
    score: Score

    @property
    def mos(self) -> float:
        """The MOS, which every rung has, because a stimulus without votes is no rung."""
        return self.score.mos or 0.0


def _scores(curves: Sequence[RateCurve]) -> Iterator[Score]:
    """Score each rung. Its interval rests on those who rated it, even if the votes are adjusted."""
    for start in range(0, len(curves), _CURVES_AT_ONCE):
        batch = curves[start : start + _CURVES_AT_ONCE]
        values, mos, sd = moments(np.concatenate([curve.votes for curve in batch]))
        raters = np.concatenate([curve.raters for curve in batch])
        # Adding zero takes the sign off a zero.
        mos = batch[0].score_kind.sign * mos + 0.0
        error = sd / np.sqrt(values)
        spreads = [error * np.sqrt(raters), critical_t(raters - 1) * error, 1.96 * error]
        for n, figures in zip(
            raters.tolist(), np.column_stack([mos, *spreads]).tolist(), strict=True
        ):
            yield Score(n, *figures) if n > 1 else Score(n, figures[0])


@dataclass(frozen=True, eq=False)
class SystemRungs:
    """One system's rungs on one source. They are a ladder if they differ in format."""

    source: str
    curve: RateCurve
    rungs: list[Rung]
    """All rungs, by rising bitrate."""

    @property
    def system(self) -> str:
        return self.curve.system

    @property
    def by_format(self) -> dict[VideoFormat, list[Rung]]:
        """The rungs of each format, with the smallest format first."""
        formats = sorted(set(self.curve.formats), key=lambda video_format: video_format.order)
        return {own: [rung for rung in self.rungs if rung.format == own] for own in formats}

    def merit(self, rung: Rung) -> float:
        """Return a rung's score in the form in which higher is better."""
        return self.curve.score_kind.sign * rung.mos

    @cached_property
    def hull(self) -> list[Rung]:
        """The rungs on the rising part of the upper convex hull of MOS against linear bitrate."""
        is_corner = on_hull(self.curve.bitrates, np.array([*map(self.merit, self.rungs)]))
        return [self.rungs[index] for index in np.flatnonzero(is_corner)]

    @cached_property
    def crossovers(self) -> list[Crossover]:
        """The changes of the best format, by rising bitrate."""
        return crossovers(self.curve)


class CheapestRung(NamedTuple):
    """The least bitrate at which a system reaches the target MOS on a source.

    Attributes
    ----------
    source, system : str
        Whose rungs were searched.
    rung : Rung or None
        The cheapest tested rung whose MOS reaches the target, or None if no rung's does.
    lower_end_reaches : bool or None
        Whether the lower end of its 95% interval reaches the target too. It is None without a
        rung, or without an interval.
    sure_rung : Rung or None
        The cheapest rung whose interval's lower end reaches the target.
    highest_mos : float
        The highest MOS of any rung.

    Notes
    -----
    For differences, where lower is better, read "upper end" and "lowest".
    """

    source: str
    system: str
    rung: Rung | None
    lower_end_reaches: bool | None
    sure_rung: Rung | None
    highest_mos: float


def _cheapest_rung(rungs: SystemRungs, target: float) -> CheapestRung:
    least = rungs.curve.score_kind.sign * target - ROUNDING

    def is_sure(rung: Rung) -> bool | None:
        return None if rung.score.ci95 is None else rungs.merit(rung) - rung.score.ci95 >= least

    by_price = sorted(rungs.rungs, key=lambda rung: (rung.bitrate, -rungs.merit(rung)))
    cheapest = next((rung for rung in by_price if rungs.merit(rung) >= least), None)
    return CheapestRung(
        rungs.source,
        rungs.system,
        cheapest,
        is_sure(cheapest) if cheapest else None,
        next(filter(is_sure, by_price), None),
        max(by_price, key=rungs.merit).mos,
    )


class RateStudy:
    """The rungs of every system that has bitrates, on every source.

    Attributes
    ----------
    curves : list of SystemRungs
        The rungs by source, and within a source in the order of `systems`.
    ladders : list of SystemRungs
        Those whose rungs differ in resolution or frame rate.
    target_mos : float
        The MOS that the options name, or else the one three quarters of the way up the scale.
    """

    def __init__(
        self, table: RatingsTable, curves: Curves, systems: list[str], options: AnalysisOptions
    ) -> None:
        scale = options.scale
        in_order = [
            (source, curves[system][source])
            for source in dict.fromkeys(stimulus.source for stimulus in table.stimuli)
            for system in systems or [""]
            if source in curves.get(system, ())
        ]
        scores = _scores([curve for _, curve in in_order])
        self.curves = [
            SystemRungs(source, curve, [*map(Rung, curve.bitrates.tolist(), curve.formats, scores)])
            for source, curve in in_order
        ]
        self.ladders = [rungs for rungs in self.curves if rungs.curve.is_ladder]
        default = scale.lowest + _DEFAULT_TARGET * scale.span
        if options.of_differences:
            default = scale.highest - default
        self.target_mos = default if options.target_mos is None else float(options.target_mos)

    @cached_property
    def cheapest(self) -> list[CheapestRung]:
        """For each of `curves`, the cheapest rung that reaches the target MOS."""
        return [_cheapest_rung(rungs, self.target_mos) for rungs in self.curves]
