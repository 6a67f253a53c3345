"""Tables with one comparison per row: a choice of two conditions, or a score for the second."""

from itertools import chain

from app.documents.cells import column_letter
from app.documents.rungs import joined
from app.documents.votes import headings
from app.documents.votes.body import only_scored
from app.documents.votes.factor_columns import settle_factor_columns
from app.documents.votes.faulty_votes import score_at
from app.documents.votes.grid import Grid, Row
from app.documents.votes.layout import Layout
from app.documents.votes.options import ReadOptions, TrapVote
from app.documents.votes.pair_sides import (
    add_level_columns,
    assign_side_columns,
    compared_stimuli,
    likely_sides,
    side_namer,
    sides_of,
)
from app.documents.votes.remedies import column_as
from app.documents.votes.roles import PAIR_ROLES, Role, Shape
from app.documents.votes.scores import Scores, number_of
from app.documents.votes.selection import apply_options
from app.documents.votes.training import assign_training_columns, leave_out_training
from app.documents.votes.trap_columns import assign_trap_columns, set_traps_aside
from app.documents.votes.trap_rows import trap_vote
from app.errors import InputError
from app.messages import Message, as_in, give
from app.stats.labels import StimulusLabels
from app.stats.ratings import Preference, ViewerName

_HEADER_WITHIN = 10
_HIGHEST_GRADE = 3
_VERDICTS = (Role.WINNER, Role.CHOICE, Role.FIRST_CHOSEN, Role.SCORE)
_SIDES = {"a": -1, "first": -1, "left": -1, "b": 1, "second": 1, "right": 1}
_YES_OR_NO = {"1": -1, "yes": -1, "true": -1, "0": 1, "no": 1, "false": 1}


def pair_layout(grid: Grid, options: ReadOptions) -> Layout | None:
    """Return the layout if the header, or the user, says that this is a table of comparisons."""
    mapped = set(options.roles.values())
    requested = options.shape == Shape.PAIRS or bool(mapped & {*PAIR_ROLES})
    if not requested and (options.shape or mapped & {Role.STIMULUS, Role.CONDITION, Role.VOTES}):
        return None
    of_tool = grid.export.roles if grid.export else {}
    requested = requested or Role.FIRST in of_tool.values()
    top = enumerate(grid.rows[:_HEADER_WITHIN], 1)
    headers = (
        count
        for count, row in top
        if headings.heads_comparisons(row.cells) or headings.scores_against(row.cells)
    )
    header_size = next(headers, int(requested))
    if not (header_size and grid.rows):
        return None
    if options.first_row:
        header_size = sum(row.number < options.first_row for row in grid.rows)
    names = grid.rows[header_size - 1].cells if header_size else [""] * grid.width
    layout = Layout(grid, grid.rows[:header_size], grid.rows[header_size:], names, Shape.PAIRS)
    apply_options(layout, options)
    named = enumerate(headings.pair_roles(names))
    roles = {column: of_tool.get(column, role) for column, role in named}
    layout.columns = {column: role for column, role in roles.items() if role and role not in mapped}
    layout.columns |= layout.mapped_columns
    doubtful = headings.scores_against(names) and not headings.heads_comparisons(names)
    if doubtful and not requested and not _scores_are_relative(layout, options):
        return None
    add_level_columns(layout)
    assign_side_columns(layout)
    assign_trap_columns(layout)
    assign_training_columns(layout)
    set_traps_aside(layout)
    leave_out_training(layout)
    settle_factor_columns(layout)
    _check_columns(layout)
    return layout


def _scores_are_relative(layout: Layout, options: ReadOptions) -> bool:
    """Judge a table with "against". In a DCR test, that may name the reference of a plain score."""
    if not any(any(layout.cells(column)) for column in layout.columns_of(Role.FIRST)):
        return False
    if layout.grid.export:
        return True
    if options.method_compares is not None:
        return options.method_compares
    numbers = [number_of(cell) or 0 for cell in {*layout.vote_cells()}]
    return max(numbers, default=0) <= _HIGHEST_GRADE or min(numbers) < 0


