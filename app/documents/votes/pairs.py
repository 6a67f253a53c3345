"""Tables with a comparison a row: a choice of two conditions, or a score for the second."""

from app.documents.cells import column_letter
from app.documents.votes import roles
from app.documents.votes.body import only_scored
from app.documents.votes.grid import Grid, Row
from app.documents.votes.layout import Layout, mapped_columns, mapped_rows
from app.documents.votes.options import ReadOptions
from app.documents.votes.scores import Scores, number_of
from app.errors import InputError
from app.stats.ratings import Preference, StimulusLabels, ViewerName

_HEADER_WITHIN = 10
_VERDICTS = ("winner", "choice", "first_chosen", "score")
_SIDES = {"a": -1, "first": -1, "left": -1, "b": 1, "second": 1, "right": 1}
_YES_OR_NO = {"1": -1, "yes": -1, "true": -1, "0": 1, "no": 1, "false": 1}


def pair_layout(grid: Grid, options: ReadOptions) -> Layout | None:
    """None unless its header, or the operator, says that it is such a table."""
    mapped = set(options.roles.values())
    said = options.shape == "pairs" or bool(mapped & {*roles.PAIR_ROLES})
    if not said and (options.shape or mapped & {"stimulus", "condition", "votes"}):
        return None
    top = enumerate(grid.rows[:_HEADER_WITHIN], 1)
    size = next((at for at, row in top if roles.heads_comparisons(row.cells)), int(said))
    if not (size and grid.rows):
        return None
    if options.first_row:
        size = sum(row.number < options.first_row for row in grid.rows)
    names = grid.rows[size - 1].cells if size else [""] * grid.width
    layout = Layout(grid, grid.rows[:size], grid.rows[size:], names, "pairs")
    layout.mapped_rows = mapped_rows(options.roles)
    try:
        layout.mapped_columns = mapped_columns(options.roles, layout.header, grid.width)
    except InputError as error:
        layout.doubts.append(str(error))
    named = {at: role for at, role in enumerate(roles.pair_roles(names)) if role not in mapped}
    layout.columns = {at: role for at, role in named.items() if role} | layout.mapped_columns
    _check(layout)
    return layout


def _check(layout: Layout) -> None:
    def has(*wanted: str) -> bool:
        return all(map(layout.columns_of, wanted))

    free = next((at for at in range(layout.grid.width) if at not in layout.columns), 2)
    example, verdicts = f"as in --map {column_letter(free)}", layout.columns_of(*_VERDICTS)
    twice = [
        role for role in {*layout.columns.values()} - {"ignore"} if layout.columns_of(role)[1:]
    ]
    if not layout.body:
        layout.refuse("There are no comparisons under the header.")
    elif not has("viewer"):
        layout.doubts.append(f"No column is named for the viewer. Name it, {example}=viewer.")
    elif not (has("winner", "loser") or has("first", "second")):
        layout.doubts.append(f"A comparison needs its two conditions. Name them, {example}=first.")
    elif not verdicts:
        layout.doubts.append(f"No column says which was preferred. Name it, {example}=choice.")
    elif clash := layout.columns_of(min(twice)) if twice else verdicts[1:] and verdicts:
        layout.doubts.append(
            f"Columns {layout.titles(clash)} could each mean the same. Leave one out, as in "
            f"--map {column_letter(clash[-1])}=ignore."
        )


def _plain(mark: str) -> str:
    """A table with gaps is often saved with 1.0 for 1."""
    number = number_of(mark)
    return mark.casefold() if number is None else f"{number:.15g}"


