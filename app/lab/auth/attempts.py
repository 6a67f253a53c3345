"""A form that is sent twice gets one token, whichever answer the browser keeps.

An attempt is the random text in one showing of the form. The token's secret follows from it.
"""

import hashlib
import secrets
from datetime import timedelta

from app.db.access_models import Token
from app.db.base import now
from app.db.enums import TokenRole
from app.lab.auth import tokens

_SAME_WITHIN = timedelta(minutes=2)
_SHORTEST = 20


def new() -> str:
    return secrets.token_urlsafe(24)


def secret_of(attempt: str, *given: str | None) -> str | None:
    """Return the secret for a form with these values, unless the attempt could be guessed."""
    if len(attempt) < _SHORTEST:
        return None
    return hashlib.sha256(ascii((attempt, *given)).encode()).hexdigest()


def is_fresh(token: Token, role: TokenRole) -> bool:
    """Tell whether a token was issued just now. Later, the form may be another person's."""
    issued_at = token.expires_at - tokens.LIFETIMES[role]
    return token.role == role and abs(now() - issued_at) < _SAME_WITHIN
