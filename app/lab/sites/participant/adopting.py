"""Make a block of the coordinator's plan this lab's own, once its clips are here and checked."""

from fractions import Fraction
from functools import partial

from app.db.models import Experiment
from app.errors import InputError, StateError
from app.lab.clips import inspection
from app.lab.clips.inspection import Inventory
from app.lab.clips.validation import assess
from app.lab.core import audit, child_process
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.planning import drafts, planning
from app.lab.planning.preparation import playout_of
from app.lab.sites.formats.fingerprint import Essentials, block_name, essentials_from, require_same
from app.lab.sites.participant import joined_tests
from app.protocol.deviations import recognise_deviation
from app.protocol.methods import REFERENCE
from app.protocol.planner import Plan, PlannedSession


def adopt_block(lab: Lab, experiment_id: int, number: int) -> None:
    """Add the next block of the experiment's invitation to its plan, and start rendering it."""
    with planning.taking_turns(lab, experiment_id):
        encode = partial(_encode_block, lab, experiment_id, number)
        encoded, fingerprint = child_process.run(encode, planning.PLANNING)
        with drafts.written(lab, encoded) as draft, lab.write() as db:
            if number == 1:
                drafts.publish_plan(db, draft, encoded)
            else:
                experiment = drafts.publish_extension(db, draft, encoded)
                detail = f"{block_name(number).capitalize()}, fingerprint {fingerprint[:12]}"
                audit.note(db, experiment, "Extension fetched", detail)


def _encode_block(lab: Lab, experiment_id: int, number: int) -> tuple[drafts.EncodedBlock, str]:
    """Take the coordinator's cells. What the clips show is worked out here, and must agree."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        invitation = joined_tests.invitation_of(joined_tests.require_coordinator(db, experiment))
        if not joined_tests.block_count(experiment) + 1 == number <= len(invitation.blocks):
            raise StateError("The plan changed while its clips were being fetched. Try again.")
        block, options = invitation.blocks[number - 1], experiments.plan_options(experiment)
        inventory = _inventory_of_block(lab, experiment, block.test)
        playout = playout_of(inventory.material, experiments.words_of(experiment), options)
        recipes = {labels: clip.recipe for labels, clip in playout.clips.items()}
        require_same(block.test, essentials_from(experiment, recipes, block.test.sessions), number)
        sessions = tuple(
            PlannedSession(
                session.kind,
                session.number,
                Fraction(sum(map(playout.seconds, session.cells))),
                session.cells,
                number,
            )
            for session in block.test.sessions
        )
        plan = Plan(
            experiment.method.name,
            options.seed,
            block.ranked_by,
            tuple(map(recognise_deviation, block.deviations)),
            tuple(block.warnings),
            sessions,
        )
        return drafts.encode_block(experiment, inventory, options, plan), block.fingerprint


def _inventory_of_block(lab: Lab, experiment: Experiment, test: Essentials) -> Inventory:
    """Assess the block's clips alone, so that no other clip can change their recipes."""
    stated = {(clip.source, clip.condition): clip for clip in test.clips}
    entries = {
        clip: entry
        for clip, entry in inspection.inventory(lab, experiment).entries.items()
        if (clip.source, clip.condition) in stated
    }
    if faults := [f"{entry.name}: {entry.problem}" for entry in entries.values() if entry.problem]:
        raise InputError("\n".join(faults))
    pinned = {}
    for clip, entry in entries.items():
        shown = stated[clip.source, clip.condition]
        if entry.info and clip.condition == REFERENCE:
            pinned[clip.source, clip.condition] = shown.stated_format(entry.info.format)
        elif entry.info and (clip.source, REFERENCE) not in stated:
            pinned[clip.source, clip.condition] = shown.stated_picture(entry.info.format)
    method = experiment.method
    seconds = experiments.plan_options(experiment).clip_seconds(method)
    material = assess([*entries.values()], seconds, pinned, needs_reference=method.needs_reference)
    return Inventory(entries, [], material)
