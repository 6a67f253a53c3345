"""The scale values of all the sources of a comparison, from the whole panel or from part of it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from app.stats import scaling
from app.stats.labels import StimulusLabels
from app.stats.origins import Origins
from app.stats.pair_tests import Pair
from app.stats.panel_size import RESAMPLES, PanelSize, in_batches, study_draws
from app.stats.present_votes import Indices
from app.stats.ratings import Floats, Preference, RatingsTable, count_present, defined
from app.stats.scaling import ScaleFit, ScaleValue

_FEWEST_DRAWS = 20
_CELLS_TO_REFIT = 200_000
"""For each size of panel. A group of k stimuli takes k² cells in each draw."""


class PairScales:
    """Fits a scale to each source. The table has a row for each pair, and the accepted viewers."""

    def __init__(
        self,
        pairs: Sequence[Pair],
        table: RatingsTable,
        votes: Sequence[Preference],
        by_source: Mapping[str, Sequence[StimulusLabels]],
        *,
        forced: bool,
    ) -> None:
        self._pairs, self._table, self._votes, self._forced = pairs, table, votes, forced
        self._by_source = by_source
        self.stimuli = [stimulus for stimuli in by_source.values() for stimulus in stimuli]
        """Those that have a value, in the order of every array of values."""
        places = {stimulus: place for place, stimulus in enumerate(self.stimuli)}
        self._rows = np.flatnonzero(count_present(table.scores, axis=1))
        sides = [[places[side] for side in pairs[row]] for row in self._rows.tolist()]
        self._sides: Indices = np.array(sides, np.intp).reshape(-1, 2)
        """The two stimuli of each of `_rows`, which are the pairs with votes."""

    @cached_property
    def _choices(self) -> NDArray[np.int32]:
        """How often each viewer preferred each pair's first side, and how often its second."""
        rows = {pair: row for row, pair in enumerate(self._pairs)}
        columns = {viewer: column for column, viewer in enumerate(self._table.viewers)}
        cells = [
            (vote.score < 0, rows[vote.stimulus, vote.against], columns[vote.viewer])
            for vote in self._votes
            if vote.score and vote.viewer in columns
        ]
        choices = np.zeros((2, *self._table.scores.shape), np.int32)
        np.add.at(choices, tuple(np.array(cells, np.intp).reshape(-1, 3).T), 1)
        return choices

    @cached_property
    def wins(self) -> Counter[Pair]:
        """How often the first was preferred to the second. Every repeat counts."""
        wins = Counter[Pair]()
        totals = self._choices.sum(axis=2).tolist()
        for (judged, against), won, lost in zip(self._pairs, *totals, strict=True):
            wins[judged, against] += won
            wins[against, judged] += lost
        return +wins

    def _fit(self, start: int, size: int) -> tuple[ScaleFit, Floats]:
        """Fit the source whose stimuli begin at `start`, and give its intervals by viewer too."""
        is_own = (start <= self._sides[:, 0]) & (self._sides[:, 0] < start + size)
        rows, sides = self._rows[is_own], self._sides[is_own] - start
        if not self._forced:
            fit = scaling.least_squares(size, sides.tolist(), self._table.scores[rows])
            return fit, fit.ci95
        choices, wins = self._choices[:, rows], np.zeros((size, size))
        np.add.at(wins, (sides.T, sides.T[::-1]), choices.sum(axis=2))
        fit = scaling.bradley_terry(wins)
        return fit, scaling.ci95_by_viewer(fit, sides, choices)

    @cached_property
    def values(self) -> dict[StimulusLabels, ScaleValue]:
        """Each stimulus's value on the scale of its source."""
        values: dict[StimulusLabels, ScaleValue] = {}
        for stimuli in self._by_source.values():
            fit, by_viewer = self._fit(len(values), len(stimuli))
            groups = np.unique(fit.groups, return_inverse=True)[1] + 1
            for index, stimulus in enumerate(stimuli):
                values[stimulus] = ScaleValue(
                    float(fit.values[index]),
                    defined(fit.ci95[index]),
                    defined(by_viewer[index]),
                    int(groups[index]),
                    fit.adjusted,
                )
        return values

    @cached_property
    def origins(self) -> Origins:
        """The groups within which values can be compared. None spans two sources."""
        return Origins.of((clip.source, value.group) for clip, value in self.values.items())

    @property
    def draws(self) -> int:
        """How many panels of each size are drawn. Each needs a fit, so a large test gets fewer."""
        cells = int(np.sum(self.origins.sizes**2))
        return max(_FEWEST_DRAWS, min(RESAMPLES, _CELLS_TO_REFIT // max(cells, 1)))

    @cached_property
    def _blocks(self) -> list[tuple[Indices, Indices, Indices]]:
        """The groups of each size, to be fitted together.

        Each entry has their stimuli, their pairs, and the pairs' places as (group, first, second).
        """
        by_size = defaultdict(list)
        for members in self.origins.members:
            by_size[len(members)].append(members)
        codes, blocks = self.origins.codes[self._sides], []
        for members in map(np.array, by_size.values()):
            group, place = np.full((2, len(self.stimuli)), -1)
            group[members], place[members] = np.indices(members.shape)
            # A pair on which nobody made a choice links nothing.
            pairs = np.flatnonzero((group[self._sides[:, 0]] >= 0) & (codes[:, 0] == codes[:, 1]))
            first, second = self._sides[pairs].T
            blocks.append((members, pairs, np.array([group[first], place[first], place[second]])))
        return blocks

    @cached_property
    def _support(self) -> Floats:
        """What each viewer gives to each pair's first side, and to its second.

        The two parts of a graded vote add up to one viewer, and differ by the vote.
        """
        if self._forced:
            return self._choices[:, self._rows].astype(float)
        scores = self._table.scores[self._rows]
        return np.nan_to_num(np.array([1 + scores, 1 - scores]) / 2, copy=False)

    def refit(self, seated: Floats) -> Floats:
        """Return the values from each panel, which is a row with 1 for each of its viewers.

        Where a panel's pairs no longer link a group, only its largest part has values.
        """
        values = np.empty((len(seated), len(self.stimuli)))
        totals = self._support @ seated.T
        fit = scaling.strengths if self._forced else scaling.graded_values
        for members, pairs, (group, first, second) in self._blocks:
            groups, size = members.shape
            for draws in in_batches(np.arange(len(seated)), groups * size * size):
                support = np.zeros((len(draws), groups, size, size))
                ahead, behind = totals[:, pairs[:, None], draws]
                support[:, group, first, second] = ahead.T
                support[:, group, second, first] = behind.T
                values[draws[:, None, None], members] = fit(support)
        return values

    def study_panel_size(self, rng: np.random.Generator) -> list[PanelSize]:
        """Compare smaller panels with the whole, on the order within each group."""
        pairs = [group[np.array(np.triu_indices(len(group), 1))] for group in self.origins.members]
        return study_draws(
            np.array([scaled.value for scaled in self.values.values()]),
            self.origins,
            np.hstack(pairs),
            rng.permuted(np.tile(np.arange(len(self._table.viewers)), (self.draws, 1)), axis=1),
            self.refit,
        )
