"""Messages that name an option, which each front end words in its own way.

The same option is a flag of the command, a query parameter of the API and a field of a page. A
message therefore keeps its remedies as data, apart from its text, and a `Phrasing` words them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum


class Option(StrEnum):
    """What a user can set to mend a fault. The values are the names in the plain phrasing."""

    SCALE = "the scale"
    REFERENCE = "the reference condition"
    MISSING = "the mark for a missing vote"
    SHEET = "the sheet"
    SHAPE = "the shape"
    FIRST_ROW = "the first row of votes"
    IGNORED_ROW = "the row to ignore"
    ROLE = "the role"
    PATTERN = "a pattern for the names"
    WHERE = "the filter of rows"


@dataclass(frozen=True)
class Setting:
    """An option, with the value that is suggested for it, if there is one."""

    option: Option
    value: str | int | None = None
    place: str | int | None = None
    """For a role, a header row's number or a column's letter, range or name."""

    @property
    def argument(self) -> str:
        """The place and the value as one text, as in "C=condition". Empty if it has neither."""
        if self.option is Option.IGNORED_ROW:
            return f"{self.value}=ignore"
        return "=".join(str(part) for part in (self.place, self.value) if part is not None)


@dataclass(frozen=True)
class Instruction:
    """Tells the user to make one of these settings."""

    alternatives: tuple[Setting, ...]


@dataclass(frozen=True)
class Example:
    """Shows settings that go together, and that the user must adapt."""

    settings: tuple[Setting, ...]


Remedy = Setting | Instruction | Example


def give(*alternatives: Setting) -> Instruction:
    return Instruction(alternatives)


def as_in(*settings: Setting) -> Example:
    return Example(settings)


class Phrasing:
    """Words remedies plainly, for text that any front end may show. Front ends subclass it."""

    verb = "set"

    def name(self, setting: Setting) -> str:
        """Return what the option is called, without its value."""
        if setting.option is not Option.ROLE:
            return setting.option.value
        if setting.place is None:
            return "a column's role"
        return f"{'row' if isinstance(setting.place, int) else 'column'} {setting.place}"

    def value(self, setting: Setting) -> str:
        return str(setting.value)

    def setting(self, setting: Setting) -> str:
        """Return the option with its value, as the object of `verb`."""
        name = self.name(setting)
        return name if setting.value is None else f"{name} to “{self.value(setting)}”"

    def example(self, settings: Sequence[Setting]) -> str:
        return f"as by setting {_series([*map(self.setting, settings)], 'and')}"

    def remedy(self, remedy: Remedy) -> str:
        match remedy:
            case Instruction(alternatives):
                return f"{self.verb} {_series([*map(self.setting, alternatives)], 'or')}"
            case Example(settings):
                return self.example(settings)
            case Setting():
                return self.setting(remedy)

    def word(self, message: "Text") -> str:
        """Return the message as this front end shows it. Its own text is never rewritten."""
        text = ""
        for part in _flattened([message]):
            if isinstance(part, str):
                text += part
            else:
                words = self.remedy(part)
                starts_sentence = not text or text.endswith(". ")
                text += words[0].upper() + words[1:] if starts_sentence else words
        return text


PLAIN = Phrasing()


class Message:
    """Text and remedies, in the order in which they are read."""

    def __init__(self, *parts: "Text | Remedy") -> None:
        self.parts = tuple(_flattened(parts))

    def __str__(self) -> str:
        return PLAIN.word(self)

    def __repr__(self) -> str:
        return f"Message{self.parts!r}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and self.parts == other.parts

    def __hash__(self) -> int:
        return hash(self.parts)


Text = str | Message
"""A message with no remedy may be a plain string."""


def _flattened(parts: Sequence[Text | Remedy]) -> Iterator[str | Remedy]:
    for part in parts:
        if isinstance(part, Message):
            yield from part.parts
        else:
            yield part


def _series(items: list[str], conjunction: str) -> str:
    *others, last = items
    return f"{', '.join(others)} {conjunction} {last}" if others else last
