"""The votes that a ratings table has, without its empty cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from app.stats.ratings import Floats

Indices = NDArray[np.intp]
Matrix = Any
"""A NumPy array or a SciPy sparse array. Both multiply with ``@``."""

_FEWEST_FOR_CLUSTERS = 9
_FEW_MISSING = 0.2
_SMALL_SHARE, _LARGE_SHARE = 1 / 3, 2 / 3
_FEW_VOTES, _FEW_VIEWERS = 30, 15
_FULLEST_SPARSE_MATRIX = 0.15


@dataclass(frozen=True, eq=False)
class PresentVotes:
    """Each vote with its row and column, in the order of the rows."""

    rows: Indices
    columns: Indices
    values: Floats
    shape: tuple[int, int]

    @classmethod
    def of(cls, scores: Floats) -> "PresentVotes":
        """Collect the cells of a table that are not NaN."""
        is_present = ~np.isnan(scores)
        rows = np.repeat(np.arange(len(scores)), np.count_nonzero(is_present, axis=1))
        columns = np.broadcast_to(np.arange(scores.shape[1]), scores.shape)[is_present]
        return cls(rows, columns, scores[is_present], (scores.shape[0], scores.shape[1]))

    def of_viewers(self, selected: Sequence[bool]) -> "PresentVotes":
        """Return the votes of the table that has only the selected columns."""
        if all(selected):
            return self
        is_kept = np.array(selected)[self.columns]
        columns = (np.cumsum(selected) - 1)[self.columns[is_kept]]
        shape = self.shape[0], sum(selected)
        return PresentVotes(self.rows[is_kept], columns, self.values[is_kept], shape)

    @cached_property
    def per_stimulus(self) -> Indices:
        """The number of votes in each row."""
        return np.bincount(self.rows, minlength=self.shape[0])

    @cached_property
    def per_viewer(self) -> Indices:
        """The number of votes in each column."""
        return np.bincount(self.columns, minlength=self.shape[1])

    def stimulus_sums(self, values: Floats) -> Floats:
        """Add up a value for each vote, row by row."""
        return np.bincount(self.rows, values, self.shape[0]).astype(float)

    def viewer_sums(self, values: Floats) -> Floats:
        """Add up a value for each vote, column by column."""
        return np.bincount(self.columns, values, self.shape[1]).astype(float)

    def stimulus_means(self, values: Floats) -> Floats:
        """Average a value for each vote, row by row. An empty row gets 0."""
        return self.stimulus_sums(values) / np.maximum(self.per_stimulus, 1)

    def centred_by_viewer(self, values: Floats) -> Floats:
        """Take each viewer's own mean off a value for each vote."""
        return values - (self.viewer_sums(values) / np.maximum(self.per_viewer, 1))[self.columns]

    def matrix(self, values: Floats | float) -> Matrix:
        """Lay out a value for each vote, with 0 elsewhere, in the form that multiplies faster."""
        if len(self.rows) < _FULLEST_SPARSE_MATRIX * self.shape[0] * self.shape[1]:
            starts = np.concatenate([[0], np.cumsum(self.per_stimulus)])
            entries = np.full(len(self.rows), values)
            return scipy.sparse.csr_array((entries, self.columns, starts), shape=self.shape)
        if len(self.rows) == self.shape[0] * self.shape[1] and np.ndim(values):
            # The values are the table already. This view of them cannot be written to.
            return np.broadcast_to(np.reshape(values, self.shape), self.shape)
        table = np.zeros(self.shape)
        table[self.rows, self.columns] = values
        return table

    @cached_property
    def _counts(self) -> tuple[Indices, Indices]:
        """The numbers of votes of the stimuli and of the viewers that have any."""
        return self.per_stimulus[self.per_stimulus > 0], self.per_viewer[self.per_viewer > 0]

    @property
    def share_rated(self) -> float:
        """The share of the rated stimuli that the average viewer rated."""
        stimuli, viewers = map(len, self._counts)
        return len(self.rows) / (stimuli * viewers) if viewers else 1

    @cached_property
    def lacks_many(self) -> bool:
        """Whether a stimulus or a viewer lacks several votes, and over a fifth of them."""
        per_stimulus, per_viewer = self._counts
        return any(
            full - counts.min(initial=full) > max(1, _FEW_MISSING * full)
            for counts, full in ((per_stimulus, len(per_viewer)), (per_viewer, len(per_stimulus)))
        )

    @cached_property
    def has_subsets(self) -> bool:
        """Whether viewers rated different subsets, and are enough to cluster errors by.

        A viewer with one vote links no two stimuli, so a fit would rest on the others alone.
        """
        _, per_viewer = self._counts
        linking = np.count_nonzero(per_viewer > 1)
        return self.lacks_many and bool((linking or len(per_viewer)) >= _FEWEST_FOR_CLUSTERS)

    @cached_property
    def is_sparse(self) -> bool:
        """Whether the subsets are too small for rules and models that expect a full table."""
        if not self.has_subsets or self.share_rated > _LARGE_SHARE:
            return False
        per_stimulus, per_viewer = self._counts
        return bool(
            self.share_rated <= _SMALL_SHARE
            or np.median(per_viewer) < _FEW_VOTES
            or np.median(per_stimulus) < _FEW_VIEWERS
        )
