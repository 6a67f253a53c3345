"""Secrets that stand for an operator, a script, a site, a display or a seat at a tablet."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, bindparam, select, update

from app.db.access_models import Token
from app.db.base import now
from app.db.engine import Db
from app.db.enums import TokenRole
from app.errors import NotSignedInError
from app.lab.core.installation import Lab

LIFETIMES: dict[TokenRole, timedelta] = {
    TokenRole.LINK: timedelta(days=1),
    TokenRole.OPERATOR: timedelta(days=14),
    # Until it is revoked: a script cannot sign in again.
    TokenRole.API: timedelta(days=36500),
    TokenRole.SITE: timedelta(days=365),
    TokenRole.DISPLAY: timedelta(days=30),
    TokenRole.VIEWER: timedelta(days=30),
}
_REFUSALS: dict[TokenRole, str] = {
    TokenRole.LINK: (
        "This link has been used, or has expired. Start the server again for a new one."
    ),
    TokenRole.OPERATOR: "Sign in first.",
    TokenRole.API: ("Send a valid token as “Authorization: Bearer …”. evp token create makes one."),
    TokenRole.SITE: (
        "The token is wrong, or was replaced or withdrawn. Ask the coordinator for a new one."
    ),
    TokenRole.DISPLAY: "This display is not paired. Enter the code from the Room page.",
    TokenRole.VIEWER: "This tablet is not signed in. Ask the operator for a code.",
}
_PRESENT_FOR = timedelta(seconds=9)


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def issue(db: Db, role: TokenRole, **owner: int | str | None) -> tuple[Token, str]:
    secret = secrets.token_urlsafe(32)
    token = Token(role=role, hash=_hash(secret), expires_at=now() + LIFETIMES[role], **owner)
    db.add(token)
    db.flush()
    return token, secret


def is_valid() -> ColumnElement[bool]:
    return Token.expires_at > now()


class Bearer(NamedTuple):
    """Whom a valid token stands for."""

    id: int
    role: TokenRole
    name: str
    operator_id: int | None
    site_id: int | None
    viewer_id: int | None
    group_id: int | None


# Built once, as every request runs it.
_BEARER = select(*(Token.__table__.c[name] for name in Bearer._fields)).where(
    Token.__table__.c.hash == bindparam("hash"),
    Token.__table__.c.expires_at > bindparam("now"),
)


def verify(
    lab: Lab, role: TokenRole, secret: str | None, *, or_else: TokenRole | None = None
) -> Bearer:
    row = lab.database.look_up(_BEARER, hash=_hash(secret or ""), now=now())
    if row is None or row.role not in (role, or_else):
        raise NotSignedInError(_REFUSALS[role])
    return Bearer._make(row)


def revoke(db: Db, role: TokenRole, **which: int | str | None) -> None:
    # Well into the past, so that setting the clock back revives none.
    db.execute(
        update(Token).filter_by(role=role, **which).values(expires_at=now() - timedelta(days=3650))
    )


def mark_seen(db: Db, token_ids: Collection[int]) -> None:
    db.execute(
        update(Token).where(Token.id.in_(token_ids)).values(seen_at=now()),
        execution_options={"synchronize_session": False},
    )


def is_present(token: Token | None) -> bool:
    return bool(token and token.seen_at and now() - token.seen_at < _PRESENT_FOR)
