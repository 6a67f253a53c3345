"""Decide a sheet's shape and what each column stands for."""

from app.documents.cells import column_letter
from app.documents.votes import roles
from app.documents.votes.grid import Grid
from app.documents.votes.header import split_header
from app.documents.votes.header_rows import assign_header_rows
from app.documents.votes.layout import Layout, mapped_columns, mapped_rows
from app.documents.votes.options import ReadOptions
from app.documents.votes.pairs import pair_layout
from app.documents.votes.scores import Scores, number_of
from app.documents.votes.wide_columns import assign_wide_columns, is_numeric
from app.errors import InputError


def detect_layout(grid: Grid, options: ReadOptions) -> Layout:
    if of_pairs := pair_layout(grid, options):
        return of_pairs
    scores = Scores(options.scale or options.usual_scale, options.missing)
    layout = split_header(grid, options, scores)
    if not layout.body:
        after = f"from row {options.first_row} on" if options.first_row else "under the header"
        layout.refuse(f"There are no votes {after}." if grid.rows else "It is empty: no votes.")
        return layout
    layout.mapped_rows = mapped_rows(options.roles)
    try:
        layout.mapped_columns = mapped_columns(options.roles, layout.header, grid.width)
    except InputError as error:
        layout.doubts.insert(0, str(error))
    if options.shape is not None and options.shape not in roles.SHAPES:
        layout.doubts.insert(0, f"--shape must be one of {', '.join(roles.SHAPES)}.")
    _assign_named_columns(layout)
    layout.shape = options.shape if options.shape in roles.SHAPES else _shape(layout, scores)
    if layout.shape == "long":
        _check_long(layout)
    else:
        assign_wide_columns(layout, scores, shape_given=options.shape is not None)
        assign_header_rows(layout)
    keep_one_column_a_role(layout)
    if roles.names_pairs(layout.names) and not (layout.mapped_columns or layout.is_exact):
        layout.refuse(
            "This looks like a table of comparisons, but no column says which was preferred. "
            "Name it, as in --map D=choice; or if it holds scores, name the viewer's column."
        )
    return layout


def _assign_named_columns(layout: Layout) -> None:
    taken = {*layout.mapped_columns.values()}
    named = [*map(roles.role_named, layout.names)]
    if layout.is_exact and not layout.grid.places:
        last = layout.names.index("version")
        if "score" not in named[:last]:
            named[last + 1 :] = ["votes" if name else None for name in layout.names[last + 1 :]]
    for column, role in enumerate(named):
        if role:
            layout.columns[column] = "ignore" if role in taken - {"votes"} else role
    layout.columns |= layout.mapped_columns


def _shape(layout: Layout, scores: Scores) -> str:
    if layout.grid.places or "score" in layout.mapped_columns.values():
        return "long"
    viewers, scored = layout.columns_of("viewer"), layout.columns_of("score")
    if viewers and len(scored) == 1:
        return "long"
    unknown = [
        column
        for column, name in enumerate(layout.names)
        if layout.columns.get(column, "votes") == "votes"
        and not (roles.mentions_summary(name) or roles.is_other_data(name, among_stimuli=True))
        and (column in layout.columns or is_numeric(layout.cells(column), scores))
    ]
    stimuli = layout.columns_of(*roles.STIMULUS_ROLES)
    # Over unnamed columns, "Subject" or "Score" is a heading for them all.
    heads = [column for column in viewers + scored if _is_heading(layout, column, unknown)]
    viewers = [c for c in viewers if any(layout.cells(c)) and not (c in heads and stimuli)]
    if viewers and stimuli and (scored or len(unknown) < 2 or layout.columns_of("stimulus")):
        captioned = any(roles.role_named(cell) == "viewer" for cell in _upper_cells(layout))
        return "wide" if captioned and len(unknown) > 1 else "long"
    if len(scored) == 1 and not heads and len(unknown) < 2:
        return "long"
    return _orientation(layout, viewers, unknown, scores)


def _is_heading(layout: Layout, column: int, numeric: list[int]) -> bool:
    row = next((row for row in layout.header if row.cells[column] == layout.names[column]), None)
    return row is not None and column + 1 in numeric and not row.cells[column + 1]


