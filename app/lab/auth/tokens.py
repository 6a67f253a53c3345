"""Secrets that stand for an operator, a script, a site, a display or a seat at a tablet."""

import hashlib
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import NamedTuple, TypedDict, Unpack

from sqlalchemy import ColumnElement, Select, bindparam, select, update

from app.db.access_models import Token
from app.db.base import now
from app.db.engine import Db
from app.db.enums import TokenRole
from app.errors import NotSignedInError
from app.lab.core.installation import Lab

LIFETIMES: dict[TokenRole, timedelta] = {
    TokenRole.LINK: timedelta(days=1),
    TokenRole.OPERATOR: timedelta(days=14),
    # An API token lasts until it is revoked, because a script cannot sign in again.
    TokenRole.API: timedelta(days=36500),
    TokenRole.SITE: timedelta(days=365),
    TokenRole.DISPLAY: timedelta(days=30),
    TokenRole.VIEWER: timedelta(days=30),
    TokenRole.STATION: timedelta(days=365),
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
    TokenRole.STATION: "Open the link that you were sent.",
}
_PRESENT_FOR = timedelta(seconds=9)
# This date does not come from the clock, so no correction of the clock revives a revoked token.
_REVOKED = datetime(1970, 1, 1, tzinfo=UTC)
# A token that was issued while the clock was ahead would outlast its lifetime. Those of these roles
# are refused. Devices and sites keep theirs, so that setting the clock back cannot stop a test.
_ROLES_REFUSED_IF_POSTDATED = (TokenRole.LINK, TokenRole.OPERATOR)
_POSTDATED_BEYOND = timedelta(days=1)


class Owner(TypedDict, total=False):
    """The columns that say whose a token is."""

    name: str
    operator_id: int | None
    site_id: int
    viewer_id: int
    group_id: int


class Selection(Owner, total=False):
    """The values that tokens must have. An `operator_id` of None selects those of no operator."""

    id: int


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def issue(
    db: Db, role: TokenRole, secret: str | None = None, **owner: Unpack[Owner]
) -> tuple[Token, str]:
    """Store a new token, and return it with its secret, which is random unless it is given."""
    secret = secret or secrets.token_urlsafe(32)
    token = Token(role=role, hash=_hash(secret), expires_at=now() + LIFETIMES[role], **owner)
    db.add(token)
    db.flush()
    return token, secret


def with_secret(db: Db, secret: str) -> Token | None:
    """Return the token that has this secret, even if it is no longer valid."""
    return db.scalar(select(Token).filter_by(hash=_hash(secret)))


def is_valid() -> ColumnElement[bool]:
    """Return the SQL condition that a token has neither expired nor been revoked."""
    return Token.expires_at > now()


class Bearer(NamedTuple):
    """The caller whom a valid token stands for."""

    id: int
    role: TokenRole
    name: str
    operator_id: int | None
    site_id: int | None
    viewer_id: int | None
    group_id: int | None


# The statement is built once, because every request runs it.
_BEARER = select(*(Token.__table__.c[name] for name in (*Bearer._fields, "expires_at"))).where(
    Token.__table__.c.hash == bindparam("hash"),
    Token.__table__.c.expires_at > bindparam("now"),
)


def verify(
    lab: Lab, role: TokenRole, secret: str | None, *, or_else: TokenRole | None = None
) -> Bearer:
    """Return the bearer of a secret, which must be a valid token of `role` or of `or_else`."""
    row = lab.database.look_up(_BEARER, hash=_hash(secret or ""), now=now())
    if row is None or row.role not in (role, or_else) or _is_postdated(row.role, row.expires_at):
        raise NotSignedInError(_REFUSALS[role])
    return Bearer._make(row[:-1])


def _is_postdated(role: TokenRole, expires_at: datetime) -> bool:
    issued_at = expires_at - LIFETIMES[role]
    return role in _ROLES_REFUSED_IF_POSTDATED and issued_at > now() + _POSTDATED_BEYOND


def require_valid(db: Db, bearer: Bearer) -> None:
    """Refuse a caller whose token has been revoked, or has expired, since it was verified."""
    if db.scalar(select(Token.id).where(Token.id == bearer.id, is_valid())) is None:
        raise NotSignedInError(_REFUSALS[bearer.role])


@contextmanager
def write_as(lab: Lab, caller: Bearer) -> Iterator[Db]:
    """Take the write lock for a caller, whose token may have been revoked during slow work."""
    with lab.write(caller.name) as db:
        require_valid(db, caller)
        yield db


def revoke(db: Db, role: TokenRole, **selection: Unpack[Selection]) -> None:
    """Revoke the selected tokens of a role, or all of them if nothing is selected."""
    db.execute(update(Token).filter_by(role=role, **selection).values(expires_at=_REVOKED))


def revoke_among(db: Db, role: TokenRole, token_ids: Select[int]) -> None:
    chosen = update(Token).filter_by(role=role).where(Token.id.in_(token_ids))
    db.execute(chosen.values(expires_at=_REVOKED))


def reinstate(db: Db, role: TokenRole, token_ids: Collection[int] | Select[int]) -> None:
    """Make revoked tokens valid again, for a whole lifetime."""
    revoked = update(Token).filter_by(role=role).where(Token.id.in_(token_ids))
    db.execute(revoked.values(expires_at=now() + LIFETIMES[role]))


def mark_seen(db: Db, token_ids: Collection[int]) -> None:
    """Record that the devices with these tokens are connected now.

    A display's lifetime starts again, so that its token cannot expire while it is in use.
    """
    seen = update(Token).where(Token.id.in_(token_ids)).execution_options(synchronize_session=False)
    db.execute(seen.values(seen_at=now()))
    renewed = now() + LIFETIMES[TokenRole.DISPLAY]
    db.execute(
        seen.where(Token.role == TokenRole.DISPLAY, is_valid(), Token.expires_at < renewed).values(
            expires_at=renewed
        )
    )


def is_present(token: Token | None) -> bool:
    """Return whether the token's device was seen just now. A date in the future does not count."""
    return bool(token and token.seen_at and abs(now() - token.seen_at) < _PRESENT_FOR)
