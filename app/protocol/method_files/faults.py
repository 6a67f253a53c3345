"""What is wrong with a definition, and where."""

from collections.abc import Collection
from difflib import get_close_matches
from typing import Self

from app.errors import InputError

KeyPath = tuple[str | int, ...]
"""The keys, and the indices from 0, that lead to a value, as in ("timeline", 2, "slate")."""

_LONGEST_QUOTE = 40


class DefinitionError(InputError):
    """A definition cannot be used. `line` is None if it was no text, or the fault has no line."""

    def __init__(self, path: KeyPath, cause: str, line: int | None = None, place: str = "") -> None:
        self.path, self.cause, self.line = path, cause, line
        super().__init__(f"{place}{f'Line {line}: ' if line else ''}{cause}")

    @property
    def key(self) -> str:
        """The path as one text, as in "timeline.2.slate". It is empty for a fault of syntax."""
        return ".".join(map(str, self.path))

    def at(self, place: object) -> Self:
        return type(self)(self.path, self.cause, self.line, f"{place}: ")


def quoted(text: str) -> str:
    """Quote a user's text, shortened, and with nothing in it that a terminal would obey."""
    shown = "".join(each if each.isprintable() else "\ufffd" for each in text[:_LONGEST_QUOTE])
    return f"“{shown}{'…' if len(text) > _LONGEST_QUOTE else ''}”"


def subject(path: KeyPath) -> str:
    """Name a value as the subject of a sentence, as in "“slate” of entry 3 of “timeline”"."""
    parts = [f"entry {part + 1}" if isinstance(part, int) else quoted(part) for part in path]
    words = " of ".join(reversed(parts)) or "the definition"
    return words[0].upper() + words[1:]


def suggestion(given: str, choices: Collection[str]) -> str:
    """Return a sentence that offers the nearest choice, or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if near := get_close_matches(given[:_LONGEST_QUOTE].lower(), by_lower_case, 1):
        return f"Did you mean “{by_lower_case[near[0]]}”?"
    return f"Choose from: {', '.join(choices)}."
