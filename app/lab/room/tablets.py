"""The state that a tablet is sent. A group's tablets ask together, so they share one read."""

import threading
from dataclasses import dataclass

from pydantic import BaseModel
from sqlalchemy import func, select

from app.db.access_models import Token
from app.db.base import now
from app.db.engine import Db
from app.db.enums import RunStatus, TokenRole
from app.db.models import Cell, Experiment, Plan, Run, Session, Site
from app.documents.templating import checksum
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.room import attendance, viewers
from app.lab.runs import runs
from app.lab.votes import counting, vote_log
from app.protocol.scales import Score
from app.protocol.timeline import shows_stimulus_before_voting


class OwnVote(BaseModel):
    cell: int
    slot: int
    score: Score
    sequence: int


class RunOnTablet(BaseModel):
    """Nothing here names a source or a condition, or tells stabilisation from scored cells."""

    id: int
    session: int
    """The training session has the number 0."""
    state: RunStatus
    cells: int
    opened: dict[int, int]
    """How many slots have been shown, by the cell's number."""
    cell: int
    """The cell to vote on now, or 0 before the first. It changes at the next cell's first slot."""
    presentation: int
    calling: bool
    again: bool
    missed: list[int] = []
    """The cells that were shown before this viewer joined, which are closed to them."""
    votes: list[OwnVote] | None = None
    """It is None when the tablet is to keep the votes that it knows."""


class SessionOnTablet(BaseModel):
    number: int
    cells: int


class TabletState(BaseModel):
    revision: int
    current: bool
    more_to_come: bool = True
    wording: str | None = None
    """A checksum of the wording. If it differs from the page's, the page is out of date."""
    run: RunOnTablet | None = None
    sessions: list[SessionOnTablet] = []
    """The sessions among which a viewer chooses while there is no connection."""
    now_ms: int = 0
    """The server's clock, by which the tablet corrects the times of its taps."""


@dataclass(frozen=True)
class _SiteState:
    group_id: int
    swapped: set[int]
    state: TabletState
    runs_of_late_joiners: dict[int | None, RunOnTablet]


class TabletStates:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._reading = threading.Lock()
        self._by_site: dict[int | None, _SiteState] = {}

    def of(self, tablet: Bearer, revision: int | None) -> TabletState:
        """Return a tablet's state. `revision` is its site's, or None in its first request."""
        state = self._own_state(tablet, revision)
        return state.model_copy(update={"now_ms": round(1000 * now().timestamp())})

    def _own_state(self, tablet: Bearer, revision: int | None) -> TabletState:
        shared = self._site_state(tablet, revision)
        state = shared.state
        if tablet.group_id != shared.group_id or tablet.id in shared.swapped:
            return TabletState(revision=state.revision, current=False)
        if own_run := shared.runs_of_late_joiners.get(tablet.viewer_id):
            state = state.model_copy(update={"run": own_run})
        # Old votes are not read while the vote is called, as new ones are about to arrive.
        if state.run is None or (state.run.calling and revision is not None):
            return state
        with self._lab.read() as db:
            votes = [
                OwnVote(
                    cell=vote.cell_number,
                    slot=vote.position,
                    score=vote.score,
                    sequence=vote.sequence,
                )
                for vote in counting.current_scores(
                    vote_log.of_run(db, state.run.id, tablet.viewer_id)
                )
                if vote.score is not None
            ]
        return state.model_copy(update={"run": state.run.model_copy(update={"votes": votes})})

    def _site_state(self, tablet: Bearer, revision: int | None) -> _SiteState:
        with self._reading:
            shared = self._by_site.get(tablet.site_id)
            if shared is None or revision is None or shared.state.revision < revision:
                with self._lab.read() as db:
                    shared = _read_site_state(db, sites.of_caller(db, tablet))
                self._by_site[tablet.site_id] = shared
            return shared


def earlier_seats(db: Db, tablet: Bearer) -> list[int]:
    """Return the earlier tokens of this viewer.

    The tablet may send the votes that it could not deliver under one of them.
    """
    query = select(Token.id).filter_by(viewer_id=tablet.viewer_id)
    return list(db.scalars(query.where(Token.id < tablet.id)))