def _check_columns(layout: Layout) -> None:
    """Ask the user unless the viewer, the two sides and the verdict have one column each."""
    free = next((column for column in range(layout.grid.width) if column not in layout.columns), 2)

    def has(*wanted: Role) -> bool:
        return all(map(layout.columns_of, wanted))

    def ask_for(role: Role, request: str) -> None:
        layout.ask(f"{request}, ", as_in(column_as(free, role)), ".")

    verdicts = layout.columns_of(*_VERDICTS)
    used_roles = {*layout.columns.values()} - {Role.IGNORE, Role.TRAINING}
    sides = sides_of(layout)
    if len({len(layout.columns_of(side)) for side in sides}) == 1:
        used_roles -= {*sides} - {*_VERDICTS}  # Each side may be a type and a level.
    repeated = [role for role in used_roles if len(layout.columns_of(role)) > 1]
    rivals = layout.columns_of(min(repeated)) if repeated else verdicts
    if not layout.body:
        layout.refuse("There are no comparisons under the header.")
    elif not has(Role.VIEWER):
        ask_for(Role.VIEWER, "No column is named for the viewer. Name it")
    elif not (has(Role.WINNER, Role.LOSER) or has(Role.FIRST, Role.SECOND)):
        lacking = Role.SECOND if has(Role.FIRST) else Role.FIRST
        likely = likely_sides(layout) or {free: lacking}
        settings = (column_as(column, side) for column, side in sorted(likely.items()))
        layout.ask("A comparison needs its two conditions. Name them, ", as_in(*settings), ".")
    elif not verdicts:
        ask_for(Role.CHOICE, "No column says which was preferred. Name it")
    elif len(rivals) > 1:
        layout.ask(
            f"Columns {layout.titles(rivals)} could each mean the same. Leave one out, ",
            as_in(column_as(rivals[-1], Role.IGNORE)),
            ".",
        )


def _normalised(mark: str) -> str:
    """Return the mark in one spelling. A table with gaps is often saved with 1.0 for 1."""
    number = number_of(mark)
    return mark.casefold() if number is None else f"{number:.15g}"


