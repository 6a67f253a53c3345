"""Operators: the first by a one-time link, and never a default password."""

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


def _named(db: Db, name: str) -> Operator | None:
    return db.scalar(select(Operator).filter_by(name=clean_name(name, "The name").casefold()))


def with_passwords(db: Db) -> Sequence[str]:
    return db.scalars(
        select(Operator.name).where(Operator.password_hash.is_not(None)).order_by(Operator.name)
    ).all()


def _hashed(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"The password needs at least {SHORTEST_PASSWORD} characters.")
    return _hasher.hash(password)


def _add(db: Db, name: str, password_hash: str | None) -> Operator:
    if not (name := clean_name(name, "The name").casefold()):
        raise InputError("An operator needs a name.")
    if _named(db, name):
        raise InputError(
            f"There is already an operator called “{name}”. Their password can be reset."
        )
    operator = Operator(name=name, password_hash=password_hash)
    db.add(operator)
    db.flush()
    return operator


def add_operator(lab: Lab, name: str, password: str) -> None:
    password_hash = _hashed(password)
    with lab.write() as db:
        audit.note(db, None, "Operator added", _add(db, name, password_hash).name)
        tokens.revoke(db, TokenRole.LINK, operator_id=None)


def set_password(lab: Lab, name: str, password: str | None) -> None:
    """None leaves the operator with no way to sign in."""
    password_hash = None if password is None else _hashed(password)
    with lab.write() as db:
        operator = _named(db, name)
        if operator is None:
            raise InputError(f"There is no operator called “{name}”.")
        operator.password_hash = password_hash
        for role in (TokenRole.OPERATOR, TokenRole.LINK):
            tokens.revoke(db, role, operator_id=operator.id)
        audit.note(db, None, "Password reset" if password else "Operator removed", operator.name)


def first_operator_link(db: Db) -> str | None:
    """The secret of a link that makes the first account, unless there is one."""
    tokens.revoke(db, TokenRole.LINK)
    return None if with_passwords(db) else tokens.issue(db, TokenRole.LINK)[1]


def demo_link(db: Db) -> str:
    tokens.revoke(db, TokenRole.LINK)
    operator = _named(db, "demo") or _add(db, "demo", None)
    return tokens.issue(db, TokenRole.LINK, operator_id=operator.id)[1]


def use_link(lab: Lab, secret: str, name: str, password: str) -> str:
    """Spend a link, making the account if it is for that, and return the secret of a sign-in."""
    with lab.write() as db:
        link = tokens.verify(lab, TokenRole.LINK, secret)
        known = link.operator_id and db.get_one(Operator, link.operator_id)
        operator = known or _add(db, name, _hashed(password))
        tokens.revoke(db, TokenRole.LINK)
        return tokens.issue(db, TokenRole.OPERATOR, operator_id=operator.id, name=operator.name)[1]


@cache
def _decoy_hash() -> str:
    """Checked for an unknown name, so that the time taken does not tell which names exist."""
    return _hasher.hash("decoy")


def sign_in(lab: Lab, name: str, password: str, address: str) -> str:
    with lab.write() as db:
        guess = rate_limit.count_guess(db, GuessTarget.PASSWORD, address)
        operator = _named(db, name)
    # Hashing is slow by design, so votes are not made to wait for it.
    known_hash = operator.password_hash if operator else None
    if not _hasher.verify(password, known_hash or _decoy_hash()) or not (operator and known_hash):
        raise InputError("The name or the password is wrong.")
    with lab.write() as db:
        rate_limit.forgive(db, guess)
        return tokens.issue(db, TokenRole.OPERATOR, operator_id=operator.id, name=operator.name)[1]
