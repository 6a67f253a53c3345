"""Find the header and the rows of a table that has a row for each stimulus."""

from app.documents.decimals import is_number
from app.documents.tables import is_trimming, overlong_row
from app.documents.values import NO_VALUE
from app.documents.votes.body import filled_down
from app.documents.votes.detection import keep_one_column_a_role
from app.documents.votes.grid import Grid, Row
from app.documents.votes.layout import DEEPEST_HEADER, Layout
from app.documents.votes.roles import STIMULUS_ROLES, is_summary, key_of, role_named
from app.errors import InputError

_STIMULUS_AT_NEED = ("name", "dis", "dist", "distorted", "distortedfile", "distortedvideo")


def find_header(grid: Grid) -> Layout | None:
    """Of the rows that could be it, the one with most words: a title may say "Video" too."""
    found = [
        Layout(grid, [row], grid.rows[at + 1 :], row.cells, columns=columns)
        for at, row in enumerate(grid.rows[: 1 if grid.places else DEEPEST_HEADER])
        if (columns := _label_columns(row.cells))
    ]
    return max(found, key=lambda each: sum(map(_is_word, each.names)), default=None) or (
        _under_blank_corner(grid)
    )


def is_own_export(layout: Layout) -> bool:
    return layout.is_exact and not layout.grid.places


def keep_rows_of_stimuli(layout: Layout) -> None:
    """Narrows the body to them, with one column for each label and merged cells filled in."""
    layout.body = [row for row in layout.body if row.cells != layout.names]
    asides = _asides(layout)
    layout.warn_of_asides([*asides.values()])
    layout.body = [row for row in layout.body if row.number not in asides]
    if not layout.body:
        raise InputError("It lists no stimuli.")
    _check_lengths(layout)
    _choose_label_columns(layout)
    if not layout.is_exact:
        layout.body = filled_down(layout, layout.body)


def _is_word(cell: str) -> bool:
    return cell.casefold() not in NO_VALUE and not is_number(cell)


def _label_columns(names: list[str]) -> dict[int, str]:
    """Empty unless they are enough to name a stimulus."""
    roles = enumerate(map(role_named, names))
    columns = {column: role for column, role in roles if role and role in STIMULUS_ROLES}
    found = {*columns.values()}
    if "stimulus" in found or ("source" in found and found & {"condition", "system"}):
        return columns
    at_need = [column for column, name in enumerate(names) if key_of(name) in _STIMULUS_AT_NEED]
    return columns | dict.fromkeys(at_need, "stimulus") if at_need else {}


def _under_blank_corner(grid: Grid) -> Layout | None:
    """As pandas and R save a table whose rows are named."""
    if len(grid.rows) < 2 or grid.places:
        return None
    header, *body = grid.rows
    corner, *names = header.cells
    if corner or not all(map(_is_word, names)) or not _is_word(body[0].cells[0]):
        return None
    return Layout(grid, [header], body, header.cells, columns={0: "stimulus"})


def _choose_label_columns(layout: Layout) -> None:
    rivals = {role: layout.columns_of(role) for role in STIMULUS_ROLES}
    keep_one_column_a_role(layout)
    if layout.doubts:
        sets = (f"{layout.titles(each)} the {role}" for role, each in rivals.items() if each[1:])
        raise InputError(
            f"Several columns could be one thing: {'; '.join(sets)}. Keep one of them."
        )
    if spare := layout.columns_of("ignore"):
        layout.warnings.append(f"Left out, as a second label: column {layout.titles(spare)}.")


def _asides(layout: Layout) -> dict[int, Row]:
    """Summaries, notes and units, by their number. JSON and our own rows mean what they say."""
    version = layout.names.index("version") if is_own_export(layout) else None
    label_columns = layout.columns_of("stimulus", "source", "condition", "system", "rate_point")
    found, is_under_mean = {}, False
    for row in () if layout.grid.places else layout.body:
        if version is not None and row.cells[version]:
            continue
        labels = [*filter(None, (row.cells[column] for column in label_columns))]
        words = [*filter(_is_word, labels or row.cells[:1])]
        is_mean = any(is_summary(word, surely=True) for word in words)
        is_under_mean |= is_mean
        # "SD" may be a stimulus, but not under a mean.
        is_figure = is_mean or (is_under_mean and words and all(map(is_summary, words)))
        is_units = row is layout.body[0] and not labels
        is_note = sum(map(bool, row.cells)) == 1 or row.cells[0].startswith("#")
        has_numbers = any(map(is_number, row.cells))
        if is_figure or is_trimming(row.cells) or ((is_units or is_note) and not has_numbers):
            found[row.number] = row
    return found


def _check_lengths(layout: Layout) -> None:
    """A row of another length may have its values under the wrong measures."""
    if layout.grid.separator is None:
        return
    named = max(column for column, name in enumerate(layout.names) if name) + 1
    for row in layout.body:
        if any(row.cells[layout.header[0].written :]):
            raise overlong_row(row.number)
        if row.written < named:
            raise InputError(
                f"Row {row.number} has {row.written} of {named} cells, so it is cut off or its "
                "values may be under the wrong measures. Give it an empty cell for each it lacks."
            )
