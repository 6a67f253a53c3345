"""Warn of numbers that were scored although the file hints that they should not be."""

import re
from collections import Counter

from app.documents.votes import headings
from app.documents.votes.grid import Row
from app.documents.votes.layout import Layout
from app.documents.votes.remedies import column_as, header_row_as, row_ignored
from app.documents.votes.roles import Role, Shape
from app.documents.votes.selection import rows_where
from app.documents.votes.training import answer_in
from app.messages import as_in, give
from app.text import listed

_UNWANTED = (
    r"exclu(?:de|ded)|reject(?:ed)?|invalid|outlier|discard(?:ed)?|trap(?:ping)?|gold(?:en)?"
    r"|honeypot|catch|attention(?:check)?|tutorial|demo"
)
_WANTED = r"valid|includ(?:e|ed)|accepted|approved|keep|reliable|passed|test"
_FLAG = re.compile(
    rf"(?:is|was)?(?:(?P<unwanted>{_UNWANTED})|{_WANTED})(?:trial|vote|question|item|flag)?"
)
_MARK = re.compile(rf"(?:{_UNWANTED})(?:trial|question|item)?")
_REPETITION = re.compile(r"(.*\w)[ _-](?:rep(?:eat|etition)?|run|round|pass)[ _-]?\d\d?", re.I)


def warn_of_doubtful_votes(layout: Layout, rows: list[Row]) -> None:
    """Look at the rows that were read. Each hint may be a name after all, so none is acted on."""
    if headings.is_own_header(layout.names):
        return
    _warn_of_marked_rows(layout, rows)
    if layout.shape is Shape.WIDE:
        _warn_of_rows_about_viewers(layout, rows)
        _warn_of_repetitions_as_viewers(layout)
    elif layout.shape is Shape.VIEWER_ROWS:
        _warn_of_columns_about_viewers(layout)


def _warn_of_marked_rows(layout: Layout, rows: list[Row]) -> None:
    """Warn of an unused column such as "excluded", or of one with a value such as "Rejected"."""
    settled = {*layout.mapped_columns, *layout.filtered_columns}
    for column in (column for column in layout.unused_columns if column not in settled):
        values = Counter(row.cells[column] for row in rows)
        marks = _marks_among([*values], layout.names[column])
        if marks and len(marks) < len(values):
            layout.warn(
                f"Column {layout.title(column)} has “{marks[0]:.40}” in {values[marks[0]]:,} of "
                "the rows, which were scored like the others. To leave them out, ",
                give(rows_where(layout, column, marks[0], keeps=False)),
                ".",
            )


def _marks_among(values: list[str], heading: str) -> list[str]:
    if len(values) > 6:  # Marks are few, and a column of times has millions of values.
        return []
    if flag := _FLAG.fullmatch(headings.key_of(heading)):
        return [value for value in values if value and answer_in(value) is bool(flag["unwanted"])]
    if not (headings.names_phase(heading) or "status" in heading.casefold()):
        return []
    return [value for value in values if _MARK.fullmatch(headings.key_of(value))]


def _warn_of_rows_about_viewers(layout: Layout, rows: list[Row]) -> None:
    labels = layout.label_columns
    captions = {row.number: " ".join(row.cells[column] for column in labels) for row in rows}
    doubtful = [number for number, text in captions.items() if headings.may_describe_viewers(text)]
    if doubtful and len(doubtful) < len(rows):
        titles = listed(f"{number} ({captions[number].strip():.30})" for number in doubtful)
        layout.warn(
            f"Row {titles} may describe the viewers, but was taken for votes. "
            "If that is wrong, leave it out, ",
            as_in(*map(row_ignored, doubtful[:4])),
            ".",
        )


def _warn_of_columns_about_viewers(layout: Layout) -> None:
    votes = layout.guessed_vote_columns
    doubtful = [column for column in votes if headings.may_describe_viewers(layout.names[column])]
    if doubtful and len(doubtful) < len(votes):
        layout.warn(
            f"Column {layout.titles(doubtful)} may describe the viewers, but was taken for votes. "
            "If that is wrong, leave it out, ",
            as_in(*(column_as(column, Role.IGNORE) for column in doubtful[:4])),
            ".",
        )


def _warn_of_repetitions_as_viewers(layout: Layout) -> None:
    """Counting "Ann_rep1" and "Ann_rep2" as two people would make every interval too narrow."""
    firsts: dict[str, int] = {}
    for column in layout.vote_columns:
        name = layout.names[column]
        if len(name) < 200 and (parts := _REPETITION.fullmatch(name)):
            first = firsts.setdefault(parts[1], column)
            if layout.names[first] != name:
                layout.warn(
                    f"Columns {layout.titles([first, column])} were taken for two viewers. If "
                    "they are one viewer's repetitions, head such columns alike and ",
                    give(header_row_as(layout.header[-1].number, Role.VIEWER)),
                    ".",
                )
                return
