"""Reopening a closed run, so that it goes on from where it stopped."""

from collections.abc import Sequence

from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.models import Run, Site
from app.errors import StateError
from app.lab.core import audit, serialization
from app.lab.experiments import experiments, sites
from app.lab.planning import plans
from app.lab.runs import coverage, decisions, presentations, runs, transitions
from app.lab.runs.coverage import Reach
from app.protocol.planner import SessionKind
from app.protocol.playback import PresentationStatus
from app.protocol.wording import Wording


def obstacle(site: Site, run: Run, reaches: Sequence[Reach], left_out: set[int]) -> str:
    """Return why a closed run cannot be reopened, with the remedy, or "" if it can.

    `reaches` are those of all the site's runs, and `left_out` has the ids of those left out.
    """
    group, name = site.groups[-1], runs.title(run)
    if run.shown_elsewhere:
        return f"{name} was shown without a paired display, so there is nothing to go on with."
    if run.group_id != group.id:
        can_go_back = group.number == run.group.number + 1 and not any(
            reach.run.group_id == group.id for reach in reaches
        )
        remedy = "Take that group back first." if can_go_back else "Show the session again."
        return f"{name} cannot be reopened, as group {group.number} has begun since. {remedy}"
    if run.id in left_out:
        return f"{name} is left out, so no new vote would count. Count it again first."
    if serialization.load(Wording, run.wording or {}) != experiments.wording_of(site.experiment):
        return (
            f"The wording has changed since {name}, and a run keeps one wording. Change it back "
            "on the Wording page, or show the session again."
        )
    for later in reversed(reaches):
        if later.run.id <= run.id or not later.takes_votes or later.run.id in left_out:
            continue
        if run.session.kind == SessionKind.TRAINING:
            return f"{runs.title(later.run)} has followed this training. Show the training again."
        if later.run.session.number == run.session.number:
            return (
                f"{runs.title(later.run)} has shown this session again since. Go on with that "
                "run, or leave it out first."
            )
    return ""


def reopen(db: Db, site: Site, run: Run) -> None:
    """Open the voting again. The run is paused, or finished if it has nothing left to show.

    Votes that arrived while it was closed stay late, and wait for the operator's decision.
    """
    if run.state != RunStatus.CLOSED:
        return
    experiments.require_not_simulated(site.experiment)
    if open_run := sites.open_run(db, site):
        raise StateError(f"{runs.title(open_run)} is still open. Close it first.")
    site_runs = runs.of_site(db, site)
    reaches = coverage.reach_of(db, site, site_runs)
    if reason := obstacle(site, run, reaches, decisions.runs_left_out(db, site, site_runs)):
        raise StateError(reason)
    plans.load_cells(db, run.session)
    transitions.reopen(run, last_cell_is_done=_was_stopped_after_a_clean_showing(run))
    sites.announce(site)
    place = f"before cell {run.queue[0]}" if run.queue else "after its last cell"
    audit.note_at(db, site, "Run reopened", f"{runs.title(run)}, {place}")


def _was_stopped_after_a_clean_showing(run: Run) -> bool:
    """Tell whether the last presentation lost no more than the end of its vote slate."""
    return any(
        showing.presentation is run.presentations[-1]
        and showing.presentation.state == PresentationStatus.INTERRUPTED
        and not showing.faults
        for showing in presentations.of_run(run)
    )
