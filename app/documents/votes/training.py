"""Find the votes that were cast for training, which are not scored."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache

from app.documents.tables import unmerged
from app.documents.values import NO_VALUE
from app.documents.votes import headings
from app.documents.votes.layout import Layout
from app.documents.votes.remedies import column_as, rows_ignored
from app.documents.votes.roles import STIMULUS_NAME_ROLES, Role, Shape
from app.documents.votes.scores import number_of
from app.documents.votes.selection import rows_where, spread_cells
from app.messages import Option, Setting, give
from app.text import counted, listed

# A spreadsheet saves its truth values in its own language.
_YES = {"yes", "y", "true", "t", "x", "1", "ja", "wahr", "oui", "vrai", "sí", "verdadero", "✓"}
_NO = {"no", "n", "false", "f", "0", "nein", "falsch", "non", "faux", "falso", *NO_VALUE}
_SPLITS = {"split", "set", "subset", "dataset", "fold", "partition", "val", "valid", "validation"}
"""In a data set for machine learning, the "training" part holds scored votes like any other."""
_AS_SCENE = re.compile("training|practi|dumm|stabili", re.IGNORECASE)
_AS_CONDITION = re.compile("dumm|stabili", re.IGNORECASE)
_TEST = re.compile(r"test|main|experiment|session|scored|actual|real", re.IGNORECASE)


def assign_training_columns(layout: Layout) -> None:
    """Find the columns that do nothing but mark training, as "Is_training" or "Phase" does."""
    if headings.is_own_header(layout.names):
        return
    for column, name in enumerate(layout.names):
        if column in layout.columns:
            continue
        if not (_heads_flags(name) or _may_have_marks(layout, column)):
            continue
        values = {cell.casefold() for cell in layout.cells(column) if cell != name}
        is_flag = _heads_flags(name) and all(answer_in(value) is not None for value in values)
        marks = {value for value in values if _is_mark(value, name)}
        is_phase = marks and (headings.names_phase(name) or _are_two_phases(values - marks))
        if is_flag or (is_phase and not _is_split(name, values)):
            layout.columns[column] = Role.TRAINING


def _may_have_marks(layout: Layout, column: int) -> bool:
    """Search the whole column at once, as it may hold millions of different time stamps."""
    text = "\n".join({*layout.cells(column)}).casefold()
    return any(stem in text for stem in headings.TRAINING_STEMS)


def _heads_flags(name: str) -> bool:
    """Judge a heading. "Training 1" is a stimulus."""
    return headings.names_training(name) and not name[-1].isdigit()


def answer_in(cell: str) -> bool | None:
    """Return whether the cell says yes, or None if it says neither yes nor no."""
    text = re.sub(r"[.,]0*$", "", unicodedata.normalize("NFKC", cell).casefold())
    return text in _YES if text in _YES or text in _NO else None


def _are_two_phases(others: set[str]) -> bool:
    return len(others - {""}) <= 1 and all(_TEST.search(other) for other in others - {""})


def _is_split(heading: str, values: Iterable[str]) -> bool:
    return bool(_SPLITS & {*headings.words_of(heading), *map(str.casefold, values)})


@lru_cache(maxsize=4096)
def _is_mark(cell: str, heading: str) -> bool:
    """Return whether the cell marks training. "Train" may be a scene, unless it is a phase."""
    return headings.names_training(cell) or (
        cell.casefold() == "train" and headings.names_phase(heading)
    )


def leave_out_training(layout: Layout) -> None:
    """Set aside the rows of training. Where a mark may mean something else, keep them and warn."""
    for column in layout.columns_of(Role.TRAINING):
        if column not in layout.chosen_columns:
            _leave_out_marked(layout, column)
    for column in layout.columns_of(Role.TRAP):
        is_shared = any(map(headings.names_training, {*layout.cells(column)}))
        if is_shared and column not in layout.chosen_columns:
            _leave_out_marked(layout, column)
    # Our own exports say of each vote whether it is scored.
    if layout.is_exact and (not layout.grid.is_json or "left_out_because" in layout.names):
        return
    _leave_out_sections(layout)
    for column in range(layout.grid.width):
        role = layout.columns.get(column)
        if column not in layout.chosen_columns and role in (None, *STIMULUS_NAME_ROLES):
            _leave_out_named(layout, column)
        if role is None and layout.shape is not Shape.VIEWER_ROWS:
            _warn_of_unclear_marks(layout, column)


def _warn_of_unclear_marks(layout: Layout, column: int) -> None:
    """Warn of a column that is named for training, but whose values are not understood."""
    name = layout.names[column]
    if headings.mentions_training(name) or headings.key_of(name) in ("train", "istrain"):
        values = Counter(cell for cell in layout.cells(column) if cell != name)
        if len(values) > 1 and column not in layout.filtered_columns:
            rarest = min(values, key=lambda value: (answer_in(value) is False, values[value]))
            layout.warn(
                f"Column {layout.title(column)} may mark training, but all its rows were scored. "
                "To leave some out, ",
                give(rows_where(layout, column, rarest, keeps=False)),
                ".",
            )


def _leave_out_marked(layout: Layout, column: int) -> None:
    name, cells = layout.names[column], layout.cells(column)
    values = {*cells} - {name}
    marks = {value for value in {*cells} if _is_mark(value, name)}
    if marks - {name} or not any(map(answer_in, values)):
        if any(map(_TEST.search, values - marks)):
            cells = spread_cells(layout, column)
    else:
        marks = {*filter(answer_in, values)}
    marked = {row.number for row, cell in zip(layout.body, cells, strict=True) if cell in marks}
    if not marked:
        if column in layout.mapped_columns and None in map(answer_in, values):
            layout.warn(
                f"Nothing in column {layout.title(column)} says yes or training, so all its rows "
                "were scored. To leave some out, ",
                give(Setting(Option.WHERE)),
                ".",
            )
        return
    if len(marked) == len(layout.body):
        layout.warn(f"Column {layout.title(column)} marks every row as training. All were scored.")
    elif column not in layout.mapped_columns and _follows_the_viewer(layout, marked):
        layout.columns[column] = Role.IGNORE
        layout.warn(
            f"Column {layout.title(column)} is taken to say who was trained, as each viewer has "
            "one value. If it marks votes that are not to be scored, ",
            give(column_as(column, Role.TRAINING)),
            ".",
        )
    else:
        inside, outside = _cells_by_mark(layout, marked, layout.columns_of(*STIMULUS_NAME_ROLES))
        if inside == outside and _AS_CONDITION.search(name) and column not in layout.mapped_columns:
            layout.warn(
                f"Column {layout.title(column)} is taken to mark training, though for every "
                "stimulus.",
                layout.advice("If it is a condition", column, Role.CONDITION),
            )
        _set_aside(layout, marked, f"column {layout.title(column)} marks")


def _follows_the_viewer(layout: Layout, marked: set[int]) -> bool:
    """Return whether viewers with marks have no other rows, and rate what the others rate."""
    viewers, labels = layout.columns_of(Role.VIEWER), layout.columns_of(*STIMULUS_NAME_ROLES)
    if layout.shape is Shape.WIDE or not viewers:
        return layout.shape is Shape.VIEWER_ROWS
    return not _share(layout, marked, viewers) and _share(layout, marked, labels)


def _share(layout: Layout, marked: set[int], columns: list[int]) -> bool:
    """Return whether a marked row has the same cells in these columns as some other row."""
    inside, outside = _cells_by_mark(layout, marked, columns)
    return bool(inside & outside)


def _cells_by_mark(
    layout: Layout, marked: set[int], columns: list[int]
) -> tuple[set[tuple[str, ...]], set[tuple[str, ...]]]:
    found = defaultdict(set)
    for row in layout.body:
        found[row.number in marked].add(tuple(row.cells[column] for column in columns))
    return found[True], found[False]


def _set_aside(layout: Layout, marked: set[int], cause: str) -> None:
    layout.set_aside(marked)
    layout.remarks.append(f"Not scored: {counted(len(marked), 'row')} that {cause} as training.")


def _leave_out_sections(layout: Layout) -> None:
    """Leave out the rows between a caption such as "Training" and a gap or one such as "Test"."""
    body, blanks = layout.body, layout.grid.width - 1
    captions = {
        index: "".join(row.cells) for index, row in enumerate(body) if row.cells.count("") == blanks
    }
    filled = {row.number for row in layout.grid.rows} if captions else set()
    end = 0
    for start, caption in captions.items():
        if start < end or not headings.names_training(caption):
            continue
        ends = (
            index
            for index in range(start + 2, len(body))
            if _TEST.search(captions.get(index, "")) or body[index].number - 1 not in filled
        )
        number = body[start].number
        if (end := next(ends, len(body))) < len(body):
            layout.set_aside({number, body[end].number} if end in captions else {number})
            section = {row.number for row in body[start + 1 : end]}
            _set_aside(layout, section, f"row {number} heads")
        elif start + 1 < len(body):
            layout.set_aside({number})
            layout.warn(
                f"Row {number} says “{caption:.40}”, but nothing shows where that ends, so the "
                "rows under it were scored. To leave some out, ",
                give(rows_ignored(body[start + 1].number, body[start + 1].number)),
                ", or a range.",
            )


def _leave_out_named(layout: Layout, column: int) -> None:
    """Leave out stimuli with names such as "training_1". Warn of names that only hint at it."""
    if not _may_have_marks(layout, column):
        return
    heading = layout.names[column]
    values = {*layout.cells(column)} - {heading}
    hints = sorted(filter(headings.mentions_training, values))
    if not hints or (column not in layout.columns and not _may_be_label(heading)):
        return
    cells, marks = spread_cells(layout, column), {*filter(headings.names_training, hints)}
    marked = {row.number for row, cell in zip(layout.body, cells, strict=True) if cell in marks}
    others = [other for other in layout.columns_of(*STIMULUS_NAME_ROLES) if other != column]
    others = [other for other in others if layout.columns[other] is not Role.STIMULUS]
    inside, outside = _cells_by_mark(layout, marked, others)
    # A scene called "Training", or a condition called "stabilisation", meets all the others.
    # So does a trial of training in webMUSHRA, where no scene would have that name.
    is_source = layout.columns.get(column, Role.SOURCE) is Role.SOURCE
    may_be_real = any(map((_AS_SCENE if is_source else _AS_CONDITION).search, marks))
    is_crossed = may_be_real and inside == outside and len(inside) > 1 and not layout.grid.export
    if marked and outside and not (is_crossed or layout.grid.is_json or _is_split(heading, values)):
        _set_aside(layout, marked, f"column {layout.title(column)} names")
        layout.warn(
            f"{_quoted(sorted(marks))} was taken for training, and not scored. To score it, ",
            give(rows_where(layout, column, "*")),
            ".",
        )
        hints = [hint for hint in hints if hint not in marks]
    if hints and len(hints) < len(values):
        word = headings.mentions_training(hints[0])
        has_word = [value for value in values if word in value.casefold()]
        unwanted = f"*{word}*" if len(hints) > 1 and len(has_word) > 1 else hints[0]
        layout.warn(
            f"In column {layout.title(column)}, {_quoted(hints)} may be training, but was scored. "
            "To leave it out, ",
            give(rows_where(layout, column, unwanted, keeps=False)),
            ".",
        )


def _may_be_label(heading: str) -> bool:
    """Return whether the column is other than one of remarks, which may mention anything."""
    return headings.names_phase(heading) or not headings.is_other_data(heading)


def leave_out_training_columns(layout: Layout) -> None:
    """Where each column is a stimulus, leave out those with names such as "Training 1"."""
    if layout.shape is not Shape.VIEWER_ROWS:
        return
    guessed, names = layout.guessed_vote_columns, layout.names
    titles = [names]
    for row in layout.header[:-1]:  # A row over the names may give the phase, in merged cells.
        if any(map(_TEST.search, row.cells)):
            titles.append(unmerged(row.cells))
    marked = [
        column for column in guessed if any(headings.names_training(row[column]) for row in titles)
    ]
    if marked and len(marked) < len(layout.vote_columns):
        layout.columns |= dict.fromkeys(marked, Role.IGNORE)
        layout.remarks.append(f"Not scored, being training: column {layout.titles(marked)}.")
    hinted = [
        column
        for column in layout.guessed_vote_columns
        if number_of(names[column]) is None and headings.mentions_training(names[column])
    ]
    if hinted:
        layout.warn(
            f"Column {layout.titles(hinted)} may be training, but was scored.",
            layout.advice("To leave it out", hinted[0], Role.IGNORE),
        )


def _quoted(names: list[str]) -> str:
    return listed(f"“{name:.60}”" for name in names)
