"""Read a file of votes: all of it, or none of it and the reason."""

from dataclasses import replace

from app.documents.cells import column_letter
from app.documents.json_text import looks_like_json
from app.documents.sheets import DEFINITION_SHEET, VOTES_SHEET
from app.documents.spreadsheets import Workbook, in_sheet, is_spreadsheet, open_workbook
from app.documents.tables import decode_text
from app.documents.votes.bitrate_columns import warn_of_bitrates
from app.documents.votes.body import rows_of_votes
from app.documents.votes.collecting import RatingCollector
from app.documents.votes.description import describe
from app.documents.votes.detection import detect_layout
from app.documents.votes.differences import (
    differences_in,
    for_differences,
    is_reference,
    reading_range,
    with_traps_paired,
)
from app.documents.votes.doubtful_votes import warn_of_doubtful_votes
from app.documents.votes.export import Kind
from app.documents.votes.export_checks import kind_of_ratings, leave_out_non_votes, unstated_scale
from app.documents.votes.from_json import grid_of_json
from app.documents.votes.grid import Grid, grid_of_text, rows_of
from app.documents.votes.layout import DEEPEST_HEADER, MOST_PLACES, Layout
from app.documents.votes.name_warnings import name_warnings
from app.documents.votes.options import Preview, ReadOptions, TableKind, Votes
from app.documents.votes.pairs import PairCollector
from app.documents.votes.roles import Shape
from app.documents.votes.scores import Scores, parse_scale
from app.documents.votes.selection import filtered_headings
from app.documents.votes.stated import stated_in
from app.documents.votes.tools.avrate import refuse_database
from app.documents.votes.tools.recognition import recognised
from app.documents.votes.tools.sureal import grid_of_python, is_python_data_set
from app.documents.votes.trap_rows import trap_votes_of_scores
from app.errors import InputError, naming
from app.messages import Message, Option, Setting, give
from app.stats.ratings import ScaleEnds
from app.text import listed

__all__ = [
    "Preview",
    "ReadOptions",
    "TableKind",
    "Votes",
    "parse_roles",
    "parse_scale",
    "preview_votes",
    "read_votes",
]

_PREVIEWED_ROWS = 8
_PREVIEWED_COLUMNS = 2_000
"""Each column gets a menu on the page, and a browser would stall on many more."""
_PREVIEWED_CHARACTERS = 100
_NO_VOTES = "It holds no votes: every one is blank, missing or not scored."
_ONLY_TRAPS = "It holds only traps, such as a condition against itself, and they are not scored."
_GRADED_SCALE, _CHOICE_SCALE = ScaleEnds(-3, 3), ScaleEnds(-1, 1)


def parse_roles(assignments: list[str]) -> dict[str, str]:
    """Return the roles by place, from texts such as "C=condition"."""
    for text in assignments:
        if "=" not in text:
            raise InputError(
                Setting(Option.ROLE), f" needs a place and a role, as in C=condition, not “{text}”."
            )
    return dict(text.rsplit("=", 1) for text in assignments)


def read_votes(content: bytes, options: ReadOptions) -> Votes:
    preview = preview_votes(content, options)
    if preview.votes is None:
        raise InputError(preview.problem or _NO_VOTES)
    return preview.votes


def preview_votes(content: bytes, options: ReadOptions) -> Preview:
    """Return the layout with its votes or its problem. Raise only if there is no table to show."""
    sheets: list[str] = []
    votes = problem = None
    if is_spreadsheet(content):
        book = open_workbook(content)
        sheets = book.names
        layout, problem = _choose_sheet(book, options)
        if DEFINITION_SHEET in sheets and layout.is_exact:
            lines = (row[0] if row else "" for row in book.cells(DEFINITION_SHEET)[1:])
            # The heading's line stays empty, so that a fault's line is its row.
            layout.grid.stated["definition"] = "\n".join(["", *lines])
    else:
        layout = _layout_of(_grid_of(content, options), options)
    grid = layout.grid
    if problem is None:
        try:
            votes = _collect_votes(layout, options)
        except InputError as error:
            problem = (error.at(in_sheet(grid.name)) if grid.name else error).message
    columns = range(min(grid.width, _PREVIEWED_COLUMNS))
    return Preview(
        sheets=sheets,
        sheet=grid.name,
        shape=Shape.REPETITIONS if layout.places_in_block else layout.shape,
        first_row=layout.first_row or options.first_row or 1,
        rows=[
            (row.number, [row.cells[column][:_PREVIEWED_CHARACTERS] for column in columns])
            for row in layout.header[-DEEPEST_HEADER:] + layout.body[:_PREVIEWED_ROWS]
        ],
        column_roles={column_letter(column): layout.role_in_menu(column) for column in columns},
        column_count=grid.width,
        row_roles=dict(sorted(layout.rows.items())),
        votes=votes,
        problem=problem,
        has_questions=bool(layout.questions),
    )


def _grid_of(content: bytes, options: ReadOptions) -> Grid:
    refuse_database(content)
    text, warnings = decode_text(content)
    if looks_like_json(text):
        return grid_of_json(
            text, warnings, filtered_headings(options), of_differences=options.of_differences
        )
    if is_python_data_set(text):
        return grid_of_python(text, warnings)
    return grid_of_text(text, warnings)


def _layout_of(grid: Grid, options: ReadOptions) -> Layout:
    layout = detect_layout(*for_differences(recognised(grid, options), options))
    if export := layout.grid.export:
        leave_out_non_votes(layout, export)
    return layout


def _sheet_layout(name: str, cells: list[list[str]], options: ReadOptions) -> Layout:
    with naming(in_sheet(name)):
        return _layout_of(Grid(rows_of(cells), name), options)


