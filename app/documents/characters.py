"""Replace the characters that a document cannot hold. A name from a file may have any of them."""

import re

# Python reads the bytes of a path that are not UTF-8 as lone surrogates, and JSON can spell them.
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Return text as one line that XML can hold, a font can draw and a terminal will not obey.

    Each control character, lone surrogate, U+FFFE and U+FFFF becomes a space.
    """
    return _UNPRINTABLE.sub(" ", text)


def printable_lines(text: str) -> str:
    """Return text with its line feeds kept and each of its lines made `printable`."""
    return "\n".join(map(printable, text.split("\n")))


def encodable(text: str) -> str:
    """Replace lone surrogates, which UTF-8 cannot encode, with U+FFFD.

    This is for files that are read back. They keep every other character, so that names which
    differ stay different.
    """
    return _SURROGATE.sub("\ufffd", text)
