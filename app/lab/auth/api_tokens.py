"""Tokens with which scripts do all that an operator can."""

from collections.abc import Sequence

from sqlalchemy import select

from app.db.access_models import Token
from app.db.engine import Db
from app.db.enums import TokenRole
from app.errors import InputError
from app.lab.auth import tokens
from app.lab.core import audit
from app.text import clean_name

_PREFIX = "token "


def create(db: Db, name: str) -> str:
    """Make a token and return its secret."""
    if not (name := clean_name(name, "The name")):
        raise InputError("Give the token a name, by which the log will know it.")
    audit.note(db, None, "API token made", name)
    return tokens.issue(db, TokenRole.API, name=_PREFIX + name)[1]


def names(db: Db) -> Sequence[str]:
    """Return the names of the valid tokens, oldest first."""
    query = (
        select(Token.name).filter_by(role=TokenRole.API).where(tokens.is_valid()).order_by(Token.id)
    )
    return [name.removeprefix(_PREFIX) for name in db.scalars(query)]


def revoke(db: Db, name: str) -> None:
    """Revoke every token that has this name."""
    if (name := clean_name(name, "The name")) not in names(db):
        raise InputError(f"There is no token called “{name}”.")
    tokens.revoke(db, TokenRole.API, name=_PREFIX + name)
    audit.note(db, None, "API token revoked", name)
