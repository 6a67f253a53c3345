"""Reading an experiment's stored plan."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from sqlalchemy import ColumnElement, Select, select
from sqlalchemy.orm import subqueryload

from app.db.base import Document
from app.db.engine import Db
from app.db.models import Cell, Clip, Experiment, Plan, PlanRecipe, Session, Slot
from app.documents import score_sheet
from app.errors import StateError
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.planning.playout import Playout
from app.media.formats import VideoFormat
from app.media.matching import Recipe, list_by_conversion
from app.media.parts import ClipPart
from app.protocol.deviations import Deviation, departures
from app.protocol.methods import REFERENCE
from app.protocol.planner import PlannedCell, PlannedSession

# A selectinload would make one more query for every 500 cells.
_WITH_CELLS_AND_SLOTS = subqueryload(Session.cells).subqueryload(Cell.slots)


@dataclass(frozen=True)
class StoredSession:
    id: int
    order: int
    planned: PlannedSession
    addresses: Sequence[str]
    """The address of each cell, in the order of the cells."""


def required(experiment: Experiment) -> Plan:
    """Return the experiment's plan, or raise if it has none."""
    if experiment.plan is None:
        raise StateError("There is no plan yet. Make one on the Plan page.")
    return experiment.plan


def _of_experiment(experiment: Experiment, order: int | None) -> ColumnElement[bool]:
    in_plan = Plan.experiment_id == experiment.id
    return in_plan if order is None else in_plan & (Session.order == order)


def sessions(db: Db, experiment: Experiment, *, order: int | None = None) -> Sequence[Session]:
    """Load the sessions of one order or of all, with their cells, slots and clips."""
    query = select(Session).join(Plan).where(_of_experiment(experiment, order))
    return db.scalars(
        query.order_by(Session.order, Session.number).options(_WITH_CELLS_AND_SLOTS)
    ).all()


def stored_sessions(
    db: Db, experiment: Experiment, *, order: int | None = None
) -> list[StoredSession]:
    """Read the sessions of one order or of all as plain values, far faster than `sessions`."""
    clips = db.execute(select(Clip.id, Clip.condition).filter_by(experiment_id=experiment.id))
    condition_of = dict(clips.all())
    slots = db.execute(
        select(
            Cell.session_id,
            Cell.number,
            Cell.role,
            Cell.source,
            Cell.address,
            Cell.trap,
            Slot.against_id,
            Slot.clip_id,
        )
        .select_from(Plan)
        .join(Session)
        .join(Cell)
        .join(Slot)
        .where(_of_experiment(experiment, order))
        .order_by(Cell.session_id, Cell.number, Slot.position)
    )
    cells: dict[int, dict[str, PlannedCell]] = defaultdict(dict)
    for cell, rows in groupby(slots, lambda row: row[:6]):
        session_id, number, role, source, address, trap = cell
        clip_ids = (clip_id for row in rows for clip_id in (row.against_id, row.clip_id) if clip_id)
        conditions = tuple(condition_of[clip_id] for clip_id in clip_ids)
        cells[session_id][address] = PlannedCell(number, role, source, conditions, trap)
    query = select(Session).join(Plan).where(_of_experiment(experiment, order))
    return [
        StoredSession(
            session.id,
            session.order,
            _planned_session(session, cells[session.id].values()),
            list(cells[session.id]),
        )
        for session in db.scalars(query.order_by(Session.order, Session.number))
    ]


def planned_sessions(
    db: Db, experiment: Experiment, *, order: int | None = None
) -> list[PlannedSession]:
    """Read the sessions of one order or of all, as the planner gave them."""
    return [session.planned for session in stored_sessions(db, experiment, order=order)]


def load_cells(db: Db, session: Session) -> None:
    """Load a session's cells with their slots and clips at once, not by a query for each."""
    db.scalars(select(Session).filter_by(id=session.id).options(_WITH_CELLS_AND_SLOTS)).all()


