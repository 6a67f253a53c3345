"""Recognise a tool by the header of its table."""

from dataclasses import replace

from app.documents.votes.export import Export
from app.documents.votes.grid import Grid
from app.documents.votes.options import ReadOptions
from app.documents.votes.roles import Shape
from app.documents.votes.tools.avrate import as_avrate
from app.documents.votes.tools.columns import columns_by_key
from app.documents.votes.tools.webmushra import as_webmushra

_PWCMP_HEADERS = (
    {"observer", "disttype1", "distlevel1", "disttype2", "distlevel2", "selected"},
    {"observer", "conditiona", "conditionb", "isaselected"},
    {"observer", "condition1", "condition2", "selection"},
)


def recognised(grid: Grid, options: ReadOptions) -> Grid:
    """Return the grid with what is known of the tool that wrote it, if any."""
    if grid.export or grid.is_json or options.shape not in (None, Shape.LONG, Shape.PAIRS):
        return grid
    return as_webmushra(grid) or as_avrate(grid) or _as_pwcmp(grid) or grid


def _as_pwcmp(grid: Grid) -> Grid | None:
    """Its headings are the usual ones for comparisons. Only the criterion needs care."""
    at = columns_by_key(grid)
    if not any(header <= at.keys() for header in _PWCMP_HEADERS):
        return None
    return replace(grid, export=Export("pwcmp's comparisons", kind_column=at.get("criterion")))
