"""Decide a sheet's shape and what each column stands for."""

from dataclasses import replace

from app.documents.cells import column_letter
from app.documents.votes import headings
from app.documents.votes.bitrate_columns import find_bitrate_column
from app.documents.votes.factor_columns import settle_factor_columns
from app.documents.votes.footer_block import drop_footer_block
from app.documents.votes.grid import Grid
from app.documents.votes.header import split_header
from app.documents.votes.header_rows import assign_header_rows
from app.documents.votes.layout import Layout
from app.documents.votes.long_checks import check_long
from app.documents.votes.options import ReadOptions
from app.documents.votes.pairs import pair_layout
from app.documents.votes.remedies import UNKNOWN_ORIENTATION, column_as, shape_as
from app.documents.votes.repetitions import find_repetitions
from app.documents.votes.roles import (
    EXPORTED_FACTORS,
    LABEL_ROLES,
    SHAPES,
    STIMULUS_ROLES,
    Role,
    Shape,
)
from app.documents.votes.scores import Scores, number_of
from app.documents.votes.selection import apply_options
from app.documents.votes.training import (
    assign_training_columns,
    leave_out_training,
    leave_out_training_columns,
)
from app.documents.votes.trap_columns import assign_trap_columns, set_traps_aside
from app.documents.votes.wide_columns import assign_wide_columns, is_numeric
from app.messages import Option, Setting, as_in, give


def detect_layout(grid: Grid, options: ReadOptions) -> Layout:
    """Return the best guess at the layout, with any questions about it."""
    if comparisons := pair_layout(grid, options):
        return comparisons
    scores = Scores(options.scale or options.usual_scale, options.missing)
    layout = split_header(grid, options, scores)
    if not layout.body:
        after = f"from row {options.first_row} on" if options.first_row else "under the header"
        layout.refuse(f"There are no votes {after}." if grid.rows else "It is empty: no votes.")
        return layout
    apply_options(layout, options)
    chosen_shape = next((shape for shape in SHAPES if shape == options.shape), None)
    if options.shape is not None and chosen_shape is None:
        layout.ask_first(Setting(Option.SHAPE), f" must be one of {', '.join(SHAPES)}.")
    _assign_named_columns(layout)
    find_bitrate_column(layout)
    assign_trap_columns(layout)
    assign_training_columns(layout)
    shape = Shape.WIDE if chosen_shape is Shape.REPETITIONS else chosen_shape
    layout.shape = shape or _guess_shape(layout, scores)
    if layout.shape is not Shape.LONG and not layout.is_exact:
        drop_footer_block(layout, scores)
    set_traps_aside(layout)
    leave_out_training(layout)
    settle_factor_columns(layout)
    if layout.shape is Shape.LONG:
        check_long(layout, scores)
    else:
        assign_wide_columns(layout, scores, shape_given=options.shape is not None)
        leave_out_training_columns(layout)
        find_repetitions(layout, scores, chosen_shape)
        assign_header_rows(layout)
    keep_one_column_per_role(layout)
    if headings.names_pairs(layout.names) and not (layout.mapped_columns or layout.is_exact):
        layout.refuse(
            "This looks like a table of comparisons, but no column says which was preferred. "
            "If one does, ",
            give(Setting(Option.ROLE, Role.CHOICE, _likely_choice(layout))),
            "; or if it holds scores, name the viewer's column.",
        )
    elif options.method_compares and not (options.shape or options.roles):
        # Advice on a table of scores would lead to a table that the method refuses.
        pairs = pair_layout(grid, replace(options, shape=Shape.PAIRS))
        if pairs and (layout.questions or pairs.columns_of(Role.CHOICE)):
            return pairs
    return layout


def _likely_choice(layout: Layout) -> str | None:
    """Return the letter of the last column without a known heading that could hold choices."""
    sides = headings.pair_roles(layout.names)
    shown = {cell for column, role in enumerate(sides) if role for cell in layout.cells(column)}
    candidates = [
        column
        for column, role in enumerate(sides)
        if not role
        and (values := {*layout.cells(column)} - {""})
        and (min(2, len(layout.body)) <= len(values) <= 3 or values <= shown)
    ]
    return column_letter(candidates[-1]) if candidates else None


def _assign_named_columns(layout: Layout) -> None:
    """Give columns the roles that their headings name, unless the user has placed those roles."""
    taken = {*layout.mapped_columns.values()} - {Role.VOTES}
    named = [headings.role_named(name) or headings.factor_named(name) for name in layout.names]
    if export := layout.grid.export:
        named = [export.roles.get(column, role) for column, role in enumerate(named)]
    elif layout.is_exact and not layout.grid.is_json:
        # In our own wide export, every column after the version is a viewer, whatever its name.
        last = layout.names.index("version")
        if Role.SCORE not in named[:last]:
            named[last + 1 :] = [Role.VOTES if name else None for name in layout.names[last + 1 :]]
            if tuple(layout.names[-len(EXPORTED_FACTORS) :]) == EXPORTED_FACTORS:
                named[-len(EXPORTED_FACTORS) :] = EXPORTED_FACTORS
    for column, role in enumerate(named):
        if role:
            layout.columns[column] = Role.IGNORE if role in taken else role
    layout.columns |= layout.mapped_columns
    for column in layout.filtered_columns:
        holds_numbers = any(number_of(cell) is not None for cell in layout.cells(column))
        if holds_numbers and not headings.looks_like_viewer(layout.names[column]):
            layout.columns.setdefault(column, Role.IGNORE)  # It would pass for a viewer.


