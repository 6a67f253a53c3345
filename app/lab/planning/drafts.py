"""Storing a block or a further order, so that it appears whole and no vote waits long for it.

Its rows are written in batches under a draft, which is a plan that belongs to no experiment. One
small write then publishes it. A draft that is never published is swept away later.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, select, update

from app.db.base import now
from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Experiment, Plan, PlanBlock, PlanRecipe, Session
from app.errors import StateError, UnavailableError
from app.lab.amendments import corrections, display_names
from app.lab.clips.inspection import Inventory
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.jobs import jobs
from app.lab.planning import plan_rows, plans
from app.lab.planning.plan_rows import RowBatch
from app.protocol import planner
from app.protocol.deviations import Deviation
from app.protocol.methods import REFERENCE
from app.protocol.options import PlanOptions
from app.protocol.side_balance import with_source_sides_even


class Basis(NamedTuple):
    """The experiment that was planned, and its revision when it was read."""

    experiment_id: int
    revision: int


@dataclass(frozen=True)
class EncodedBlock:
    basis: Basis
    options: PlanOptions
    number: int
    ranked_by: str | None
    deviations: Sequence[Deviation]
    warnings: Sequence[str]
    batches: Sequence[RowBatch]

    def row(self) -> PlanBlock:
        return PlanBlock(
            number=self.number,
            ranked_by=self.ranked_by,
            deviations=list(self.deviations),
            warnings=list(self.warnings),
        )


@dataclass(frozen=True)
class EncodedOrder:
    basis: Basis
    order: int
    batches: Sequence[RowBatch]


def further_order(
    experiment: Experiment, sessions: Sequence[planner.PlannedSession], seed: int, order: int
) -> tuple[planner.PlannedSession, ...]:
    """Order each session's cells afresh, with the sides as balanced as in the first order."""
    method = experiment.method
    drawn = planner.another_order(sessions, seed, order, keep_sides=method.pairs_with_reference)
    systems = {(clip.source, clip.condition): clip.system for clip in experiment.clips}
    return with_source_sides_even(method, drawn, systems)


def encode_block(
    experiment: Experiment, inventory: Inventory, options: PlanOptions, plan: planner.Plan
) -> EncodedBlock:
    """Encode a block of the inventory's clips. This is slow, so call it in a child process.

    The first block has the recipe of every clip that can be used. An extension has those of the
    clips that it shows, and their references, and it comes in every order that the plan has.
    """
    number, method = plan.sessions[0].block, experiment.method
    recipes = {
        clip: inventory.material.recipes[entry]
        for clip, entry in inventory.entries.items()
        if entry in inventory.material.recipes
    }
    orders = {1: plan.sessions}
    if number > 1:
        shown = {
            (cell.source, condition)
            for session in plan.sessions
            for cell in session.cells
            for condition in (*cell.conditions, REFERENCE)
        }
        recipes = {
            clip: recipe
            for clip, recipe in recipes.items()
            if (clip.source, clip.condition) in shown
        }
        for order in sorted({session.order for session in plans.required(experiment).sessions})[1:]:
            orders[order] = further_order(experiment, plan.sessions, options.seed, order)
    clip_ids = {(clip.source, clip.condition): clip.id for clip in recipes}
    batches: list[RowBatch] = [
        *plan_rows.encode_recipes({clip.id: recipe for clip, recipe in recipes.items()}, number)
    ]
    for order, sessions in orders.items():
        batches += plan_rows.encode_sessions(method, clip_ids, sessions, order)
    basis = Basis(experiment.id, experiment.plan_revision)
    return EncodedBlock(
        basis, options, number, plan.ranked_by, plan.deviations, plan.warnings, batches
    )


@dataclass(frozen=True)
class Draft:
    basis: Basis
    plan_id: int
    drafted_at: datetime

    @property
    def is_its_row(self) -> ColumnElement[bool]:
        # SQLite may give the id of a swept draft to another one.
        return (Plan.id == self.plan_id) & (Plan.drafted_at == self.drafted_at)

    def require_current(self, db: Db) -> Experiment:
        """Return the experiment, if it is as it was when it was planned and the draft is intact."""
        experiment = experiments.get(db, self.basis.experiment_id)
        if experiment.plan_revision != self.basis.revision:
            raise StateError(
                "The clips or the plan changed while this plan was being made, so it was not "
                "stored. Try again."
            )
        if db.scalar(select(Plan.id).where(self.is_its_row)) is None:
            raise StateError(
                "The unfinished plan was cleared away while it was being stored. Try again."
            )
        return experiment


@contextmanager
def written(lab: Lab, encoded: EncodedBlock | EncodedOrder) -> Iterator[Draft]:
    """Write the rows under a draft, which is discarded unless the block publishes it."""
    drafted_at = now()
    with lab.write() as db:
        db.add(row := Plan(drafted_at=drafted_at))
    draft = Draft(encoded.basis, row.id, drafted_at)
    try:
        for batch in encoded.batches:
            with lab.write() as db:
                draft.require_current(db)
                batch.insert(db, draft.plan_id)
        yield draft
    finally:
        # If this fails too, the draft is swept when it is old.
        with suppress(UnavailableError), lab.database.write_without_orm() as connection:
            connection.execute(update(Plan).where(draft.is_its_row).values(drafted_at=None))


def publish_plan(
    db: Db, draft: Draft, encoded: EncodedBlock, *, replacing: bool = False
) -> Experiment:
    """Make the draft its experiment's plan, and start rendering it.

    With `replacing`, any earlier plan is discarded, and a frozen experiment is refused. Without
    it, the experiment must have no plan, as when a site adopts its coordinator's.
    """
    experiment = draft.require_current(db)
    if replacing:
        experiments.discard_plan(db, experiment, "A new one was asked for.")
        # The test may have seemed to begin, with votes that have since been withdrawn.
        corrections.start_afresh(experiment)
        display_names.start_afresh(experiment)
    plan = db.get_one(Plan, draft.plan_id)
    plan.drafted_at = None
    plan.blocks.append(encoded.row())
    experiment.plan = plan
    experiment.plan_options = serialization.dump(encoded.options)
    experiment.plan_revision += 1
    jobs.submit(db, experiment.id, JobKind.RENDER)
    return experiment


def publish_order(db: Db, draft: Draft, encoded: EncodedOrder) -> int:
    """Add the draft's sessions to its experiment's plan, and return the number of their order."""
    _add_to_plan(db, draft)
    return encoded.order


def publish_extension(db: Db, draft: Draft, encoded: EncodedBlock) -> Experiment:
    """Append the draft to its experiment's plan as a block, and start rendering it."""
    experiment = _add_to_plan(db, draft)
    plans.required(experiment).blocks.append(encoded.row())
    experiments.announce(experiment)
    return experiment


def _add_to_plan(db: Db, draft: Draft) -> Experiment:
    experiment = draft.require_current(db)
    plan = plans.required(experiment)
    for table in (Session, PlanRecipe):
        db.connection().execute(
            update(table).filter_by(plan_id=draft.plan_id).values(plan_id=plan.id)
        )
    db.expire(plan, ["sessions", "recipes"])
    experiment.plan_revision += 1
    jobs.submit(db, experiment.id, JobKind.RENDER)
    return experiment
