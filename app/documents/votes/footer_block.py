"""The block of rows under a wide sheet that describes the viewers, or sums up their votes."""

import re

from app.documents.votes import headings, summaries
from app.documents.votes.grid import Row
from app.documents.votes.layout import Layout
from app.documents.votes.scores import Scores

_MOST_ROWS = 60
_NOTES = re.compile(r"(notes?|comments?|remarks?|legend):?", re.IGNORECASE)


def drop_footer_block(layout: Layout, scores: Scores) -> None:
    """Take the block out before the columns are judged, as its figures and words would mislead."""
    body = layout.body
    for start in range(max(1, len(body) - _MOST_ROWS), len(body)):
        if _is_block(body[:start], body[start:], scores):
            layout.warn_of_omitted(body[start:])
            layout.body = body[:start]
            return


def _caption(row: Row, scores: Scores) -> tuple[int, str]:
    """Return the first filled cell's column, and its text if that is a word."""
    column, cell = next((column, cell) for column, cell in enumerate(row.cells) if cell)
    return column, cell if scores.is_word(cell) else ""


def _is_block(above: list[Row], rows: list[Row], scores: Scores) -> bool:
    column, caption = _caption(rows[0], scores)
    if not caption:
        return False
    name_column, name = _caption(above[0], scores)
    # The captions may stand beside the votes, in a column that the stimuli leave empty.
    stands_apart = (
        bool(name)
        and name_column < column
        and any(rows[0].cells[column + 1 :])
        and not any(row.cells[column] for row in above)
    )
    follows_gap = rows[0].number > above[-1].number + 1
    is_plain = headings.describes_viewers(caption) or (
        follows_gap and (headings.is_summary(caption, surely=True) or _NOTES.fullmatch(caption))
    )
    if not (stands_apart or is_plain):
        return False
    # One word in the last row, such as "Glasses", may be a scene.
    is_lone_word = len(rows) == 1 and len(headings.words_of(caption)) == 1 and caption[-1] != ":"
    if is_lone_word and not (stands_apart or follows_gap or _is_no_votes(rows[0], scores)):
        return False
    is_unbroken = rows[-1].number - rows[0].number + 1 == len(rows)
    is_sure = len(headings.words_of(caption)) > 1 and headings.describes_viewers(caption)
    if follows_gap and is_unbroken and is_sure:
        return True
    return all(_belongs(row, column if stands_apart else None, scores) for row in rows[1:])


def _belongs(row: Row, caption_column: int | None, scores: Scores) -> bool:
    column, caption = _caption(row, scores)
    if not caption:
        return not summaries.could_be_votes(row.cells, scores)
    return (
        column == caption_column
        or caption.endswith(":")
        or headings.is_summary(caption)
        or headings.describes_viewers(caption)
        or _is_no_votes(row, scores)
    )


def _is_no_votes(row: Row, scores: Scores) -> bool:
    return not any(map(scores.is_vote, row.cells))
