"""Close a link, or shut its viewers out. Each can be undone, and none changes a vote."""

from enum import StrEnum

from sqlalchemy import Select, select

from app.db.access_models import Token
from app.db.base import now
from app.db.engine import Db
from app.db.enums import TokenRole
from app.db.link_models import Link, Station
from app.lab.auth import tokens
from app.lab.core import audit


class Access(StrEnum):
    OPEN = "open"
    CLOSED = "closed"
    REVOKED = "revoked"


def set_access(db: Db, link: Link, access: Access) -> None:
    {Access.OPEN: reopen, Access.CLOSED: close, Access.REVOKED: revoke_link}[access](db, link)


def close(db: Db, link: Link) -> None:
    """Let nobody else begin. Those under way have `admission.TIME_TO_FINISH`."""
    if link.closed_at is None:
        link.closed_at = now()
        audit.note(db, link.site.experiment, "Link closed", f"Link {link.id}")


def revoke_link(db: Db, link: Link) -> None:
    """Close a link, and sign all of its viewers out at once."""
    if link.revoked_at is None:
        link.closed_at, link.revoked_at = link.closed_at or now(), now()
        tokens.revoke_among(db, TokenRole.STATION, _tokens_of(link))
        audit.note(db, link.site.experiment, "Link revoked", f"Link {link.id}")


def reopen(db: Db, link: Link) -> None:
    """Undo closing and revoking. A viewer who was shut out singly stays out."""
    if link.closed_at is None:
        return
    if link.revoked_at:
        tokens.reinstate(db, TokenRole.STATION, _tokens_of(link))
    link.closed_at = link.revoked_at = None
    audit.note(db, link.site.experiment, "Link reopened", f"Link {link.id}")


def revoke(db: Db, station: Station) -> None:
    """Sign one viewer out on all devices. Their personal link stops working too."""
    if station.revoked_at is None:
        station.revoked_at = now()
        if station.viewer_id:
            tokens.revoke(db, TokenRole.STATION, viewer_id=station.viewer_id)
        audit.note(db, station.link.site.experiment, "Viewer shut out", title_of(station))


def reinstate(db: Db, station: Station) -> None:
    if station.revoked_at is None:
        return
    station.revoked_at = None
    db.flush()
    if station.link.revoked_at is None:
        own = _tokens_of(station.link).where(Station.id == station.id)
        tokens.reinstate(db, TokenRole.STATION, own)
    audit.note(db, station.link.site.experiment, "Viewer let in again", title_of(station))


def _tokens_of(link: Link) -> Select[int]:
    """Select the tokens of a link's viewers, but for those who are shut out singly."""
    of_stations = select(Token.id).join(Station, Station.viewer_id == Token.viewer_id)
    return of_stations.where(Station.link_id == link.id, Station.revoked_at.is_(None)).correlate(
        None
    )


def title_of(station: Station) -> str:
    """Name a station for the log, from which an outside id could not be erased."""
    who = station.viewer.name if station.viewer else f"Personal link {station.id}"
    return f"{who}, of link {station.link_id}"