class PairCollection:
    def __init__(self, layout: Layout, scores: Scores) -> None:
        self._layout, self._scores = layout, scores
        self._column = {role: column for column, role in layout.columns.items()}
        self._labels: dict[tuple[str, str], StimulusLabels] = {}
        (self._verdict,) = layout.columns_of(*_VERDICTS)
        self.is_choice = layout.columns[self._verdict] != "score"
        given = {
            _plain(each) for each in layout.cells(self._verdict) if not scores.is_missing(each)
        }
        self._places = _SIDES | ({"1": -1, "2": 1} if {"2"} <= given <= {"1", "2"} else {})
        self._by_name = layout.columns[self._verdict] == "winner"

    def _settle_choices(self, rows: list[Row]) -> None:
        """Once for the column, as conditions may themselves be called A and B, or 1 and 2."""
        readings = [
            (
                {self._cell(row, "first"): -1, self._cell(row, "second"): 1}.get(text),
                self._places.get(_plain(text)),
            )
            for row in rows
            if (text := row.cells[self._verdict])
        ]
        by_name, by_place = (sum(each[way] is not None for each in readings) for way in (0, 1))
        self._by_name = by_name >= by_place
        if by_name == by_place and any(name != place for name, place in readings):
            letter = column_letter(self._verdict)
            raise InputError(
                f"Column {letter} could name the chosen condition, or its place. For names, give "
                f"--map {letter}=winner. For places, write “first” and “second”."
            )

    def _cell(self, row: Row, role: str) -> str:
        return row.cells[self._column[role]] if role in self._column else ""

    def read(self) -> tuple[list[Preference], list[StimulusLabels]]:
        layout = self._layout
        rows = [
            row
            for row in layout.body
            if row.cells != layout.names and layout.mapped_rows.get(row.number) != "ignore"
        ]
        found, rows = [], only_scored(layout, rows)
        if "choice" in self._column:
            self._settle_choices(rows)
        for row in rows:
            sides = ("loser", "winner") if "loser" in self._column else ("first", "second")
            source, (first, second) = self._cell(row, "source"), (self._cell(row, s) for s in sides)
            if (score := self._score(row, first, second)) is None:
                continue
            for role, text in zip(
                (*sides, "viewer"), (first, second, self._cell(row, "viewer")), strict=True
            ):
                if not text:
                    place = layout.grid.place(row, self._column[role])
                    raise InputError(f"{place} is empty: it needs the {role}.")
            if first == second:
                raise InputError(f"{layout.grid.place(row)} compares “{first}” with itself.")
            self._learn(row, source, first, second)
            viewer = ViewerName(self._cell(row, "viewer"), self._cell(row, "site"))
            found.append(((source, second), viewer, score, (source, first)))
        labels = self._labels
        votes = [Preference(labels[a], viewer, score, labels[b]) for a, viewer, score, b in found]
        return votes, [*labels.values()]

    def _learn(self, row: Row, source: str, first: str, second: str) -> None:
        """Only our own exports say more of a stimulus than its source and its condition."""
        for condition, prefix in ((first, "against_"), (second, "")):
            if (source, condition) not in self._labels:
                own = dict(zip(self._layout.names, row.cells, strict=True))
                own = own if "against_system" in own else {}
                self._labels[source, condition] = StimulusLabels(
                    "_".join(filter(None, (source, condition))),
                    source,
                    condition,
                    own.get(f"{prefix}system", ""),
                    own.get(f"{prefix}rate_point", ""),
                    number_of(own.get(f"{prefix}bitrate_kbps", "")),
                )

    def _score(self, row: Row, first: str, second: str) -> float | None:
        """For the second against the first."""
        text, role = row.cells[self._verdict], self._layout.columns[self._verdict]
        place = self._layout.grid.place(row, self._verdict)
        if role == "score":
            return self._layout.score_at(row, self._verdict, self._scores)
        if self._by_name and text and text in (first, second):
            return 1 if text == second else -1
        if self._scores.is_missing(text):
            if "loser" in self._column and not self._scores.is_missing(first):
                raise InputError(f"{place} is empty: it needs the winner.")
            return None
        if role == "first_chosen":
            known, remedy = _YES_OR_NO, "It must be 1 or 0."
        else:
            known = {} if self._by_name else self._places
            remedy = (
                "Each must name one of its two, or each be A or B. If 1 means that the first was "
                f"chosen and 0 the second, give --map {column_letter(self._verdict)}=first_chosen."
            )
        if _plain(text) not in known:
            raise InputError(f"{place}: “{text[:40]}” is no choice. {remedy}")
        return known[_plain(text)]