class PairCollector:
    def __init__(self, layout: Layout, scores: Scores) -> None:
        self._layout, self._scores = layout, scores
        self._column_of = {role: column for column, role in layout.columns.items()}
        self._side_names = {side: side_namer(layout, side) for side in sides_of(layout)}
        (self._verdict,) = layout.columns_of(*_VERDICTS)
        self.is_choice = layout.columns[self._verdict] is not Role.SCORE
        marks = {
            _normalised(cell) for cell in layout.cells(self._verdict) if not scores.is_missing(cell)
        }
        self._places = _SIDES | ({"1": -1, "2": 1} if {"2"} <= marks <= {"1", "2"} else {})
        self._by_name = layout.columns[self._verdict] is Role.WINNER

    def _settle_choices(self, rows: list[Row]) -> None:
        """Decide whether the choices are conditions' names or places.

        It is decided once for the column, as conditions may be called A and B, or 1 and 2.
        """
        readings = [
            (
                {self._cell(row, Role.FIRST): -1, self._cell(row, Role.SECOND): 1}.get(text),
                self._places.get(_normalised(text)),
            )
            for row in rows
            if (text := row.cells[self._verdict])
        ]
        by_name = sum(name is not None for name, _ in readings)
        by_place = sum(place is not None for _, place in readings)
        self._by_name = by_name >= by_place
        if by_name == by_place and any(name != place for name, place in readings):
            raise InputError(
                f"Column {column_letter(self._verdict)} could name the chosen condition, or its "
                "place. For names, ",
                give(column_as(self._verdict, Role.WINNER)),
                ". For places, write “first” and “second”.",
            )

    def _cell(self, row: Row, role: Role) -> str:
        if role in self._side_names:
            return self._side_names[role](row)
        return row.cells[self._column_of[role]] if role in self._column_of else ""

    def read(self) -> tuple[list[Preference], list[StimulusLabels], list[TrapVote]]:
        """Return the comparisons, the stimuli in the order of the file, and the votes on traps."""
        layout = self._layout
        rows = only_scored(layout, [row for row in layout.body if row.cells != layout.names])
        if Role.CHOICE in self._column_of:
            self._settle_choices(rows)
        sides, scored, scores = sides_of(layout), [], []
        first_of, second_of = self._side_names.values()
        blanks, has_rungs = [], any(layout.side_columns.values())
        for row in rows:
            if (score := self._score(row, first_of(row), second_of(row))) is None:
                # Only the labels of a rung can tell two sides of one name apart.
                if first_of(row) == second_of(row) != "" and not has_rungs:
                    blanks.append(row)
                continue
            for role in (*sides, Role.VIEWER):
                if not self._cell(row, role):
                    place = layout.grid.place(row, self._column_of[role])
                    raise InputError(f"{place} is empty: it needs the {role}.")
            scored.append(row)
            scores.append(score)
        pairs, votes = compared_stimuli(layout, scored), []
        on_traps = [self._trap_vote(row) for row in layout.aside if row.number in layout.trap_kinds]
        on_traps += map(self._trap_vote, blanks)
        for row, score, (first, second) in zip(scored, scores, pairs, strict=True):
            viewer = self._viewer(row)
            if first.name == second.name:
                on_traps.append(trap_vote(layout, row, viewer, score, second, first))
                continue
            if self._by_name and self._cell(row, sides[0]) == self._cell(row, sides[1]):
                self._refuse_choice_by_name(row)
            votes.append(Preference(second, viewer, score, first))
        compared = chain.from_iterable((vote.against, vote.stimulus) for vote in votes)
        return votes, [*dict.fromkeys(compared)], on_traps

    def _viewer(self, row: Row) -> ViewerName:
        return ViewerName(self._cell(row, Role.VIEWER), self._cell(row, Role.SITE))

    def _trap_vote(self, row: Row) -> TrapVote:
        """Read a trap's row, whose labels need not be as complete as those of a scored one."""
        conditions = [name_of(row) for name_of in self._side_names.values()]
        source = self._cell(row, Role.SOURCE)
        first, second = (StimulusLabels(joined(source, name), source, name) for name in conditions)
        score = self._score(row, *conditions)
        return trap_vote(self._layout, row, self._viewer(row), score, second, first)

    def _refuse_choice_by_name(self, row: Row) -> None:
        """Refuse a name that both sides have. A column of winners is itself a side."""
        if Role.LOSER not in self._column_of:
            raise InputError(
                f"{self._layout.grid.place(row, self._verdict)}: both sides are called "
                f"“{row.cells[self._verdict]:.40}”. Write “first” or “second” for each choice."
            )

    def _score(self, row: Row, first: str, second: str) -> float | None:
        """Return the score of the second against the first, or None for no vote."""
        text, role = row.cells[self._verdict], self._layout.columns[self._verdict]
        place = self._layout.grid.place(row, self._verdict)
        if role is Role.SCORE:
            return score_at(self._layout, row, self._verdict, self._scores)
        if self._by_name and text and text in (first, second):
            return 1 if text == second else -1
        if self._scores.is_missing(text):
            if Role.LOSER in self._column_of and not self._scores.is_missing(first):
                raise InputError(f"{place} is empty: it needs the winner.")
            return None
        marks = _YES_OR_NO if role is Role.FIRST_CHOSEN else {} if self._by_name else self._places
        if _normalised(text) not in marks:
            raise InputError(f"{place}: “{text[:40]}” is no choice. ", self._choice_remedy(role))
        return marks[_normalised(text)]

    def _choice_remedy(self, role: Role) -> Message:
        if role is Role.FIRST_CHOSEN:
            return Message("It must be 1 or 0.")
        return Message(
            "Each must name one of its two, or each be A or B. If 1 means that the first was "
            "chosen and 0 the second, ",
            give(column_as(self._verdict, Role.FIRST_CHOSEN)),
            ".",
        )
