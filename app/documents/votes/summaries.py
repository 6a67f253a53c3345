"""Tell by arithmetic which lines of a table only sum up the others."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from app.documents.votes.scores import Scores, number_of
from app.stats.ratings import Floats, count_present, mean_of_present, quotient
from app.stats.scores import critical_t

Line = Sequence[str]
"""The cells of one column, or of one row."""
_MOST_SUMMARIES = 8
_ENOUGH_CELLS = 300


def has_fractions(line: Line) -> bool:
    return any((number_of(cell) or 0) % 1 for cell in line)


def is_mean(line: Line, others: Sequence[Line], scores: Scores) -> bool:
    """Return whether the line is the mean of the others."""
    return equals(line, mean_of_present(numbers_in(others, scores), axis=0), scores)


def sums_up(line: Line, others: Sequence[Line], scores: Scores) -> bool:
    """Return whether the line is any usual statistic of the others."""
    return _is_statistic_of(line, numbers_in(others, scores), scores, with_extremes=True)


def could_be_votes(line: Line, scores: Scores) -> bool:
    """Return whether all are whole numbers on the scale, which can equal a statistic by chance."""
    numbers = [number for number in map(number_of, line) if number is not None]
    return not has_fractions(line) and all(map(scores.is_on_scale, numbers))


def trailing_summaries(lines: Sequence[Line], scores: Scores) -> list[int]:
    """Return the indices of the last lines that are statistics of all the lines before them."""
    table = numbers_in(lines, scores)
    for first in range(max(2, len(lines) - _MOST_SUMMARIES), len(lines)):
        if _is_statistic_of(lines[first], table[:first], scores, with_extremes=False):
            indices = [
                index
                for index in range(first, len(lines))
                if _is_statistic_of(lines[index], table[:first], scores, with_extremes=True)
            ]
            if len(indices) * 2 >= len(lines) - first or not could_be_votes(lines[first], scores):
                return indices
    return []


def _is_statistic_of(line: Line, table: Floats, scores: Scores, *, with_extremes: bool) -> bool:
    if len(table) < 2 or not np.any(np.fmax.reduce(table) > np.fmin.reduce(table)):
        return False  # Where all agree, one more who agrees is not a mean.
    return any(
        equals(line, statistic, scores)
        for statistic in _statistics(table, with_extremes=with_extremes)
    )


def _statistics(table: Floats, *, with_extremes: bool) -> Iterator[Floats]:
    count, mean = count_present(table, axis=0), mean_of_present(table, axis=0)
    yield from (mean, np.nansum(table, axis=0), count.astype(float))
    for divisor in (count - 1, count):
        variance = quotient(np.nansum((table - mean) ** 2, axis=0), divisor)
        error = np.sqrt(quotient(variance, count))
        yield from (variance, np.sqrt(variance), error)
        for factor in (1.96, scipy.special.ndtri(0.975), critical_t(count - 1)):
            yield from (factor * error, mean - factor * error, mean + factor * error)
    if with_extremes:
        yield from (np.fmin.reduce(table), np.fmax.reduce(table))


def equals(line: Line, statistic: Floats, scores: Scores) -> bool:
    """Compare to within the rounding of the digits written. Whole numbers must be exact."""
    values = numbers_in([line], scores)[0]
    both = ~np.isnan(values) & ~np.isnan(statistic)
    decimals = [re.search(r"[.,](\d*[1-9])", cell) for cell in line[:_ENOUGH_CELLS]]
    digits = max((len(match[1]) for match in decimals if match), default=9)
    close = np.abs(values - statistic)[both] <= 0.5 * 10.0 ** -min(digits, 5) + 1e-9
    return bool(close.size >= min(2, len(line)) and close.all())


def numbers_in(lines: Sequence[Line], scores: Scores) -> Floats:
    table = np.array(
        [
            [None if scores.is_missing(cell) else number_of(cell) for cell in line[:_ENOUGH_CELLS]]
            for line in lines
        ],
        dtype=float,
    )
    np.clip(table, -1e12, 1e12, out=table)  # Squaring a stray 1e300 would overflow.
    return table
