"""Seating a viewer at a tablet, with the room's code or with their own."""

from datetime import timedelta

from sqlalchemy import func, select

from app.db.access_models import Token
from app.db.base import now
from app.db.engine import Db
from app.db.enums import CodeRole, TokenRole
from app.db.models import Site, Viewer
from app.errors import InputError
from app.lab.auth import attempts, join_codes, tokens
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.room import attendance, viewers
from app.lab.votes import vote_log

# This is longer than a tablet fails unnoticed in a viewing, and shorter than a night.
_AWAY_AFTER = timedelta(hours=6)


def join(
    lab: Lab, typed_code: str, seat: str, address: str, attempt: str = ""
) -> tuple[Token, str]:
    """Seat a new viewer; or, with a viewer's own code, that viewer at another tablet."""
    secret = attempts.secret_of(attempt, typed_code, seat)
    try:
        with join_codes.redeeming(lab, CodeRole.VIEWER, typed_code, address) as (db, code):
            if secret and (earlier := tokens.with_secret(db, secret)):
                if attempts.is_fresh(earlier, TokenRole.VIEWER):
                    return earlier, secret
                secret = None
            site = db.get_one(Site, code.site_id)
            if code.viewer_id is None:
                viewer = viewers.add(db, site, seat)
                attendance.record_arrival(db, viewer)
            else:
                viewer = viewers.get(db, site, code.viewer_id)
                _seat_again(db, site, viewer)
            owner = tokens.Owner(site_id=site.id, viewer_id=viewer.id, group_id=viewer.group_id)
            return tokens.issue(db, TokenRole.VIEWER, secret, **owner)
    except InputError:
        # The first of two taps has used a viewer's own code up.
        with lab.read() as db:
            earlier = tokens.with_secret(db, secret) if secret else None
            if secret and earlier and attempts.is_fresh(earlier, TokenRole.VIEWER):
                return earlier, secret
        raise


def _seat_again(db: Db, site: Site, viewer: Viewer) -> None:
    """Moving to another tablet is not joining late, but coming back on another day can be."""
    is_from_earlier_group = viewer.group_id != site.groups[-1].id
    was_away = _has_been_away(db, viewer)
    viewers.put_in_room(site, viewer)
    run = sites.open_run(db, site)
    if is_from_earlier_group:
        attendance.record_arrival(db, viewer)
    elif was_away and run and not vote_log.of_run(db, run.id, viewer.id):
        attendance.record_arrival(db, viewer, only_run=run)


def _has_been_away(db: Db, viewer: Viewer) -> bool:
    last_seen = db.scalar(select(func.max(Token.seen_at)).filter_by(viewer_id=viewer.id))
    return last_seen is not None and now() - last_seen > _AWAY_AFTER
