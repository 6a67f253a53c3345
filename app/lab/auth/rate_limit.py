"""Limits on guessing codes and passwords."""

from datetime import timedelta

from sqlalchemy import delete, select

from app.db.access_models import WrongGuess
from app.db.base import now
from app.db.engine import Db
from app.db.enums import GuessTarget
from app.errors import TooManyTriesError

_WINDOW = timedelta(minutes=1)
_MOST_FROM_ONE_ADDRESS = 10
_MOST_FROM_ALL = 100


def count_guess(db: Db, target: GuessTarget, address: str) -> WrongGuess:
    """Record a guess, or refuse it if there have been too many.

    A guess counts as wrong until it is forgiven, so sending many at once gains nothing.
    """
    # Guesses dated in the future go too: they were made before the clock was set back.
    db.execute(delete(WrongGuess).where(~WrongGuess.at.between(now() - _WINDOW, now() + _WINDOW)))
    addresses = db.scalars(select(WrongGuess.address).filter_by(target=target)).all()
    if len(addresses) >= _MOST_FROM_ALL or addresses.count(address) >= _MOST_FROM_ONE_ADDRESS:
        raise TooManyTriesError(f"Too many wrong {target}s. Wait a minute, then try again.")
    guess = WrongGuess(target=target, address=address)
    db.add(guess)
    db.flush()
    return guess


def forgive(db: Db, guess: WrongGuess) -> None:
    """Stop counting a guess that turned out to be right."""
    db.execute(delete(WrongGuess).filter_by(id=guess.id))
