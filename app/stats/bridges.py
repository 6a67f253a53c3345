"""The bridge of each extension of a plan: what was voted on both in it and before it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.stats.base import BaseAnalysis
from app.stats.drift import Shift, mean_shift
from app.stats.labels import StimulusLabels
from app.stats.paired import PairedAnalysis
from app.stats.ratings import ROUNDING, Floats, Judgement, defined, quotient, stimuli_in
from app.stats.t_tests import ALPHA, holm

Lineup = tuple[StimulusLabels, ...]
"""A stimulus, or one and the stimulus that it is judged against."""


class Drift(StrEnum):
    DRIFTED = "drifted"
    NOT_SHOWN = "no drift shown"
    UNKNOWN = "cannot be told"


class BridgeRow(NamedTuple):
    lineup: Lineup
    shift: Shift
    p_holm: float | None
    indicative: bool

    @property
    def significant(self) -> bool:
        return not self.indicative and self.p_holm is not None and self.p_holm < ALPHA


@dataclass(frozen=True)
class Bridge:
    block: int
    overall: Shift
    indicative: bool
    rows: Sequence[BridgeRow]
    has_votes: bool
    """Whether any accepted viewer has a vote that counts in the extension."""

    @property
    def outcome(self) -> Drift:
        if self.indicative or self.overall.p is None:
            return Drift.UNKNOWN
        return Drift.DRIFTED if self.overall.p < ALPHA else Drift.NOT_SHOWN


class _BlockVotes:
    """The accepted viewers' votes, as sums and counts for each block, lineup and viewer."""

    def __init__(self, analysis: BaseAnalysis, votes: Mapping[int, Iterable[Judgement]]) -> None:
        self.lineups = _lineups(analysis)
        places = {lineup[::-1]: (row, -1) for row, lineup in enumerate(self.lineups)}
        places |= {lineup: (row, 1) for row, lineup in enumerate(self.lineups)}
        columns = {viewer: column for column, viewer in enumerate(analysis.as_cast.viewers)}
        self._shape = len(self.lineups), len(columns)
        self._votes = {
            block: np.array(
                [
                    (*places[stimuli_in(vote)], columns[vote.viewer], vote.score)
                    for vote in in_block
                    if vote.viewer in columns
                ]
            ).reshape(-1, 4)
            for block, in_block in votes.items()
        }

    def means(self, blocks: Iterable[int]) -> Floats:
        """Return each viewer's mean vote on each lineup in some blocks."""
        sums, counts = np.zeros(self._shape), np.zeros(self._shape)
        for block in {*blocks} & self._votes.keys():
            rows, signs, columns, scores = self._votes[block].T
            cells = rows.astype(int), columns.astype(int)
            np.add.at(sums, cells, signs * scores)
            np.add.at(counts, cells, 1)
        return quotient(sums, counts)


def _lineups(analysis: BaseAnalysis) -> list[Lineup]:
    if isinstance(analysis, PairedAnalysis):
        return [*analysis.pairs]
    return [(stimulus,) for stimulus in analysis.table.stimuli]


def _prefers_second_side(earlier: Floats, later: Floats) -> NDArray[np.bool_]:
    """Tell which pairs to turn round, so that the anchor does not decide whether shifts cancel.

    Both blocks choose, since a side that one had chosen would fall back in the other. In a tie the
    first viewer with a preference does, as the names must have no part in it.
    """
    by_viewer = np.nansum([earlier, later], axis=0)
    leads = np.column_stack([by_viewer.sum(axis=1), by_viewer, np.nan_to_num(earlier)])
    first = (np.abs(leads) > ROUNDING).argmax(axis=1)
    return np.asarray(leads[np.arange(len(leads)), first] < -ROUNDING)


def _bridge(analysis: BaseAnalysis, votes: _BlockVotes, block: int) -> Bridge:
    earlier, later = votes.means(range(1, block)), votes.means([block])
    lineups, sites = [*votes.lineups], [viewer.site for viewer in analysis.as_cast.viewers]
    if not analysis.rates_stimuli:
        for row in np.flatnonzero(_prefers_second_side(earlier, later)):
            earlier[row], later[row], lineups[row] = -earlier[row], -later[row], lineups[row][::-1]
    repeated = np.flatnonzero(~np.isnan(earlier).all(axis=1) & ~np.isnan(later).all(axis=1))
    shifts = {lineups[row]: mean_shift(earlier[[row]], later[[row]], sites) for row in repeated}
    shifts = {lineup: shift for lineup, shift in shifts.items() if shift.shift is not None}
    adjusted = holm(np.array([shift.p for shift in shifts.values()], dtype=float))
    overall = mean_shift(earlier[repeated], later[repeated], sites)
    is_indicative = analysis.panel.is_indicative
    return Bridge(
        block,
        overall,
        is_indicative(overall.n),
        [
            BridgeRow(lineup, shift, defined(p_holm), is_indicative(shift.n))
            for (lineup, shift), p_holm in zip(shifts.items(), adjusted, strict=True)
        ],
        has_votes=not np.isnan(later).all(),
    )


def bridges_of(
    analysis: BaseAnalysis, votes: Mapping[int, Iterable[Judgement]], blocks: int
) -> list[Bridge]:
    """Compare each of the `blocks` after the first with all before it.

    `votes` are those of the analysis, by block. A pair is taken with the side that the panel
    prefers first, so a positive shift means that preferences grew stronger.
    """
    if blocks == 1:
        return []
    by_block = _BlockVotes(analysis, votes)
    return [_bridge(analysis, by_block, block) for block in range(2, blocks + 1)]
