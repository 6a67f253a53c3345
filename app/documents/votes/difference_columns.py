"""Files for a method of differences, in which a row has both scores of a cell."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

from app.documents.cells import column_letter
from app.documents.sheets import DEFINITION_COLUMN
from app.documents.votes.grid import Grid, Row
from app.documents.votes.headings import key_of, role_named
from app.documents.votes.layout import DEEPEST_HEADER
from app.documents.votes.options import ReadOptions
from app.documents.votes.roles import Role
from app.documents.votes.scores import Scores, number_of
from app.errors import InputError, naming
from app.messages import Text
from app.protocol.methods import REFERENCE
from app.stats.ratings import ScaleEnds, difference_of

_HEADING = "score (difference)"
_OF_A_TRAP = "trap_judged_by"
"""Our exports fill this column in the one row that stands for a trap."""
_LEAST_DISAGREEMENT = 0.051
"""A sheet may show its differences with one decimal place."""


def _scores_of(names: str) -> set[str]:
    pairs = product(names.split(), ("score", "vote", "rating"))
    return {key for name, word in pairs for key in (name + word, word + name)}


_DIFFERENCE = {"difference", "diff", *_scores_of("difference diff")}
_REFERENCE = _scores_of("reference ref source src original")
_STIMULUS = _scores_of("test stimulus processed pvs impaired")
_BARE_REFERENCE, _BARE_STIMULUS = {"reference", "ref", "original"}, {"test", "processed"}
_FIRST, _SECOND = {"a", *_scores_of("a first")}, {"b", *_scores_of("b second")}
_SIDE = {"reference", "ref", "referenceside", "refside", "referenceis", "referenceslot"}
_KEYS = _DIFFERENCE | _REFERENCE | _STIMULUS | _BARE_REFERENCE | _BARE_STIMULUS | _FIRST | _SECOND


def names_score_of_cell(name: str) -> bool:
    """Return whether a heading may be that of a cell's two scores, or of their difference."""
    return key_of(name) in _KEYS | _SIDE


class _Columns:
    """The columns of a table with a row for each viewer and cell."""

    def __init__(self, grid: Grid, header: Row, body: Sequence[Row]) -> None:
        self._grid, self._header, self._body = grid, header, body
        self.difference = self._find(_DIFFERENCE)
        self.reference = self._find(_REFERENCE, _BARE_REFERENCE)
        plain = {key_of(name) for name in header.cells if role_named(name) is Role.SCORE}
        self.stimulus = self._find(_STIMULUS | plain, _BARE_STIMULUS)
        self.first, self.second = self._find(_FIRST), self._find(_SECOND)
        self.side = self._first_with(_SIDE, lambda cell: cell.upper() in ("A", "B"))

    def _first_with(self, keys: set[str], fits: Callable[[str], bool]) -> int | None:
        for column, name in enumerate(self._header.cells):
            if key_of(name) in keys and any(fits(row.cells[column]) for row in self._body):
                return column
        return None

    def _find(self, *choices: set[str]) -> int | None:
        found = (
            self._first_with(keys, lambda cell: number_of(cell) is not None) for keys in choices
        )
        return next((column for column in found if column is not None), None)

    @property
    def has_sides(self) -> bool:
        return self.first is not None and self.second is not None

    @property
    def has_both(self) -> bool:
        return self.reference is not None and self.stimulus is not None

    @property
    def used(self) -> list[int]:
        sides = (self.first, self.second, self.side) if self.has_sides else ()
        columns = (self.difference, self.reference, self.stimulus, *sides)
        return [column for column in columns if column is not None]

    def _title(self, column: int | None) -> str:
        return f"{column_letter(column or 0)} ({self._header.cells[column or 0]})"

    @property
    def reading(self) -> str:
        if self.difference is not None:
            return f"The differences are those of column {self._title(self.difference)}."
        if self.has_both:
            one, other = self._title(self.reference), self._title(self.stimulus)
            return f"Each difference is column {one} less column {other}."
        return (
            "Each difference is the reference's score less the other, with the reference on the "
            f"side that column {self._title(self.side)} names."
        )

    def _two_scores(self, row: Row) -> tuple[int | None, int | None]:
        if self.has_both or not self.has_sides or self.side is None:
            return self.reference, self.stimulus
        side = row.cells[self.side].upper()
        if side not in ("A", "B") and any(row.cells[at or 0] for at in (self.first, self.second)):
            raise InputError(
                f"{self._grid.place(row, self.side)}: “{row.cells[self.side]:.40}” is neither A "
                "nor B, so it is not known which clip was the reference."
            )
        return (self.first, self.second) if side == "A" else (self.second, self.first)

    def difference_in(self, row: Row, scores: Scores) -> str | None:
        """Return a row's difference as text, or None if it has only one of its two scores."""

        def score(column: int | None) -> float | None:
            with naming(self._grid.place(row, column)):
                return None if column is None else scores[row.cells[column]]

        given = "" if self.difference is None else row.cells[self.difference]
        reference, own = map(score, self._two_scores(row))
        if reference is None or own is None:
            is_half = (reference, own) != (None, None) and scores.is_missing(given)
            return None if is_half else given
        difference = difference_of(reference, own)
        stated = None if scores.is_missing(given) else number_of(given)
        if stated is not None and abs(stated - difference) > _LEAST_DISAGREEMENT:
            raise InputError(
                f"{self._grid.place(row, self.difference)}: the difference is {given}, but the "
                f"reference's {reference:g} less the stimulus's {own:g} is {difference:g}. "
                "Correct it, or leave it empty."
            )
        return str(difference)