def wording_checksum(experiment: Experiment) -> str:
    return checksum(repr(experiment.wording))


def has_more_to_come(db: Db, site: Site, latest_run: Run | None) -> bool:
    """Tell whether the group in the room is still to vote on anything."""
    is_under_way = latest_run is None or latest_run.state != RunStatus.CLOSED
    return is_under_way or runs.next_session(db, site) is not None


def can_continue(db: Db, tablet: Bearer, room: str | None) -> bool:
    """Tell whether the Join page is to offer a tablet its last seat.

    `room` is the site's id as the address gave it, or None if the tablet came without a code.
    """
    site = sites.of_caller(db, tablet)
    return (
        (not _has_been_left(db, site) if room is None else room == str(site.id))
        and site.experiment.archived_at is None
        and viewers.is_current(db, tablet)
        and has_more_to_come(db, site, runs.latest(db, tablet.group_id))
    )


def _has_been_left(db: Db, site: Site) -> bool:
    """Tell whether the lab has gone on to another experiment, perhaps without finishing this."""
    newest_device = (
        select(Site.experiment_id)
        .join(Token, Token.site_id == Site.id)
        .where(Token.role.in_((TokenRole.DISPLAY, TokenRole.VIEWER)))
        .order_by(Token.id.desc())
        .limit(1)
    )
    is_in_use = tokens.is_present(runs.display_of(db, site))
    return not is_in_use and db.scalar(newest_device) != site.experiment_id


def _read_site_state(db: Db, site: Site) -> _SiteState:
    group = site.groups[-1]
    run = runs.latest(db, group.id)
    state = TabletState(
        revision=site.revision,
        current=True,
        more_to_come=has_more_to_come(db, site, run),
        wording=wording_checksum(site.experiment),
        sessions=_sessions_on_tablet(db, site),
    )
    runs_of_late_joiners: dict[int | None, RunOnTablet] = {}
    if run:
        state.run = _on_tablet(run, site.experiment)
        for viewer_id, last_missed in attendance.in_run(db, run).items():
            runs_of_late_joiners[viewer_id] = _on_tablet(run, site.experiment, last_missed)
    return _SiteState(group.id, viewers.swapped_tablets(db, site.id), state, runs_of_late_joiners)


def _sessions_on_tablet(db: Db, site: Site) -> list[SessionOnTablet]:
    query = (
        select(Session.number, func.count(Cell.id))
        .select_from(Session)
        .join(Cell)
        .join(Plan)
        .where(Plan.experiment_id == site.experiment_id, Session.order == site.groups[-1].order)
        .group_by(Session.number)
        .order_by(Session.number)
    )
    return [SessionOnTablet(number=number, cells=cells) for number, cells in db.execute(query)]


def _on_tablet(run: Run, experiment: Experiment, last_missed: int = 0) -> RunOnTablet:
    """Describe a run to a viewer who saw its presentations after the one with `last_missed`."""
    method = experiment.method
    slots = len(method.slots)
    # The page must have turned by then, or an early answer would overwrite the vote before.
    at_start = shows_stimulus_before_voting(method, experiments.plan_options(experiment))
    reached = [
        presentation
        for presentation in run.presentations
        if presentation.cues_passed or (at_start and presentation.started_at)
    ]
    opened: dict[int, int] = {}
    for presentation in reached:
        if presentation.id > last_missed:
            opened[presentation.cell.number] = max(
                opened.get(presentation.cell.number, 0), min(presentation.cues_passed, slots)
            )
    return RunOnTablet(
        id=run.id,
        session=run.session.number,
        state=run.state,
        cells=len(run.session.cells),
        opened=opened,
        missed=sorted(attendance.cells_missed(run, last_missed) - {*opened, *run.queue}),
        cell=reached[-1].cell.number if reached else 0,
        presentation=reached[-1].id if reached else 0,
        calling=bool(reached) and reached[-1].cues_passed > slots,
        again=any(presentation.cell_id == reached[-1].cell_id for presentation in reached[:-1]),
    )
