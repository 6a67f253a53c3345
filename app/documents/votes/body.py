"""Select the rows that hold votes, and fill in their merged labels."""

import re

from app.documents.tables import is_decoration, looks_merged, overlong_row_error
from app.documents.votes import summaries
from app.documents.votes.grid import Row
from app.documents.votes.headings import is_summary, role_named
from app.documents.votes.layout import MOST_PLACES, Layout
from app.documents.votes.remedies import row_ignored
from app.documents.votes.roles import (
    PICTURE_ROLES,
    QUANTISER_ROLES,
    STIMULUS_NAME_ROLES,
    Role,
    Shape,
)
from app.documents.votes.scores import Scores
from app.errors import InputError
from app.messages import give
from app.text import listed

_YES = {"yes", "y", "true", "1", ""}
_YES_OR_NO = _YES | {"no", "n", "false", "0"}
_SUBTOTAL = re.compile(r" (mean|average|avg|mos|total)$|^(mean|average) of ", re.IGNORECASE)
_NOTE = re.compile(r"^[#*]|^-+$|^end\b|: |:$|(\s\S+){3}", re.IGNORECASE)

_RowVotes = tuple[Row, list[str]]
"""A row of a wide sheet, and its cells in the columns of votes."""


def rows_of_votes(layout: Layout, scores: Scores) -> tuple[list[Row], list[Row]]:
    """Return the rows of scored votes and those of traps. Warn of those that are left out."""
    rows, unwanted = _without_headers(layout), {row.number for row in layout.aside}
    ignored = {row.number for row in rows if layout.mapped_rows.get(row.number) is Role.IGNORE}
    left_out = {*ignored}
    if not layout.is_exact:
        left_out |= {row.number for row in rows[:1] + rows[-1:] if is_decoration(row.cells)}
        if rows and layout.label_columns and {*rows[0].cells} <= {"", "-"}:  # A row of units.
            left_out.add(rows[0].number)
        find_footers = _long_footers if layout.shape is Shape.LONG else _wide_footers
        left_out |= find_footers(
            layout, [row for row in rows if row.number not in left_out], scores
        )
    left_out -= layout.trap_kinds.keys()
    reported = ignored | (left_out - unwanted)
    layout.warn_of_omitted([row for row in rows if row.number in reported])
    unwanted |= left_out
    _check_lengths(layout, [row for row in rows if row.number not in unwanted])
    if not layout.is_exact:
        # A row that is not read may be the one that holds a merged label.
        labels = layout.label_columns + layout.factor_columns
        left_out -= {
            row.number
            for row in rows
            if row.number in ignored and sum(bool(row.cells[column]) for column in labels) > 1
        }
        rows = filled_down(layout, [row for row in rows if row.number not in left_out])
    traps = [row for row in rows if row.number in layout.trap_kinds]
    return only_scored(layout, [row for row in rows if row.number not in unwanted]), traps


def _without_headers(layout: Layout) -> list[Row]:
    """Return the body without repeats of the header. Refuse a different header."""
    headers = [row.cells for row in layout.header if any(map(str.isalpha, "".join(row.cells)))]
    rows = [row for row in layout.whole_body if row.cells not in headers]
    if layout.shape is not Shape.LONG and not layout.is_exact:
        names = layout.names
        named = [column for column in layout.label_columns if role_named(names[column])]
        for row in rows if named else ():
            if all(row.cells[column].casefold() == names[column].casefold() for column in named):
                raise InputError(
                    f"Row {row.number} starts a second table, with another header. "
                    "Join the tables, or put each on a sheet of its own."
                )
    return rows


def _long_footers(layout: Layout, rows: list[Row], scores: Scores) -> set[int]:
    """Return the numbers of the rows of a long table that are summaries or notes."""
    (score,), (viewer,) = layout.vote_columns, layout.columns_of(Role.VIEWER)
    labels, width = layout.label_columns, layout.grid.width
    doubtful = {name for name in {row.cells[viewer] for row in rows} if is_summary(name)}
    # Beside a "MOS", an "SD" is not a viewer's initials.
    has_sure_summary = any(is_summary(name, surely=True) for name in doubtful)
    statistics = doubtful - {"Max", "Min"} if has_sure_summary else set()
    footers = set()
    for row in rows:
        cells = row.cells
        if cells[viewer] in statistics:
            footers.add(row.number)
        elif not (cells[viewer] and cells[score]):
            alone = cells.count("") == width - 1 and not cells[score]
            cut_short = row is rows[-1] and any(cells[0] == above.cells[0] for above in rows[-9:-1])
            partial = not cells[viewer] or sum(bool(cells[column]) for column in labels) < 2
            is_note = (alone and not cut_short) or (cells[0].startswith("#") and not cells[score])
            if is_note or (partial and any(map(is_summary, cells))):
                footers.add(row.number)
        elif cells[viewer] in doubtful and sum(bool(cells[column]) for column in labels) < 2:
            footers.add(row.number)
    last = rows[-1] if rows else None
    if last and not any(last.cells[column] for column in labels):
        others = [[row.cells[score]] for row in rows[:-1] if row.number not in footers]
        if summaries.sums_up([last.cells[score]], others, scores):
            footers.add(last.number)
    return footers


