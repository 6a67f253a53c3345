"""What viewers read: instructions, grades and slates, as supplied or as edited."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from operator import attrgetter
from typing import Any

from app.errors import InputError
from app.protocol.built_in import METHODS
from app.protocol.methods import USUAL_SLATES, Method, Shown
from app.protocol.scales import ContinuousScale, Scale
from app.protocol.sides import announces_all_sides, only_arrangement

LANGUAGES = {"en": "English", "pl": "Polski", "ru": "Русский", "zh": "中文"}
NUMBER = "{number}"
VOTE_SLATE = "slate.vote"
LONGEST_TEXTS = {"instructions": 2000, "grade": 80, "band": 80, "slate": 30}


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
class Band:
    """The words for one stretch of a scale."""

    wording: str
    extent: str
    """It is shown smaller."""

    @property
    def text(self) -> str:
        return f"{self.wording} {self.extent}".strip()


@dataclass(frozen=True)
class Grade(Band):
    score: int
    mark: str
    """What a viewer taps or writes."""


@cache
def supplied(language: str) -> dict[str, Any]:
    """Read the wording that comes with the product in one language."""
    file = resources.files(__package__) / "languages" / f"{language}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


def station_phrases(language: str) -> dict[str, str]:
    """Return what the page of a viewer by link says, which is partly what a tablet says."""
    tables = supplied(language)
    prefixed = {
        f"{table}_{name}": text
        for table in ("versions", "kit")
        for name, text in tables[table].items()
    }
    return {**tables["phrases"], **tables["station"], **tables["welcome"], **prefixed}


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
        """The names of the slots on a ballot. One that is voted on alone needs no name."""
        return [self.slate("first"), self.slate("second")] if len(self.method.slots) == 2 else [""]

    @property
    def grades(self) -> list[Grade]:
        """The grades from the top. A continuous scale has bands instead."""
        scale = self.method.scale
        if isinstance(scale, ContinuousScale):
            return []
        marks = [*map(self.slate, scale.marked_by)] or [
            f"{score:+}".replace("-", "−") if scale.lowest < 0 and score else str(score)
            for score in scale.scores
        ]
        return [
            Grade(*self._wording_and_extent(f"grade.{score}"), score, mark)
            for score, mark in zip(scale.scores, marks, strict=True)
        ]

    @property
    def bands(self) -> list[Band]:
        """The equal stretches of a continuous scale, from the top. A list of grades has none."""
        scale = self.method.scale
        keys = _scale_keys(scale) if scale.is_continuous else []
        return [Band(*self._wording_and_extent(key)) for key in keys]

    def slate(self, name: str, number: int | str = "") -> str:
        return self.texts.get(f"slate.{name}", "").replace(NUMBER, str(number))

    def _wording_and_extent(self, key: str) -> tuple[str, str]:
        wording, _, extent = self._with_slate_names(self.texts[key]).partition("|")
        return wording.strip(), extent.strip()

    def slate_with_sides(
        self, name: str, announced: Sequence[str], number: int
    ) -> tuple[str, tuple[str, ...]]:
        """Return the text in a slate's middle, and the names of the two clips that it announces."""
        text = self.slate(name, number)
        sides = tuple(self.slate(clip, number) for clip in announced)
        # In the middle, a clip's name would be taken for that of both sides.
        return "" if text in sides else text, sides

    def _with_slate_names(self, text: str) -> str:
        return text.replace("{first}", self.slate("first")).replace(
            "{second}", self.slate("second")
        )


def _scale_keys(scale: Scale) -> list[str]:
    if isinstance(scale, ContinuousScale):
        return [f"band.{number}" for number in range(1, len(scale.bands) + 1)]
    return [f"grade.{score}" for score in scale.scores]


def _translated(
    texts: Sequence[str], translations: Mapping[str, list[str]], of: Callable[[Method], object]
) -> Sequence[str]:
    """Translate texts that are, all together, those of a built-in method.

    One text alone could be another scale's, where the same word is translated in another way.
    """
    return next((own for name, own in translations.items() if of(METHODS[name]) == texts), texts)


def _on_sides(method: Method, sentences: Mapping[str, str]) -> list[str]:
    """Return the instruction by which viewers tell two clips apart that are side by side."""
    if not method.is_side_by_side:
        return []
    if announces_all_sides(method):
        return [sentences["announced"]]
    clips = only_arrangement(method)
    if clips is None or clips[0] == clips[1]:
        return []
    if Shown.SOURCE in clips:
        return [sentences["source_left" if clips[0] == Shown.SOURCE else "source_right"]]
    return [sentences["stimuli"].format(left=f"{{{clips[0]}}}", right=f"{{{clips[1]}}}")]


def words_for(method: Method, wording: Wording | None = None) -> Words:
    """Return a method's words, translated where they can be, with the operator's edits in place."""
    wording = wording or Wording()
    language = supplied(wording.language)
    scale = _translated(method.scale.words, language.get("scales", {}), attrgetter("scale.words"))
    instructions = _translated(
        method.instructions, language.get("instructions", {}), attrgetter("instructions")
    )
    usual_slates = {USUAL_SLATES[name]: text for name, text in language.get("slates", {}).items()}
    texts = {
        "instructions": "\n".join(
            [*instructions, *_on_sides(method, language["sides"]), language["alone"]]
        ),
        **dict(zip(_scale_keys(method.scale), scale, strict=True)),
        **{
            f"slate.{name}": usual_slates.get(text, text)
            for name, text in method.slate_texts.items()
        },
    }
    edited = {name: wording.edits.get(name, text) for name, text in texts.items()}
    return Words(method, wording.language, edited)
