"""Columns of a wide sheet that count votes: all of a row's, or those of each grade."""

import re
from functools import cache

import numpy as np

from app.documents.votes import headings, summaries
from app.documents.votes.layout import Layout
from app.documents.votes.roles import Role, Shape
from app.documents.votes.scores import Scores, number_of

_Cells = dict[int, list[str]]
_GRADES = {"bad", "poor", "fair", "good", "excellent"}
_FEWEST_GRADES, _MOST_GRADES = 5, 11
_FEWEST_ROWS = 3


def drop_counts(layout: Layout, cells: _Cells, scores: Scores) -> None:
    """Ignore the columns that count. Refuse a sheet that has nothing but counts of grades."""
    if grades := _grade_columns(layout, cells, scores):
        layout.columns |= dict.fromkeys(grades, Role.IGNORE)
        if len(layout.vote_columns) < len(grades):
            layout.refuse(
                f"Columns {layout.titles(grades)} count the votes for each grade. The analysis "
                "needs each viewer's votes."
            )
    _drop_totals(layout, cells, scores)


def _drop_totals(layout: Layout, cells: _Cells, scores: Scores) -> None:
    """Ignore a column that gives the number of the other votes in each row, wherever it is."""
    votes = layout.vote_columns

    @cache
    def others_in(index: int) -> int:
        return sum(not scores.is_missing(cells[column][index]) for column in votes) - 1

    for column in layout.guessed_vote_columns if len(votes) > 2 else ():
        name, line = layout.names[column], cells[column]
        differs = (number_of(cell) != others_in(index) for index, cell in enumerate(line))
        if headings.looks_like_viewer(name) or any(differs):
            continue
        if headings.names_voters(name) or not any(map(scores.is_vote, line)):
            layout.columns[column] = Role.IGNORE
        elif len({*line}) > 1 and len(line) >= _FEWEST_ROWS:
            layout.ask_about_column(column, "equals the number of the other votes in each row")


def _grade_columns(layout: Layout, cells: _Cells, scores: Scores) -> list[int]:
    """Return the columns that hold, for each grade, how many viewers gave it."""
    guessed, names = layout.guessed_vote_columns, layout.names
    worded = [column for column in guessed if headings.words_of(names[column]) & _GRADES]
    if len(worded) == len({*map(names.__getitem__, worded)}) == len(_GRADES):
        named = {word for column in worded for word in headings.words_of(names[column])}
        if named >= _GRADES:
            return worded
    families: dict[str, dict[int, int]] = {}
    for column in guessed if layout.shape is Shape.WIDE else ():
        parts = re.fullmatch(r"(\D*)(\d{1,2})(\D*)", names[column])
        if parts and not headings.looks_like_viewer(names[column]):
            families.setdefault(f"{parts[1]}0{parts[3]}", {})[int(parts[2])] = column
    for family in families.values():
        is_scale = min(family) <= 1 and max(family) - min(family) + 1 == len(family)
        has_size = _FEWEST_GRADES <= len(family) <= _MOST_GRADES
        if is_scale and has_size and _are_counts(layout, family, cells, scores):
            return sorted(family.values())
    return []


def _are_counts(layout: Layout, by_grade: dict[int, int], cells: _Cells, scores: Scores) -> bool:
    """Return whether the columns, taken as counts, give the sheet's MOS or always the same sum."""
    lines = [cells[column] for column in by_grade.values()]
    table = np.nan_to_num(summaries.numbers_in(lines, scores))
    sums = table.sum(axis=0)
    if table.min() < 0 or sums.min() <= 0:
        return False
    means = [cells[column] for column, name in enumerate(layout.names) if headings.names_mean(name)]
    if any(summaries.is_mean(line, lines, scores) for line in means):
        return False
    weighted = np.array([*by_grade]) @ table / sums
    if len(sums) > 1 and any(summaries.equals(line, weighted, scores) for line in means):
        return True
    rows_differ = len({*map(tuple, table.T)}) >= _FEWEST_ROWS
    return bool(rows_differ and table.min() == 0 and np.ptp(sums) <= 0.02 * sums.max())
