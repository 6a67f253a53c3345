"""Values in groups that each have an origin of their own, and so compare only within a group."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from app.stats.correlation import tied_ranks
from app.stats.present_votes import Indices
from app.stats.ratings import Floats, quotient


@dataclass(frozen=True, eq=False)
class Origins:
    """The group of each stimulus. Scores are all in one, and scale values are in many.

    The methods work along the last axis, and pass over a NaN.
    """

    codes: Indices
    """Groups are numbered from 0, and no number is skipped."""

    @classmethod
    def of(cls, groups: Iterable[Hashable]) -> "Origins":
        """Number the groups in the order in which they first occur."""
        codes: dict[Hashable, int] = {}
        return cls(np.array([codes.setdefault(group, len(codes)) for group in groups], np.intp))

    @classmethod
    def shared(cls, stimuli: int) -> "Origins":
        """Put all the stimuli into one group."""
        return cls(np.zeros(stimuli, np.intp))

    @cached_property
    def sizes(self) -> Indices:
        return np.bincount(self.codes)

    @property
    def count(self) -> int:
        return len(self.sizes)

    @cached_property
    def _order(self) -> Indices:
        return self.codes.argsort(kind="stable")

    @cached_property
    def members(self) -> list[Indices]:
        """The stimuli of each group."""
        return np.split(self._order, self.sizes.cumsum())[:-1]

    def among(self, selected: NDArray[np.bool_]) -> "Origins":
        """Return the groups of the selected stimuli alone."""
        return Origins(np.unique(self.codes[selected], return_inverse=True)[1])

    def _sums(self, values: Floats) -> Floats:
        if self.count <= 1:
            return np.asarray(values.sum(axis=-1, keepdims=True))
        starts = self.sizes.cumsum() - self.sizes
        return np.add.reduceat(values[..., self._order], starts, axis=-1)[..., self.codes]

    def comparable(self, present: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Tell which of the present stimuli have another in their group."""
        return np.asarray(present & (self._sums(present.astype(float)) > 1))

    def means(self, values: Floats) -> Floats:
        """Return the mean of each value's group, in a shape that broadcasts to the values'."""
        is_missing = np.isnan(values)
        if self.count == 1 and not is_missing.any():
            return np.asarray(values.mean(axis=-1, keepdims=True))
        return quotient(self._sums(np.where(is_missing, 0, values)), self._sums(1.0 - is_missing))

    def centred(self, values: Floats) -> Floats:
        return values - self.means(values)

    def ranks(self, values: Floats) -> Floats:
        """Rank each row's values. A group's ranks go on from those of the group before."""
        ranks = _ranks(values)
        return ranks if self.count == 1 else _ranks(ranks + self.codes * len(self.codes))

    def correlations(self, first: Floats, second: Floats) -> Floats:
        """Correlate two rows about their groups' means. They must lack the same values."""
        x, y = (np.nan_to_num(self.centred(side), copy=False) for side in (first, second))
        return quotient(np.vecdot(x, y), np.sqrt(np.vecdot(x, x) * np.vecdot(y, y))).clip(-1, 1)


def _ranks(values: Floats) -> Floats:
    """Rank each row's values from 0. Those that are equal on paper tie, and a NaN stays."""
    rows, count = values.shape
    # Infinity sorts faster than NaN. One more of it keeps a row from tying with the next.
    keys = np.full((rows, count + 1), np.inf)
    np.fmin(values.round(9), np.inf, out=keys[:, :count])
    starts = np.arange(rows)[:, None] * (count + 1)
    ranks = tied_ranks(keys.ravel(), (keys.argsort() + starts).ravel()).reshape(keys.shape)
    ranks = ranks[:, :count] - starts
    return np.where(np.isnan(values), np.nan, ranks)
