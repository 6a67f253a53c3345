"""Adding a block to a plan for the clips that it lacks, and taking that block back."""

from dataclasses import dataclass, replace
from functools import partial

from sqlalchemy import delete, select, update

from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import (
    AssignedCell,
    Cell,
    Clip,
    Experiment,
    Plan,
    PlanBlock,
    PlanRecipe,
    Run,
    Session,
)
from app.db.result_models import Submission
from app.errors import NotFoundError, StateError
from app.lab.amendments.withdrawals import withdrawn_labels
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.clips import inspection
from app.lab.clips.inspection import Inventory
from app.lab.core import audit, child_process
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.jobs import jobs
from app.lab.measures import clip_warnings, measurements
from app.lab.planning import drafts, planning, plans
from app.lab.planning.preparation import playout_of
from app.protocol import extension, planner
from app.protocol.extension import ExtensionOptions
from app.protocol.methods import REFERENCE
from app.protocol.planner import PlannedSession
from app.text import counted, listed


@dataclass(frozen=True)
class ExtensionSummary:
    new_stimuli: int
    repeated: int
    """The size of the bridge: earlier stimuli that are shown again, or for comparisons pairs."""
    scored_cells: int
    session_numbers: list[int]
    duration_s: float
    """The time for one group, with stabilisation, and without breaks or waiting."""


def summary_of(
    experiment: Experiment, sessions: list[PlannedSession], block: int
) -> ExtensionSummary:
    """Describe one extension. `sessions` are one order of the plan, at least up to that block."""
    own = [session for session in sessions if session.block == block]
    before = extension.scored_lineups(session for session in sessions if session.block < block)
    cells = extension.scored_lineups(own)
    earlier, shown = (
        {(cell.source, name) for cell in lineups for name in cell.conditions if name != REFERENCE}
        for lineups in (before, cells)
    )
    return ExtensionSummary(
        len(shown - earlier),
        len(extension.bridge_of(experiment.method, before, cells)),
        len(cells),
        [session.number for session in own],
        float(sum(session.seconds for session in own)),
    )


def lacking(inventory: Inventory) -> list[Clip]:
    """Return the stimuli that can be used, and that no block has."""
    return [
        clip
        for clip, entry in inventory.entries.items()
        if clip.recipe is None and clip.condition != REFERENCE
        if entry in inventory.material.recipes
    ]


def estimate(lab: Lab, experiment_id: int, options: ExtensionOptions) -> ExtensionSummary:
    """Work out what an extension would have. Nothing is stored."""
    return child_process.run(partial(_estimate, lab, experiment_id, options), planning.PLANNING)


def extend(lab: Lab, experiment_id: int, options: ExtensionOptions, caller: Bearer) -> None:
    """Plan further sessions for the clips that the plan lacks, and start rendering them."""
    with planning.taking_turns(lab, experiment_id):
        work = partial(_encode, lab, experiment_id, options)
        encoded, description = child_process.run(work, planning.PLANNING)
        with drafts.written(lab, encoded) as draft, tokens.write_as(lab, caller) as db:
            experiment = drafts.publish_extension(db, draft, encoded)
            audit.note(db, experiment, "Plan extended", description)


def why_kept(db: Db, experiment: Experiment, block: PlanBlock) -> str:
    """Say why a block cannot be taken back, or return "" if it can."""
    if block.number == 1:
        return "The first block is the plan itself, and no extension."
    if block is not plans.required(experiment).blocks[-1]:
        return "A later extension builds on this one. Take that back first."
    runs = select(Run.id).join(Session).filter_by(plan_id=block.plan_id, block=block.number)
    dealt = select(AssignedCell.id).join(Cell).join(Session)
    dealt = dealt.filter_by(plan_id=block.plan_id, block=block.number)
    if db.scalar(dealt.limit(1)):
        return (
            "A viewer by link has been given this extension, so it stays. Its stimuli can be "
            "withdrawn."
        )
    if db.scalar(runs.limit(1)):
        return "A run has shown this extension, so it stays. Its stimuli can be withdrawn."
    if fetched := [site.name for site in experiment.sites if site.blocks_fetched >= block.number]:
        return f"{listed(fetched)} may be running this extension, so it stays."
    if senders := _sites_with_sheets_of(db, experiment, block):
        return f"Imported votes of {listed(senders)} are on this extension's stimuli, so it stays."
    return ""


