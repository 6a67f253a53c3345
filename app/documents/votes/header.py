"""Where the header ends and the votes begin, and what each column is called."""

from itertools import pairwise

from app.documents.votes.grid import Grid, Row
from app.documents.votes.layout import DEEPEST_HEADER, Layout, mapped_rows
from app.documents.votes.options import ReadOptions
from app.documents.votes.roles import (
    STIMULUS_ROLES,
    is_other_data,
    is_own_header,
    names_pairs,
    role_named,
)
from app.documents.votes.scores import Scores, number_of

_SAMPLE = 500


def split_header(grid: Grid, options: ReadOptions, scores: Scores) -> Layout:
    doubts: list[str] = []
    if grid.places:
        start = 1
    elif options.first_row is not None:
        start = sum(row.number < options.first_row for row in grid.rows)
    else:
        start = _after_plain_header(grid.rows) or _HeaderSearch(grid, options, scores).run(doubts)
    header = grid.rows[:start]
    return Layout(grid, header, grid.rows[start:], _names(header, grid.width), doubts=doubts)


def _after_plain_header(rows: list[Row]) -> int | None:
    """The header of a long table, or of our own wide one, leaves no doubt."""
    for at, row in enumerate(rows[:DEEPEST_HEADER]):
        roles = {*map(role_named, row.cells)}
        is_long = {"viewer", "score"} <= roles and roles & {*STIMULUS_ROLES}
        if is_long or is_own_header(row.cells) or names_pairs(row.cells):
            return at + 1
    return None


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _names(header: list[Row], width: int) -> list[str]:
    """From the row with the most known names; where that is blank, from a row beside it."""
    if not header:
        return [""] * width

    def merit(row: Row) -> tuple[bool, bool, int, int]:
        known = {*map(role_named, row.cells)} - {None}
        return is_own_header(row.cells), _filled(row) > 1, len(known), row.number

    main = max(header, key=merit)
    if _filled(main) == 1 and main.cells[0] and not role_named(main.cells[0]):
        return [""] * width
    others = [
        row
        for row in reversed(header)
        if row.number > main.number or _filled(row) > 2 or not row.cells[0]
    ]
    return [next((r.cells[at] for r in (main, *others) if r.cells[at]), "") for at in range(width)]


class _HeaderSearch:
    def __init__(self, grid: Grid, options: ReadOptions, scores: Scores) -> None:
        self._rows, self._scores = grid.rows[:_SAMPLE], scores
        self._mapped = {at for at, role in mapped_rows(options.roles).items() if role != "ignore"}
        lower = self._rows[min(len(self._rows) // 2, DEEPEST_HEADER) :]
        self._numeric, self._worded = [], []
        for column in range(grid.width):
            numbers = sum(number_of(row.cells[column]) is not None for row in lower)
            words = sum(scores.is_word(row.cells[column]) for row in lower)
            if numbers and numbers >= words:
                self._numeric.append(column)
            elif words:
                self._worded.append(column)

    def run(self, doubts: list[str]) -> int:
        """The index of the first row of votes."""
        start, headed = self._after_named_row(), False
        for at, row in enumerate(self._rows[:DEEPEST_HEADER]):
            if at < start:
                headed = True
            elif headed and (len(self._numeric) < 2 or self._names_a_stimulus(at)):
                break
            elif self._is_heading(row) or self._is_numbering(at, headed, doubts):
                start, headed = at + 1, True
            elif all(self._scores.is_word(c) or not c for c in self._vote_cells(row)):
                start = start if headed else at + 1
            elif headed or _filled(row) > 2:  # "Viewers, 24" may yet prove to be a title.
                break
        return start if start < len(self._rows) else min(1, start)

    def _after_named_row(self) -> int:
        start = rows_of_numbers = 0
        for at, row in enumerate(self._rows[:DEEPEST_HEADER]):
            if row.number in self._mapped or (rows_of_numbers < 3 and self._is_named(row)):
                start = at + 1
            elif self._numbers(row) and _filled(row) > min(2, len(row.cells) - 1):
                rows_of_numbers += 3 if start else 1
        return start

    def _names_a_stimulus(self, at: int) -> bool:
        """Words for votes must not turn the first row of them into a header."""
        pairs = zip(self._rows[at - 1].cells, self._rows[at].cells, strict=True)
        return any(
            role_named(above) == "stimulus" and cell and not (role_named(cell) or cell[0] in "([")
            for above, cell in pairs
        )

    def _vote_cells(self, row: Row) -> list[str]:
        return [row.cells[column] for column in self._numeric]

    def _is_named(self, row: Row) -> bool:
        """A condition may be called "source", so one known word among votes is not enough."""
        words = [cell for cell in row.cells if self._scores.is_word(cell)]
        known = [word for word in words if role_named(word)]
        if _filled(row) < 2 or not known:
            return False
        if not self._numbers(row):
            return len(known) > 1 or any(self._vote_cells(row))
        numbers = self._numbers(row)
        plain = all(role_named(w) or is_other_data(w) or not w[0].isalnum() for w in words)
        if plain and {*map(role_named, known)} <= {"viewer", "site"}:
            return True
        return (
            (plain and _ascend(numbers)) or self._is_heading(row) or self._are_ids(numbers, least=3)
        )

    def _are_ids(self, numbers: list[float], *, least: int) -> bool:
        distinct = len({*numbers}) == len(numbers) >= least
        return distinct and (_ascend(numbers) or not all(map(self._scores.is_on_scale, numbers)))

    def _numbers(self, row: Row) -> list[float]:
        return [each for each in map(number_of, self._vote_cells(row)) if each is not None]

    def _is_heading(self, row: Row) -> bool:
        words = sum(map(self._scores.is_word, self._vote_cells(row)))
        return (
            _filled(row) > 1
            and words > len(self._numbers(row))
            and words * 2 >= min(len(self._numeric), 4)
        )

    def _is_numbering(self, at: int, headed: bool, doubts: list[str]) -> bool:
        """Viewers' numbers, which only their order and their place tell from votes."""
        row = self._rows[at]
        numbers = self._numbers(row)
        if len(numbers) < 2:
            return False
        if self._worded and not any(row.cells[column] for column in self._worded):
            return _ascend(numbers) or self._are_ids(numbers, least=2)
        below = [number for each in self._rows[at + 1 :] for number in self._numbers(each)]
        above = self._rows[at - 1].cells if headed else []
        named = headed and 2 * sum(bool(above[each]) for each in self._numeric) > len(numbers)
        if named or not _ascend(numbers) or not below:
            return False
        counting = numbers[0] in (0, 1) and numbers[-1] - numbers[0] == len(numbers) - 1
        if not self._scores.is_on_scale(numbers[-1]):
            return counting or (len(numbers) > 2 and numbers[0] > max(below))
        if counting or len(numbers) > 5:
            doubts.append(
                f"Row {row.number} could be votes or the viewers' numbers. Give --first-row "
                f"{row.number} if it holds votes, or --first-row {row.number + 1} if not."
            )
        return False


def _ascend(numbers: list[float]) -> bool:
    return all(map(float.is_integer, numbers)) and all(a < b for a, b in pairwise(numbers))
