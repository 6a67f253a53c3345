"""Advice on a cell that is no vote, from where the other such cells are."""

from collections import Counter, defaultdict
from itertools import takewhile

from app.documents.votes.grid import Row
from app.documents.votes.layout import MOST_PLACES, Layout
from app.documents.votes.remedies import column_as, rows_ignored
from app.documents.votes.roles import Role, Shape
from app.documents.votes.scores import Scores
from app.documents.votes.selection import rows_where
from app.errors import InputError
from app.messages import Message, give

_MOST_CHOICES = 4


def score_at(layout: Layout, row: Row, column: int, scores: Scores) -> float | None:
    """Return the score in a cell, or None for no vote."""
    try:  # `naming` would work out the place of every vote.
        return scores[row.cells[column]]
    except InputError as error:
        if layout.shape in (Shape.LONG, Shape.PAIRS):
            advice = _on_kinds_of_row(layout, row, column, scores)
        else:
            advice = _on_line(layout, row, column, scores)
        cause = scores.fault_of(row.cells[column])
        problem = InputError(f"{cause}. ", advice) if advice else error
        raise problem.at(layout.grid.place(row, column)) from None


def _on_kinds_of_row(layout: Layout, row: Row, column: int, scores: Scores) -> Message | None:
    """Advise a filter, if an unused column tells the rows with votes from those like this one."""
    for other in layout.unused_columns:
        if len({*layout.cells(other)}) > min(MOST_PLACES * 2, len(layout.body) // 2):
            continue
        by_kind: dict[str, Counter[bool]] = defaultdict(Counter)
        for each in layout.body:
            if not scores.is_missing(cell := each.cells[column]) and each.cells != layout.names:
                by_kind[each.cells[other]][scores.is_vote(cell)] += 1
        own = by_kind[row.cells[other]]
        sound = [kind for kind, counts in by_kind.items() if counts[True] and not counts[False]]
        if sound and own[False] > max(1, own[True]):
            sound.sort(key=lambda kind: -by_kind[kind][True])
            return Message(
                f"The rows where {layout.title(other)} is “{row.cells[other]:.40}” hold something "
                "else. To read one kind of row, ",
                give(*(rows_where(layout, other, kind) for kind in sound[:_MOST_CHOICES])),
                ".",
            )
    return None


def _on_line(layout: Layout, row: Row, column: int, scores: Scores) -> Message | None:
    """Advise leaving out the cell's column or row, if that holds no votes and the others do."""
    votes, text = layout.vote_columns, row.cells[column]

    def is_faulty(cells: list[str]) -> bool:
        given = [cell for cell in cells if not scores.is_missing(cell)]
        faults = [cell for cell in given if not scores.is_vote(cell)]
        is_mark = len({*faults}) == 1 and len(faults) < len(given)
        return len(faults) * 2 > len(given) and not is_mark

    columns = [each for each in votes if is_faulty(layout.cells(each))]
    rows = [each for each in layout.body if is_faulty([each.cells[vote] for vote in votes])]
    numbers, sound = {each.number for each in rows}, {*votes} - {*columns}
    rest = (
        each.cells[vote] for each in layout.body if each.number not in numbers for vote in sound
    )
    if text in rest:  # Found among the votes too, it may well mark a missing one.
        return None
    if column in columns and len(layout.body) > 1 and len(columns) < len(sound):
        return Message(
            f"Column {layout.title(column)} does not look like votes. To leave it out, ",
            give(column_as(column, Role.IGNORE)),
            ".",
        )
    if row.number in numbers and len(votes) > 1 and len(rows) * 2 <= len(layout.body):
        below = layout.body[[each.number for each in layout.body].index(row.number) :]
        last = [*takewhile(lambda each: each.number in numbers, below)][-1].number
        subject = f"Row {last} does" if last == row.number else f"Rows {row.number} to {last} do"
        return Message(
            f"{subject} not look like votes. To leave that out, ",
            give(rows_ignored(row.number, last)),
            ".",
        )
    return None
