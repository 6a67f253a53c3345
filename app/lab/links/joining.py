"""A viewer consents, and so gets a station and a token."""

from sqlalchemy import func, select

from app.db.base import now
from app.db.engine import Db
from app.db.enums import TokenRole
from app.db.link_models import Link, Station
from app.db.models import Group, Viewer
from app.errors import StateError
from app.lab.auth import tokens
from app.lab.links import links
from app.protocol.links.messages import Obstacle, Stage


def join(db: Db, secret: str, outside_id: str = "") -> tuple[Station, str]:
    """Return the viewer's station, and the secret of a new token for it."""
    link, station = links.with_secret(db, secret)
    links.require_open(link)
    if station is None:
        _require_room_for_one_more(db, link)
        db.add(station := Station(link=link, stage=Stage.INVITED, outside_id=outside_id or None))
    if (viewer := station.viewer) is None:
        station.viewer = viewer = _new_viewer(db, link.site_id)
        station.stage, station.consented_at = Stage.PREPARING, now()
    station.active_at = now()
    _, token = tokens.issue(
        db, TokenRole.STATION, site_id=link.site_id, viewer_id=viewer.id, group_id=viewer.group_id
    )
    return station, token


def obstacle(db: Db, link: Link, station: Station | None) -> Obstacle | None:
    """Say why `join` would refuse, so that the page can tell the viewer before they consent."""
    if link.closed_at:
        return Obstacle.CLOSED
    if link.expires_at and link.expires_at <= now():
        return Obstacle.EXPIRED
    return Obstacle.FULL if station is None and _is_full(db, link) else None


def _is_full(db: Db, link: Link) -> bool:
    count = select(func.count(Station.id)).filter_by(link_id=link.id)
    return link.most_viewers is not None and (db.scalar(count) or 0) >= link.most_viewers


def _require_room_for_one_more(db: Db, link: Link) -> None:
    if _is_full(db, link):
        raise StateError("This test has all the viewers that it needs.")


def _new_viewer(db: Db, site_id: int) -> Viewer:
    number = (db.scalar(select(func.max(Group.number)).filter_by(site_id=site_id)) or 0) + 1
    db.add(group := Group(site_id=site_id, number=number, order=1))
    db.flush()
    db.add(viewer := Viewer(site_id=site_id, group_id=group.id, name=f"v{number:02}"))
    db.flush()
    return viewer
