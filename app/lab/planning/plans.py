"""An experiment's plan, as it is stored."""

import secrets
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from sqlalchemy import select
from sqlalchemy.orm import subqueryload

from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Cell, Clip, Experiment, Plan, Session, Slot
from app.documents import score_sheet
from app.errors import StateError
from app.lab.clips import inspection
from app.lab.core import audit, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.jobs import jobs
from app.lab.measures import clip_warnings, measurements
from app.lab.planning.playout import Playout
from app.media.formats import VideoFormat
from app.media.matching import Recipe
from app.media.parts import ClipPart
from app.protocol.methods import REFERENCE, method_named
from app.protocol.options import PlanOptions
from app.protocol.planner import (
    CellRole,
    PlannedCell,
    PlannedSession,
    another_order,
    make_plan,
)
from app.protocol.sources import Source, rank_stimuli
from app.text import natural_order

# A selectinload would make one more query for every 500 cells.
_WHOLE = subqueryload(Session.cells).subqueryload(Cell.slots)


def _checked_clips(lab: Lab, experiment: Experiment, options: PlanOptions) -> inspection.Inventory:
    clips = inspection.inventory(lab, experiment, options)
    if clips.unchecked:
        raise StateError(
            "Some clips are still being checked. The plan can be made when they are done."
        )
    return clips


def _sources(db: Db, clips: inspection.Inventory) -> list[Source]:
    return clip_warnings.with_measures(clips.material.sources, measurements.of_inventory(db, clips))


@dataclass(frozen=True)
class Estimate:
    scored_cells: int
    sessions: int
    """Without training."""
    duration_s: float
    """For one group, with training and stabilisation, and without breaks or waiting."""


def estimate(lab: Lab, db: Db, experiment: Experiment, options: PlanOptions) -> Estimate:
    """How long the test would take. Nothing is kept."""
    sources = _sources(db, _checked_clips(lab, experiment, options))
    nearest = replace(options, accept_nearest_order=True)
    sessions = make_plan(method_named(experiment.method), sources, nearest).sessions
    return Estimate(
        sum(cell.role == CellRole.SCORED for each in sessions for cell in each.cells),
        len(sessions) - 1,
        float(sum(each.seconds for each in sessions)),
    )


def better_ranking(
    experiment: Experiment,
    clips: inspection.Inventory,
    measured: Sequence[measurements.MeasuredClip],
) -> str | None:
    """What a new plan would be ranked by, if that has been measured since this one was made."""
    sources = clip_warnings.with_measures(clips.material.sources, measured)
    basis = rank_stimuli(sources).basis if sources else None
    return basis if experiment.plan and basis != experiment.plan.ranked_by else None


def anchors(experiment: Experiment) -> list[str]:
    """What every stimulus could be compared with."""
    coded = [clip for clip in experiment.clips if clip.condition != REFERENCE]
    systems = sorted({clip.system for clip in coded} - {""}, key=natural_order)
    conditions = sorted({clip.condition for clip in coded}, key=natural_order)
    return [*dict.fromkeys([REFERENCE, *(systems if systems[1:] else ()), *conditions])]


def make(lab: Lab, db: Db, experiment: Experiment, options: PlanOptions) -> None:
    """Plan the clips that can be used, and start rendering them."""
    experiments.discard_plan(db, experiment, "A new one was asked for.")
    clips = _checked_clips(lab, experiment, options)
    plan = make_plan(method_named(experiment.method), _sources(db, clips), options)
    keep_recipes(clips)
    warnings = [*plan.warnings, *clips.material.warnings]
    if faulty := clips.material.problems:
        warnings.append(
            "Left out, for the reasons on the Clips page: "
            f"{', '.join(each.name for each in faulty)}."
        )
    experiment.plan_options = serialization.dump(options)
    experiment.plan = Plan(
        ranked_by=plan.ranked_by, deviations=list(plan.deviations), warnings=warnings
    )
    store_sessions(db, experiment, plan.sessions, order=1)
    usual = serialization.dump(PlanOptions())
    chosen = [
        f"{name}: {value}"
        for name, value in experiment.plan_options.items()
        if value != usual[name] or name == "seed"
    ]
    audit.note(db, experiment, "Plan made", "; ".join(chosen))


