"""Settle which rows of another tool's export are read, and on what scale."""

from collections import Counter

from app.documents.votes.export import Export, Kind
from app.documents.votes.layout import MOST_PLACES, Layout
from app.documents.votes.options import ReadOptions
from app.documents.votes.roles import Role, Shape
from app.documents.votes.scores import Scores, number_of
from app.documents.votes.selection import rows_where
from app.errors import InputError
from app.messages import Option, Setting, as_in, give
from app.stats.ratings import ScaleEnds
from app.text import counted, listed, plural


def leave_out_non_votes(layout: Layout, export: Export) -> None:
    """Set aside the rows that the tool wrote for other purposes, and say so."""
    layout.remarks += export.remarks
    for numbers, reason in export.omissions:
        if count := sum(row.number in numbers for row in layout.body):
            layout.set_aside(numbers)
            layout.remarks.append(f"Left out: {count:,} {plural(count, 'row')} {reason}.")


def kind_of_ratings(layout: Layout, export: Export) -> Kind:
    """Return the kind of the rows that are read. Refuse several, unless the user wants them."""
    if not layout.body:
        raise InputError(f"It was taken for {export.title}, but no row that is read is a vote.")
    if (column := export.kind_column) is None:
        return export.kinds.get("", Kind())
    counts = Counter(cell for cell in layout.cells(column) if cell != layout.names[column])
    kinds = {name: export.kinds.get(name, Kind()) for name in counts}
    names = listed(
        (
            f"“{name:.60}” ({kind.title}{counted(counts[name], 'row')})"
            for name, kind in kinds.items()
        ),
        MOST_PLACES,
    )
    of_scores = () if layout.shape is Shape.PAIRS else (Role.STIMULUS, Role.CONDITION)
    are_apart = layout.role_of(column) in (Role.SOURCE, *of_scores)
    scales = {kind.scale for kind in kinds.values()}
    if len(scales) > 1 or (len(kinds) > 1 and not (are_apart or column in layout.filtered_columns)):
        raise InputError(
            f"It was taken for {export.title}, with {len(kinds):,} kinds of rating in "
            f"{layout.names[column]}: {names}. Choose one, ",
            as_in(rows_where(layout, column, counts.most_common(1)[0][0])),
            ".",
        )
    if obstacle := next((kind.obstacle for kind in kinds.values() if kind.obstacle), ""):
        raise InputError(obstacle)
    if len(kinds) > 1 and not are_apart:
        layout.warn(f"These kinds of rating are scored together: {names}.")
    return next(iter(kinds.values()), Kind())


def unstated_scale(layout: Layout, export: Export, kind: Kind, options: ReadOptions) -> ScaleEnds:
    """Return the scale of an export that states none.

    The user's counts first, and then the method's if the votes fit it, and then the likely one.
    """
    chosen = Scores(options.scale or options.usual_scale, options.missing)
    cells = {cell for cell in layout.vote_cells() if not chosen.is_missing(cell)}
    numbers = [number for cell in cells if (number := number_of(cell)) is not None]
    likely, to_set = kind.likely_scale, give(Setting(Option.SCALE))
    if likely and not all(likely.lowest <= number <= likely.highest for number in numbers):
        likely = None
    has_default = options.method_compares is not None or not export.asks_for_scale
    if options.scale or not numbers or (has_default and all(map(chosen.is_on_scale, numbers))):
        if likely and likely != chosen.scale:
            layout.warn(
                f"The scale is taken as {chosen.scale}. It may have been {likely}, since "
                f"{kind.clue}."
            )
    elif likely:
        layout.warn(
            f"The scale is not stated. It is taken as {likely}, since {kind.clue}. If it was "
            "another, ",
            to_set,
            ".",
        )
        return likely
    elif not has_default:
        raise InputError(
            f"It was taken for {export.title}, and states no scale. The votes are from "
            f"{min(numbers):g} to {max(numbers):g}. Choose the method, or ",
            to_set,
            ".",
        )
    return chosen.scale
