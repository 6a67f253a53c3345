"""A method as the texts of the Customise form, and back."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from app.documents.templating import typed
from app.documents.values import parse_number
from app.errors import InputError
from app.protocol.built_in import METHODS
from app.protocol.method_files import DefinitionError, method_from_fields, read_definition
from app.protocol.method_files.faults import KeyPath
from app.protocol.method_forms import as_document
from app.protocol.method_words import RULES_WITH_THRESHOLD
from app.protocol.methods import GREY, STIMULI, USUAL_SLATES, CellRule, Method, Scoring, Shown, Step
from app.protocol.scales import ContinuousScale, DiscreteScale, as_score
from app.web.customising import labels
from app.web.customising.labels import OWN_SLATE
from app.web.forms import FormFields

_TEXTS = ("name", "title", "fits", "caveat", "based_on", "cells", "scoring", "screening")
_NUMBERS = (
    *("clip_s", "gap_s", "vote_s", "most_showings"),
    *("minimum_viewers", "viewers_for_statistics"),
)
_OPTIONAL_NUMBERS = ("threshold", "most_failed_traps")
_DOCUMENT = TypeAdapter(dict[str, Any])


class StepRow(NamedTuple):
    kind: str
    text: str = ""
    seconds: str = ""
    slate: str = ""
    """The name that a slate with a text had, under which its wording may have been edited."""


@dataclass(frozen=True)
class Draft:
    """What the form shows of a method."""

    texts: dict[str, str]
    is_continuous: bool
    grades: list[tuple[str, str]]
    bands: Sequence[str]
    is_marked: bool
    steps: list[StepRow]
    carried: str
    """The whole method as JSON, from which come the keys that the form does not show."""


class FieldError(InputError):
    """A fault, with the key of the field or the number of the line at which to show it."""

    def __init__(self, message: str, key: str, line: int | None = None) -> None:
        super().__init__(message)
        self.key, self.line = key, line


def draft_of(method: Method) -> Draft:
    # The kind of scale that the method lacks starts as ACR's.
    scales = (method.scale, METHODS["acr"].scale, METHODS["acr-100"].scale)
    buttons = next(scale for scale in scales if isinstance(scale, DiscreteScale))
    slider = next(scale for scale in scales if isinstance(scale, ContinuousScale))
    texts = {
        **{key: typed(getattr(method, key)) for key in (*_TEXTS, *_NUMBERS, *_OPTIONAL_NUMBERS)},
        **{f"slates.{name}": method.slates.get(name, text) for name, text in USUAL_SLATES.items()},
        "session_limit_s": typed(round(method.session_limit_s / 60, 3)),
        "scale.lowest": typed(slider.lowest),
        "scale.highest": typed(slider.highest),
        "instructions": "\n".join(method.instructions),
    }
    return Draft(
        texts,
        method.scale.is_continuous,
        [(typed(grade.score), grade.words) for grade in buttons.grades],
        slider.bands,
        bool(buttons.marked_by),
        [_row_of(step, method) for step in method.timeline],
        json.dumps(as_document(method), ensure_ascii=False),
    )


def _row_of(step: Step, method: Method) -> StepRow:
    if step.clips:
        return StepRow(" ".join(("clips", *step.clips)))
    if step.slate in (GREY, *USUAL_SLATES):
        return StepRow(f"slate {step.slate}", seconds=typed(step.seconds))
    return StepRow(OWN_SLATE, method.slates[step.slate], typed(step.seconds), step.slate)


def method_in(form: FormFields) -> Method:
    """Return the checked method that the page has, as a form or as text, or raise a FieldError."""
    if "definition" in form.values:
        try:
            return read_definition(form.values["definition"])
        except DefinitionError as fault:
            raise FieldError(str(fault), "definition", fault.line) from None
    fields: dict[str, Any] = {}
    try:
        fields = _fields_in(form)
        return method_from_fields(fields)
    except DefinitionError as fault:
        raise FieldError(labels.in_words_of_form(fault), _key_in_form(fault, fields)) from None


def _key_in_form(fault: DefinitionError, fields: dict[str, Any]) -> str:
    """The text of a lab's own slate is typed at its step."""
    for index, step in enumerate(fields.get("timeline", ())):
        if fault.path == ("slates", step.get("slate")) and fault.key not in labels.FIELDS:
            return f"timeline.{index}.slate"
    return fault.key


