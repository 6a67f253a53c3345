"""What was edited on a page that may be out of date, and how it meets what is saved now."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from app.errors import StateError
from app.text import listed


class Conflict(NamedTuple):
    """A field that was edited on the page, and has since been saved with another text."""

    name: str
    label: str
    typed: str
    saved: str


class EditConflictError(StateError):
    def __init__(self, conflicts: Sequence[Conflict], outcome: str = "Nothing was saved.") -> None:
        labels = listed([conflict.label for conflict in conflicts])
        super().__init__(f"Changed elsewhere since this page showed it: {labels}. {outcome}")
        self.conflicts, self.outcome = conflicts, outcome


@dataclass(frozen=True)
class Edits:
    """The texts of the fields that were edited. All other fields are to stay as they are saved."""

    typed: Mapping[str, str]
    was: Mapping[str, str] = field(default_factory=dict)
    """What the page showed before each edit. A field that is not here conflicts with nothing."""

    def conflicts(
        self, saved: Mapping[str, str], label_of: Callable[[str], str] = str
    ) -> list[Conflict]:
        """Return the edits that would undo what someone else has saved."""
        return [
            Conflict(name, label_of(name), self.typed[name], saved[name])
            for name, earlier in self.was.items()
            if name in saved
            and saved[name].split() not in (earlier.split(), self.typed[name].split())
        ]

    def changes(
        self, saved: Mapping[str, str], label_of: Callable[[str], str] = str
    ) -> dict[str, str]:
        """Return the edits of the fields in `saved`, or raise if any of them is in conflict."""
        if conflicts := self.conflicts(saved, label_of):
            raise EditConflictError(conflicts)
        return {name: text for name, text in self.typed.items() if name in saved}

    def text_of(self, name: str, saved: str, label: str) -> str:
        """Return the text that a form's only field is to have, or raise if it is in conflict."""
        return self.changes({name: saved}, lambda _: label).get(name, saved)
