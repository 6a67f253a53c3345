"""How far the viewers by link have come. The database counts and pages them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from sqlalchemy import ColumnElement, case, exists, false, func, or_, select
from sqlalchemy.orm import joinedload

from app.db.base import now
from app.db.engine import Db
from app.db.link_models import Link, Station
from app.db.models import AssignedCell, Run, Site, Slot, Viewer, Vote
from app.lab.links import links, subsets
from app.protocol.links.messages import Stage


class ViewerStanding(StrEnum):
    """A viewer's stage, as the operator needs to know it."""

    INVITED = "invited"
    UNDER_WAY = "under way"
    WITH_KIT = "with a kit"
    STALLED = "stalled"
    FINISHED = "finished"
    FAILED_CHECK = "failed a check"
    SHUT_OUT = "shut out"


_OF_STAGES = {
    Stage.INVITED: ViewerStanding.INVITED,
    Stage.FINISHED: ViewerStanding.FINISHED,
    Stage.FAILED_CHECK: ViewerStanding.FAILED_CHECK,
    Stage.TAKEN_BACK: ViewerStanding.STALLED,
}


@dataclass(frozen=True)
class LinkViewer:
    id: int
    link_id: int
    name: str | None
    """The pseudonym in the results. It is given on consent."""
    outside_id: str | None
    """A worker's id, or the label of a personal link."""
    path: str | None
    """That of their personal link, which follows the server's address."""
    standing: ViewerStanding
    remark: str
    """Why a check failed, or where a viewer is who has no cells."""
    cells_voted: int
    cells_dealt: int
    """Both count every cell, also those of the training."""
    active_at: datetime | None
    is_shut_out: bool
    """Whether they were shut out singly, and not with their whole link."""


def _standing(of_site: Sequence[Link]) -> ColumnElement[str]:
    silent = (
        (Station.link_id == link.id) & (Station.active_at <= now() - subsets.stalled_after(link))
        for link in of_site
    )
    revoked = [link.id for link in of_site if link.revoked_at]
    is_signed_out = Station.link_id.in_(revoked) & (Station.stage != Stage.FINISHED)
    return case(
        (Station.revoked_at.is_not(None) | is_signed_out, ViewerStanding.SHUT_OUT.value),
        *((Station.stage == stage, standing.value) for stage, standing in _OF_STAGES.items()),
        (Station.kit_code.is_not(None), ViewerStanding.WITH_KIT.value),
        (or_(false(), *silent), ViewerStanding.STALLED.value),
        else_=ViewerStanding.UNDER_WAY.value,
    )


def counts_by_link(db: Db, site: Site) -> dict[int, Counter[ViewerStanding]]:
    of_site = links.of_site(db, site)
    counts = {link.id: Counter[ViewerStanding]() for link in of_site}
    rows = select(Station.link_id, _standing(of_site).label("standing"))
    stations = rows.where(Station.link_id.in_(counts)).subquery()
    for link_id, standing, count in db.execute(
        select(stations, func.count()).group_by(*stations.c)
    ):
        counts[link_id][ViewerStanding(standing)] = count
    return counts


def counts(db: Db, site: Site) -> Counter[ViewerStanding]:
    return sum(counts_by_link(db, site).values(), Counter())


def page(
    db: Db,
    site: Site,
    *,
    offset: int,
    limit: int,
    standing: ViewerStanding | None = None,
    search: str = "",
) -> tuple[list[LinkViewer], int]:
    """Return some viewers, the newest first, and how many there are on all pages.

    `search` is a part of a pseudonym, an outside id, or the code of a completion or a kit.
    """
    of_site = links.of_site(db, site)
    wanted: list[ColumnElement[bool]] = [Station.link_id.in_([link.id for link in of_site])]
    if standing:
        wanted.append(_standing(of_site) == standing.value)
    if search:
        texts = Viewer.name, Station.outside_id, Station.completion_code, Station.kit_code
        wanted.append(or_(*(text.icontains(search, autoescape=True) for text in texts)))
    found = select(Station, _standing(of_site)).outerjoin(Viewer).where(*wanted)
    in_order = found.options(joinedload(Station.viewer)).order_by(Station.id.desc())
    rows = db.execute(in_order.offset(offset).limit(limit)).all()
    cells = _cells_by_viewer(db, [station.viewer_id for station, _ in rows if station.viewer_id])
    viewers = [
        LinkViewer(
            station.id,
            station.link_id,
            station.viewer.name if station.viewer else None,
            station.outside_id,
            station.secret and links.path_of(station.secret),
            ViewerStanding(own),
            _remark_on(station),
            *cells.get(station.viewer_id or 0, (0, 0)),
            station.active_at,
            station.revoked_at is not None,
        )
        for station, own in rows
    ]
    total = select(func.count(Station.id)).outerjoin(Viewer).where(*wanted)
    return viewers, db.scalar(total) or 0


def _remark_on(station: Station) -> str:
    if station.erased_at:
        return "details erased"
    if station.stage == Stage.FAILED_CHECK and station.failure:
        return station.failure.words
    if station.stage == Stage.PREPARING:
        return "has no cells yet"
    if subsets.is_taken_back(station):
        return "their other cells go to other viewers"
    if station.kit_code:
        return f"kit {station.kit_code}{'' if station.kit_sent_at else ', not downloaded yet'}"
    return ""


def _cells_by_viewer(db: Db, viewer_ids: Sequence[int]) -> dict[int, tuple[int, int]]:
    has_vote = exists().where(
        Vote.run_id == Run.id, Vote.slot_id == Slot.id, Slot.cell_id == AssignedCell.cell_id
    )
    rows = db.execute(
        select(Viewer.id, func.count(case((has_vote, 1))), func.count())
        .join(Run, Run.group_id == Viewer.group_id)
        .join(AssignedCell)
        .where(Viewer.id.in_(viewer_ids))
        .group_by(Viewer.id)
    )
    return {viewer_id: (voted, dealt) for viewer_id, voted, dealt in rows}
