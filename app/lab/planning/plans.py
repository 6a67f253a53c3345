"""Reading an experiment's stored plan."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import subqueryload

from app.db.engine import Db
from app.db.models import Cell, Clip, Experiment, Plan, Session, Slot
from app.documents import score_sheet
from app.errors import StateError
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.planning.playout import Playout, list_conversions
from app.media.formats import VideoFormat
from app.media.matching import Recipe
from app.media.parts import ClipPart
from app.protocol.deviations import Deviation, departures
from app.protocol.methods import REFERENCE, method_named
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
    for (session_id, number, role, source, address), rows in groupby(slots, lambda row: row[:5]):
        clip_ids = (clip_id for row in rows for clip_id in (row.against_id, row.clip_id) if clip_id)
        conditions = tuple(condition_of[clip_id] for clip_id in clip_ids)
        cells[session_id][address] = PlannedCell(number, role, source, conditions)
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
    return PlannedSession(session.kind, session.number, Fraction(session.seconds), tuple(cells))


def planned(session: Session) -> PlannedSession:
    """Return a loaded session as the planner gave it."""
    return _planned_session(session, map(planned_cell, session.cells))


def departures_of(experiment: Experiment) -> list[Deviation]:
    """Return those of the plan's deviations that the method's standard does not allow."""
    deviations = experiment.plan.deviations if experiment.plan else []
    return departures(
        deviations, method_named(experiment.method), experiments.plan_options(experiment)
    )


def planned_cell(cell: Cell) -> PlannedCell:
    conditions = tuple(clip.condition for slot in cell.slots for clip in slot.clips)
    return PlannedCell(cell.number, cell.role, cell.source, conditions)


def formats_shown(db: Db, experiment: Experiment) -> list[VideoFormat]:
    """Return the distinct formats in which the sources are shown."""
    documents = db.scalars(
        select(Clip.recipe)
        .filter_by(experiment_id=experiment.id, condition=REFERENCE)
        .order_by(Clip.id)
    )
    return list(
        dict.fromkeys(serialization.load(Recipe, recipe).shown_as for recipe in documents if recipe)
    )


def recipes(experiment: Experiment) -> dict[tuple[str, str], Recipe]:
    """Return how the plan shows each clip, by source and condition."""
    return {
        (clip.source, clip.condition): serialization.load(Recipe, clip.recipe)
        for clip in experiment.clips
        if clip.recipe
    }


def conversions(experiment: Experiment) -> dict[str, list[str]]:
    """Return each thing that is done to clips to show them, with the clips that it is done to."""
    clips_by_conversion = defaultdict(list)
    for source, condition, conversion in list_conversions(recipes(experiment)):
        clips_by_conversion[conversion].append(f"{source} {condition}")
    return clips_by_conversion


def playout(lab: Lab, db: Db, experiment: Experiment, *, source: str | None = None) -> Playout:
    """Return the playout of the stored recipes, of one source or of all."""
    query = select(Clip.source, Clip.condition, Clip.path, Clip.name, Clip.recipe).filter_by(
        experiment_id=experiment.id
    )
    parts = {
        (clip.source, clip.condition): ClipPart(
            lab.data / clip.path, clip.name, serialization.load(Recipe, clip.recipe)
        )
        for clip in db.execute(query if source is None else query.filter_by(source=source))
        if clip.recipe
    }
    return Playout(experiments.words_of(experiment), experiments.plan_options(experiment), parts)