def _number(text: str, *path: str | int) -> float:
    key = ".".join(map(str, path))
    if not text.strip():
        raise FieldError(f"{labels.subject_of(path)} needs a number.", key)
    try:
        return as_score(parse_number(text))
    except InputError as error:
        raise FieldError(str(error), key) from None


def _rows(form: FormFields, *names: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    return enumerate(zip(*(map(str.strip, form.all(name)) for name in names), strict=False))


def _fields_in(form: FormFields) -> dict[str, Any]:
    def text(key: str) -> str:
        return values.get(key, "").strip()

    values = form.values
    try:
        fields = _DOCUMENT.validate_json(values.get("carried", "{}"))
    except ValidationError:
        raise InputError("carried: the method that the form began with is needed.") from None
    fields.pop("standard", None)  # It follows from "based_on".
    fields |= {key: text(key) for key in _TEXTS}
    fields["scale"] = _scale_in(form)
    fields["timeline"], own_slates = _timeline_in(form)
    shown = _usual_slates_of(fields["timeline"])
    if fields["cells"] == CellRule.VERSIONS:
        shown.add(Shown.SOURCE)
    fields["slates"] = own_slates | {
        name: text(f"slates.{name}")
        for name, usual in USUAL_SLATES.items()
        if name in shown and text(f"slates.{name}") != usual
    }
    fields["instructions"] = [*filter(None, map(str.strip, text("instructions").splitlines()))]
    fields |= {key: _number(text(key), key) for key in _NUMBERS}
    # The bounds keep the product finite. Anything near them is refused as out of range.
    minutes = max(-(10**6), min(_number(text("session_limit_s"), "session_limit_s"), 10**6))
    fields["session_limit_s"] = round(60 * minutes)
    for key in _OPTIONAL_NUMBERS:
        is_shown = key != "threshold" or fields["screening"] in RULES_WITH_THRESHOLD
        fields[key] = _number(text(key), key) if is_shown and text(key) else None
    return fields


def _usual_slates_of(steps: Sequence[dict[str, Any]]) -> set[str]:
    """Return the slates that viewers read. A definition may give no text for any other."""
    shown = {"vote"}
    for step in steps:
        clips = step.get("clips", ())
        shown |= {step.get("slate", ""), *(STIMULI if Shown.SECOND in clips else ())}
        if len(clips) > 1 and Shown.SOURCE in clips:
            shown.add(Shown.SOURCE)
    return shown


def _scale_in(form: FormFields) -> dict[str, Any]:
    values = form.values
    if values.get("scale") == "continuous":
        ends = {
            end: _number(values.get(f"scale.{end}", ""), "scale", end)
            for end in ("lowest", "highest")
        }
        return ends | {"bands": [band.strip() for band in form.all("band")]}
    grades: list[dict[str, Any]] = [
        {"score": _number(score, "scale", "grades", index, "score"), "words": words}
        for index, (score, words) in _rows(form, "score", "words")
    ]
    if "scale.marked_by" not in values or values.get("scoring") != Scoring.FORCED_CHOICE:
        return {"grades": grades}
    chosen = ["first" if grade["score"] < 0 else "second" for grade in grades]
    return {"grades": grades, "marked_by": chosen}


def _timeline_in(form: FormFields) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """Return the steps, and the texts of the lab's own slates by name."""
    steps, slates = [], dict[str, str]()
    for index, texts in _rows(form, *(f"step.{name}" for name in StepRow._fields)):
        row, path = StepRow(*texts), ("timeline", index)
        key, *names = row.kind.split() or [""]
        step: dict[str, Any] = {"clips": names} if key == "clips" else {"slate": "".join(names)}
        if key == OWN_SLATE:
            step["slate"] = _name_slate(row, slates, path)
        if key != "clips" and row.seconds:
            step["seconds"] = _number(row.seconds, *path, "seconds")
        steps.append(step)
    return steps, slates


def _name_slate(row: StepRow, slates: dict[str, str], path: KeyPath) -> str:
    """Enter a slate's text under the name that it had, or else under one made from the text."""
    if not row.text:
        raise FieldError("Type the slate’s text, or choose “Grey”.", f"timeline.{path[1]}.slate")
    plain = re.sub("[^a-z0-9]+", "-", row.text.lower()).strip("-")[:24]
    stem = row.slate or (plain if plain[:1].isalpha() else "slate")
    names = (stem if number == 1 else f"{stem[:24]}-{number}" for number in count(1))
    name = next(
        name
        for name in names
        if name not in (GREY, *USUAL_SLATES) and slates.get(name, row.text) == row.text
    )
    slates[name] = row.text
    return name
