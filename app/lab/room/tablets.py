"""The state that a tablet is sent. A group's tablets ask together, so they share one read."""

import threading
from dataclasses import dataclass

from pydantic import BaseModel
from sqlalchemy import select

from app.db.access_models import Token
from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.models import Experiment, Run, Site
from app.documents.templating import checksum
from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.room import viewers
from app.lab.runs import runs
from app.lab.votes import counting, vote_log
from app.protocol.methods import method_named
from app.protocol.timeline import shows_stimulus_before_voting


class OwnVote(BaseModel):
    cell: int
    slot: int
    score: int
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
    votes: list[OwnVote] | None = None
    """It is None when the tablet is to keep the votes that it knows."""


class TabletState(BaseModel):
    revision: int
    current: bool
    more_to_come: bool = True
    wording: str | None = None
    """A checksum of the wording. If it differs from the page's, the page is out of date."""
    run: RunOnTablet | None = None


@dataclass(frozen=True)
class _SiteState:
    group_id: int
    swapped: set[int]
    state: TabletState


class TabletStates:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._reading = threading.Lock()
        self._by_site: dict[int | None, _SiteState] = {}

    def of(self, tablet: Bearer, revision: int | None) -> TabletState:
        """Return a tablet's state. `revision` is its site's, or None in its first request."""
        shared = self._site_state(tablet, revision)
        state = shared.state
        if tablet.group_id != shared.group_id or tablet.id in shared.swapped:
            return TabletState(revision=state.revision, current=False)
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
    """Return the earlier tokens of this viewer in this group.

    The tablet may send the votes that it could not deliver under one of them.
    """
    query = select(Token.id).filter_by(viewer_id=tablet.viewer_id, group_id=tablet.group_id)
    return list(db.scalars(query.where(Token.id < tablet.id)))


def wording_checksum(experiment: Experiment) -> str:
    return checksum(repr(experiment.wording))


def _read_site_state(db: Db, site: Site) -> _SiteState:
    group = site.groups[-1]
    state = TabletState(
        revision=site.revision, current=True, wording=wording_checksum(site.experiment)
    )
    if run := runs.latest(db, group.id):
        state.run = _on_tablet(run, site.experiment)
        state.more_to_come = (
            run.state != RunStatus.CLOSED or runs.next_session(db, site) is not None
        )
    return _SiteState(group.id, viewers.swapped_tablets(db, site.id), state)


def _on_tablet(run: Run, experiment: Experiment) -> RunOnTablet:
    method = method_named(experiment.method)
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
        opened[presentation.cell.number] = max(
            opened.get(presentation.cell.number, 0), min(presentation.cues_passed, slots)
        )
    return RunOnTablet(
        id=run.id,
        session=run.session.number,
        state=run.state,
        cells=len(run.session.cells),
        opened=opened,
        cell=reached[-1].cell.number if reached else 0,
        presentation=reached[-1].id if reached else 0,
        calling=bool(reached) and reached[-1].cues_passed > slots,
        again=any(presentation.cell_id == reached[-1].cell_id for presentation in reached[:-1]),
    )
