"""The wavelet VQR of IEC TR 62251 Annex B, w0 + sum(w_p C_p), fitted to an experiment's scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.errors import InputError
from app.stats.correlation import pearson
from app.stats.origins import Origins
from app.stats.ratings import ROUNDING, Floats, defined

BANDS = 10
FEWEST_STIMULI = 2 * (BANDS + 1)
"""That is two stimuli for each weight."""
_FEWEST_SOURCES = 3
_MOST_FOLDS = 10
_PENALTIES = np.logspace(3, -6, 28)
"""Ridge penalties per stimulus, on standardised bands. The strongest is first, to win a tie."""
_ABOUT_GROUPS = " Bands and scores are taken about their group's mean, so w0 is 0."
_Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Vqr:
    """A fitted VQR. If the fit is refused, it has no weights and its figures are None or NaN."""

    n: int
    fitted: Floats
    """The estimate for each stimulus. It is NaN for one that lacks a band or a score."""
    cross_validated: Floats
    """The same, but each estimate is from weights that were fitted without its stimulus."""
    refusal: str | None = None
    weights: tuple[float, ...] = ()
    """The first is w0. Then there is one for each band, in the bands' own units."""
    method: str = ""
    rmse_fitted: float | None = None
    rmse_cross_validated: float | None = None
    rmse_of_mean: float | None = None
    """The error of always guessing the mean score, over the same folds. It is the one to beat."""
    pearson_cross_validated: float | None = None
    by_source: bool = False
    """Whether whole sources were left out."""


class _Folds(NamedTuple):
    left_out: list[NDArray[np.bool_]]
    by_source: bool


def fit_vqr(
    bands: Floats, scores: Floats, sources: Sequence[str], origins: Origins | None = None
) -> Vqr:
    """Fit the weights by ridge regression, and cross-validate them.

    `bands` has a row for each stimulus, with the lowest band first. An entry that is not finite is
    missing. With `origins`, bands and scores are taken about their group's mean, so w0 is 0.
    """
    bands, scores = np.asarray(bands, dtype=float), np.asarray(scores, dtype=float)
    bands = bands if bands.size else bands.reshape(0, BANDS)
    if bands.shape != (len(sources), BANDS) or scores.shape != (len(sources),):
        raise InputError(
            f"Each stimulus needs {BANDS} bands, a score and a source, but there are "
            f"{' by '.join(map(str, bands.shape))} bands, {scores.size} scores and "
            f"{len(sources)} sources."
        )
    present = np.isfinite(bands).all(axis=1) & np.isfinite(scores)
    if origins:
        present = origins.comparable(present)
    fitted, validated = np.full((2, len(scores)), np.nan)
    x, y, levels = bands[present], scores[present], np.zeros(1)
    groups = np.unique(np.array(sources)[present], return_inverse=True)[1]
    if origins:
        origins = origins.among(present)
        if refusal := _refusal_of_groups(x, groups, origins):
            return Vqr(len(y), fitted, validated, refusal)
        levels, deviations = origins.means(y), origins.centred(x.T).T
        # Rounding must not pass for a band that varies within a group.
        x, y = np.where(np.abs(deviations) > ROUNDING * np.abs(x), deviations, 0), y - levels
    if refusal := _refusal(x, y):
        return Vqr(len(y), fitted, validated, refusal)
    weights, folds = _tuned_weights(x, y, groups), _folds(x, groups)
    if origins:
        weights[0] = 0
    unseen, means = np.empty((2, len(y)))
    for left_out in folds.left_out:
        unseen[left_out] = _estimate(
            x[left_out], _tuned_weights(x[~left_out], y[~left_out], groups[~left_out])
        )
        means[left_out] = y[~left_out].mean()
    fitted[present], validated[present] = _estimate(x, weights) + levels, unseen + levels
    return Vqr(
        n=len(y),
        fitted=fitted,
        cross_validated=validated,
        weights=tuple(weights.tolist()),
        method=_describe_method(folds, groups.max() + 1) + (_ABOUT_GROUPS if origins else ""),
        rmse_fitted=_rmse(_estimate(x, weights), y),
        rmse_cross_validated=_rmse(unseen, y),
        rmse_of_mean=_rmse(means, y),
        pearson_cross_validated=defined(pearson(unseen[:, None], y)[0]),
        by_source=folds.by_source,
    )


