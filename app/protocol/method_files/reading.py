"""Read a definition from its text or its file, and find the line of a fault."""

import codecs
import re
import tomllib
from bisect import bisect_left
from functools import reduce
from itertools import product
from operator import getitem
from pathlib import Path
from typing import Any

from app.errors import InputError, naming
from app.protocol.built_in import built_in_named, method_named
from app.protocol.method_files.faults import DefinitionError, KeyPath
from app.protocol.method_files.fields import method_from_fields
from app.protocol.methods import Method

MOST_BYTES = 64_000
_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")
_ENDINGS = [*map("".join, product(("", '"""', "'''"), ("", "]", "]}", "]]", "]}]", "]}]}")))]
_TOO_LARGE = f"This is no method's definition, as it is over {MOST_BYTES // 1000} kB."


def method_from_name_or_file(given: str) -> Method:
    """Return a built-in method, or the one in a file. A built-in's name always means it."""
    path = Path(given)
    with naming(given):
        is_path = path.suffix or len(path.parts) > 1 or path.exists()
        if is_path and not built_in_named(given):
            if path.is_dir():
                raise InputError("This is a folder. A method's definition is a TOML file.")
            with path.open("rb") as file:
                return read_definition(decode_definition(file.read(MOST_BYTES + 1)))
    try:
        return method_named(given)
    except InputError as error:
        raise InputError(error.message, " Or give a definition's file, as FILE.toml.") from None


def decode_definition(content: bytes) -> str:
    """Return a file's text. It is UTF-8, or UTF-16 as Notepad and PowerShell write it."""
    if len(content) > MOST_BYTES:
        raise DefinitionError((), _TOO_LARGE)
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if b"\0" in content and not is_wide:
        raise DefinitionError((), "This is not a text file. A method's definition is TOML.")
    try:
        return content.decode("utf-16" if is_wide else "utf-8")
    except UnicodeDecodeError as error:
        line = None if is_wide else content.count(b"\n", 0, error.start) + 1
        raise DefinitionError((), "The text is not UTF-8. Save it as that.", line) from None


def read_definition(text: str) -> Method:
    """Return the method that a TOML text defines, or raise a `DefinitionError` with its line."""
    if len(text) > MOST_BYTES:
        raise DefinitionError((), _TOO_LARGE)
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    if not (given := _parsed(text)):
        raise DefinitionError((), "The definition is empty. Start from a built-in method's.")
    try:
        return method_from_fields(given)
    except DefinitionError as error:
        path = error.path
        # A key that is missing, or left at its default, is placed at the table that would hold it.
        while not _holds(given, path):
            path = path[:-1]
        line = _line_of(text.split("\n"), path) if path else None
        raise DefinitionError(error.path, error.cause, line) from None


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        lines, place = text.rstrip().split("\n"), _PLACE.search(str(error))
        line = min(int(place[1]), len(lines)) if place and place[1] else len(lines)
        cause = _PLACE.sub("", str(error))[:200]
        hint = _syntax_hint(cause, lines[line - 1])
        raise DefinitionError((), f"This is not valid TOML: {cause}.{hint}", line) from None
    except (RecursionError, ValueError):
        cause = "This is not a definition: it nests too deeply, or has an endless number."
        raise DefinitionError((), cause) from None


def _syntax_hint(cause: str, line: str) -> str:
    if "\xa0" in re.sub('"[^"]*"', "", line):
        return " The line has a no-break space, as from a web page. Type its spaces again."
    if cause.startswith("Invalid value"):
        curly = ", not curly ones" if re.search("[“”’]", line) else ""
        return f' A text goes in "straight quotes"{curly}, and a list ends with ].'
    if cause.startswith("Unclosed array"):
        return " A comma may be missing at the end of the line before."
    if cause.startswith("Cannot overwrite"):
        return " The key is given twice."
    return " A decimal has a point, not a comma." if re.search(r"=\s*\d+,\d", line) else ""


def _holds(given: dict[Any, Any], path: KeyPath) -> bool:
    try:
        reduce(getitem, path, given)
    except (LookupError, TypeError):
        return False
    return True


def _line_of(lines: list[str], path: KeyPath) -> int:
    """Return the line at which a value starts.

    Neither tomllib nor tomlkit keeps positions. So this finds the fewest lines that hold the value,
    once whatever they leave open is closed.
    """

    def has_begun(count: int) -> bool:
        for ending in _ENDINGS:
            try:
                return _holds(tomllib.loads("\n".join([*lines[:count], ending])), path)
            except (ValueError, RecursionError):
                continue
        return False

    return bisect_left(range(len(lines)), True, key=has_begun)
