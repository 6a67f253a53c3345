"""Operators' accounts. The first is made by a one-time link, so there is no default password.

Hashing is slow by design, so it is never done under the write lock. The write that follows it
repeats the checks that came before it.
"""

from collections.abc import Sequence
from functools import cache

from pwdlib import PasswordHash
from sqlalchemy import select

from app.db.access_models import Operator
from app.db.engine import Db
from app.db.enums import GuessTarget, TokenRole
from app.errors import InputError
from app.lab.auth import rate_limit, tokens
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.text import clean_name

SHORTEST_PASSWORD = 8
_hasher = PasswordHash.recommended()


def _find(db: Db, name: str) -> Operator | None:
    return db.scalar(select(Operator).filter_by(name=clean_name(name, "The name").casefold()))


def names_with_passwords(db: Db) -> Sequence[str]:
    """Return the names of the operators who can sign in."""
    return db.scalars(
        select(Operator.name).where(Operator.password_hash.is_not(None)).order_by(Operator.name)
    ).all()


def _hash_password(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"The password needs at least {SHORTEST_PASSWORD} characters.")
    return _hasher.hash(password)


def _add(db: Db, name: str, password_hash: str | None) -> Operator:
    if not (name := clean_name(name, "The name").casefold()):
        raise InputError("An operator needs a name.")
    if _find(db, name):
        raise InputError(
            f"There is already an operator called “{name}”. Their password can be reset."
        )
    operator = Operator(name=name, password_hash=password_hash)
    db.add(operator)
    db.flush()
    return operator


def _revoke_first_operator_link(db: Db) -> None:
    tokens.revoke(db, TokenRole.LINK, operator_id=None)


def _start_session(db: Db, operator: Operator) -> str:
    return tokens.issue(db, TokenRole.OPERATOR, operator_id=operator.id, name=operator.name)[1]


def add_operator(lab: Lab, name: str, password: str) -> None:
    password_hash = _hash_password(password)
    with lab.write() as db:
        audit.note(db, None, "Operator added", _add(db, name, password_hash).name)
        _revoke_first_operator_link(db)


def set_password(lab: Lab, name: str, password: str | None) -> None:
    """Set a password and end the operator's sessions. With None, they can no longer sign in."""
    password_hash = None if password is None else _hash_password(password)
    with lab.write() as db:
        operator = _find(db, name)
        if operator is None:
            raise InputError(f"There is no operator called “{name}”.")
        operator.password_hash = password_hash
        for role in (TokenRole.OPERATOR, TokenRole.LINK):
            tokens.revoke(db, role, operator_id=operator.id)
        if password_hash:
            _revoke_first_operator_link(db)
        audit.note(db, None, "Password reset" if password else "Operator removed", operator.name)


def first_operator_link(db: Db) -> str | None:
    """Return the secret of a link that makes the first account, or None if an account exists."""
    tokens.revoke(db, TokenRole.LINK)
    return None if names_with_passwords(db) else tokens.issue(db, TokenRole.LINK)[1]


def demo_link(db: Db) -> str:
    """Return the secret of a link that signs in the demo's operator, who has no password."""
    tokens.revoke(db, TokenRole.LINK)
    operator = _find(db, "demo") or _add(db, "demo", None)
    return tokens.issue(db, TokenRole.LINK, operator_id=operator.id)[1]


def use_link(lab: Lab, secret: str, name: str, password: str) -> str:
    """Use up a link and return a session's secret. A link for no operator makes the account."""
    link = tokens.verify(lab, TokenRole.LINK, secret)
    password_hash = None if link.operator_id else _hash_password(password)
    with lab.write() as db:
        tokens.require_valid(db, link)
        tokens.revoke(db, TokenRole.LINK)
        if link.operator_id:
            return _start_session(db, db.get_one(Operator, link.operator_id))
        return _start_session(db, _add(db, name, password_hash))


@cache
def _decoy_hash() -> str:
    """Return a hash to check for an unknown name, so that timing does not reveal which exist."""
    return _hasher.hash("decoy")


def sign_in(lab: Lab, name: str, password: str, address: str) -> str:
    """Check a password and return a session's secret."""
    with lab.write() as db:
        guess = rate_limit.count_guess(db, GuessTarget.PASSWORD, address)
        operator = _find(db, name)
    password_hash = operator.password_hash if operator else None
    if _hasher.verify(password, password_hash or _decoy_hash()) and password_hash:
        with lab.write() as db:
            # The password may have been reset, or the operator removed, while it was verified.
            if (operator := _find(db, name)) and operator.password_hash == password_hash:
                rate_limit.forgive(db, guess)
                return _start_session(db, operator)
    raise InputError("The name or the password is wrong.")
