"""Read a file of votes: all of it, or none of it and the reason."""

from dataclasses import replace

from app.documents.cells import column_letter
from app.documents.sheets import VOTES_SHEET
from app.documents.spreadsheets import SPREADSHEET_STARTS, Workbook
from app.documents.tables import decode_text
from app.documents.votes.body import rows_of_votes
from app.documents.votes.collecting import Collection
from app.documents.votes.description import describe
from app.documents.votes.detection import detect_layout
from app.documents.votes.from_json import grid_of_json, looks_like_json
from app.documents.votes.grid import Grid, grid_of_text, rows_of
from app.documents.votes.layout import DEEPEST_HEADER, MOST_PLACES, Layout
from app.documents.votes.options import Preview, ReadOptions, Votes
from app.documents.votes.pairs import PairCollection
from app.documents.votes.scores import Scores, parse_scale
from app.documents.votes.stated import stated_in
from app.errors import InputError
from app.stats.ratings import ScaleEnds
from app.text import listed

__all__ = [
    "Preview",
    "ReadOptions",
    "Votes",
    "parse_roles",
    "parse_scale",
    "preview_votes",
    "read_votes",
]

_PREVIEWED_ROWS = 8
_NO_VOTES = "It holds no votes: every one is blank, missing or not scored."
_GRADED, _CHOSEN = ScaleEnds(-3, 3), ScaleEnds(-1, 1)


def parse_roles(given: list[str]) -> dict[str, str]:
    if wrong := [each for each in given if "=" not in each]:
        raise InputError(f"--map needs a place and a role, as in C=condition, not “{wrong[0]}”.")
    return dict(each.rsplit("=", 1) for each in given)


def read_votes(content: bytes, options: ReadOptions) -> Votes:
    preview = preview_votes(content, options)
    if preview.votes is None:
        raise InputError(preview.problem)
    return preview.votes


def preview_votes(content: bytes, options: ReadOptions) -> Preview:
    """Raises only if the bytes are no table at all."""
    sheets: list[str] = []
    votes = problem = None
    if content.startswith(SPREADSHEET_STARTS):
        book = Workbook(content)
        sheets = book.names
        layout, problem = _choose_sheet(book, options)
    else:
        text, warnings = decode_text(content)
        grid = (grid_of_json if looks_like_json(text) else grid_of_text)(text, warnings)
        layout = detect_layout(grid, options)
    grid = layout.grid
    if problem is None:
        try:
            votes = _votes(layout, options)
        except InputError as error:
            problem = f"Sheet “{grid.name}”: {error}" if grid.name else str(error)
    shown = layout.header[-DEEPEST_HEADER:] + layout.body[:_PREVIEWED_ROWS]
    return Preview(
        sheets=sheets,
        sheet=grid.name,
        shape=layout.shape,
        first_row=layout.body[0].number if layout.body else options.first_row or 1,
        rows=[(row.number, row.cells) for row in shown],
        column_roles={column_letter(c): layout.columns.get(c, "ignore") for c in range(grid.width)},
        row_roles=dict(sorted(layout.rows.items())),
        votes=votes,
        problem=problem,
        in_doubt=bool(layout.doubts),
    )


def _choose_sheet(book: Workbook, options: ReadOptions) -> tuple[Layout, str | None]:
    def layout_of(name: str, options: ReadOptions) -> Layout:
        try:
            return detect_layout(Grid(rows_of(book.cells(name)), name), options)
        except InputError as error:
            raise InputError(f"Sheet “{name}”: {error}") from None

    if not book.names:
        raise InputError("The spreadsheet has no sheets.")
    wanted = options.sheet or (VOTES_SHEET if VOTES_SHEET in book.names else None)
    matching = [name for name in book.names if name == wanted] or [
        name for name in book.names if wanted and name.strip().casefold() == wanted.casefold()
    ]
    if matching or (not wanted and len(book.names) == 1):
        return layout_of((matching or book.names)[0], options), None
    # A mapping is meant for one sheet, and would make votes of any other.
    unmapped = replace(options, shape=None, first_row=None, roles={})
    sizes, holding = {}, []
    for name in book.names:
        layout = layout_of(name, unmapped)
        sizes[name] = len(layout.body)
        holding += [name] if layout.holds_votes else []
    problem = None
    if wanted:
        names = listed(book.names, MOST_PLACES)
        problem = f"No sheet is called “{wanted}”. Give --sheet with one of {names}."
    elif len(holding) > 1:
        names = listed(holding, MOST_PLACES)
        problem = f"Several sheets hold votes: {names}. Choose one with --sheet NAME."
    return layout_of(holding[0] if holding else max(sizes, key=sizes.__getitem__), options), problem


def _votes(layout: Layout, options: ReadOptions) -> Votes:
    if layout.doubts:
        raise InputError(layout.doubts[0])
    if layout.shape != "pairs" and not layout.vote_columns:
        raise InputError("No votes were found. Name their columns, as in --map D:K=votes.")
    stated = stated_in(layout)
    scale = options.scale or (parse_scale(stated["scale"]) if "scale" in stated else None)
    if layout.shape == "pairs":
        scores = Scores(scale or _GRADED, options.missing, layout.vote_cells)
        return _comparisons(layout, scores, stated)
    scores = Scores(scale or options.usual_scale, options.missing, layout.vote_cells)
    collection = Collection(layout, scores)
    add = collection.add_long if layout.shape == "long" else collection.add_wide
    add(rows_of_votes(layout, scores))
    if not collection.ratings:
        raise InputError(_NO_VOTES)
    return Votes(
        ratings=collection.ratings,
        stimuli=collection.stimuli,
        scale=scores.scale,
        stated=stated,
        description=describe(layout),
        warnings=(*layout.grid.warnings, *layout.warnings, *collection.warnings()),
    )


def _comparisons(layout: Layout, scores: Scores, stated: dict[str, str]) -> Votes:
    collection = PairCollection(layout, scores)
    votes, stimuli = collection.read()
    if not votes:
        raise InputError(_NO_VOTES)
    direction = "" if collection.is_choice else " A score is for the second against the first."
    return Votes(
        ratings=votes,
        stimuli=stimuli,
        scale=_CHOSEN if collection.is_choice else scores.scale,
        stated=stated,
        description=describe(layout) + direction,
        warnings=layout.grid.warnings,
        kind="choices" if collection.is_choice else "graded comparisons",
    )
