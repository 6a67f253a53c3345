"""BT.500's matrix of votes, in which each block of rows is a repetition of the same stimuli."""

from bisect import bisect
from collections.abc import Iterable
from itertools import groupby

from app.documents.votes.grid import Row
from app.documents.votes.layout import Layout
from app.documents.votes.remedies import UNKNOWN_ORIENTATION, shape_as
from app.documents.votes.roles import Shape
from app.documents.votes.scores import Scores, number_of
from app.messages import give
from app.text import listed


def find_repetitions(layout: Layout, scores: Scores, chosen: Shape | None) -> None:
    """Give each row of a matrix without names its place in its block, if it is such a table.

    The blocks are divided by a lone comma or a row of -1. An empty row may only be spacing.
    """
    is_chosen = chosen is Shape.REPETITIONS
    if layout.shape is not Shape.WIDE or layout.label_columns or not layout.vote_columns:
        if is_chosen:
            layout.warn("The rows have names, so only those with the same name are repetitions.")
        return
    rows, dividers = _rows_and_dividers(layout, scores)
    marks = {*dividers} if not scores.is_on_scale(-1) else set()
    marks |= layout.grid.lone_separators if layout.grid.width > 2 else set()
    blocks = _blocks(rows, marks)
    if not (is_marked := len(blocks) > 1):
        blocks = _blocks(rows, {row.number + 1 for row in rows} - {row.number for row in rows})
    while blocks and len(blocks[-1]) > len(blocks[0]) and blocks[-1][-1] in layout.aside:
        blocks[-1].pop()  # The user has left out a footer.
    sizes = [len(block) for block in blocks]
    are_alike = len(blocks) > 1 and len({*sizes}) == 1
    if are_alike and (is_chosen or (is_marked and sizes[0] > 1 and not chosen)):
        layout.set_aside(dividers)
        layout.warnings = [text for text in layout.warnings if text != UNKNOWN_ORIENTATION]
        layout.places_in_block = {
            row.number: place for block in blocks for place, row in enumerate(block, 1)
        }
        layout.remarks.append(
            f"The {len(blocks)} blocks of rows are repetitions of the same stimuli, as in BT.500, "
            "and each viewer's votes on a stimulus are averaged."
        )
    elif is_chosen:
        layout.ask(
            "Repetitions need blocks with the same number of rows, and an empty row between them. "
            f"Here the blocks have {listed(sizes)}."
        )
    elif are_alike and sizes[0] > 1 and not chosen:
        layout.warn(
            f"The rows come in {len(blocks)} blocks of {sizes[0]}, and were taken for different "
            "stimuli. If each block repeats the same stimuli, ",
            give(shape_as(Shape.REPETITIONS)),
            ".",
        )
    elif is_marked and not chosen:
        layout.warn(
            "The rows are divided as BT.500 divides repetitions, but the blocks have "
            f"{listed(sizes)} rows. Each row was taken for a stimulus of its own."
        )


def _rows_and_dividers(layout: Layout, scores: Scores) -> tuple[list[Row], set[int]]:
    """Return the rows that are neither notes nor all -1, and the numbers of the latter."""
    rows, dividers, votes = [], set(), layout.vote_columns
    for row in layout.whole_body:
        if all(number_of(row.cells[column]) == -1 for column in votes):
            dividers.add(row.number)
        elif not all(map(scores.is_word, filter(None, row.cells))):
            rows.append(row)
    return rows, dividers


def _blocks(rows: list[Row], breaks: Iterable[int]) -> list[list[Row]]:
    """Split the rows at these row numbers."""
    ends = sorted(breaks)
    return [[*block] for _, block in groupby(rows, lambda row: bisect(ends, row.number))]
