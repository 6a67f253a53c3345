"""Read what the rows of traps say. Only the method can tell whether their answers pass."""

from collections.abc import Iterator, Sequence

from app.documents.values import NO_VALUE
from app.documents.votes.faulty_votes import score_at
from app.documents.votes.grid import Row
from app.documents.votes.header_rows import column_labels
from app.documents.votes.layout import Layout
from app.documents.votes.options import TrapVote
from app.documents.votes.roles import STIMULUS_NAME_ROLES, Role, Shape
from app.documents.votes.row_labels import (
    completed_labels,
    stimulus_columns,
    stimulus_of,
    written_labels,
)
from app.documents.votes.scores import Scores, number_of
from app.errors import InputError
from app.stats.labels import StimulusLabels
from app.stats.ratings import ViewerName


def _cell(layout: Layout, row: Row, role: Role) -> str:
    return next((row.cells[column] for column in layout.columns_of(role)), "")


def _number(layout: Layout, row: Row, role: Role) -> float | None:
    text = _cell(layout, row, role)
    if not text or text.casefold() in NO_VALUE:
        return None
    if (number := number_of(text)) is None:
        place = layout.grid.place(row, layout.columns_of(role)[0])
        raise InputError(f"{place}: “{text:.40}” is not a number, as a trap's answers must be.")
    return number


def trap_vote(
    layout: Layout,
    row: Row,
    viewer: ViewerName,
    score: float | None,
    stimulus: StimulusLabels,
    against: StimulusLabels | None = None,
) -> TrapVote:
    lowest, highest = (_number(layout, row, role) for role in (Role.PASS_LOWEST, Role.PASS_HIGHEST))
    if lowest is not None and highest is not None and lowest > highest:
        raise InputError(
            f"{layout.grid.place(row)}: the lowest answer that passes, {lowest:g}, is above the "
            f"highest, {highest:g}."
        )
    if score is not None and not viewer.name:
        raise InputError(f"{layout.grid.place(row)} names no viewer.")
    own = dict(zip(layout.names, row.cells, strict=True)) if layout.is_exact else {}
    return TrapVote(
        row.number,
        viewer,
        score,
        stimulus,
        against,
        layout.trap_kinds.get(row.number),
        lowest,
        highest,
        _cell(layout, row, Role.TRAP_CLIP),
        own.get("trap_judged_by", ""),
        number_of(own.get("trap_answer", "")),
    )


def _clip(layout: Layout, row: Row) -> StimulusLabels:
    """Return a trap's labels, which need not be as complete as a scored stimulus's."""
    columns = {
        role: column
        for role, column in stimulus_columns(layout).items()
        if role in (*STIMULUS_NAME_ROLES, Role.QP, Role.CRF)
    }
    written = written_labels(layout, row, columns, None)
    clip = stimulus_of(completed_labels(layout, [written], columns)[written], {}, make_name=True)
    return clip if clip.name else clip._replace(name="Unnamed trap")


def trap_votes_of_scores(layout: Layout, rows: Sequence[Row], scores: Scores) -> Iterator[TrapVote]:
    """Yield the votes on traps of a long or a wide table. A blank is a trap left unanswered."""
    if not rows:
        return
    is_long = layout.shape is Shape.LONG
    columns = {layout.vote_columns[0]: {}} if is_long else column_labels(layout)
    for row in rows:
        clip = _clip(layout, row)
        for column, labels in columns.items():
            viewer = ViewerName(
                *(labels.get(role) or _cell(layout, row, role) for role in (Role.VIEWER, Role.SITE))
            )
            score = score_at(layout, row, column, scores)
            yield trap_vote(layout, row, viewer, score, stimulus_of(clip, labels, make_name=True))
