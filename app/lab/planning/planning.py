"""Planning an experiment. The planner runs in a child process, and outside the write lock."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

from pydantic import Field

from app.db.engine import Db
from app.db.models import Experiment
from app.errors import StateError
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.clips import inspection, roles
from app.lab.clips.companions import overview
from app.lab.core import audit, child_process, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.measures import clip_warnings, measurements
from app.lab.planning import drafts, plan_rows, plans
from app.lab.planning.drafts import Basis, EncodedBlock, EncodedOrder
from app.lab.planning.preparation import PreparedPlan, prepare_plan
from app.protocol.methods import REFERENCE
from app.protocol.options import PlanOptions
from app.protocol.planner import CellRole
from app.protocol.sources import rank_stimuli
from app.text import natural_order

PLANNING = replace(child_process.COMPUTING, task="Planning")


@dataclass(frozen=True)
class Estimate:
    scored_cells: int
    sessions: int
    """The number of sessions, without training."""
    duration_s: float
    """The time for one group, with training and stabilisation, and without breaks or waiting."""
    traps: Annotated[int, Field(exclude_if=lambda traps: not traps)] = 0
    """It is left out if there are none."""


def estimate(lab: Lab, experiment_id: int, options: PlanOptions) -> Estimate:
    """Work out how long the test would take. Nothing is stored."""
    return child_process.run(partial(_estimate, lab, experiment_id, options), PLANNING)


def make_plan(
    lab: Lab, experiment_id: int, options: PlanOptions, caller: Bearer | None = None
) -> None:
    """Plan the clips that can be used, and start rendering them. A failure keeps the old plan."""
    with (
        new_plan(lab, experiment_id, options) as publish,
        tokens.write_as(lab, caller) if caller else lab.write() as db,
    ):
        publish(db)


@contextmanager
def new_plan(
    lab: Lab, experiment_id: int, options: PlanOptions
) -> Iterator[Callable[[Db], Experiment]]:
    """Make a plan, and yield a function that publishes it within a write of the caller's."""

    def publish(db: Db) -> Experiment:
        experiment = drafts.publish_plan(db, draft, encoded, replacing=True)
        audit.note(db, experiment, "Plan made", _describe_choices(options))
        return experiment

    with taking_turns(lab, experiment_id):
        encoded = child_process.run(partial(_encode_plan, lab, experiment_id, options), PLANNING)
        with drafts.written(lab, encoded) as draft:
            yield publish


@contextmanager
def new_order(lab: Lab, experiment_id: int) -> Iterator[Callable[[Db], int]]:
    """Draw a further order of the plan's cells, for another group of viewers.

    Yield a function that publishes it within a write of the caller's, and returns its number.
    """
    with taking_turns(lab, experiment_id):
        encoded = child_process.run(partial(_encode_order, lab, experiment_id), PLANNING)
        with drafts.written(lab, encoded) as draft:
            yield partial(drafts.publish_order, draft=draft, encoded=encoded)


def better_ranking(
    experiment: Experiment,
    inventory: inspection.Inventory,
    measured: Sequence[measurements.MeasuredClip],
) -> str | None:
    """Return what a new plan would be ranked by, if that was measured after this one was made."""
    sources = clip_warnings.with_measures(inventory.material.sources, measured)
    basis = rank_stimuli(sources).basis if sources else None
    return basis if experiment.plan and basis != experiment.plan.ranked_by else None


def anchors(experiment: Experiment) -> list[str]:
    """Return the conditions and systems that every stimulus could be compared with."""
    coded = [*filter(roles.is_tested, experiment.clips)]
    systems = sorted({clip.system for clip in coded} - {""}, key=natural_order)
    conditions = sorted({clip.condition for clip in coded}, key=natural_order)
    return [*dict.fromkeys([REFERENCE, *(systems if len(systems) > 1 else ()), *conditions])]


def taking_turns(lab: Lab, experiment_id: int) -> AbstractContextManager[object]:
    """Make a second request for one experiment wait, as the first would put it out of date."""
    return lab.store.lock(f"plan-{experiment_id}")


def require_checked(inventory: inspection.Inventory) -> None:
    if inventory.unchecked:
        raise StateError(
            "Some clips are still being checked. The plan can be made when they are done."
        )


def _prepare(
    lab: Lab, db: Db, experiment: Experiment, options: PlanOptions
) -> tuple[inspection.Inventory, PreparedPlan]:
    inventory = inspection.inventory(lab, experiment, options)
    require_checked(inventory)
    words, measured = experiments.words_of(experiment), measurements.of_inventory(db, inventory)
    prepared = prepare_plan(inventory.material, words, options, measured)
    if names := ", ".join(entry.name for entry in inventory.material.problems):
        prepared = prepared.with_warnings(
            after=[f"Left out, for the reasons on the Clips page: {names}."]
        )
    if companions := overview.if_of_use(experiment, inventory):
        prepared = prepared.with_warnings(after=companions.warnings)
    return inventory, prepared


def _estimate(lab: Lab, experiment_id: int, options: PlanOptions) -> Estimate:
    options = replace(options, accept_nearest_order=True)
    with lab.read() as db:
        _, prepared = _prepare(lab, db, experiments.get(db, experiment_id), options)
    sessions = prepared.plan.sessions
    return Estimate(
        sum(cell.role == CellRole.SCORED for session in sessions for cell in session.cells),
        len(sessions) - 1,
        float(sum(session.seconds for session in sessions)),
        sum(cell.role == CellRole.TRAP for session in sessions for cell in session.cells),
    )


def _encode_plan(lab: Lab, experiment_id: int, options: PlanOptions) -> EncodedBlock:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        experiments.require_unfrozen(db, experiment)
        inventory, prepared = _prepare(lab, db, experiment, options)
        return drafts.encode_block(experiment, inventory, options, prepared.plan)


def _encode_order(lab: Lab, experiment_id: int) -> EncodedOrder:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        order = max(session.order for session in plans.required(experiment).sessions) + 1
        first_order = plans.planned_sessions(db, experiment, order=1)
        seed = experiments.plan_options(experiment).seed
        sessions = drafts.further_order(experiment, first_order, seed, order)
        clip_ids = {
            (clip.source, clip.condition): clip.id for clip in experiment.clips if clip.recipe
        }
        return EncodedOrder(
            Basis(experiment.id, experiment.plan_revision),
            order,
            plan_rows.encode_sessions(experiment.method, clip_ids, sessions, order),
        )


def _describe_choices(options: PlanOptions) -> str:
    """List the seed and the options that are not at their defaults, for the audit log."""
    defaults = serialization.dump(PlanOptions())
    return "; ".join(
        f"{name}: {value}"
        for name, value in serialization.dump(options).items()
        if value != defaults.get(name) or name == "seed"
    )
