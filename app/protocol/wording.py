"""What viewers read: instructions, grades and slates, as supplied or as edited."""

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
    """The operator's texts, by their keys in `Words.texts`."""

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
    """Read the wording that comes with the product in one language."""
    file = resources.files(__package__) / "languages" / f"{language}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Words:
    method: Method
    language: str
    texts: Mapping[str, str]
    """The texts that can be edited, under keys such as "instructions" and "grade.5"."""

    @property
    def instructions(self) -> list[str]:
        return [self._with_slate_names(line) for line in self.texts["instructions"].splitlines()]

    @property
    def phrases(self) -> dict[str, str]:
        """The rest of what a tablet or a score sheet says."""
        return dict(supplied(self.language)["phrases"])

    @property
    def slots(self) -> list[str]:
        """The names of a cell's slots. A lone slot needs no name."""
        return [self.slate("first"), self.slate("second")] if len(self.method.slots) > 1 else [""]

    @property
    def grades(self) -> list[Grade]:
        scale = self.method.scale
        marks = [*map(self.slate, scale.marked_by)] or [
            f"{score:+}".replace("-", "−") if scale.lowest < 0 and score else str(score)
            for score in scale.scores
        ]
        grades = []
        for score, mark in zip(scale.scores, marks, strict=True):
            wording, _, extent = self._with_slate_names(self.texts[f"grade.{score}"]).partition("|")
            grades.append(Grade(score, mark, wording.strip(), extent.strip()))
        return grades

    def slate(self, name: str, number: int | str = "") -> str:
        return self.texts.get(f"slate.{name}", "").replace(NUMBER, str(number))

    def _with_slate_names(self, text: str) -> str:
        return text.replace("{first}", self.slate("first")).replace(
            "{second}", self.slate("second")
        )


def words_for(method: Method, wording: Wording | None = None) -> Words:
    """Return a method's supplied words, with the operator's edits in place."""
    wording = wording or Wording()
    language_file = supplied(wording.language)
    slates = [*(step.slate for step in method.timeline if step.slate), "vote"]
    grades = zip(method.scale.scores, language_file["scales"][method.scale.name], strict=True)
    texts = {
        "instructions": "\n".join(
            [*language_file["instructions"][method.instructions], language_file["alone"]]
        ),
        **{f"grade.{score}": text for score, text in grades},
        **{f"slate.{name}": language_file["slates"][name] for name in slates},
    }
    edited = {name: wording.edits.get(name, text) for name, text in texts.items()}
    return Words(method, wording.language, edited)