def _sites_with_sheets_of(db: Db, experiment: Experiment, block: PlanBlock) -> list[str]:
    """Return the sites with a sheet, not withdrawn, that rates a stimulus which the block added."""
    earlier = select(PlanRecipe.clip_id).where(
        PlanRecipe.plan_id == block.plan_id, PlanRecipe.block < block.number
    )
    clips = select(Clip.source, Clip.condition).filter_by(experiment_id=experiment.id)
    added = {*map(tuple, db.execute(clips.except_(clips.where(Clip.id.in_(earlier)))))}
    sheets = select(Submission).filter_by(
        experiment_id=experiment.id, fingerprint=None, withdrawn_at=None
    )
    senders = (
        sheet.site
        for sheet in db.scalars(sheets.where(Submission.received_at >= block.made_at))
        if any((row["source"], row["condition"]) in added for row in sheet.votes["stimuli"])
    )
    return sorted(set(senders))


def take_back(db: Db, experiment: Experiment, number: int) -> None:
    """Remove the last block, which nobody has seen. Its clips stay, outside the plan."""
    plan = plans.required(experiment)
    block = next((block for block in plan.blocks if block.number == number), None)
    if block is None:
        raise NotFoundError("The plan has no such extension. It may have been taken back.")
    if reason := why_kept(db, experiment, block):
        raise StateError(reason)
    # The rows go to a plan of no experiment, which the worker sweeps away in batches.
    db.add(discarded := Plan())
    db.flush()
    for table in (Session, PlanRecipe):
        db.connection().execute(
            update(table).filter_by(plan_id=plan.id, block=number).values(plan_id=discarded.id)
        )
    db.execute(delete(PlanBlock).filter_by(id=block.id))
    db.expire(plan)
    experiment.plan_revision += 1
    # The job may be rendering this block, or may have failed on it.
    jobs.cancel(db, experiment.id, JobKind.RENDER)
    jobs.submit(db, experiment.id, JobKind.RENDER)
    experiments.announce(experiment)
    audit.note(db, experiment, "Extension taken back", f"Extension {number - 1}")


def _plan(
    lab: Lab, db: Db, experiment: Experiment, options: ExtensionOptions
) -> tuple[Inventory, planner.Plan, ExtensionSummary]:
    plans.required(experiment)
    if sites.coordinator_of(db, experiment):
        raise StateError("Another lab coordinates this test, and it alone changes the plan.")
    inventory = inspection.inventory(lab, experiment)
    planning.require_checked(inventory)
    if not (new := lacking(inventory)):
        raise StateError(_why_nothing_to_add(inventory))
    measured = measurements.of_inventory(db, inventory)
    earlier = plans.planned_sessions(db, experiment, order=1)
    sources = clip_warnings.with_measures(inventory.material.sources, measured)
    kept = extension.stimuli_of(sources) - withdrawn_labels(experiment)
    if not (new_labels := kept & {(clip.source, clip.condition) for clip in new}):
        raise StateError("Every clip that the plan lacks has been withdrawn.")
    plan = extension.extend_plan(
        experiment.method,
        extension.only(sources, kept),
        experiments.plan_options(experiment),
        earlier,
        new_labels,
        options,
    )
    words, plan_options = experiments.words_of(experiment), experiments.plan_options(experiment)
    playout_of(inventory.material, words, plan_options).require_encodable(plan.sessions)
    return (
        inventory,
        plan,
        summary_of(experiment, [*earlier, *plan.sessions], plan.sessions[0].block),
    )


def _why_nothing_to_add(inventory: Inventory) -> str:
    material = inventory.material
    if names := ", ".join(entry.name for entry in (*material.problems, *material.unused)):
        return (
            f"The plan has every clip that can be used. The Clips page says why it lacks {names}."
        )
    return "The plan has every clip already. Add the new ones on the Clips page first."


def _estimate(lab: Lab, experiment_id: int, options: ExtensionOptions) -> ExtensionSummary:
    options = replace(options, accept_nearest_order=True)
    with lab.read() as db:
        return _plan(lab, db, experiments.get(db, experiment_id), options)[2]


def _encode(
    lab: Lab, experiment_id: int, options: ExtensionOptions
) -> tuple[drafts.EncodedBlock, str]:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        inventory, plan, summary = _plan(lab, db, experiment, options)
        encoded = drafts.encode_block(
            experiment, inventory, experiments.plan_options(experiment), plan
        )
    return encoded, (
        f"Extension {encoded.number - 1}: {counted(len(summary.session_numbers), 'session')} for "
        f"{counted(summary.new_stimuli, 'new stimulus', 'new stimuli')}, with a bridge of "
        f"{summary.repeated}"
    )
