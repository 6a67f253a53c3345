"""Every failure that a user can cause or mend. Its message is shown to them."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from app.messages import Message, Remedy, Text

NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
"""The system's error numbers for a full disk, and for a quota that is used up."""


class EvpError(Exception):
    """The message names the cause and, where there is one, the remedy.

    The arguments are the parts of the message. A front end words `message` with its own
    `Phrasing`, and `str` gives the plain one.
    """

    def __init__(self, *parts: Text | Remedy) -> None:
        super().__init__(*parts)
        self.message = Message(*parts)

    def __str__(self) -> str:
        return str(self.message)

    def __reduce__(self) -> tuple[object, ...]:
        # A subclass may take other arguments than its parts, so unpickling bypasses __init__.
        return _rebuild, (type(self), self.args), vars(self)

    def at(self, place: object) -> Self:
        """Return the same error, with the file, sheet or cell in front of its message."""
        return type(self)(f"{place}: ", self.message)


def _rebuild(kind: type[EvpError], parts: tuple[object, ...]) -> EvpError:
    return kind.__new__(kind, *parts)


class InputError(EvpError):
    """A file or a typed value cannot be used."""


class LimitError(InputError):
    """Some input or some work needs more memory or more time than it is allowed."""


class NotFoundError(EvpError):
    """The thing that was named does not exist."""


class StateError(EvpError):
    """The request is well formed, but cannot be done now."""


class NotSignedInError(EvpError):
    """The request carries no valid token for the role that it needs."""


class NotAllowedError(EvpError):
    """The token is valid, but not for this."""


class UnavailableError(EvpError):
    """The database does not answer. The same request may work later."""


class DiskFullError(UnavailableError):
    """A write found no room. Anyone may read this message, so it names no path."""

    def __init__(self, *parts: Text | Remedy) -> None:
        super().__init__(
            *parts
            or ["The disk is full, so nothing can be stored. Make room on it, as with evp prune."]
        )


class CoordinatorError(EvpError):
    """The coordinator's server cannot be reached, or has refused."""


class TooManyTriesError(EvpError):
    """Too many requests have been made, or too many wrong codes or passwords tried."""

    retry_after_s = 60


class MediaError(EvpError):
    """FFmpeg failed, or what it wrote is not what it was given."""


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put the file or the row in front of an input error, which keeps its remedies."""
    try:
        yield
    except InputError as error:
        raise error.at(place) from None
    except OSError as error:
        raise InputError(f"{place}: {error.strerror}.") from None
