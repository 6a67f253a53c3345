"""Files for a method that scores the reference's vote less the stimulus's, such as DSCQS."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from statistics import fmean

from app.documents.votes.difference_columns import with_difference_column
from app.documents.votes.grid import Grid, Row
from app.documents.votes.headings import key_of, words_of
from app.documents.votes.layout import DEEPEST_HEADER, Layout
from app.documents.votes.options import ReadOptions, TrapVote
from app.documents.votes.roles import Shape
from app.documents.votes.scores import parse_scale
from app.errors import InputError
from app.protocol.built_in import METHODS
from app.protocol.methods import Scoring
from app.stats.labels import StimulusLabels
from app.stats.ratings import Rating, ScaleEnds, difference_of
from app.text import counted, plural

_REFERENCES = {"reference", "ref", "original", "orig"}
_OTHER_REFERENCES = {"source", "src", "hrc00", "hrc0", "0"}
_ENDINGS = ("", "id", "no", "nr", "num", "number")
_CELLS = {
    name + end for name in ("cell", "btc", "trial", "presentation", "pair") for end in _ENDINGS
}
_SITTINGS = {name + end for name in ("run", "session", "repetition", "group") for end in _ENDINGS}
_AS_GIVEN = "Each value is taken as the reference's score less the stimulus's, so lower is better."


def _stated(grid: Grid, name: str) -> str:
    """Return what the first row of votes has under a heading, before the layout is known."""
    rows = grid.rows[: DEEPEST_HEADER + 1]
    for header, row in pairwise(rows):
        if name in header.cells:
            return row.cells[header.cells.index(name)]
    return grid.stated.get(name, "")


def names_cell(name: str) -> bool:
    """Return whether a heading may tell which votes were given in one cell."""
    return key_of(name) in _CELLS | _SITTINGS


def reading_range(scale: ScaleEnds) -> ScaleEnds:
    """Return a range that holds the scores and their differences, as a file may have either."""
    return ScaleEnds(min(-scale.span, scale.lowest), max(scale.span, scale.highest))


def _scale_of_scores(grid: Grid, options: ReadOptions) -> ScaleEnds:
    if scale := options.scale:
        # A scale such as -100:100 is that of the differences.
        is_of_differences = scale != options.usual_scale and scale.lowest == -scale.highest
        return ScaleEnds(0, scale.highest) if is_of_differences else scale
    with suppress(InputError):
        return parse_scale(_stated(grid, "scale"))
    return options.usual_scale


def for_differences(grid: Grid, options: ReadOptions) -> tuple[Grid, ReadOptions]:
    """Make a grid ready for the usual reader, if the method or the file itself has differences."""
    stated_method = METHODS.get(_stated(grid, "method")) if _stated(grid, "scale") else None
    if not (
        options.of_differences
        or _stated(grid, "scoring") == Scoring.DIFFERENCE
        or (stated_method and stated_method.scores_differences)
    ):
        return grid, options
    scale = _scale_of_scores(grid, options)
    grid, options, halves = with_difference_column(grid, options, scale)
    grid = replace(
        grid,
        warnings=(*grid.warnings, *_of_halves(halves)),
        scale_of_differences=scale,
    )
    return grid, replace(options, scale=reading_range(scale))


def _of_halves(count: int) -> Iterator[str]:
    if count:
        yield (
            f"{counted(count, 'cell')} {plural(count, 'has', 'have')} only one of the two scores, "
            f"and so {plural(count, 'gives', 'give')} no difference."
        )


def is_reference(stimulus: StimulusLabels) -> bool:
    if stimulus.condition:
        return key_of(stimulus.condition) in _REFERENCES | _OTHER_REFERENCES
    return bool(words_of(stimulus.name) & _REFERENCES)


def with_traps_paired(
    layout: Layout,
    rated: Sequence[tuple[Row, Rating]],
    on_traps: Sequence[tuple[Row, TrapVote]],
) -> tuple[list[tuple[Row, Rating]], list[TrapVote]]:
    """Make one difference of a trap's two rows, in a long table that has a row for each score.

    Return the ratings without the traps' references, whose rows need not be marked.
    """
    keys = [*map(key_of, layout.names)]
    has_scores = not layout.grid.origin_of_differences and any(
        is_reference(vote.stimulus) for _, vote in rated
    )
    if not (has_scores and _CELLS & {*keys}):
        return [*rated], [vote for _, vote in on_traps]
    place = [column for column, name in enumerate(layout.names) if names_cell(name)]

    def cell_of(row: Row, vote: Rating | TrapVote) -> tuple[object, ...]:
        return vote.viewer, *(row.cells[column] for column in place)

    cells = defaultdict(list)
    for row, trap in on_traps:
        cells[cell_of(row, trap)].append(trap)
    partners = {cell_of(row, vote): vote.score for row, vote in rated}
    paired = []
    for cell, votes in cells.items():
        *others, marked = sorted(votes, key=lambda vote: not is_reference(vote.stimulus))
        other, own = others[0].score if others else partners.get(cell), marked.score
        value = None if other is None or own is None else difference_of(other, own)
        paired.append(marked._replace(score=value))
    return [(row, vote) for row, vote in rated if cell_of(row, vote) not in cells], paired


def differences_in(
    layout: Layout, rows: Sequence[Row], ratings: Sequence[Rating], scale: ScaleEnds
) -> tuple[list[Rating], str]:
    """Return the differences, and a sentence on how they were made.

    In a long table, `rows` are those of the `ratings`, and two with the same cell may make one.
    """
    if origin := layout.grid.origin_of_differences:
        for row in rows:
            if fault := layout.grid.faults.get(row.number):
                raise InputError(fault)
        return [*ratings], origin
    keys = {column: key_of(name) for column, name in enumerate(layout.names)}
    place = [column for column, key in keys.items() if key in _CELLS | _SITTINGS]
    on_references = [vote.score for vote in ratings if is_reference(vote.stimulus)]
    if layout.shape is Shape.LONG and on_references and _CELLS & {*keys.values()}:
        cells = defaultdict(list)
        for row, vote in zip(rows, ratings, strict=True):
            cells[vote.viewer, *(row.cells[column] for column in place)].append((row, vote))
        if any(len(votes) > 1 for votes in cells.values()):
            return _of_cells(layout, [*cells.values()], scale), (
                "Each difference is a viewer's score for the reference less that for the stimulus "
                f"with the same {layout.titles(place)}."
            )
    if on_references and fmean(on_references) > scale.span / 4:
        raise InputError(
            f"The references have a mean of {fmean(on_references):.3g}, so these are scores and "
            "not differences, but nothing says which two were given in one cell. Add a column "
            "“cell” to a table with a row for each vote, or give each row a “reference_score”."
        )
    if "scoring" not in keys.values() and "scoring" not in layout.grid.stated:
        _warn_of_direction(layout, [vote.score for vote in ratings])
    return [*ratings], _AS_GIVEN


def _warn_of_direction(layout: Layout, values: Sequence[float]) -> None:
    if min(values) > 0:
        layout.warn(
            "Every value is above zero. They are taken as differences from the reference, so "
            "lower is better. If they are scores of quality, every ranking is upside down: give "
            "both scores of each cell, or choose another method."
        )
    elif fmean(values) < 0:
        layout.warn(
            "The differences are negative on average, so the stimuli beat their references. If "
            "the file has the stimulus's score less the reference's, every ranking is upside "
            "down: change the signs."
        )


def _of_cells(
    layout: Layout, cells: Sequence[Sequence[tuple[Row, Rating]]], scale: ScaleEnds
) -> list[Rating]:
    differences = []
    for cell in cells:
        for row, vote in cell:
            if not scale.lowest <= vote.score <= scale.highest:
                place = layout.grid.place(row, layout.vote_columns[0])
                raise InputError(f"{place}: {vote.score:g} is off the scale {scale}.")
        references = [vote for _, vote in cell if is_reference(vote.stimulus)]
        others = [vote for _, vote in cell if not is_reference(vote.stimulus)]
        if len(cell) > 2 or len(others) > 1 or len({vote.stimulus.source for _, vote in cell}) > 1:
            raise InputError(
                f"{layout.grid.place(cell[-1][0])} has the same viewer and cell as "
                f"{layout.grid.place(cell[0][0]).lower()}, but a cell has one stimulus and its own "
                "reference. If cells are numbered within sessions, add a column “session”."
            )
        if references and others:
            value = difference_of(references[0].score, others[0].score)
            differences.append(others[0]._replace(score=value))
    for warning in _of_halves(sum(len(cell) == 1 for cell in cells)):
        layout.warn(warning)
    return differences
