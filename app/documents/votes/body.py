"""The rows that hold votes: without footers, notes and repeated headers, and made whole."""

import re

from app.documents.tables import is_trimming, looks_merged, overlong_row
from app.documents.votes import summaries
from app.documents.votes.grid import Row
from app.documents.votes.layout import MOST_PLACES, Layout
from app.documents.votes.roles import is_summary, role_named
from app.documents.votes.scores import Scores
from app.errors import InputError
from app.text import listed

_YES = {"yes", "y", "true", "1", ""}
_YES_OR_NO = _YES | {"no", "n", "false", "0"}
_SUBTOTAL = re.compile(r" (mean|average|avg|mos|total)$|^(mean|average) of ", re.IGNORECASE)
_NOTE = re.compile(r"^[#*]|^-+$|^end\b|: |:$|(\s\S+){3}", re.IGNORECASE)


def rows_of_votes(layout: Layout, scores: Scores) -> list[Row]:
    rows = _without_headers(layout)
    left_out = {row.number for row in rows if layout.mapped_rows.get(row.number) == "ignore"}
    if not layout.is_exact:
        left_out |= {row.number for row in rows[:1] + rows[-1:] if is_trimming(row.cells)}
        find = _long_footers if layout.shape == "long" else _wide_footers
        left_out |= find(layout, [row for row in rows if row.number not in left_out], scores)
    layout.warn_of_asides([row for row in rows if row.number in left_out])
    rows = [row for row in rows if row.number not in left_out]
    _check_lengths(layout, rows)
    if not layout.is_exact:
        rows = filled_down(layout, rows)
    return only_scored(layout, rows)


def _without_headers(layout: Layout) -> list[Row]:
    headers = [row.cells for row in layout.header if any(map(str.isalpha, "".join(row.cells)))]
    rows = [row for row in layout.body if row.cells not in headers]
    if layout.shape != "long":
        named = [c for c in layout.label_columns if role_named(layout.names[c])]
        for row in rows if named and not layout.is_exact else ():
            if all(row.cells[c].casefold() == layout.names[c].casefold() for c in named):
                raise InputError(
                    f"Row {row.number} starts a second table, with another header. "
                    "Join the tables, or put each on a sheet of its own."
                )
    return rows


def _long_footers(layout: Layout, rows: list[Row], scores: Scores) -> set[int]:
    (score,), (viewer,) = layout.vote_columns, layout.columns_of("viewer")
    labels, width = layout.label_columns, layout.grid.width
    doubtful = {name for name in {*layout.cells(viewer)} if is_summary(name)}
    # Beside a "MOS", an "SD" is no viewer's initials.
    sure = any(is_summary(name, surely=True) for name in doubtful)
    figures = doubtful - {"Max", "Min"} if sure else set()
    found = set()
    for row in rows:
        cells = row.cells
        if cells[viewer] in figures:
            found.add(row.number)
        elif not (cells[viewer] and cells[score]):
            alone = cells.count("") == width - 1 and not cells[score]
            cut_short = row is rows[-1] and any(cells[0] == each.cells[0] for each in rows[-9:-1])
            partial = not cells[viewer] or sum(bool(cells[column]) for column in labels) < 2
            is_note = (alone and not cut_short) or (cells[0].startswith("#") and not cells[score])
            if is_note or (partial and any(map(is_summary, cells))):
                found.add(row.number)
        elif cells[viewer] in doubtful and sum(bool(cells[column]) for column in labels) < 2:
            found.add(row.number)
    last = rows[-1] if rows else None
    if last and not any(last.cells[column] for column in labels):
        others = [[row.cells[score]] for row in rows[:-1] if row.number not in found]
        found |= {last.number} if summaries.sums_up([last.cells[score]], others, scores) else set()
    return found


def _wide_footers(layout: Layout, rows: list[Row], scores: Scores) -> set[int]:
    votes, labels = layout.vote_columns, layout.label_columns
    found: set[int] = set()
    kept: list[tuple[Row, list[str]]] = []
    for row in rows:
        line = [row.cells[column] for column in votes]
        names = [row.cells[column] for column in labels if row.cells[column]]
        words = names or [cell for cell in row.cells[: votes[0] + 1] if scores.is_word(cell)]
        if any(is_summary(word, surely=True) or _SUBTOTAL.search(word) for word in words):
            is_footer = True
        elif words and all(map(is_summary, words)):  # "SD" may be a stimulus.
            is_footer = (
                row.number - 1 in found
                or not summaries.could_be_votes(line, scores)
                or summaries.sums_up(line, [each for _, each in kept], scores)
            )
        elif not any(line[0 if names else 1 :]) and (names or words or not line[0]):
            apart = bool(kept) and row.number > kept[-1][0].number + 1 and row is rows[-1]
            is_footer = not names or (len(names) == 1 and (apart or bool(_NOTE.search(names[0]))))
        else:
            is_footer = False
        if is_footer:
            found.add(row.number)
        else:
            kept.append((row, line))
    return found | _unnamed_footers(layout, kept, scores)


