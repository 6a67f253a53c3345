"""The least-squares fit of vote = stimulus + viewer, with errors clustered by viewer."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from app.stats.present_votes import Indices, Matrix, PresentVotes
from app.stats.ratings import ROUNDING, Floats, quotient

_COLUMNS_AT_ONCE = 128
_MOST_FOR_VIEWER_TERMS = 1.1


class WeightedSums(NamedTuple):
    """Weighted sums of the stimulus terms. Each array has an entry or a row for each sum."""

    values: Floats
    deviations: Floats
    """It has a column for each viewer. The covariance is ``deviations @ deviations.T``."""
    degrees_of_freedom: Floats
    """It is NaN where the votes cannot give an error."""
    effective_viewers: Floats
    """How many viewers of equal weight the sum would rest on."""
    is_linked: NDArray[np.bool_]
    """Whether the viewer terms cancel. Otherwise the sum depends on how harsh a panel is."""

    @property
    def errors(self) -> Floats:
        """The standard errors, or NaN where there are none."""
        errors = np.sqrt(np.einsum("ij,ij->i", self.deviations, self.deviations))
        errors[errors < ROUNDING] = 0
        return np.where(np.isnan(self.degrees_of_freedom), np.nan, errors)


def usual_correction(votes: PresentVotes, parts: int) -> float:
    """Return the factor G / (G - 1) * (N - 1) / (N - K), as statsmodels has it for dummy variables.

    Clustering by viewer loses nothing to the viewer terms. Their share of the factor is capped, or
    it would double the variance where each viewer has two votes.
    """
    count = len(votes.rows)
    stimuli, viewers = map(np.count_nonzero, (votes.per_stimulus, votes.per_viewer))
    free = count - (stimuli + viewers - parts)
    if free < 1:
        return 1
    for_viewers = min((count - 1) / (count - viewers), _MOST_FOR_VIEWER_TERMS)
    return float(viewers / (viewers - 1) * (count - viewers) / free * for_viewers)


def _dense(matrix: Matrix) -> Floats:
    return np.asarray(matrix if isinstance(matrix, np.ndarray) else matrix.toarray())


class _NormalEquations:
    """The normal equations of a term for each row and each column of a table.

    The rows' terms are eliminated, so the table should have more rows than columns.
    """

    def __init__(self, seen: Matrix, column_parts: Indices) -> None:
        self._counts = np.maximum(seen.sum(axis=1), 1)[:, None]
        self._shares = scipy.sparse.diags_array(1 / self._counts[:, 0]) @ seen
        reduced = -_dense(seen.T @ self._shares)
        reduced[np.diag_indices_from(reduced)] += seen.sum(axis=0)
        # A constant can move between the two kinds of term in each part. This pins it.
        reduced += column_parts[:, None] == column_parts
        self._factor = scipy.linalg.cho_factor(reduced.T, overwrite_a=True, check_finite=False)

    def solve(self, row_sums: Matrix, column_sums: Matrix) -> tuple[Floats, Floats]:
        """Return the rows' terms and the columns' terms, for each column of the sums."""
        reduced = _dense(column_sums) - _dense(self._shares.T @ row_sums)
        columns = scipy.linalg.cho_solve(self._factor, reduced, check_finite=False)
        return _dense(row_sums) / self._counts - self._shares @ columns, columns


class TwoWayFit:
    """The terms of the stimuli and of the viewers.

    A part is a set of stimuli and viewers that votes link with each other. The viewer terms average
    zero in each part, so a stimulus's term is the MOS that all viewers of its part would give it.
    """

    def __init__(self, votes: PresentVotes) -> None:
        self._votes, self._seen = votes, votes.matrix(1)
        stimuli, viewers = votes.shape
        links = scipy.sparse.coo_array(
            (np.ones(len(votes.rows)), (votes.rows, stimuli + votes.columns)),
            shape=(stimuli + viewers,) * 2,
        )
        count, parts = scipy.sparse.csgraph.connected_components(links, directed=False)
        self._stimulus_part, self._viewer_part = parts[:stimuli], parts[stimuli:]
        self._stimuli_in, self._viewers_in = (
            scipy.sparse.csr_array(
                (np.ones(len(side)), (side, np.arange(len(side)))), shape=(count, len(side))
            )
            for side in (self._stimulus_part, self._viewer_part)
        )
        self._panel_sizes = np.bincount(self._viewer_part, minlength=count)
        part_votes = self._viewers_in @ votes.per_viewer
        self._is_complete = part_votes == self._panel_sizes * self._stimuli_in.sum(axis=1)
        self.parts = int(np.count_nonzero(part_votes))
        """The number of parts that have votes."""
        self._has_more_stimuli = stimuli >= viewers
        self._equations = (
            _NormalEquations(self._seen, self._viewer_part)
            if self._has_more_stimuli
            else _NormalEquations(self._seen.T, self._stimulus_part)
        )
        sums = votes.stimulus_sums(votes.values), votes.viewer_sums(votes.values)
        terms = self._solve(sums[0][:, None], sums[1][:, None])
        self.stimulus_terms, self.viewer_terms = terms[0][:, 0], terms[1][:, 0]
        fitted = self.stimulus_terms[votes.rows] + self.viewer_terms[votes.columns]
        self._residuals = votes.matrix(votes.values - fitted)

    def _solve(self, stimulus_sums: Matrix, viewer_sums: Floats) -> tuple[Floats, Floats]:
        if self._has_more_stimuli:
            # The equations already make the terms that they keep average zero.
            return self._equations.solve(stimulus_sums, viewer_sums)
        viewers, stimuli = self._equations.solve(viewer_sums, stimulus_sums)
        levels = self._viewers_in @ viewers / np.maximum(self._panel_sizes, 1)[:, None]
        return stimuli + levels[self._stimulus_part], viewers - levels[self._viewer_part]

    def _spread_over_viewers(
        self, weights: Floats, levels: Floats, stimuli: Floats, viewers: Floats
    ) -> tuple[Floats, Floats]:
        """Return each sum's effective number of viewers, and the share of variance that is lost.

        A vote's weight in a sum is its entry in `stimuli` plus its entry in `viewers`. A residual
        understates an error, because the vote drew the fit towards itself. The loss is at least
        the viewer's share in the sum, and at least the vote's share in its stimulus.
        """
        votes, squares = self._votes, stimuli * stimuli
        shares = 1 / np.maximum(votes.per_stimulus, 1)
        by_viewer = self._seen.T @ squares
        by_viewer += viewers * (2 * levels - votes.per_viewer[:, None] * viewers)
        total = by_viewer.sum(axis=0)
        effective = quotient(total**2, np.einsum("ij,ij->j", by_viewer, by_viewer))
        by_stimulus = (
            2 * np.einsum("i,ij,ij->j", shares, weights, stimuli)
            - squares.sum(axis=0)
            + shares @ self._seen @ viewers**2
        )
        return effective, np.maximum(1 / effective, quotient(by_stimulus, total))

    def _welch_degrees_of_freedom(self, deviations: Floats) -> Floats:
        variances = self._viewers_in @ deviations**2
        free = np.maximum(self._panel_sizes - 1, 1)[:, None]
        return quotient(variances.sum(axis=0) ** 2, (variances**2 / free).sum(axis=0))

    def _levels(self, weights: Matrix) -> Floats:
        """Return the weight that each viewer's own term has in each column of `weights`."""
        totals = _dense(self._stimuli_in @ weights)
        totals[np.abs(totals) < ROUNDING] = 0
        return np.asarray((totals / np.maximum(self._panel_sizes, 1)[:, None])[self._viewer_part])

    def _sums_of_columns(self, weights: Matrix) -> WeightedSums:
        levels = self._levels(weights)
        stimuli, viewers = self._solve(weights, levels)
        effective, lost = self._spread_over_viewers(_dense(weights), levels, stimuli, viewers)
        is_linked = np.count_nonzero(levels, axis=0) == 0
        sizes = self._panel_sizes[self._viewer_part, None]
        is_complete = self._is_complete[self._viewer_part, None]
        for_panel = sizes / np.maximum(sizes - 1, 1)
        for_loss = np.nan_to_num(quotient(np.ones_like(lost), 1 - lost - ROUNDING**2))
        correction = np.where(
            is_complete,
            np.maximum(for_panel, for_loss * is_linked),
            np.maximum(usual_correction(self._votes, self.parts), for_loss),
        )
        deviations = self._residuals.T @ stimuli * np.sqrt(correction)
        deviations += levels * (self.viewer_terms[:, None] * np.sqrt(for_panel))
        degrees = effective * (1 - lost)
        if not is_linked.all():
            welch = self._welch_degrees_of_freedom(deviations)
            is_exact = ~((levels != 0) & ~is_complete).any(axis=0) & ~np.isnan(welch)
            degrees = np.where(
                is_linked, degrees, np.where(is_exact, welch, np.fmin(welch, degrees))
            )
            degrees[((levels != 0) & (sizes == 1)).any(axis=0)] = np.nan
        degrees[degrees < 1 - ROUNDING] = np.nan
        values = weights.T @ self.stimulus_terms
        return WeightedSums(values, deviations.T, degrees, effective, is_linked)

    def weighted_sums(self, weights: Matrix) -> WeightedSums:
        """Estimate a sum for each row of `weights`, a sparse array with a column per stimulus."""
        batches = [
            self._sums_of_columns(weights[start : start + _COLUMNS_AT_ONCE].T)
            for start in range(0, weights.shape[0], _COLUMNS_AT_ONCE)
        ]
        return WeightedSums(*map(np.concatenate, zip(*batches, strict=True)))

    def _influences(self) -> Floats:
        """Return how far each viewer's residuals move each stimulus's term."""
        stimuli, viewers = self._votes.shape
        if self._has_more_stimuli:
            return self._solve(self._residuals, np.zeros((viewers, viewers)))[0]
        identity = scipy.sparse.eye_array(stimuli, format="csr")
        return np.asarray(self._solve(identity, self._levels(identity))[0].T @ self._residuals)

    @cached_property
    def pseudo_votes(self) -> Floats:
        """A full table whose row means are the stimulus terms, with NaN outside a row's part.

        These are jackknife pseudo-values, to first order: resampling their columns moves the means
        as fitting the resampled viewers again would. In a complete part they are the votes.
        """
        n, panel = self._votes.per_stimulus, self._panel_sizes[self._stimulus_part]
        table = self._influences()
        table *= np.sqrt(panel * (panel - 1) * n / np.maximum(n - 1, 1))[:, None]
        table += self.stimulus_terms[:, None]
        table += self.viewer_terms
        table[self._stimulus_part[:, None] != self._viewer_part] = np.nan
        return table
