"""Short codes, which the operator shows and a display or a tablet types."""

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from sqlalchemy import ColumnElement, delete, select

from app.db.access_models import Code
from app.db.base import now
from app.db.engine import Db
from app.db.enums import CodeRole, GuessTarget
from app.errors import InputError
from app.lab.auth import rate_limit
from app.lab.core.installation import Lab

# Without vowels a code spells no word, and without digits a tablet's keyboard need not be switched.
_ALPHABET = "BCDFGHJKLMNPQRSTVWXZ"
_LENGTH = 6
_JOIN_LIFETIME = timedelta(hours=12)
_CLOCK_TOLERANCE = timedelta(hours=2)
_SINGLE_USE_LIFETIME = timedelta(minutes=30)


def _is_shared(role: CodeRole, viewer_id: int | None) -> bool:
    return role == CodeRole.VIEWER and viewer_id is None


def _is_valid() -> ColumnElement[bool]:
    """Return the SQL condition that a code has not expired, and was not made by a wrong clock."""
    latest = now() + _JOIN_LIFETIME + _CLOCK_TOLERANCE
    return (Code.expires_at > now()) & (Code.expires_at <= latest)


def current(db: Db, site_id: int, role: CodeRole, viewer_id: int | None = None) -> Code:
    """Return the code to show now. A new one is made if the last has expired or been used."""
    db.execute(delete(Code).where(~_is_valid()))
    purpose = {"site_id": site_id, "role": role, "viewer_id": viewer_id}
    code = db.scalar(select(Code).filter_by(**purpose))
    while code is None:
        letters = "".join(secrets.choice(_ALPHABET) for _ in range(_LENGTH))
        if db.scalar(select(Code.id).filter_by(letters=letters)) is None:
            lifetime = _JOIN_LIFETIME if _is_shared(role, viewer_id) else _SINGLE_USE_LIFETIME
            code = Code(letters=letters, expires_at=now() + lifetime, **purpose)
            db.add(code)
    return code


def of_room(lab: Lab, db: Db, site_id: int) -> dict[CodeRole, str]:
    """Return the letters of a room's two codes, from inside a reading transaction.

    The Room page asks every second, so the write lock is taken only when a code must be made.
    """
    valid = select(Code).filter_by(site_id=site_id, viewer_id=None).where(_is_valid())
    letters = {code.role: code.letters for code in db.scalars(valid)}
    if letters.keys() == set(CodeRole):
        return letters
    with lab.write() as writing:
        return {role: current(writing, site_id, role).letters for role in CodeRole}


def withdraw(db: Db, site_id: int, role: CodeRole) -> None:
    db.execute(delete(Code).filter_by(site_id=site_id, role=role))


def withdraw_own(db: Db, viewer_id: int) -> None:
    db.execute(delete(Code).filter_by(viewer_id=viewer_id))


@contextmanager
def redeeming(lab: Lab, role: CodeRole, typed: str, address: str) -> Iterator[tuple[Db, Code]]:
    """Open a write in which to admit whoever typed a right code. A wrong code raises."""
    letters = re.sub(r"[^A-Z]", "", typed.upper())
    with lab.write() as db:
        guess = rate_limit.count_guess(db, GuessTarget.CODE, address)
        code = db.scalar(
            select(Code).where(Code.letters == letters, Code.role == role, _is_valid())
        )
        if code:
            rate_limit.forgive(db, guess)
            yield db, code
            if not _is_shared(role, code.viewer_id):
                db.delete(code)
            return
    raise InputError("That code is wrong, or has expired. Check it on the operator's Room page.")