def _unnamed_footers(layout: Layout, kept: list[tuple[Row, list[str]]], scores: Scores) -> set[int]:
    figures = [kept[at] for at in summaries.trailing_summaries([each for _, each in kept], scores)]
    sure = any(not summaries.could_be_votes(line, scores) for _, line in figures)
    labels, found = layout.label_columns, set()
    for row, line in figures:
        named = any(row.cells[column] for column in labels)
        if not summaries.could_be_votes(line, scores) or (not named and (sure or labels)):
            found.add(row.number)
        elif not named:
            layout.warnings.append(
                f"Row {row.number} equals a mean or count of those above, but was taken for votes. "
                f"If that is wrong, give --map {row.number}=ignore."
            )
    rest = [(row, line) for row, line in kept if row.number not in found]
    fractional = [row.number for row, line in rest if summaries.has_fractions(line)]
    if len(rest) > 3 and fractional == [rest[-1][0].number]:
        layout.warnings.append(
            f"Only the last row has decimals. If it is no votes, give --map {fractional[0]}=ignore."
        )
    return found


def _check_lengths(layout: Layout, rows: list[Row]) -> None:
    if layout.grid.separator is None or not rows:
        return
    widest = max((row.written for row in layout.header), default=0)
    uneven = layout.vote_columns[-1] >= widest and any(row.written == widest for row in rows)
    if 1 < widest < layout.grid.width and (layout.shape == "long" or uneven):
        for row in rows:
            if any(row.cells[widest:]):
                raise overlong_row(row.number)
    needed = max(layout.vote_columns + layout.label_columns) + 1
    short = [row.number for row in rows if row.written < needed]
    if short == [rows[-1].number] and len(rows) > 1:
        raise InputError(
            f"Row {short[0]}, the last, has {rows[-1].written} of {needed} cells: the file seems "
            f"cut off. Copy it again, or leave the row out with --map {short[0]}=ignore."
        )
    if short:
        layout.warnings.append(
            f"Row {listed(short, MOST_PLACES)} has fewer cells than the others; "
            "the last were taken as blank."
        )


def filled_down(layout: Layout, rows: list[Row]) -> list[Row]:
    """Only an outer label is ever merged: one with another to its right, or the source."""
    labels = layout.columns_of("stimulus", "source", "condition", "system", "rate_point", "viewer")
    merged = layout.columns_of("source", "stimulus", "viewer", "condition", "system")
    if layout.shape == "viewer-rows":
        merged += layout.columns_of("site")
    for column in merged if rows else ():
        role = layout.columns[column]
        inner = [c for c in labels if c > column or (role == "source" and c != column)]
        if not inner or not looks_merged([row.cells[column] for row in rows]):
            continue
        outer = [c for c in labels if c < column and role != "source"]
        filled, changed = rows[:1], False
        for row in rows[1:]:
            same_group = all(row.cells[each] == filled[-1].cells[each] for each in outer)
            if same_group and not row.cells[column] and any(row.cells[each] for each in inner):
                cells = [*row.cells[:column], filled[-1].cells[column], *row.cells[column + 1 :]]
                row, changed = row._replace(cells=cells), True
            filled.append(row)
        if changed:
            rows = filled
            layout.warnings.append(
                f"In column {layout.title(column)}, a blank was taken to repeat the {role} above."
            )
    return rows


def only_scored(layout: Layout, rows: list[Row]) -> list[Row]:
    for column in layout.columns_of("scored"):
        for row in rows:
            if row.cells[column].casefold() not in _YES_OR_NO:
                raise InputError(
                    f"{layout.grid.place(row, column)}: “{row.cells[column]}” is neither yes "
                    "nor no, so it is not known whether the vote is scored."
                )
        rows = [row for row in rows if row.cells[column].casefold() in _YES]
    return rows