def _wide_footers(layout: Layout, rows: list[Row], scores: Scores) -> set[int]:
    """Return the numbers of the rows of a wide sheet that are summaries or notes."""
    votes, labels = layout.vote_columns, layout.label_columns
    footers: set[int] = set()
    vote_rows: list[_RowVotes] = []
    for row in rows:
        line = [row.cells[column] for column in votes]
        names = [row.cells[column] for column in labels if row.cells[column]]
        words = names or [cell for cell in row.cells[: votes[0] + 1] if scores.is_word(cell)]
        if any(is_summary(word, surely=True) or _SUBTOTAL.search(word) for word in words):
            is_footer = True
        elif words and all(map(is_summary, words)):  # "SD" may be a stimulus.
            is_footer = (
                row.number - 1 in footers
                or not summaries.could_be_votes(line, scores)
                or summaries.sums_up(line, [above for _, above in vote_rows], scores)
            )
        elif not any(line[0 if names else 1 :]) and (names or words or not line[0]):
            apart = bool(vote_rows) and row.number > vote_rows[-1][0].number + 1 and row is rows[-1]
            is_footer = not names or (len(names) == 1 and (apart or bool(_NOTE.search(names[0]))))
        else:
            is_footer = False
        if is_footer:
            footers.add(row.number)
        else:
            vote_rows.append((row, line))
    return footers | _unnamed_footers(layout, vote_rows, scores)


def _unnamed_footers(layout: Layout, vote_rows: list[_RowVotes], scores: Scores) -> set[int]:
    """Return the numbers of the last rows that only arithmetic shows to be summaries."""
    indices = summaries.trailing_summaries([line for _, line in vote_rows], scores)
    candidates = [vote_rows[index] for index in indices]
    has_sure_summary = any(not summaries.could_be_votes(line, scores) for _, line in candidates)
    labels, footers = layout.label_columns, set()
    for row, line in candidates:
        named = any(row.cells[column] for column in labels)
        if not summaries.could_be_votes(line, scores) or (
            not named and (has_sure_summary or labels)
        ):
            footers.add(row.number)
        elif not named:
            layout.warn(
                f"Row {row.number} equals a mean or count of those above, but was taken for votes. "
                "If that is wrong, ",
                give(row_ignored(row.number)),
                ".",
            )
    rest = [(row, line) for row, line in vote_rows if row.number not in footers]
    fractional = [row.number for row, line in rest if summaries.has_fractions(line)]
    if len(rest) > 3 and fractional == [rest[-1][0].number]:
        layout.warn(
            "Only the last row has decimals. If it does not hold votes, ",
            give(row_ignored(fractional[0])),
            ".",
        )
    return footers


def _check_lengths(layout: Layout, rows: list[Row]) -> None:
    """Refuse a CSV row that is too long, or a last one that is cut off. Warn of short ones."""
    if layout.grid.separator is None or not rows:
        return
    widest = max((row.written for row in layout.header), default=0)
    uneven = layout.vote_columns[-1] >= widest and any(row.written == widest for row in rows)
    if 1 < widest < layout.grid.width and (layout.shape is Shape.LONG or uneven):
        for row in rows:
            if any(row.cells[widest:]):
                raise overlong_row_error(row.number)
    needed = max(layout.vote_columns + layout.label_columns + layout.factor_columns) + 1
    short = [row.number for row in rows if row.written < needed]
    if short == [rows[-1].number] and len(rows) > 1:
        raise InputError(
            f"Row {short[0]}, the last, has {rows[-1].written} of {needed} cells: the file seems "
            "cut off. Copy it again, or ",
            give(row_ignored(short[0])),
            " to leave the row out.",
        )
    if short:
        layout.warn(
            f"Row {listed(short, MOST_PLACES)} has fewer cells than the others; "
            "the last were taken as blank."
        )


def filled_down(layout: Layout, rows: list[Row]) -> list[Row]:
    """Return the rows with merged labels filled in from above.

    Only an outer label is ever merged: the source, its class, the picture's format, or one with
    another label to its right.
    """
    names = layout.columns_of(*STIMULUS_NAME_ROLES, Role.VIEWER)
    labels = sorted(names + layout.columns_of(*QUANTISER_ROLES, *PICTURE_ROLES))
    innermost = layout.columns_of(Role.RATE_POINT, *QUANTISER_ROLES)
    mergeable = [column for column in labels if column not in innermost]
    mergeable += layout.columns_of(Role.CLASS)
    if layout.shape is Shape.VIEWER_ROWS:
        mergeable += layout.columns_of(Role.SITE)
    for column in mergeable if rows else ():
        role = layout.columns[column]
        of_source = role in (Role.SOURCE, Role.CLASS)
        spans_any = of_source or role in PICTURE_ROLES
        others = names if role in (Role.VIEWER, Role.SITE) else labels
        inner = [other for other in others if other > column or (spans_any and other != column)]
        if not inner or not looks_merged([row.cells[column] for row in rows]):
            continue
        outer = [other for other in labels if other < column and not of_source]
        filled, changed = rows[:1], False
        for row in rows[1:]:
            same_group = all(row.cells[other] == filled[-1].cells[other] for other in outer)
            if same_group and not row.cells[column] and any(row.cells[other] for other in inner):
                cells = [*row.cells[:column], filled[-1].cells[column], *row.cells[column + 1 :]]
                row, changed = row._replace(cells=cells), True
            filled.append(row)
        if changed:
            rows = filled
            layout.warn(
                f"In column {layout.title(column)}, a blank was taken to repeat the {role} above."
            )
    return rows


def only_scored(layout: Layout, rows: list[Row]) -> list[Row]:
    """Return the rows that no "scored" column marks with a no."""
    for column in layout.columns_of(Role.SCORED):
        for row in rows:
            if row.cells[column].casefold() not in _YES_OR_NO:
                raise InputError(
                    f"{layout.grid.place(row, column)}: “{row.cells[column]}” is neither yes "
                    "nor no, so it is not known whether the vote is scored."
                )
        rows = [row for row in rows if row.cells[column].casefold() in _YES]
    return rows
