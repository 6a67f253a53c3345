"""Make the coordinator's plan this lab's own, once the clips are here and checked."""

from fractions import Fraction
from functools import partial

from app.db.enums import JobKind
from app.errors import InputError
from app.lab.clips import inspection
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.jobs import jobs
from app.lab.planning import drafts, planning
from app.lab.planning.preparation import playout_of
from app.lab.sites.formats.fingerprint import essentials_from, require_same
from app.lab.sites.participant import joined_tests
from app.protocol.deviations import recognise_deviation
from app.protocol.planner import Plan, PlannedSession


def adopt_plan(lab: Lab, experiment_id: int) -> None:
    """Store the plan of the experiment's invitation, and start rendering it."""
    encoded = child_process.run(partial(_encode_plan, lab, experiment_id), planning.PLANNING)
    with drafts.written(lab, encoded) as draft, lab.write() as db:
        drafts.publish_plan(db, draft, encoded)
        jobs.mark_done(db, experiment_id, JobKind.PULL)


def _encode_plan(lab: Lab, experiment_id: int) -> drafts.EncodedPlan:
    """Take the coordinator's cells. What the clips show is worked out here, and must agree."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        invitation = joined_tests.invitation_of(joined_tests.require_coordinator(db, experiment))
        inventory = inspection.inventory(lab, experiment)
    if faults := [f"{clip.name}: {clip.problem}" for clip in experiment.clips if clip.problem]:
        raise InputError("\n".join(faults))
    test, options = invitation.test, experiments.plan_options(experiment)
    playout = playout_of(inventory.material, experiments.words_of(experiment), options)
    recipes = {labels: clip.recipe for labels, clip in playout.clips.items()}
    require_same(test, essentials_from(experiment, recipes, test.sessions))
    sessions = tuple(
        PlannedSession(
            session.kind,
            session.number,
            Fraction(sum(map(playout.seconds, session.cells))),
            session.cells,
        )
        for session in test.sessions
    )
    plan = Plan(
        experiment.method,
        options.seed,
        invitation.ranked_by,
        tuple(map(recognise_deviation, invitation.deviations)),
        tuple(invitation.warnings),
        sessions,
    )
    return drafts.encode_plan(experiment, inventory, options, plan)
