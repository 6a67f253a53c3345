"""The sessions as they stand for the present group, and what the operator can do about each."""

from dataclasses import dataclass
from enum import StrEnum

from sqlalchemy import select

from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.models import Run, Session, Site, Viewer
from app.lab.runs import coverage, decisions, reopening, runs
from app.lab.runs.coverage import Reach
from app.protocol.planner import SessionKind


class SessionStatus(StrEnum):
    NOT_SHOWN = "not shown"
    SHOWN = "shown"
    ENDED_EARLY = "ended early"
    LEFT_OUT = "left out"
    """The group has seen it to its end, but only in runs that are left out."""
    SEEN_EARLIER = "seen in an earlier group"


@dataclass(frozen=True)
class ScheduledSession:
    session: Session
    status: SessionStatus
    run_to_go_on: Run | None
    """The run that was ended early and can be reopened, if the session is unfinished."""


@dataclass(frozen=True)
class Schedule:
    sessions: list[ScheduledSession]
    reaches: list[Reach]
    """It has one for each run of the site, oldest first."""
    left_out: set[int]
    """The ids of the runs that are left out."""

    @property
    def unfinished(self) -> list[Session]:
        """The test sessions that the present group has not seen to their end."""
        return [
            scheduled.session
            for scheduled in self.sessions
            if scheduled.session.kind == SessionKind.TEST
            and scheduled.status in (SessionStatus.NOT_SHOWN, SessionStatus.ENDED_EARLY)
        ]


def schedule_of(db: Db, site: Site) -> Schedule:
    site_runs = runs.of_site(db, site)
    reaches = coverage.reach_of(db, site, site_runs)
    left_out = decisions.runs_left_out(db, site, site_runs)
    seen_earlier = coverage.seen_in_earlier_groups(db, site, reaches)
    of_group = [reach for reach in reaches if reach.run.group_id == site.groups[-1].id]

    def scheduled(session: Session) -> ScheduledSession:
        own = [reach for reach in of_group if reach.run.session_id == session.id]
        if finished := {reach.run.id for reach in own if not reach.has_cells_left}:
            status = SessionStatus.LEFT_OUT if finished <= left_out else SessionStatus.SHOWN
            return ScheduledSession(session, status, None)
        status = SessionStatus.ENDED_EARLY if own else SessionStatus.NOT_SHOWN
        if session.number in seen_earlier and not own:
            status = SessionStatus.SEEN_EARLIER
        furthest = max(
            (
                reach
                for reach in reversed(own)
                if reach.run.state == RunStatus.CLOSED
                and not reopening.obstacle(site, reach.run, reaches, left_out)
            ),
            key=lambda reach: reach.last_cell_shown,
            default=None,
        )
        return ScheduledSession(session, status, furthest.run if furthest else None)

    return Schedule([*map(scheduled, runs.sessions_of_group(site))], reaches, left_out)


@dataclass(frozen=True)
class RepeatQuestion:
    """Who in the room has seen a session before, and in which runs."""

    scheduled: ScheduledSession
    earlier_runs: list[Run]
    viewers: list[str]


def repeat_question(db: Db, site: Site, session_id: int) -> RepeatQuestion | None:
    """Return what to ask before a session is shown, or None if nobody could vote on it twice."""
    session, schedule = runs.session_of_group(site, session_id), schedule_of(db, site)
    present, audience_of = coverage.viewers_in_room(db, site), coverage.audiences(db, site)
    earlier = [
        reach.run
        for reach in schedule.reaches
        if reach.run.session.number == session.number
        and reach.takes_scored_votes
        and reach.run.id not in schedule.left_out
        and audience_of[reach.run.id] & present
    ]
    if not earlier:
        return None
    returning = present & {viewer for run in earlier for viewer in audience_of[run.id]}
    names = db.scalars(select(Viewer.name).where(Viewer.id.in_(returning)).order_by(Viewer.id))
    (scheduled,) = (listed for listed in schedule.sessions if listed.session is session)
    return RepeatQuestion(scheduled, earlier, [*names])
