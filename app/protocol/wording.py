"""What viewers read: instructions, grades and slates, as supplied or as the operator has it."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Any

from app.errors import InputError
from app.protocol.methods import Method

LANGUAGES = {"en": "English", "pl": "Polski", "ru": "Русский", "zh": "中文"}
NUMBER = "{number}"
VOTE_SLATE = "slate.vote"


@dataclass(frozen=True)
class Wording:
    language: str = "en"
    edits: dict[str, str] = field(default_factory=dict)
    """By the names that `Words.texts` has."""

    def __post_init__(self) -> None:
        if self.language not in LANGUAGES:
            raise InputError(
                f"No wording is supplied in “{self.language}”. Choose from: {', '.join(LANGUAGES)}."
            )


@dataclass(frozen=True)
class Grade:
    score: int
    mark: str
    """What a viewer taps or writes."""
    wording: str
    extent: str


@cache
def supplied(language: str) -> dict[str, Any]:
    file = resources.files(__package__) / "languages" / f"{language}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Words:
    method: Method
    language: str
    texts: Mapping[str, str]
    """All that can be edited: "instructions", "grade.5" and so on, "slate.vote" and so on."""

    @property
    def instructions(self) -> list[str]:
        return [self._filled(line) for line in self.texts["instructions"].splitlines()]

    @property
    def phrases(self) -> dict[str, str]:
        """The rest of what a tablet or a score sheet says."""
        return dict(supplied(self.language)["phrases"])

    @property
    def slots(self) -> list[str]:
        """A cell's only slot needs no name."""
        return [self.slate("first"), self.slate("second")] if self.method.slots[1:] else [""]

    @property
    def grades(self) -> list[Grade]:
        scale = self.method.scale
        marks = [*map(self.slate, scale.marked_by)] or [
            f"{score:+}".replace("-", "−") if scale.lowest < 0 and score else str(score)
            for score in scale.scores
        ]
        grades = []
        for score, mark in zip(scale.scores, marks, strict=True):
            wording, _, extent = self._filled(self.texts[f"grade.{score}"]).partition("|")
            grades.append(Grade(score, mark, wording.strip(), extent.strip()))
        return grades

    def slate(self, name: str, number: int | str = "") -> str:
        return self.texts.get(f"slate.{name}", "").replace(NUMBER, str(number))

    def _filled(self, text: str) -> str:
        return text.replace("{first}", self.slate("first")).replace(
            "{second}", self.slate("second")
        )


def words_for(method: Method, wording: Wording | None = None) -> Words:
    wording = wording or Wording()
    own = supplied(wording.language)
    slates = [*(step.slate for step in method.timeline if step.slate), "vote"]
    grades = zip(method.scale.scores, own["scales"][method.scale.name], strict=True)
    texts = {
        "instructions": "\n".join([*own["instructions"][method.instructions], own["alone"]]),
        **{f"grade.{score}": text for score, text in grades},
        **{f"slate.{name}": own["slates"][name] for name in slates},
    }
    edited = {name: wording.edits.get(name, text) for name, text in texts.items()}
    return Words(method, wording.language, edited)