def _guess_shape(layout: Layout, scores: Scores) -> Shape:
    if layout.grid.is_json or layout.grid.export or Role.SCORE in layout.mapped_columns.values():
        return Shape.LONG
    viewers, score_columns = layout.columns_of(Role.VIEWER), layout.columns_of(Role.SCORE)
    if viewers and len(score_columns) == 1:
        return Shape.LONG
    numeric = [
        column
        for column, name in enumerate(layout.names)
        if layout.columns.get(column, Role.VOTES) is Role.VOTES
        and not headings.mentions_summary(name)
        and not headings.is_other_data(name, among_stimuli=True)
        and (column in layout.columns or is_numeric(layout.cells(column), scores))
    ]
    stimuli = layout.columns_of(*STIMULUS_ROLES)
    # Over unnamed columns, "Subject" or "Score" is a heading for them all.
    spanning = [column for column in viewers + score_columns if _spans(layout, column, numeric)]
    viewers = [
        column
        for column in viewers
        if not layout.is_blank(column) and not (column in spanning and stimuli)
    ]
    has_several = len(numeric) > 1
    if (
        viewers
        and stimuli
        and (score_columns or not has_several or layout.columns_of(Role.STIMULUS))
    ):
        upper_cells = (cell for row in layout.header[:-1] for cell in row.cells)
        captioned = any(headings.role_named(cell) is Role.VIEWER for cell in upper_cells)
        return Shape.WIDE if captioned and has_several else Shape.LONG
    if len(score_columns) == 1 and not spanning and not has_several:
        return Shape.LONG
    return _guess_orientation(layout, viewers, numeric, scores)


def _spans(layout: Layout, column: int, numeric: list[int]) -> bool:
    """Return whether the column's heading also covers a numeric column to its right."""
    row = next((row for row in layout.header if row.cells[column] == layout.names[column]), None)
    return row is not None and column + 1 in numeric and not row.cells[column + 1]


def _guess_orientation(
    layout: Layout, viewers: list[int], votes: list[int], scores: Scores
) -> Shape:
    """Return whether the rows of a matrix of votes are stimuli or viewers."""
    row_roles = {*layout.mapped_rows.values()}
    if Role.VIEWER in row_roles or (layout.columns_of(*STIMULUS_ROLES) and not viewers):
        return Shape.WIDE
    if Role.STIMULUS in row_roles or Role.VIEWER in layout.mapped_columns.values():
        return Shape.VIEWER_ROWS
    worded = [column for column, cell in enumerate(layout.body[0].cells) if scores.is_word(cell)]
    row_names = layout.cells((viewers or worded)[0])[:3] if viewers or worded else []
    column_names = [layout.names[column] for column in votes if layout.names[column]][:3]
    is_file, is_viewer = headings.looks_like_file, headings.looks_like_viewer
    if any(map(is_file, column_names)):
        return Shape.VIEWER_ROWS
    if any(map(is_file, row_names)) or any(map(is_viewer, column_names)):
        if not viewers or not any(map(is_viewer, row_names)):
            return Shape.WIDE
    elif any(is_viewer(name, surely=True) for name in row_names):
        return Shape.VIEWER_ROWS
    if viewers:
        # In "Subject, 1, 2, 3" the first word may speak of its row and not of its column.
        numbered = all(number_of(name) is not None for name in column_names)
        rows_fit = all(is_viewer(name) or not scores.is_word(name) for name in row_names)
        if column_names and numbered and not rows_fit:
            _ask_about_orientation(layout)
        return Shape.VIEWER_ROWS
    if any(map(is_viewer, row_names)):
        _ask_about_orientation(layout)
    elif not layout.columns_of(Role.SCORE):
        layout.warn(UNKNOWN_ORIENTATION)
    return Shape.WIDE


def _ask_about_orientation(layout: Layout) -> None:
    layout.ask(
        "The rows could be viewers or stimuli. ",
        give(shape_as(Shape.VIEWER_ROWS)),
        " if they are viewers, or ",
        shape_as(Shape.WIDE),
        " if they are stimuli.",
    )


def keep_one_column_per_role(layout: Layout) -> None:
    """Of several columns with one role, ignore all but the best, and ask if they disagree.

    A number and a name for the same thing do not disagree.
    """
    for role in (*LABEL_ROLES, Role.SCORED):
        columns = layout.columns_of(role)
        if len(columns) < 2:
            continue
        cells = {column: layout.cells(column) for column in columns}
        best = max(
            columns, key=lambda column: (layout.names[column] == role, _has_names(cells[column]))
        )
        combinations = len({*zip(*cells.values(), strict=True)})
        agree = all(len({*line}) == combinations or not any(line) for line in cells.values())
        if not agree or not any(cells[best]) or best in layout.mapped_columns:
            _ask_about_rivals(layout, columns, best, role)
        layout.columns |= {column: Role.IGNORE for column in columns if column != best}


def _ask_about_rivals(layout: Layout, columns: list[int], best: int, role: Role) -> None:
    layout.ask(
        f"Columns {layout.titles(columns)} could each be the {role}. Choose one, ",
        as_in(column_as(best, role)),
        ".",
    )


def _has_names(cells: list[str]) -> bool:
    return any(cells) and number_of(cells[0]) is None