def _upper_cells(layout: Layout) -> list[str]:
    return [cell for row in layout.header[:-1] for cell in row.cells]


def _orientation(layout: Layout, viewers: list[int], votes: list[int], scores: Scores) -> str:
    by_rows = {*layout.mapped_rows.values()}
    if "viewer" in by_rows or (layout.columns_of(*roles.STIMULUS_ROLES) and not viewers):
        return "wide"
    if "stimulus" in by_rows or "viewer" in layout.mapped_columns.values():
        return "viewer-rows"
    worded = [c for c in range(layout.grid.width) if any(map(scores.is_word, layout.cells(c)[:1]))]
    down = layout.cells((viewers or worded)[0])[:3] if viewers or worded else []
    across = [layout.names[column] for column in votes if layout.names[column]][:3]
    if any(map(roles.looks_like_file, across)):
        return "viewer-rows"
    if any(map(roles.looks_like_file, down)) or any(map(roles.looks_like_viewer, across)):
        if not viewers or not any(map(roles.looks_like_viewer, down)):
            return "wide"
    elif any(roles.looks_like_viewer(name, surely=True) for name in down):
        return "viewer-rows"
    if viewers:
        # In "Subject, 1, 2, 3" the first word may speak of its row and not of its column.
        numbered = all(number_of(name) is not None for name in across)
        plain = all(roles.looks_like_viewer(name) or not scores.is_word(name) for name in down)
        if across and numbered and not plain:
            _doubt_orientation(layout)
        return "viewer-rows"
    if any(map(roles.looks_like_viewer, down)):
        _doubt_orientation(layout)
    elif not layout.columns_of("score"):
        layout.warnings.append(
            "Nothing says which way the table runs, so each row was taken for a stimulus. "
            "If the rows are viewers, give --shape viewer-rows."
        )
    return "wide"


def _doubt_orientation(layout: Layout) -> None:
    layout.doubts.append(
        "The rows could be viewers or stimuli. Give --shape viewer-rows if they are viewers, "
        "or --shape wide if they are stimuli."
    )


def _check_long(layout: Layout) -> None:
    scored, viewers = layout.vote_columns, layout.columns_of("viewer")
    free = [column for column in range(layout.grid.width) if column not in layout.columns]
    example = column_letter(free[0]) if free else "C"
    if not scored and not viewers and any(map(roles.names_mean, layout.names)):
        layout.refuse("It holds mean scores (MOS) only. The analysis needs each viewer's votes.")
    elif not scored:
        layout.refuse(f"No column is named for the score. Name it, as in --map {example}=score.")
    elif not viewers:
        cause = (
            f"No column is named for the viewer. Name it, as in --map {example}=viewer. "
            "Mean scores (MOS) alone cannot be analysed."
        )
        (layout.doubts.append if free else layout.refuse)(cause)
    elif not layout.columns_of(*roles.STIMULUS_ROLES):
        layout.doubts.append(
            f"No column is named for the stimulus. Name it, as in --map {example}=stimulus."
        )
    elif len(scored) > 1:
        layout.doubts.append(
            f"Columns {layout.titles(scored)} could each be the score. "
            f"Choose one, as in --map {column_letter(scored[0])}=score."
        )


def keep_one_column_a_role(layout: Layout) -> None:
    """A number and a name for the same thing are no conflict."""
    for role in (*roles.LABEL_ROLES, "scored"):
        columns = layout.columns_of(role)
        if len(columns) < 2:
            continue
        cells = {column: layout.cells(column) for column in columns}
        kept = max(columns, key=lambda c: (layout.names[c] == role, not _is_number(cells[c])))
        together = len({*zip(*cells.values(), strict=True)})
        alike = all(len({*each}) in (together, int(not any(each))) for each in cells.values())
        if not alike or not any(cells[kept]) or kept in layout.mapped_columns:
            layout.doubts.append(
                f"Columns {layout.titles(columns)} could each be the {role}. "
                f"Choose one, as in --map {column_letter(kept)}={role}."
            )
        layout.columns |= {column: "ignore" for column in columns if column != kept}


def _is_number(cells: list[str]) -> bool:
    return not any(cells) or number_of(cells[0]) is not None