def keep_recipes(clips: inspection.Inventory) -> None:
    for clip, entry in clips.entries.items():
        recipe = clips.material.recipes.get(entry)
        clip.recipe = serialization.dump(recipe) if recipe else None


def add_order(db: Db, experiment: Experiment) -> int:
    order = max(session.order for session in required(experiment).sessions) + 1
    first = [planned(session) for session in sessions(db, experiment, order=1)]
    store_sessions(
        db,
        experiment,
        another_order(first, experiments.plan_options(experiment).seed, order),
        order,
    )
    return order


def store_sessions(
    db: Db, experiment: Experiment, planned: Iterable[PlannedSession], order: int
) -> None:
    clips = {(clip.source, clip.condition): clip for clip in experiment.clips if clip.recipe}
    method = method_named(experiment.method)

    def row(cell: PlannedCell) -> Cell:
        shown = [clips[cell.source, each] for each in cell.conditions]
        against = shown.pop(0) if method.preference else None
        slots = [Slot(position=at, clip=clip, against=against) for at, clip in enumerate(shown)]
        return Cell(
            number=cell.number,
            role=cell.role,
            source=cell.source,
            address=secrets.token_hex(12),
            slots=slots,
        )

    required(experiment).sessions += [
        Session(
            order=order,
            kind=each.kind,
            number=each.number,
            seconds=float(each.seconds),
            cells=[*map(row, each.cells)],
        )
        for each in planned
    ]
    jobs.submit(db, experiment.id, JobKind.RENDER)


def required(experiment: Experiment) -> Plan:
    if experiment.plan is None:
        raise StateError("There is no plan yet. Make one on the Plan page.")
    return experiment.plan


def sessions(db: Db, experiment: Experiment, *, order: int | None = None) -> Sequence[Session]:
    """With their cells, slots and clips; of every order unless one is named."""
    query = select(Session).join(Plan).where(Plan.experiment_id == experiment.id)
    if order is not None:
        query = query.where(Session.order == order)
    return db.scalars(query.order_by(Session.order, Session.number).options(_WHOLE)).all()


def load_cells(db: Db, session: Session) -> None:
    """With their slots and clips, at once, and not by a query for each."""
    db.scalars(select(Session).filter_by(id=session.id).options(_WHOLE)).all()


def score_sheets(db: Db, experiment: Experiment, *, standalone: bool) -> str:
    required(experiment)
    first = [planned(each) for each in sessions(db, experiment, order=1)]
    return score_sheet.score_sheets(experiments.words_of(experiment), first, standalone=standalone)


def planned(session: Session) -> PlannedSession:
    cells = tuple(map(planned_cell, session.cells))
    return PlannedSession(session.kind, session.number, Fraction(session.seconds), cells)


def planned_cell(cell: Cell) -> PlannedCell:
    conditions = tuple(clip.condition for slot in cell.slots for clip in slot.clips)
    return PlannedCell(cell.number, cell.role, cell.source, conditions)


def formats_shown(db: Db, experiment: Experiment) -> list[VideoFormat]:
    recipes = db.scalars(
        select(Clip.recipe)
        .filter_by(experiment_id=experiment.id, condition=REFERENCE)
        .order_by(Clip.id)
    )
    return list(
        dict.fromkeys(serialization.load(Recipe, recipe).shown_as for recipe in recipes if recipe)
    )


def conversions(experiment: Experiment) -> dict[str, list[str]]:
    """Each thing that is done to clips to show them, with the clips it is done to."""
    listed = defaultdict(list)
    for clip in experiment.clips:
        for conversion in (
            serialization.load(Recipe, clip.recipe).conversions if clip.recipe else ()
        ):
            listed[conversion].append(f"{clip.source} {clip.condition}")
    return listed


def playout(lab: Lab, db: Db, experiment: Experiment, *, source: str | None = None) -> Playout:
    query = select(Clip).filter_by(experiment_id=experiment.id)
    parts = {
        (clip.source, clip.condition): ClipPart(
            lab.data / clip.path, clip.name, serialization.load(Recipe, clip.recipe)
        )
        for clip in db.scalars(query if source is None else query.filter_by(source=source))
        if clip.recipe
    }
    return Playout(experiments.words_of(experiment), experiments.plan_options(experiment), parts)
