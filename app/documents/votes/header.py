"""Where the header ends and the votes begin, and what each column is called."""

from itertools import pairwise

from app.documents.votes.grid import Grid, Row
from app.documents.votes.headings import is_other_data, is_own_header, names_pairs, role_named
from app.documents.votes.layout import DEEPEST_HEADER, Layout
from app.documents.votes.options import ReadOptions
from app.documents.votes.places import mapped_rows
from app.documents.votes.roles import STIMULUS_ROLES, Role
from app.documents.votes.scores import Scores, number_of
from app.messages import Message, Option, Setting, Text, give

_SAMPLED_ROWS = 500


def split_header(grid: Grid, options: ReadOptions, scores: Scores) -> Layout:
    """Return a layout that has its header, body and headings, but no roles yet."""
    questions: list[Text] = []
    if grid.is_json or (grid.export and not options.first_row):
        start = 1
    elif options.first_row is not None:
        start = sum(row.number < options.first_row for row in grid.rows)
    else:
        start = _after_plain_header(grid.rows) or _HeaderSearch(grid, options, scores).run(
            questions
        )
    header = grid.rows[:start]
    return Layout(
        grid, header, grid.rows[start:], _column_headings(header, grid.width), questions=questions
    )


def _after_plain_header(rows: list[Row]) -> int | None:
    """Return the index after a header that leaves no doubt: a long table's, or our own."""
    for index, row in enumerate(rows[:DEEPEST_HEADER]):
        roles = {*map(role_named, row.cells)}
        is_long = {Role.VIEWER, Role.SCORE} <= roles and roles & {*STIMULUS_ROLES}
        if is_long or is_own_header(row.cells) or names_pairs(row.cells):
            return index + 1
    return None


