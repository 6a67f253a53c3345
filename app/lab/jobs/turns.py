"""When a job that is in no hurry must give way."""

import time
from collections.abc import Callable, Collection

from sqlalchemy import exists, or_, select

from app.db.access_models import Token
from app.db.engine import Db
from app.db.enums import RunStatus, TokenRole
from app.db.models import Room, Run
from app.lab.auth import tokens
from app.lab.core.installation import Lab
from app.lab.jobs.jobs import GivingWayError

_LOOK_EVERY_S = 0.2
_IN_USE = "Waiting while a display is in use."


def is_a_display_in_use(db: Db, idle: Collection[RunStatus] = (RunStatus.CLOSED,)) -> bool:
    """Return whether a connected display has a run that is not `idle`, or something else to show.

    An open run whose display has gone holds nothing up.
    """
    in_use = or_(
        exists().where(Run.site_id == Token.site_id, Run.state.not_in(idle)),
        Token.site_id.in_(select(Room.site_id).where(Room.request.is_not(None))),
    )
    displays = select(Token).filter_by(role=TokenRole.DISPLAY).where(tokens.is_valid(), in_use)
    return any(map(tokens.is_present, db.scalars(displays)))


def reason_of_displays(db: Db) -> str:
    """Return why a job must wait for a display, or "" if it need not."""
    return _IN_USE if is_a_display_in_use(db) else ""


def reason_of_playing(db: Db) -> str:
    """Return the same for a job that a stopped run may be waiting for."""
    stopped = (RunStatus.PAUSED, RunStatus.FINISHED, RunStatus.CLOSED)
    return _IN_USE if is_a_display_in_use(db, idle=stopped) else ""


def giving_way(lab: Lab, reason_to_wait: Callable[[Db], str]) -> Callable[[], None]:
    """Return a function for a job to call often. It raises once there is a reason to wait."""
    looked_at = -_LOOK_EVERY_S

    def give_way() -> None:
        nonlocal looked_at
        if time.monotonic() - looked_at >= _LOOK_EVERY_S:
            looked_at = time.monotonic()
            with lab.read() as db:
                if reason := reason_to_wait(db):
                    raise GivingWayError(reason)

    return give_way