def _with_cell(row: Row, column: int, text: str) -> Row:
    return row._replace(cells=[*row.cells[:column], text, *row.cells[column + 1 :]])


def with_difference_column(
    grid: Grid, options: ReadOptions, scale: ScaleEnds
) -> tuple[Grid, ReadOptions, int]:
    """Add a column of differences, if the headings name them or both scores of each cell.

    Return the grid, the options that read that column, and the number of rows with only one score.
    """
    unchanged, letter = (grid, options, 0), column_letter(grid.width)
    named = [[*map(role_named, row.cells)] for row in grid.rows[:DEEPEST_HEADER]]
    start = next((at for at, roles in enumerate(named) if Role.VIEWER in roles), None)
    chosen = {place.upper() for place, role in options.roles.items() if role in ("score", "votes")}
    if start is None or chosen - {letter}:
        return unchanged
    header, body = grid.rows[start], grid.rows[start + 1 :]
    columns = _Columns(grid, header, body)
    if columns.difference is None and not columns.has_both:
        if not columns.has_sides:
            return unchanged
        if columns.side is None:
            raise InputError(
                "It has the scores of A and B, but does not say which was the reference. Add a "
                "column “reference” that holds A or B."
            )
    scores, halves, faults = Scores(scale, options.missing), 0, dict[int, Text]()
    texts = [*[""] * start, _HEADING]
    rows = grid.rows[: start + 1]
    roles = named[start]
    own_names, definition = (DEFINITION_COLUMN, _OF_A_TRAP), ""
    own_columns = {name: header.cells.index(name) for name in own_names if name in header.cells}
    for row in body:
        try:
            text = _HEADING if row.cells == header.cells else columns.difference_in(row, scores)
        except InputError as error:  # The row may be a total, or one that the user leaves out.
            text, faults[row.number] = "0", error.message
        cells = dict(zip(roles, row.cells, strict=True))
        own = {name: row.cells[column] for name, column in own_columns.items()}
        definition = own.get(DEFINITION_COLUMN) or definition
        is_trap = bool(own.get(_OF_A_TRAP))
        # Our own exports list the votes on the reference, and those left out, in rows of their own.
        if text is None and cells.get(Role.CONDITION) == REFERENCE and not is_trap:
            continue
        halves += text is None and cells.get(Role.SCORED, "yes").casefold() in ("yes", "true", "1")
        # Only one row has the definition, so one that goes hands it on.
        rows.append(
            _with_cell(row, own_columns[DEFINITION_COLUMN], definition) if definition else row
        )
        definition = ""
        texts.append(text or "")
    rows = [
        Row(row.number, [*row.cells, text], grid.width + 1)
        for row, text in zip(rows, texts, strict=True)
    ]
    mapping = {column_letter(column): Role.IGNORE.value for column in columns.used}
    mapping |= {letter: Role.SCORE.value, **options.roles}
    grid = replace(grid, rows=rows, origin_of_differences=columns.reading, faults=faults)
    return grid, replace(options, roles=mapping), halves