def _filled_count(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _column_headings(header: list[Row], width: int) -> list[str]:
    """Take the headings from the row with the most known ones, and its blanks from other rows."""
    if not header:
        return [""] * width

    def merit(row: Row) -> tuple[bool, bool, int, int]:
        known = {*map(role_named, row.cells)} - {None}
        return is_own_header(row.cells), _filled_count(row) > 1, len(known), row.number

    main = max(header, key=merit)
    if _filled_count(main) == 1 and main.cells[0] and not role_named(main.cells[0]):
        return [""] * width
    others = [
        row
        for row in reversed(header)
        if row.number > main.number or _filled_count(row) > 2 or not row.cells[0]
    ]
    return [
        next((row.cells[column] for row in (main, *others) if row.cells[column]), "")
        for column in range(width)
    ]


class _HeaderSearch:
    """Finds the end of a wide sheet's header, from where the first rows have words and numbers."""

    def __init__(self, grid: Grid, options: ReadOptions, scores: Scores) -> None:
        self._rows, self._scores = grid.rows[:_SAMPLED_ROWS], scores
        self._mapped = {
            number
            for number, role in mapped_rows(options.roles, grid).items()
            if role is not Role.IGNORE
        }
        lower = self._rows[min(len(self._rows) // 2, DEEPEST_HEADER) :]
        self._numeric, self._worded = [], []
        for column in range(grid.width):
            numbers = sum(number_of(row.cells[column]) is not None for row in lower)
            words = sum(scores.is_word(row.cells[column]) for row in lower)
            if numbers and numbers >= words:
                self._numeric.append(column)
            elif words:
                self._worded.append(column)

    def run(self, questions: list[Text]) -> int:
        """Return the index of the first row of votes."""
        start, has_header = self._after_named_row(), False
        for index, row in enumerate(self._rows[:DEEPEST_HEADER]):
            if index < start:
                has_header = True
            elif has_header and (len(self._numeric) < 2 or self._names_a_stimulus(index)):
                break
            elif self._is_mostly_words(row) or self._is_numbering(index, has_header, questions):
                start, has_header = index + 1, True
            elif all(self._scores.is_word(cell) or not cell for cell in self._vote_cells(row)):
                start = start if has_header else index + 1
            elif has_header or _filled_count(row) > 2:  # "Viewers, 24" may yet prove to be a title.
                break
        return start if start < len(self._rows) else min(1, start)

    def _after_named_row(self) -> int:
        """Return the index after the last row that the user has mapped, or that has headings."""
        start = rows_of_numbers = 0
        for index, row in enumerate(self._rows[:DEEPEST_HEADER]):
            if row.number in self._mapped or (
                rows_of_numbers < 3 and self._has_known_headings(row)
            ):
                start = index + 1
            elif self._numbers(row) and _filled_count(row) > min(2, len(row.cells) - 1):
                rows_of_numbers += 3 if start else 1
        return start

    def _names_a_stimulus(self, index: int) -> bool:
        """Return whether the row has a name under a heading for stimuli.

        Such a row holds votes, even if they are words.
        """
        pairs = zip(self._rows[index - 1].cells, self._rows[index].cells, strict=True)
        return any(
            role_named(above) is Role.STIMULUS
            and cell
            and not (role_named(cell) or cell[0] in "([")
            for above, cell in pairs
        )

    def _vote_cells(self, row: Row) -> list[str]:
        return [row.cells[column] for column in self._numeric]

    def _has_known_headings(self, row: Row) -> bool:
        """Return whether the row has known headings.

        A condition may be called "source", so one known word among votes is not enough.
        """
        words = [cell for cell in row.cells if self._scores.is_word(cell)]
        known = [word for word in words if role_named(word)]
        if _filled_count(row) < 2 or not known:
            return False
        if not self._numbers(row):
            return len(known) > 1 or any(self._vote_cells(row))
        numbers = self._numbers(row)
        only_headings = all(
            role_named(word) or is_other_data(word) or not word[0].isalnum() for word in words
        )
        if only_headings and {*map(role_named, known)} <= {Role.VIEWER, Role.SITE}:
            return True
        return (
            (only_headings and _are_ascending_integers(numbers))
            or self._is_mostly_words(row)
            or self._are_ids(numbers, least=3)
        )

    def _are_ids(self, numbers: list[float], *, least: int) -> bool:
        distinct = len({*numbers}) == len(numbers) >= least
        return distinct and (
            _are_ascending_integers(numbers) or not all(map(self._scores.is_on_scale, numbers))
        )

    def _numbers(self, row: Row) -> list[float]:
        return [number for number in map(number_of, self._vote_cells(row)) if number is not None]

    def _is_mostly_words(self, row: Row) -> bool:
        words = sum(map(self._scores.is_word, self._vote_cells(row)))
        return (
            _filled_count(row) > 1
            and words > len(self._numbers(row))
            and words * 2 >= min(len(self._numeric), 4)
        )

    def _is_numbering(self, index: int, has_header: bool, questions: list[Text]) -> bool:
        """Return whether the row numbers the viewers. Only order and place tell that from votes."""
        row = self._rows[index]
        numbers = self._numbers(row)
        if len(numbers) < 2:
            return False
        if self._worded and not any(row.cells[column] for column in self._worded):
            return _are_ascending_integers(numbers) or self._are_ids(numbers, least=2)
        below = [number for later in self._rows[index + 1 :] for number in self._numbers(later)]
        above = self._rows[index - 1].cells if has_header else []
        named = has_header and 2 * sum(bool(above[column]) for column in self._numeric) > len(
            numbers
        )
        if named or not _are_ascending_integers(numbers) or not below:
            return False
        counting = numbers[0] in (0, 1) and numbers[-1] - numbers[0] == len(numbers) - 1
        if not self._scores.is_on_scale(numbers[-1]):
            return counting or (len(numbers) > 2 and numbers[0] > max(below))
        if counting or len(numbers) > 5:
            questions.append(
                Message(
                    f"Row {row.number} could be votes or the viewers' numbers. ",
                    give(Setting(Option.FIRST_ROW, row.number)),
                    " if it holds votes, or ",
                    Setting(Option.FIRST_ROW, row.number + 1),
                    " if not.",
                )
            )
        return False


def _are_ascending_integers(numbers: list[float]) -> bool:
    return all(map(float.is_integer, numbers)) and all(
        left < right for left, right in pairwise(numbers)
    )
