"""Make the coordinator's plan this lab's own, once the clips are here and checked."""

from dataclasses import replace
from fractions import Fraction

from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Experiment, Plan
from app.errors import InputError
from app.lab.clips import inspection
from app.lab.core.installation import Lab
from app.lab.jobs import jobs
from app.lab.planning import plans
from app.lab.sites.formats.fingerprint import clips_shown, essentials_of, require_same
from app.lab.sites.formats.packages import Invitation
from app.protocol.deviations import recognise_deviation
from app.protocol.planner import PlannedSession


def adopt_plan(lab: Lab, db: Db, experiment: Experiment, invitation: Invitation) -> None:
    """The cells are the coordinator's. What the clips show is worked out here, and must agree."""
    found = inspection.inventory(lab, experiment)
    plans.keep_recipes(found)
    test = invitation.test
    if faults := [f"{clip.name}: {clip.problem}" for clip in experiment.clips if clip.problem]:
        raise InputError("\n".join(faults))
    require_same(test, replace(test, clips=clips_shown(experiment)))
    experiment.plan = Plan(
        ranked_by=invitation.ranked_by,
        deviations=[*map(recognise_deviation, invitation.deviations)],
        warnings=invitation.warnings,
    )
    playout = plans.playout(lab, db, experiment)
    sessions = [
        PlannedSession(
            each.kind, each.number, Fraction(sum(map(playout.seconds, each.cells))), each.cells
        )
        for each in test.sessions
    ]
    plans.store_sessions(db, experiment, sessions, order=1)
    require_same(test, essentials_of(db, experiment))
    jobs.mark_done(db, experiment.id, JobKind.PULL)
