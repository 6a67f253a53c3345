"""Parse JSON from another installation, within limits of size, depth and number of values.

The limits are checked on the text, before any value is built, in time that is linear in its length.
"""

import json
from collections.abc import Iterable

import numpy as np

from app.errors import LimitError

# A vote takes about 230 bytes and 14 values, and a package is 7 levels deep. So an honest package
# reaches the limit of bytes before any other.
MOST_BYTES = 10**8
MOST_VALUES = 8_000_000
MOST_CONTAINERS = 2_000_000
MOST_LEVELS = 32

_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_BRACES_AS_BRACKETS = bytes.maketrans(b"{}", b"[]")


def join_chunks(chunks: Iterable[bytes], subject: str, most_bytes: int = MOST_BYTES) -> bytes:
    """Join the chunks, and stop reading as soon as they pass the limit.

    `subject` begins the sentence of the error, as "This invitation" does.
    """
    parts, size = [], 0
    for chunk in chunks:
        size += len(chunk)
        _check_size(size, subject, most_bytes)
        parts.append(chunk)
    return b"".join(parts)


def parse(content: bytes, subject: str) -> object:
    """Return the document. Raise LimitError at a limit, and ValueError if it is not JSON."""
    _check_size(len(content), subject, MOST_BYTES)
    # JSON may come as UTF-16, in which a byte of any character can look like a quotation mark.
    text = content.decode(json.detect_encoding(content), "surrogatepass")
    _check_structure(_structure(text), subject)
    return json.loads(text)


def _check_size(size: int, subject: str, most_bytes: int) -> None:
    if size > most_bytes:
        limit = f"{most_bytes / 10**6:g} MB" if most_bytes >= 10**6 else f"{most_bytes / 1000:g} kB"
        raise LimitError(f"{subject} is larger than the limit of {limit}.")


def _structure(text: str) -> bytes:
    """Return the brackets and commas that are outside strings. Braces become brackets."""
    unescaped = text.encode("ascii", "replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(_BRACES_AS_BRACKETS, _ALL_BUT_STRUCTURE), np.uint8)
    is_quote = marks == ord('"')
    return bytes(marks[~(is_quote | np.logical_xor.accumulate(is_quote))])


def _check_structure(structure: bytes, subject: str) -> None:
    containers = structure.count(b"[")
    if containers > MOST_CONTAINERS:
        raise LimitError(
            f"{subject} has more than the limit of {MOST_CONTAINERS:,} lists and objects."
        )
    # Every value but the outermost follows a comma or an opening bracket.
    if containers + structure.count(b",") > MOST_VALUES:
        raise LimitError(f"{subject} has more than the limit of {MOST_VALUES:,} values.")
    # The parser stops at the first bracket that closes nothing, so any surplus can be ignored.
    brackets = np.frombuffer(structure.replace(b",", b"")[: 2 * containers], np.uint8)
    if np.where(brackets == ord("["), 1, -1).cumsum().max(initial=0) > MOST_LEVELS:
        raise LimitError(f"{subject} is nested deeper than the limit of {MOST_LEVELS} levels.")
