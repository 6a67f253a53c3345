"""Find the columns that mark traps and say which answers pass, and set the traps' rows aside."""

from collections.abc import Container

from app.documents.votes import headings
from app.documents.votes.layout import Layout
from app.documents.votes.roles import TRAP_DETAILS, Role, Shape
from app.documents.votes.training import answer_in
from app.protocol.trap_settings import TrapKind
from app.text import listed

_ANY_TRAP = frozenset(("trap", "trapping", "gold", "golden", "catch", "honeypot"))
_SCORED = frozenset(("test", "scored", "stimulus", "rating", "main", "normal", "reference"))
_KINDS = {
    "good": TrapKind.GOOD,
    "bad": TrapKind.BAD,
    "identical": TrapKind.IDENTICAL,
    "reference": TrapKind.REFERENCE,
}


def _marks(layout: Layout, column: int) -> dict[str, TrapKind | None]:
    """Return the column's values that mark a trap, each with the kind that it names."""
    heading = layout.names[column]
    is_of_traps = headings.key_of(heading).removeprefix("is") in _ANY_TRAP
    is_mapped = column in layout.mapped_columns
    is_clear = is_of_traps or is_mapped or headings.key_of(heading) == "role"
    # Without answers, a yes under "gold" may as well say that its viewer passed.
    takes_yes = is_mapped or (is_of_traps and bool(layout.columns_of(*TRAP_DETAILS)))
    marks: dict[str, TrapKind | None] = {}
    for cell in {*layout.cells(column)}:
        words = headings.words_of(cell) - {"plainly", "clip", "pair", "trial", "question", "item"}
        kinds = [_KINDS[word] for word in words & _KINDS.keys()]
        says_trap = bool(words & _ANY_TRAP)
        if len(kinds) > 1 or words - _ANY_TRAP - _KINDS.keys() or not words:
            if takes_yes and answer_in(cell):
                marks[cell] = None
        # A "reference" among roles is a hidden one, and a "bad" type may be a condition.
        elif says_trap or is_of_traps or (is_clear and kinds != [TrapKind.REFERENCE]):
            marks[cell] = next(iter(kinds), None)
    return marks


def assign_trap_columns(layout: Layout) -> None:
    """Find the column that marks traps. Only a pair can be a trap without it."""
    details = {
        column: role
        for column, name in enumerate(layout.names)
        if column not in layout.columns and (role := headings.trap_role_named(name))
    }
    layout.columns |= details
    has_answers = bool(layout.columns_of(*TRAP_DETAILS))
    # Our own exports also give the role of a vote that is not judged, so only "trap" counts there.
    is_ours = "left_out_because" in layout.names

    def is_candidate(column: int) -> bool:
        key = headings.key_of(name := layout.names[column])
        if is_ours or key in ("role", "trap"):
            return key == "trap" or not is_ours
        return has_answers and (key.removeprefix("is") in _ANY_TRAP or headings.names_phase(name))

    if not layout.columns_of(Role.TRAP):
        free = (column for column in range(layout.grid.width) if column not in layout.columns)
        found = (column for column in filter(is_candidate, free) if _marks_some(layout, column))
        layout.columns |= dict.fromkeys([*found][:1], Role.TRAP)
    if not layout.columns_of(Role.TRAP) and layout.shape is not Shape.PAIRS:
        layout.columns |= dict.fromkeys(details, Role.IGNORE)


def _marks_some(layout: Layout, column: int) -> bool:
    marks = _marks(layout, column)
    return bool(marks) and not all(cell in marks for cell in layout.cells(column))


def _warn_of_unknown_marks(layout: Layout, column: int, marks: Container[str]) -> None:
    """Warn of values that mark neither a trap nor a test, as one may be a slip."""
    unknown = sorted(
        f"“{cell:.40}”"
        for cell in {*layout.cells(column)} - {"", layout.names[column]}
        if not (cell in marks or answer_in(cell) is False or headings.names_training(cell))
        and not headings.words_of(cell) & _SCORED
    )
    if unknown:
        layout.warn(
            f"In column {layout.title(column)}, the rows with {listed(unknown)} were scored. "
            "A trap is marked as trap, good, bad or identical."
        )


def set_traps_aside(layout: Layout) -> None:
    """Take the traps' rows out of the body, unless the user has asked to score just those."""
    for column in layout.columns_of(Role.TRAP):
        if layout.shape is Shape.VIEWER_ROWS:
            layout.columns[column] = Role.IGNORE
            layout.warn(
                f"Column {layout.title(column)} cannot mark traps, as each row is a viewer's. "
                "All the votes were scored."
            )
        elif column not in layout.chosen_columns:
            marks = _marks(layout, column)
            _warn_of_unknown_marks(layout, column, marks)
            layout.trap_kinds |= {
                row.number: marks[row.cells[column]]
                for row in layout.body
                if row.cells[column] in marks and row.cells != layout.names
            }
    layout.set_aside(layout.trap_kinds.keys())
