"""How far each of an experiment's five steps is."""

from dataclasses import dataclass

from sqlalchemy import func, select

from app.db.engine import Db
from app.db.enums import JobKind, JobStatus, RunStatus
from app.db.models import Cell, Clip, Experiment, Run, Site, Slot, Vote
from app.lab.experiments import experiments, sites
from app.lab.jobs import jobs
from app.lab.room import viewers
from app.lab.runs import runs
from app.lab.votes import submissions
from app.protocol.planner import CellRole
from app.text import counted

_RUN_STATES = {
    RunStatus.PAUSED: "Paused",
    RunStatus.WAITING: "Waiting for votes",
    RunStatus.FINISHED: "Voting is open",
}


@dataclass(frozen=True)
class Step:
    name: str
    state: str
    done: bool
    busy: bool = False


def steps(db: Db, site: Site) -> list[Step]:
    """Room and Run are that site's own."""
    experiment = site.experiment
    if experiments.is_of_votes_only(db, experiment):
        votes = sum(each.vote_count for each in submissions.current(db, experiment))
        return [
            Step("votes", f"{votes:,} imported" if votes else "None yet", votes > 0),
            _results(db, experiment, all_run=True),
        ]
    run = _run(db, site)
    return [
        _clips(db, experiment),
        _plan(db, experiment),
        _room(db, site, run.done),
        run,
        _results(db, experiment, run.done),
    ]


def next_step(all_steps: list[Step]) -> Step:
    return next((step for step in all_steps if not step.done), all_steps[-1])


def _clips(db: Db, experiment: Experiment) -> Step:
    if experiment.plan is None and (pull := jobs.find(db, experiment.id, JobKind.PULL)):
        busy = pull.state in jobs.ACTIVE
        return Step(
            "clips", f"Fetching, {pull.progress:.0%}" if busy else "Not all here", False, busy
        )
    job = jobs.find(db, experiment.id, JobKind.CHECK)
    if job and job.state in jobs.ACTIVE:
        return Step("clips", "Checking", False, busy=True)
    counts = select(func.count(Clip.id), func.count(Clip.problem))
    count, faulty = db.execute(counts.filter_by(experiment_id=experiment.id)).one()
    state = counted(count, "clip") + (f", {faulty} unreadable" if faulty else "")
    return Step("clips", state if count else "None yet", experiment.plan is not None)


def _plan(db: Db, experiment: Experiment) -> Step:
    job = jobs.find(db, experiment.id, JobKind.RENDER)
    if experiment.plan is None:
        return Step("plan", "Not made", False)
    if job and job.state in jobs.ACTIVE:
        return Step("plan", f"Rendering, {job.progress:.0%}", False, busy=True)
    if job and job.state != JobStatus.DONE and not experiment.simulated:
        return Step("plan", f"Rendering {job.state}", False)
    return Step(
        "plan", counted(max(each.number for each in experiment.plan.sessions), "session"), True
    )


def _room(db: Db, site: Site, all_run: bool) -> Step:
    panel = len(viewers.in_room(db, site))
    ready = runs.display_is_ready(db, site)
    if not (ready or all_run):
        return Step("room", "No display", False)
    return Step("room", counted(panel, "viewer"), panel > 0)


def _run(db: Db, site: Site) -> Step:
    if run := sites.open_run(db, site):
        return Step("run", _RUN_STATES.get(run.state, "Playing"), False)
    if runs.latest(db, site.groups[-1].id) is None:
        return Step("run", "Not started", False)
    more = runs.next_session(db, site) is not None
    return Step("run", "Between sessions" if more else "Finished", not more)


def _results(db: Db, experiment: Experiment, all_run: bool) -> Step:
    in_tests = (
        select(Vote.viewer_id)
        .join(Run)
        .join(Slot)
        .join(Cell)
        .join(Site, Site.id == Run.site_id)
        .where(Site.included, Site.experiment_id == experiment.id, Cell.role == CellRole.SCORED)
    )
    voters = len(db.scalars(in_tests.distinct()).all())
    out = {site.name for site in experiment.sites if not site.included}
    sent = submissions.current(db, experiment)
    voters += sum(each.viewer_count for each in sent if each.site not in out)
    return Step(
        "results",
        f"From {counted(voters, 'viewer')}" if voters else "No votes yet",
        all_run and voters > 0,
    )
