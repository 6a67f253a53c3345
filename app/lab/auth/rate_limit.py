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
    """A guess counts as wrong until it is forgiven, so that sending many at once gains nothing."""
    db.execute(delete(WrongGuess).where(WrongGuess.at < now() - _WINDOW))
    recent = db.scalars(select(WrongGuess.address).filter_by(target=target)).all()
    if len(recent) >= _MOST_FROM_ALL or recent.count(address) >= _MOST_FROM_ONE_ADDRESS:
        raise TooManyTriesError(f"Too many wrong {target}s. Wait a minute, then try again.")
    guess = WrongGuess(target=target, address=address)
    db.add(guess)
    db.flush()
    return guess


def forgive(db: Db, guess: WrongGuess) -> None:
    db.execute(delete(WrongGuess).filter_by(id=guess.id))