def _choose_sheet(book: Workbook, options: ReadOptions) -> tuple[Layout, Message | None]:
    """Return the layout of the likeliest sheet, and the problem if the choice is not clear."""
    if not book.names:
        raise InputError("The spreadsheet has no sheets.")
    wanted = options.sheet or (VOTES_SHEET if VOTES_SHEET in book.names else None)
    matching = [name for name in book.names if name == wanted] or [
        name for name in book.names if wanted and name.strip().casefold() == wanted.casefold()
    ]
    if matching or (not wanted and len(book.names) == 1):
        name = (matching or book.names)[0]
        return _sheet_layout(name, book.cells(name), options), None
    # A mapping is meant for one sheet, and would make votes of any other.
    unmapped = replace(options, shape=None, first_row=None, roles={}, where=())
    row_counts, with_votes = {}, []
    for name, cells in book.sheets():
        layout = _sheet_layout(name, cells, unmapped)
        row_counts[name] = len(layout.body)
        if layout.holds_votes:
            with_votes.append(name)
    problem, sheet_option = None, Setting(Option.SHEET)
    if wanted:
        names = listed(book.names, MOST_PLACES)
        problem = Message(
            f"No sheet is called “{wanted}”. The sheets are {names}. ", give(sheet_option), "."
        )
    elif len(with_votes) > 1:
        names = listed(with_votes, MOST_PLACES)
        problem = Message(
            f"Several sheets hold votes: {names}. Choose one with ", sheet_option, "."
        )
    name = with_votes[0] if with_votes else max(row_counts, key=row_counts.__getitem__)
    return _sheet_layout(name, book.cells(name), options), problem


def _collect_votes(layout: Layout, options: ReadOptions) -> Votes:
    if layout.questions:
        raise InputError(layout.questions[0])
    if layout.shape is not Shape.PAIRS and not layout.vote_columns:
        raise InputError(
            "No votes were found. To name their columns, ", give(Setting(Option.ROLE)), "."
        )
    warn_of_bitrates(layout)
    stated = stated_in(layout)
    export = layout.grid.export
    kind = kind_of_ratings(layout, export) if export else Kind()
    of_kind = {"scale": str(kind.scale or ""), "method": kind.method}
    stated |= {name: fact for name, fact in of_kind.items() if fact}
    scale = options.scale or (parse_scale(stated["scale"]) if "scale" in stated else None)
    if layout.shape is Shape.PAIRS:
        is_wider = options.method_compares and options.usual_scale.span > _GRADED_SCALE.span
        usual = options.usual_scale if is_wider else _GRADED_SCALE
        scores = Scores(scale or usual, options.missing, layout.vote_cells)
        return _collect_comparisons(layout, scores, stated)
    if of_differences := layout.grid.scale_of_differences:
        scale = reading_range(of_differences)
    elif export and "scale" not in stated:
        scale = unstated_scale(layout, export, kind, options)
    scores = Scores(scale or options.usual_scale, options.missing, layout.vote_cells)
    collector = RatingCollector(layout, scores)
    add_rows = collector.add_long if layout.shape is Shape.LONG else collector.add_wide
    rows, trap_rows = rows_of_votes(layout, scores)
    add_rows(rows)
    warn_of_doubtful_votes(layout, rows)
    remark, on_traps = "", [*trap_votes_of_scores(layout, trap_rows, scores)]
    if of_differences and collector.ratings:
        voted = [row for row in rows if not scores.is_missing(row.cells[layout.vote_columns[0]])]
        ratings = collector.ratings
        if on_traps and layout.shape is Shape.LONG:
            rated, on_traps = with_traps_paired(
                layout,
                [*zip(voted, ratings, strict=True)],
                [*zip(trap_rows, on_traps, strict=True)],
            )
            voted, ratings = [row for row, _ in rated], [vote for _, vote in rated]
        ratings, remark = differences_in(layout, voted, ratings, of_differences)
        collector.replace_ratings(ratings, is_reference)
    if not collector.ratings:
        raise InputError(_NO_VOTES)
    return Votes(
        ratings=collector.ratings,
        stimuli=collector.stimuli,
        scale=of_differences or scores.scale,
        stated=stated,
        description=f"{describe(layout)} {remark}".strip(),
        warnings=(
            *layout.grid.warnings,
            *layout.warnings,
            *collector.warnings(),
            *name_warnings(collector.stimuli, collector.viewers),
        ),
        kind=TableKind.DIFFERENCES if of_differences else TableKind.SCORES,
        is_from_tool=export is not None,
        references=export.references if export else frozenset(),
        on_traps=on_traps,
    )


def _collect_comparisons(layout: Layout, scores: Scores, stated: dict[str, str]) -> Votes:
    collector = PairCollector(layout, scores)
    votes, stimuli, on_traps = collector.read()
    warn_of_doubtful_votes(layout, layout.body)
    if not votes:
        raise InputError(_ONLY_TRAPS if on_traps else _NO_VOTES)
    direction = " A score is for the second against the first."
    if "against" in layout.names and not layout.mapped_columns:
        direction = " A positive score is in favour of the condition."
    return Votes(
        ratings=votes,
        stimuli=stimuli,
        scale=_CHOICE_SCALE if collector.is_choice else scores.scale,
        stated=stated,
        description=describe(layout) + ("" if collector.is_choice else direction),
        warnings=(
            *layout.grid.warnings,
            *layout.warnings,
            *name_warnings(stimuli, dict.fromkeys(vote.viewer for vote in votes)),
        ),
        kind=TableKind.CHOICES if collector.is_choice else TableKind.GRADED_COMPARISONS,
        is_from_tool=layout.grid.export is not None,
        on_traps=on_traps,
    )
