"""How far each run got, and which sessions the viewers in the room have seen."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sqlalchemy import ColumnElement, case, exists, func, select

from app.db.access_models import Token
from app.db.engine import Db
from app.db.models import Cell, Presentation, Run, Site, Viewer, Vote
from app.protocol.planner import CellRole, SessionKind
from app.protocol.playback import PresentationStatus


@dataclass(frozen=True)
class Reach:
    """How far one run got. Cells are first shown in the order of their numbers."""

    run: Run
    last_cell_shown: int = 0
    """The last cell that got as far as its call to vote, or 0."""
    takes_votes: bool = False
    """Whether any clip was shown that viewers vote on."""
    takes_scored_votes: bool = False

    @property
    def has_cells_left(self) -> bool:
        """Whether some cell has yet to be shown at all. A queued repeat is no such cell."""
        return max(self.run.queue, default=0) > self.last_cell_shown


def reach_of(db: Db, site: Site, site_runs: Sequence[Run]) -> list[Reach]:
    """Return the reach of each of these runs of a site, with one query."""

    def last_cell(condition: ColumnElement[bool]) -> ColumnElement[int]:
        return func.max(case((condition, Cell.number), else_=0))

    slots, begun = len(site.experiment.method.slots), Presentation.cues_passed > 0
    has_ended = Presentation.state == PresentationStatus.ENDED
    query = select(
        Presentation.run_id,
        last_cell(has_ended | (Presentation.cues_passed > slots)),
        last_cell(begun),
        last_cell(begun & (Cell.role == CellRole.SCORED)),
    ).join(Cell)
    of_runs = Presentation.run_id.in_([run.id for run in site_runs])
    figures = {
        run_id: (shown, bool(any_cell), bool(scored))
        for run_id, shown, any_cell, scored in db.execute(
            query.where(of_runs).group_by(Presentation.run_id)
        )
    }
    return [Reach(run, *figures.get(run.id, ())) for run in site_runs]


def viewers_in_room(db: Db, site: Site) -> set[int]:
    """Return the ids of the present group's viewers who have not been signed out."""
    return {*db.scalars(select(Viewer.id).filter_by(group_id=site.groups[-1].id, dismissed=False))}


def audiences(db: Db, site: Site) -> dict[int, set[int]]:
    """Return the ids of each run's viewers, by the run's id.

    They are those who voted in it, and those of its group who have no tablet, as their sheets may
    not be typed in yet.
    """
    at_site = Run.site_id == site.id
    voters = select(Vote.run_id, Vote.viewer_id).join(Run).where(at_site)
    on_paper = (
        select(Run.id, Viewer.id)
        .join(Viewer, Viewer.group_id == Run.group_id)
        .where(at_site, ~exists().where(Token.viewer_id == Viewer.id))
    )
    viewers_by_run = defaultdict(set)
    for run_id, viewer_id in db.execute(voters.union(on_paper)):
        viewers_by_run[run_id].add(viewer_id)
    return viewers_by_run


def seen_by_group(site: Site, reaches: Iterable[Reach]) -> set[int]:
    """Return the numbers of the sessions that the present group has finished.

    Training, the session 0, is offered only once, however it ended.
    """
    own = [reach for reach in reaches if reach.run.group_id == site.groups[-1].id]
    finished = {reach.run.session.number for reach in own if not reach.has_cells_left}
    return finished | {0} if own else finished


def seen_in_earlier_groups(db: Db, site: Site, reaches: Iterable[Reach]) -> set[int]:
    """Return the numbers of the sessions that everyone in the room saw in an earlier group."""
    earlier = [reach for reach in reaches if reach.run.group_id != site.groups[-1].id]
    if not earlier or not (present := viewers_in_room(db, site)):
        return set()
    audience_of = audiences(db, site)
    trained = {
        reach.run.group_id for reach in earlier if reach.run.session.kind == SessionKind.TRAINING
    }
    seen_by: dict[int, set[int]] = defaultdict(set)
    for reach in earlier:
        if not reach.has_cells_left:
            seen_by[reach.run.session.number] |= audience_of[reach.run.id]
        # A viewer need not have voted in the training to have sat through it.
        if reach.run.group_id in trained:
            seen_by[0] |= audience_of[reach.run.id]
    return {number for number, viewers in seen_by.items() if present <= viewers}
