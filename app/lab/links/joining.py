"""A viewer consents, and so gets a station and a token."""

from typing import NamedTuple

from sqlalchemy import delete, func, select

from app.db.access_models import Token
from app.db.base import now
from app.db.engine import Db
from app.db.enums import TokenRole
from app.db.link_models import Link, Station
from app.db.models import Group, Viewer
from app.lab.auth import attempts, tokens
from app.lab.links import admission, consent, links
from app.protocol.links.messages import Stage

MOST_DEVICES = 10
"""A personal link that is opened on one more signs the earliest out."""


class Joined(NamedTuple):
    viewer_id: int
    token: str


def join(db: Db, secret: str, typed_id: str = "", attempt: str = "") -> Joined:
    """Admit a new viewer, or the viewer of a personal link on another device."""
    link, station = links.with_secret(db, secret)
    worker = admission.worker_id(link, typed_id)
    station = station or admission.failed_on_another_device(db, link, worker)
    token = attempts.secret_of(attempt, secret, worker)
    if token and (earlier := tokens.with_secret(db, token)):
        if earlier.viewer_id and attempts.is_fresh(earlier, TokenRole.STATION):
            return Joined(earlier.viewer_id, token)
        token = None
    if obstacle := admission.obstacle_to_joining(db, link, station, worker):
        raise admission.NotAdmittedError(obstacle)
    if station is None:
        db.add(station := Station(link=link, stage=Stage.INVITED, outside_id=worker))
    if (viewer := station.viewer) is None:
        station.viewer = viewer = _new_viewer(db, link)
        station.stage, station.consented_at = Stage.PREPARING, now()
        station.active_at = now()
        consent.record(db, station)
    else:
        _drop_earliest_tokens(db, viewer)
    owner = tokens.Owner(site_id=link.site_id, viewer_id=viewer.id, group_id=viewer.group_id)
    return Joined(viewer.id, tokens.issue(db, TokenRole.STATION, token, **owner)[1])


def _new_viewer(db: Db, link: Link) -> Viewer:
    number = (db.scalar(select(func.max(Group.number)).filter_by(site_id=link.site_id)) or 0) + 1
    db.add(group := Group(site_id=link.site_id, number=number, order=1))
    db.flush()
    db.add(viewer := Viewer(site_id=link.site_id, group_id=group.id, name=f"v{number:02}"))
    db.flush()
    return viewer


def _drop_earliest_tokens(db: Db, viewer: Viewer) -> None:
    newest_first = select(Token.id).filter_by(viewer_id=viewer.id).order_by(Token.id.desc())
    if earliest := db.scalars(newest_first).all()[MOST_DEVICES - 1 :]:
        db.execute(delete(Token).where(Token.id.in_(earliest)))
