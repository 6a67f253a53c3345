"""The progress of an experiment through its five steps."""

from collections import Counter
from dataclasses import dataclass
from enum import StrEnum

from sqlalchemy import exists, func, select

from app.db.engine import Db
from app.db.enums import JobKind, JobStatus, RunStatus
from app.db.models import Cell, Clip, Experiment, Run, Site, Slot, Viewer, Vote
from app.lab.experiments import experiments, sites
from app.lab.jobs import jobs
from app.lab.links import following, links
from app.lab.links.following import ViewerStanding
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


class StepName(StrEnum):
    """A step's name, which is also the last part of its page's address."""

    CLIPS = "clips"
    PLAN = "plan"
    ROOM = "room"
    RUN = "run"
    RESULTS = "results"
    VOTES = "votes"
    """In an experiment that only takes votes, this replaces the first four steps."""


@dataclass(frozen=True)
class Step:
    name: StepName
    state: str
    done: bool
    busy: bool = False
    by_link: bool = False
    """Whether it is about the viewers by link, as the room is not in use."""

    @property
    def path(self) -> str:
        """The page to which it leads."""
        return f"{self.name}/links" if self.by_link else self.name


def steps(db: Db, site: Site) -> list[Step]:
    """Return the steps of a site's experiment. Room and Run describe that site alone."""
    experiment = site.experiment
    if experiments.takes_only_votes(db, experiment):
        votes = sum(submission.vote_count for submission in submissions.current(db, experiment))
        return [
            Step(StepName.VOTES, f"{votes:,} imported" if votes else "None yet", votes > 0),
            _results_step(db, experiment, runs_finished=True),
        ]
    if _is_by_link_alone(db, site):
        room, run = _link_steps(db, experiment)
    else:
        run = _run_step(db, site)
        room = _room_step(db, site, run.done)
    return [
        _clips_step(db, experiment),
        _plan_step(db, experiment),
        room,
        run,
        _results_step(db, experiment, run.done),
    ]


def next_step(all_steps: list[Step]) -> Step:
    """Return the first step that is not done, or else the last."""
    return next((step for step in all_steps if not step.done), all_steps[-1])


def _clips_step(db: Db, experiment: Experiment) -> Step:
    if experiment.plan is None and (pull := jobs.find(db, experiment.id, JobKind.PULL)):
        busy = pull.state in jobs.ACTIVE
        return Step(
            StepName.CLIPS,
            f"Fetching, {pull.progress:.0%}" if busy else "Not all here",
            False,
            busy,
        )
    job = jobs.find(db, experiment.id, JobKind.CHECK)
    if job and job.state in jobs.ACTIVE:
        return Step(StepName.CLIPS, "Checking", False, busy=True)
    counts = select(func.count(Clip.id), func.count(Clip.problem))
    count, unreadable = db.execute(counts.filter_by(experiment_id=experiment.id)).one()
    state = counted(count, "clip") + (f", {unreadable} unreadable" if unreadable else "")
    return Step(StepName.CLIPS, state if count else "None yet", experiment.plan is not None)


def _plan_step(db: Db, experiment: Experiment) -> Step:
    job = jobs.find(db, experiment.id, JobKind.RENDER)
    if experiment.plan is None:
        return Step(StepName.PLAN, "Not made", False)
    if job and job.state in jobs.ACTIVE:
        return Step(StepName.PLAN, f"Rendering, {job.progress:.0%}", False, busy=True)
    if job and job.state != JobStatus.DONE and not experiment.simulated:
        return Step(StepName.PLAN, f"Rendering {job.state}", False)
    return Step(
        StepName.PLAN,
        counted(max(session.number for session in experiment.plan.sessions), "session"),
        True,
    )


def _is_by_link_alone(db: Db, site: Site) -> bool:
    experiment = site.experiment
    if not links.site_of(experiment):
        return experiment.method.viewed_at_will
    has_people = exists().where(Viewer.site_id == site.id, ~Viewer.deleted)
    is_in_use = db.scalar(select(has_people | exists().where(Run.site_id == site.id)))
    return not (is_in_use or runs.display_is_ready(db, site))


def _link_steps(db: Db, experiment: Experiment) -> tuple[Step, Step]:
    """Return the Room and the Run of a test that has only viewers by link."""
    site = links.site_of(experiment)
    counts = following.counts(db, site) if site else Counter()
    finished = counts[ViewerStanding.FINISHED]
    under_way = counts[ViewerStanding.UNDER_WAY] + counts[ViewerStanding.WITH_KIT]
    state = f"{finished:,} finished" + (f", {under_way:,} under way" if under_way else "")
    has_begun = counts.total() > counts[ViewerStanding.INVITED]
    return (
        Step(StepName.ROOM, "By link" if site else "No link yet", bool(site), by_link=True),
        Step(
            StepName.RUN,
            state if has_begun else "Nobody has begun",
            finished > 0 and not under_way,
            by_link=True,
        ),
    )


def _room_step(db: Db, site: Site, runs_finished: bool) -> Step:
    viewer_count = len(viewers.in_room(db, site))
    ready = runs.display_is_ready(db, site)
    if not (ready or runs_finished):
        return Step(StepName.ROOM, "No display", False)
    return Step(StepName.ROOM, counted(viewer_count, "viewer"), viewer_count > 0)


def _run_step(db: Db, site: Site) -> Step:
    if run := sites.open_run(db, site):
        return Step(StepName.RUN, _RUN_STATES.get(run.state, "Playing"), False)
    if runs.latest(db, site.groups[-1].id) is None:
        return Step(StepName.RUN, "Not started", False)
    has_next = runs.next_session(db, site) is not None
    return Step(StepName.RUN, "Between sessions" if has_next else "Finished", not has_next)


def _results_step(db: Db, experiment: Experiment, runs_finished: bool) -> Step:
    # This stops at each viewer's first scored vote, as a crowd has too many to read for each page.
    scored = select(Vote.id).join(Slot).join(Cell).where(Cell.role == CellRole.SCORED)
    counted_viewers = select(func.count(Viewer.id)).join(Site, Site.id == Viewer.site_id)
    has_voted = scored.where(Vote.viewer_id == Viewer.id).exists()
    voters = (
        db.scalar(
            counted_viewers.where(Site.included, Site.experiment_id == experiment.id, has_voted)
        )
        or 0
    )
    excluded_sites = {site.name for site in experiment.sites if not site.included}
    voters += sum(
        submission.viewer_count
        for submission in submissions.current(db, experiment)
        if submission.site not in excluded_sites
    )
    without_votes = "No votes count" if excluded_sites else "No votes yet"
    # Whom the screening accepts is known only to the analysis, which is too slow for every page.
    voted = "voted at pooled sites" if excluded_sites else "voted"
    return Step(
        StepName.RESULTS,
        f"{counted(voters, 'viewer')} {voted}" if voters else without_votes,
        runs_finished and voters > 0,
    )