def score_sheets(db: Db, experiment: Experiment, *, standalone: bool) -> str:
    required(experiment)
    return score_sheet.score_sheets(
        experiments.words_of(experiment),
        planned_sessions(db, experiment, order=1),
        standalone=standalone,
    )


def _planned_session(session: Session, cells: Iterable[PlannedCell]) -> PlannedSession:
    seconds = Fraction(session.seconds)
    return PlannedSession(session.kind, session.number, seconds, tuple(cells), session.block)


def planned(session: Session) -> PlannedSession:
    """Return a loaded session as the planner gave it."""
    return _planned_session(session, map(planned_cell, session.cells))


def departures_of(experiment: Experiment) -> list[Deviation]:
    """Return those of the plan's deviations that the method's standard does not allow."""
    deviations = experiment.plan.deviations if experiment.plan else []
    return departures(deviations, experiment.method, experiments.plan_options(experiment))


def planned_cell(cell: Cell) -> PlannedCell:
    conditions = tuple(clip.condition for slot in cell.slots for clip in slot.clips)
    return PlannedCell(cell.number, cell.role, cell.source, conditions, cell.trap)


def _recipe_rows(experiment: Experiment) -> Select[int, str, str, str, str, Document]:
    return (
        select(
            PlanRecipe.block, Clip.source, Clip.condition, Clip.path, Clip.name, PlanRecipe.recipe
        )
        .select_from(Plan)
        .join(PlanRecipe)
        .join(Clip)
        .where(Plan.experiment_id == experiment.id)
        .order_by(PlanRecipe.block, Clip.id)
    )


def formats_shown(db: Db, experiment: Experiment) -> list[VideoFormat]:
    """Return the distinct formats in which the sources are shown, in any block."""
    with_reference = (
        _recipe_rows(experiment).where(Clip.condition == REFERENCE).with_only_columns(Clip.source)
    )
    decides = (Clip.condition == REFERENCE) | Clip.source.not_in(with_reference.correlate(None))
    rows = db.execute(_recipe_rows(experiment).where(decides))
    return list(dict.fromkeys(serialization.load(Recipe, row.recipe).shown_as for row in rows))


def recipes(db: Db, experiment: Experiment, block: int = 1) -> dict[tuple[str, str], Recipe]:
    """Return how one block shows each of its clips, by source and condition."""
    rows = db.execute(_recipe_rows(experiment).where(PlanRecipe.block == block))
    return {(row.source, row.condition): serialization.load(Recipe, row.recipe) for row in rows}


def conversions(experiment: Experiment) -> dict[str, list[str]]:
    """Return each thing that is done to clips to show them, with the clips that it is done to."""
    titles = {clip.id: f"{clip.source} {clip.condition}" for clip in experiment.clips}
    return list_by_conversion(
        (titles[row.clip_id], serialization.load(Recipe, row.recipe))
        for row in (experiment.plan.recipes if experiment.plan else ())
    )


def playouts(
    lab: Lab, db: Db, experiment: Experiment, *, source: str | None = None
) -> dict[int, Playout]:
    """Return the playout of each block by its number, for one source or for all."""
    query = _recipe_rows(experiment)
    parts: dict[int, dict[tuple[str, str], ClipPart]] = defaultdict(dict)
    for row in db.execute(query if source is None else query.where(Clip.source == source)):
        recipe = serialization.load(Recipe, row.recipe)
        parts[row.block][row.source, row.condition] = ClipPart(
            lab.data / row.path, row.name, recipe
        )
    words, options = experiments.words_of(experiment), experiments.plan_options(experiment)
    return {block: Playout(words, options, clips) for block, clips in parts.items()}


def playout_of_cell(lab: Lab, db: Db, experiment: Experiment, cell: Cell) -> Playout:
    """Return a playout with just what one cell needs."""
    return playouts(lab, db, experiment, source=cell.source)[cell.session.block]