def _refusal(bands: Floats, scores: Floats) -> str | None:
    """Return the reason why no weights can be fitted, if there is one."""
    if len(scores) < FEWEST_STIMULI:
        return (
            f"Too few stimuli: {BANDS + 1} weights need {FEWEST_STIMULI} with both wavelet errors "
            f"and a score, not {len(scores)}."
        )
    if not _varies(bands).any():
        return "The wavelet errors are the same for every stimulus, so they predict nothing."
    if np.ptp(scores) <= ROUNDING:
        return "Every stimulus has the same score, so there is nothing to predict."
    return None


def _refusal_of_groups(bands: Floats, sources: _Indices, origins: Origins) -> str | None:
    """Return the reason why scores with several origins cannot be fitted, if there is one."""
    if (free := len(bands) - origins.count) < FEWEST_STIMULI - 1:
        return (
            f"Too few stimuli: {BANDS} weights need {FEWEST_STIMULI - 1} with both wavelet errors "
            f"and a score besides the first of each group, not {free}."
        )
    # The values of a group add up to zero, so the others would give away one that is left out.
    if not _folds(bands, sources).by_source:
        return (
            "Scale values can be cross-validated only by leaving out whole sources. That needs "
            f"{_FEWEST_SOURCES}, and none with over half of the stimuli."
        )
    return None


def _varies(bands: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.ptp(bands, axis=0) > ROUNDING * np.abs(bands).max(axis=0))


def _folds(bands: Floats, sources: _Indices) -> _Folds:
    """Split the stimuli into folds for cross-validation.

    Folds are whole sources, if there are enough and no fold takes over half of the stimuli.
    """
    names, source = np.unique(sources, return_inverse=True)
    fold = source % _MOST_FOLDS
    by_source = len(names) >= _FEWEST_SOURCES and 2 * int(np.bincount(fold).max()) <= len(fold)
    if not by_source:
        # Stimuli are dealt out by total error, so each fold spans the range in any order of rows.
        fold = bands.sum(axis=1).argsort(kind="stable").argsort() % _MOST_FOLDS
    return _Folds([fold == number for number in np.unique(fold)], by_source)


def _tuned_weights(bands: Floats, scores: Floats, sources: _Indices) -> Floats:
    """Return the weights for the penalty that has the least cross-validated error."""
    errors = np.zeros(len(_PENALTIES))
    for left_out in _folds(bands, sources).left_out:
        estimates = _estimate(bands[left_out], _ridge(bands[~left_out], scores[~left_out]))
        errors += np.sum((estimates - scores[left_out, None]) ** 2, axis=0)
    return np.asarray(_ridge(bands, scores)[:, errors.argmin()])


def _ridge(bands: Floats, scores: Floats) -> Floats:
    """Return a column of weights for each penalty, all from one decomposition."""
    mean, spread = bands.mean(axis=0), np.where(_varies(bands), bands.std(axis=0), np.inf)
    u, s, vt = np.linalg.svd((bands - mean) / spread, full_matrices=False)
    gains = s[:, None] / (s[:, None] ** 2 + len(scores) * _PENALTIES)
    slopes = vt.T @ (gains * (u.T @ (scores - scores.mean()))[:, None]) / spread[:, None]
    return np.vstack([scores.mean() - mean @ slopes, slopes])


def _estimate(bands: Floats, weights: Floats) -> Floats:
    return np.asarray(weights[0] + bands @ weights[1:])


def _rmse(estimates: Floats, scores: Floats) -> float:
    return float(np.sqrt(np.mean((estimates - scores) ** 2)))


def _describe_method(folds: _Folds, sources: int) -> str:
    count = len(folds.left_out)
    if not folds.by_source:
        validation = (
            f"in {count} folds of stimuli, as the sources are too few or too unequal to leave one "
            "out. Expect a larger error on a new source"
        )
    elif count == sources:
        validation = f"by leaving out each of the {sources} sources in turn"
    else:
        validation = f"by leaving out whole sources, the {sources} of them in {count} folds"
    return (
        "Ridge regression on the ten standardised bands, with its penalty chosen anew inside each "
        f"fold. Cross-validated {validation}."
    )
