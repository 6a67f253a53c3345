"""The bitrates at which another resolution or frame rate becomes the best of a ladder."""

import math
from collections.abc import Callable, Iterator
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.stats.design import row_means
from app.stats.labels import VideoFormat
from app.stats.rate_curves import RateCurve
from app.stats.ratings import ROUNDING, Floats, mean_of_present
from app.stats.scores import critical_t

_STEPS = 200
"""At how many bitrates, besides those tested, two curves are held against each other."""
_LEAST_JUMP = 1e-6
"""A curve that takes the lead by more MOS than this started above the other, and did not cross."""


class CrossoverKind(StrEnum):
    """How one format comes to take another's place."""

    CROSSING = "crossing"
    """The curves cross where both were tested."""
    UNCLEAR = "unclear"
    """The votes do not set the new format's curve apart from the old one's."""
    BELOW_RANGE = "below_range"
    """The new format is ahead already at its lowest tested bitrate."""
    ABOVE_RANGE = "above_range"
    """The old format is still ahead at its highest tested bitrate."""
    NO_OVERLAP = "no_overlap"
    """All of the new format's bitrates lie above those of the old one."""


class Crossover(NamedTuple):
    """A change of the best format as the bitrate rises.

    Attributes
    ----------
    below, above : VideoFormat
        The best format below the change, and the best above it.
    kind : CrossoverKind
        How the change comes about. Only a crossing has a bitrate and a MOS.
    bitrate, mos : float or None
        Where the two curves cross, with MOS interpolated linearly against log bitrate.
    low, high : float or None
        The bitrates between which the change lies. None is an open end. Where the curves overlap,
        they are the nearest at which the 95% interval of their difference leaves out zero. A
        crossing lacks both only if a rung has one viewer, and so no interval.
    """

    below: VideoFormat
    above: VideoFormat
    kind: CrossoverKind
    bitrate: float | None = None
    mos: float | None = None
    low: float | None = None
    high: float | None = None


class _Lead(NamedTuple):
    """A format, and the log bitrate from which its curve is the highest."""

    format: VideoFormat
    start: float


