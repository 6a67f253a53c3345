"""What becomes of a subset once it is dealt: it is finished, or taken back from a leaver."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

from sqlalchemy import select

from app.db.base import now
from app.db.engine import Db
from app.db.link_models import Link, Station
from app.db.models import AssignedCell, Run, Site, Viewer
from app.lab.links import decks, links, targets
from app.lab.votes import counting, vote_log
from app.protocol.links.deck import Target, targets_of
from app.protocol.links.messages import Stage
from app.protocol.links.tally import Tally
from app.protocol.methods import Method
from app.protocol.planner import CellRole, PlannedCell
from app.protocol.scales import Score
from app.protocol.traps import answer_to

_STALLED_AFTER = timedelta(minutes=10)
_Votes = dict[int, Score | None]
"""A viewer's scores on one cell, by the position of the slot."""


def _idle_time(link: Link) -> timedelta:
    return timedelta(minutes=links.settings_of(link).idle_minutes)


def _is_silent(station: Station, time: timedelta) -> bool:
    # One who has a kit is away by design. Only shutting them out frees their cells.
    is_away = station.kit_code and not station.revoked_at
    is_watching = station.stage == Stage.WATCHING and not is_away
    return is_watching and station.active_at is not None and station.active_at + time <= now()


def stalled_after(link: Link) -> timedelta:
    """Return the silence, longer than a rest takes, after which a viewer may have left."""
    return min(_STALLED_AFTER, _idle_time(link))


def is_taken_back(station: Station) -> bool:
    """Whether the cells that a viewer has not rated go to others. The stage follows at a deal."""
    return station.stage == Stage.TAKEN_BACK or _is_silent(station, _idle_time(station.link))


def abandoned(db: Db, site: Site, most: int) -> list[Station]:
    """Return some of the stations whose subsets are due to be taken back, the earliest first."""
    is_not_away = Station.kit_code.is_(None) | Station.revoked_at.is_not(None)
    watching = select(Station).filter_by(stage=Stage.WATCHING).where(is_not_away)
    has_any = watching.where(Station.link_id == Link.id).exists()
    found: list[Station] = []
    for link in db.scalars(select(Link).where(Link.site_id == site.id, has_any)).all():
        is_overdue = Station.active_at <= now() - _idle_time(link)
        overdue = watching.where(Station.link_id == link.id, is_overdue)
        found += db.scalars(overdue.order_by(Station.active_at).limit(most - len(found)))
    return found


def move(db: Db, station: Station, stage: Stage) -> None:
    """Note that a viewer has finished, or has come back to a subset that was taken back."""
    site = station.link.site
    tally = targets.tally_of(db, site)
    recount(db, decks.of(db, site.experiment), tally, station, stage)
    targets.store(db, site, tally)


def recount(db: Db, stored: decks.StoredDeck, tally: Tally, station: Station, stage: Stage) -> None:
    """One who is watching counts for all of their cells, and any other for those with a vote."""
    experiment = station.link.site.experiment
    method, limit = experiment.method, targets.trap_limit(experiment)
    cells = [*_cells_of(db, stored, station)]
    held = {
        target
        for block, cell, votes in cells
        if cell.role == CellRole.SCORED
        for target in targets_of(method, block, cell.source, cell.conditions)
        if stage == Stage.WATCHING or _is_rated(method, cell, target, votes)
    }
    if not targets.is_replaced(station.failed_traps, limit):
        tally.viewers.subtract(targets.decode(station.counts_for))
    station.stage, station.counts_for = stage, targets.encode(held)
    station.failed_traps = sum(_fails(method, cell, votes) for _, cell, votes in cells)
    if not targets.is_replaced(station.failed_traps, limit):
        tally.viewers.update(held)


def _cells_of(
    db: Db, stored: decks.StoredDeck, station: Station
) -> Iterator[tuple[int, PlannedCell, _Votes]]:
    """Yield a viewer's scored cells and traps, each with its block."""
    assigned = db.execute(
        select(AssignedCell.run_id, AssignedCell.number, AssignedCell.cell_id)
        .join(Run)
        .join(Viewer, Viewer.group_id == Run.group_id)
        .where(Viewer.id == station.viewer_id)
    ).all()
    judged = [row for row in assigned if row.cell_id in stored.judged]
    votes: dict[tuple[int, int], _Votes] = defaultdict(dict)
    for run_id in {row.run_id for row in judged}:
        for vote in counting.current_scores(vote_log.of_run(db, run_id)):
            if vote.shown:
                votes[run_id, vote.cell_number][vote.position] = vote.score
    for run_id, number, cell_id in judged:
        yield *stored.judged[cell_id], votes[run_id, number]


def _is_rated(method: Method, cell: PlannedCell, target: Target, votes: _Votes) -> bool:
    if method.comparison:
        return bool(votes)
    if method.scores_differences:
        return len(votes) == len(cell.conditions)
    return any(cell.conditions[position] in target.conditions for position in votes)


def _fails(method: Method, cell: PlannedCell, votes: _Votes) -> bool:
    if cell.trap is None:
        return False
    answer = answer_to(method, cell.trap, [*map(votes.get, range(len(method.slots)))])
    return answer is not None and not cell.trap.passes(answer)
