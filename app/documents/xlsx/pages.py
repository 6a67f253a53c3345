"""Fit a sheet's columns on A4 pages in landscape, in type that can be read."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.documents.xlsx.columns import Column

FONT_POINTS = 10
SMALLEST_SCALE = 0.8
"""No sheet is printed smaller than this, which gives type of 8 points."""
MARGIN_INCHES = 0.35
PADDING = 0.6
"""The ems that a column has besides its text."""
MOST_LINES = 30
"""A row cannot be made taller than this."""
_PAGE_WIDTH = (842 - 2 * 72 * MARGIN_INCHES) / FONT_POINTS
_USABLE_WIDTH = 0.99 * _PAGE_WIDTH
_WIDEST_TEXT, _USUAL_TEXT, _NARROWEST_TEXT = 64, 24, 12
_MOST_REPEATED = 0.4 * _PAGE_WIDTH / SMALLEST_SCALE


@dataclass(frozen=True)
class Layout:
    """The widths of a sheet's columns in ems, and how they fall on pages."""

    widths: list[float]
    repeated_columns: int = 0
    """The number of leading columns that every page repeats. It is 0 if one page holds a row."""
    needs_row_numbers: bool = False
    """Whether only their numbers can match up the parts of rows that go over several pages."""


def _widths(columns: Sequence[Column], wrap_at: float) -> list[float]:
    return [column.width(wrap_at) for column in columns]


def _span(widths: Sequence[float]) -> float:
    return sum(widths) + PADDING * len(widths)


def _width_to_show_all(column: Column, width: float) -> float:
    """Widen a column whose longest text would need a taller row than there can be."""
    while width < _WIDEST_TEXT:
        if max(column.wrapped_texts(width).values(), default=1) <= MOST_LINES:
            break
        width = min(1.25 * width, _WIDEST_TEXT)
    return width


def _naming_columns(columns: Sequence[Column], widths: Sequence[float]) -> int | None:
    """Return how many leading columns tell the rows apart, if there is room to repeat them."""
    for count in range(1, len(columns)):
        if _span(widths[:count]) > _MOST_REPEATED:
            break
        names = set(zip(*(column.cells for column in columns[:count]), strict=True))
        if len(names) == len(columns[0].cells):
            return count
    return None


def _pages_across(widths: Sequence[float]) -> int:
    """Return about how many pages a row takes in the smallest type."""
    pages, used = 1, 0.0
    for width in widths:
        used += width + PADDING
        if SMALLEST_SCALE * used > _USABLE_WIDTH:
            pages, used = pages + 1, _span([*widths[:2], width])
    return pages


def _wrap_width(columns: Sequence[Column]) -> float:
    """Return the widest text that leaves the type full size, or else takes the fewest pages."""
    for wrap_at in range(_WIDEST_TEXT, _USUAL_TEXT, -2):
        if _span(_widths(columns, wrap_at)) <= _USABLE_WIDTH:
            return wrap_at
    narrower = range(_USUAL_TEXT, _NARROWEST_TEXT - 1, -2)
    return min(narrower, key=lambda wrap_at: _pages_across(_widths(columns, wrap_at)))


def lay_out(printed: Sequence[Column], unprinted: Sequence[Column]) -> Layout:
    """Lay out the columns that are printed, and those after them that are only on the screen."""
    widths = [*map(_width_to_show_all, printed, _widths(printed, _wrap_width(printed)))]
    all_widths = [*widths, *_widths(unprinted, _WIDEST_TEXT)]
    if _pages_across(widths) == 1:
        return Layout(all_widths)
    naming = _naming_columns(printed, widths)
    return Layout(all_widths, naming or 1, needs_row_numbers=naming is None)