class _FormatCurves:
    """A ladder's curve for each format, against log bitrate.

    A curve starts at its first rung. It stays level through a dip and after its last rung, since a
    cheaper rung remains on offer to anyone who can afford more.
    """

    def __init__(self, ladder: RateCurve) -> None:
        self.bitrates, self.log_rates = ladder.bitrates, np.log(ladder.bitrates)
        self.sign = ladder.score_kind.sign
        self.rungs: dict[VideoFormat, list[int]] = {}
        for rung, video_format in enumerate(ladder.formats):
            self.rungs.setdefault(video_format, []).append(rung)
        mos, votes = mean_of_present(ladder.votes, axis=1), ladder.votes.copy()
        self.viewers = np.array(ladder.raters)
        for rungs in self.rungs.values():
            for cheaper, rung in pairwise(rungs):
                if mos[rung] < mos[cheaper]:
                    mos[rung], votes[rung] = mos[cheaper], votes[cheaper]
                    self.viewers[rung] = self.viewers[cheaper]
        self.estimates = row_means(votes)

    def mos(self, video_format: VideoFormat, log_rates: Floats) -> Floats:
        """Return a format's MOS, which is minus infinity below its first rung."""
        rungs = self.rungs[video_format]
        return np.interp(log_rates, self.log_rates[rungs], self.estimates.values[rungs], -np.inf)

    def leads(self) -> Iterator[_Lead]:
        """Follow the highest curve up the bitrates. In a tie, the format that leads stays."""
        formats, knots = [*self.rungs], np.unique(self.log_rates)
        levels = np.column_stack([self.mos(video_format, knots) for video_format in formats])
        best = int(levels[0].argmax())
        yield _Lead(formats[best], knots[0])
        for (start, end), (left, right) in zip(pairwise(knots), pairwise(levels), strict=True):
            while (
                rivals := np.flatnonzero((right > right[best] + ROUNDING) & (left > -np.inf))
            ).size:
                behind, ahead = left[best] - left[rivals], right[rivals] - right[best]
                shares = np.maximum(behind, 0) / (np.maximum(behind, 0) + ahead)
                # Of the curves that overtake at one bitrate, the steepest leads from there.
                first = np.where(shares <= shares.min() + ROUNDING, ahead, 0).argmax()
                best = int(rivals[first])
                yield _Lead(formats[best], start + shares[first] * (end - start))
            if right.max() > right[best] + ROUNDING:
                best = int(right.argmax())
                yield _Lead(formats[best], end)

    def _weights(self, video_format: VideoFormat, log_rates: Floats) -> Floats:
        """Return how much each of a format's rungs counts in its MOS at each log bitrate."""
        own = self.log_rates[self.rungs[video_format]]
        return np.column_stack([np.interp(log_rates, own, unit) for unit in np.eye(len(own))])

    def ahead(self, one: VideoFormat, other: VideoFormat, start: float, end: float) -> Floats:
        """Return the log bitrates in a range at which the votes put `one` above `other`.

        That is where the 95% interval of their difference lies above zero. Where a rung has a
        single viewer there is no interval, and the difference is taken as it stands.
        """
        rungs = self.rungs[one] + self.rungs[other]
        knots = self.log_rates[rungs]
        grid = np.union1d(np.linspace(start, end, _STEPS), np.clip(knots, start, end))
        weights = np.hstack([self._weights(one, grid), -self._weights(other, grid)])
        margins = weights @ self.estimates.values[rungs]
        if (viewers := self.viewers[rungs].min()) > 1:
            errors = np.linalg.norm(weights @ self.estimates.deviations[rungs], axis=1)
            margins -= critical_t(viewers - 1) * errors
        return np.asarray(grid[margins > ROUNDING])

    def crossover(self, below: VideoFormat, lead: _Lead) -> Crossover:
        """Describe how `lead` takes over from the format below it."""
        above, at = lead
        old, new = self.rungs[below], self.rungs[above]
        start = max(self.log_rates[old[0]], self.log_rates[new[0]])
        end = min(self.log_rates[old[-1]], self.log_rates[new[-1]])
        if not self.ahead(above, below, at, self.log_rates[-1]).size:
            return Crossover(below, above, CrossoverKind.UNCLEAR)
        if start > end:
            first = min(self.bitrates[rung] for rung in new if self.log_rates[rung] > at - ROUNDING)
            low, high = self.bitrates[old[-1]].item(), first.item()
            return Crossover(below, above, CrossoverKind.NO_OVERLAP, low=low, high=high)
        lows = self.ahead(below, above, start, min(at, end))
        low = self._bound(lows[-1], math.floor) if lows.size else None
        highs = self.ahead(above, below, min(at, end), end)
        high = self._bound(highs[0], math.ceil) if highs.size else None
        mos, old_mos = (float(self.mos(own, np.array(at))) for own in (above, below))
        if low is None and high is None:
            return Crossover(below, above, CrossoverKind.UNCLEAR)
        if at > end + ROUNDING:
            return Crossover(below, above, CrossoverKind.ABOVE_RANGE, low=low)
        if mos > old_mos + _LEAST_JUMP:
            return Crossover(below, above, CrossoverKind.BELOW_RANGE, high=high)
        if self.viewers[old + new].min() < 2:
            low = high = None
        crossing = float(np.exp(at)), self.sign * mos
        return Crossover(below, above, CrossoverKind.CROSSING, *crossing, low, high)

    def _bound(self, log_rate: float, outward: Callable[[float], int]) -> float:
        """Return a tested bitrate as it is, and any other rounded outward to three digits."""
        if (is_tested := np.abs(self.log_rates - log_rate) < ROUNDING).any():
            return float(self.bitrates[is_tested][0])
        places = 2 - math.floor(log_rate / math.log(10))
        return float(round(outward(math.exp(log_rate) * 10.0**places) / 10.0**places, places))


def crossovers(ladder: RateCurve) -> list[Crossover]:
    """Return each change of a ladder's best format, by rising bitrate.

    Noisy curves that run together may cross back and forth. So a format that takes the lead and
    hands it back to the same format counts only if the votes put it ahead in between.
    """
    curves = _FormatCurves(ladder)
    leads: list[_Lead] = []
    for lead in curves.leads():
        if leads and lead.start <= leads[-1].start + ROUNDING:
            # The format before it led at a single bitrate, in a tie or up to a new curve's start.
            leads.pop()
        if leads and lead.format == leads[-1].format:
            continue
        is_return = len(leads) > 1 and lead.format == leads[-2].format
        if (
            is_return
            and not curves.ahead(leads[-1].format, lead.format, leads[-1].start, lead.start).size
        ):
            leads.pop()
        else:
            leads.append(lead)
    return [curves.crossover(before.format, lead) for before, lead in pairwise(leads)]
