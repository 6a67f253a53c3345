"""Whether a method can be planned, played, voted on and analysed.

A stored method is never checked again, so that a stricter release still opens it.
"""

import re
import unicodedata
from collections.abc import Iterator
from itertools import combinations, pairwise

from app.errors import InputError
from app.protocol.built_in import METHODS
from app.protocol.method_files.faults import DefinitionError, KeyPath, quoted, subject, suggestion
from app.protocol.method_files.fit import misfits
from app.protocol.method_words import RULES_WITH_THRESHOLD
from app.protocol.methods import GREY, USUAL_SLATES, Method, Shown, Standard
from app.protocol.options import PLAN_OPTIONS, Bounds
from app.protocol.scales import ContinuousScale, Scale
from app.protocol.trap_cells import trap_of
from app.protocol.trap_settings import check_counts
from app.protocol.wording import LONGEST_TEXTS, NUMBER

Faults = Iterator[DefinitionError]

SCREENING_RULES = (*RULES_WITH_THRESHOLD, "kurtosis", "correlation", "likelihood", "none")
"""These are the values of `ScreeningRule`, which this layer may not import."""
MOST_GRADES = 11
"""A tablet shows no more without scrolling."""
MOST_STEPS = 24
_MOST_INSTRUCTIONS = 12
_LONGEST_INSTRUCTIONS = LONGEST_TEXTS["instructions"] - 200
"""The wording adds a line of its own."""
_LONGEST = {"title": 120, "fits": 200, "caveat": 300}
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}")
_SLATE_NAME = re.compile(r"[a-z][a-z0-9_-]{0,29}")
_PLACEHOLDER = re.compile(r"\{[^{}]*\}")
_TURNS_TEXT_ROUND = re.compile("[\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
_SCORES = Bounds("", -100, 100)
_PLAN_KEYS = ("clip_s", "gap_s", "vote_s", "session_limit_s")
RANGES = {
    **{key: bounds for key in _PLAN_KEYS if (bounds := PLAN_OPTIONS[key].declaration.bounds)},
    "most_showings": Bounds("", 1, 3),
    "minimum_viewers": Bounds("", 1, 1000),
    "viewers_for_statistics": Bounds("", 2, 1000),
    "threshold": Bounds("", -1, 1),
    "most_failed_traps": Bounds("", 0, 100),
}


def check_method(method: Method) -> Method:
    """Return the method, or raise a `DefinitionError` for its first fault."""
    # Each check may take for granted that those before it have passed.
    for check in (
        _identity,
        _numbers,
        _screening,
        _steps,
        _slates,
        _scale,
        misfits,
        _traps,
        _words,
    ):
        for fault in check(method):
            raise fault
    return method


def _text(path: KeyPath, text: str, longest: int, *, required: bool = False) -> Faults:
    if required and not text.strip():
        yield DefinitionError(path, f"{subject(path)} is empty.")
    if len(text) > longest:
        yield DefinitionError(path, f"{subject(path)} is longer than {longest} characters.")
    for each in text:
        if unicodedata.category(each) in ("Cc", "Cs", "Zl", "Zp") or _TURNS_TEXT_ROUND.match(each):
            cause = f"has a line break or a control character (U+{ord(each):04X})"
            yield DefinitionError(path, f"{subject(path)} {cause}.")


def _within(path: KeyPath, value: float | None, bounds: Bounds) -> Faults:
    if value is not None and not bounds.lowest <= value <= bounds.highest:
        cause = f"must be from {bounds.lowest} to {bounds.highest}, not {value:g}"
        yield DefinitionError(path, f"{subject(path)} {cause}.")


def _count(path: KeyPath, count: int, fewest: int, most: int) -> Faults:
    if not fewest <= count <= most:
        cause = f"must have from {fewest} to {most} entries, not {count}"
        yield DefinitionError(path, f"{subject(path)} {cause}.")


def _placeholders(path: KeyPath, text: str, allowed: list[str]) -> Faults:
    for placeholder in _PLACEHOLDER.findall(text):
        if placeholder not in allowed:
            offer = f" It may have {' and '.join(allowed)}." if allowed else ""
            cause = f"has {quoted(placeholder)}, which stands for nothing there"
            yield DefinitionError(path, f"{subject(path)} {cause}.{offer}")


def _identity(method: Method) -> Faults:
    if not _NAME.fullmatch(method.name):
        yield DefinitionError(
            ("name",),
            f"The name {quoted(method.name)} cannot be used. It has up to 40 of the letters a to "
            "z, digits, “-” and “_”, and starts with a letter or a digit. Other words go in "
            "“title”.",
        )
    for key, longest in _LONGEST.items():
        yield from _text((key,), getattr(method, key), longest, required=key == "title")
    if method.based_on and method.based_on not in METHODS:
        yield DefinitionError(
            ("based_on",),
            f"“based_on” names a built-in method, and {quoted(method.based_on)} is none. "
            f"{suggestion(method.based_on, METHODS)}",
        )
    standard = METHODS[method.based_on].standard if method.based_on else Standard.NONE
    if method.standard != standard:
        yield DefinitionError(
            ("standard",),
            f"A method that is based on {method.based_on or 'no built-in one'} has the standard "
            f"“{standard}”, not “{method.standard}”. Leave “standard” out, or change “based_on”.",
        )


def _numbers(method: Method) -> Faults:
    for key, bounds in RANGES.items():
        yield from _within((key,), getattr(method, key), bounds)


def _screening(method: Method) -> Faults:
    if (rule := method.screening) not in SCREENING_RULES:
        cause = f"There is no screening rule {quoted(rule)}. {suggestion(rule, SCREENING_RULES)}"
        yield DefinitionError(("screening",), cause)
    if method.threshold is not None and rule not in RULES_WITH_THRESHOLD:
        takers = " and ".join(RULES_WITH_THRESHOLD)
        yield DefinitionError(("threshold",), f"Only {takers} take a threshold, and {rule} none.")


def _steps(method: Method) -> Faults:
    yield from _count(("timeline",), len(method.timeline), 1, MOST_STEPS)
    for index, step in enumerate(method.timeline):
        path, name = ("timeline", index), f"Step {index + 1} of the timeline"
        if step.slate and step.clips:
            yield DefinitionError(path, f"{name} has both a slate and clips. Make it two steps.")
        if not (step.slate or step.clips):
            yield DefinitionError(path, f"{name} has neither a slate nor clips.")
        if step.clips and step.seconds is not None:
            cause = f"{name} is a clip, and only a slate takes “seconds”. Clips last “clip_s”."
            yield DefinitionError((*path, "seconds"), cause)
        yield from _within((*path, "seconds"), step.seconds, RANGES["gap_s"])
        if len(step.clips) > 2:
            cause = f"{name} has {len(step.clips)} clips, and at most two go side by side."
            yield DefinitionError((*path, "clips"), cause)
        if len(set(step.clips)) < len(step.clips):
            yield DefinitionError((*path, "clips"), f"{name} shows a clip beside itself.")


def _slates(method: Method) -> Faults:
    for name, text in method.slates.items():
        path = ("slates", name)
        if not _SLATE_NAME.fullmatch(name):
            yield DefinitionError(
                path,
                f"A slate cannot be named {quoted(name)}. Its name has up to 30 of the small "
                "letters a to z, digits, “-” and “_”, and starts with a letter.",
            )
        if name == GREY:
            yield DefinitionError(path, f"The slate “{GREY}” has no text. Use another name.")
        yield from _text(path, text, LONGEST_TEXTS["slate"], required=True)
        yield from _placeholders(path, text, [NUMBER] if name == "vote" else [])
    known = [name for name in (GREY, *(USUAL_SLATES | method.slates)) if name != "vote"]
    for index, step in enumerate(method.timeline):
        if step.slate == "vote":
            cause = "The vote slate follows the timeline by itself. Take this step out."
            yield DefinitionError(("timeline", index), cause)
        if step.slate and step.slate not in known:
            yield DefinitionError(
                ("timeline", index, "slate"),
                f"There is no slate {quoted(step.slate)}. {suggestion(step.slate, known)} A slate "
                "of your own needs its text under [slates].",
            )
    texts = method.slate_texts
    for name in method.slates:
        if name not in texts:
            yield DefinitionError(("slates", name), f"No step shows the slate “{name}”.")
    if NUMBER not in texts["vote"]:
        cause = f"The vote slate needs {NUMBER}, by which viewers keep their place."
        yield DefinitionError(("slates", "vote"), cause)
    of_clips = [name for name in Shown if name in texts]
    for one, other in combinations(of_clips, 2):
        if texts[one].strip().casefold() == texts[other].strip().casefold():
            own = other if other in method.slates else one
            cause = f"The slates “{one}” and “{other}” name two clips, so their texts must differ."
            yield DefinitionError(("slates", str(own)), cause)


def _scale(method: Method) -> Faults:
    scale = method.scale
    if isinstance(scale, ContinuousScale):
        yield from _within(("scale", "lowest"), scale.lowest, _SCORES)
        yield from _within(("scale", "highest"), scale.highest, _SCORES)
        if scale.lowest >= scale.highest:
            yield DefinitionError(("scale", "highest"), "“highest” must be above “lowest”.")
        yield from _count(("scale", "bands"), len(scale.bands), 2, MOST_GRADES)
        return
    yield from _count(("scale", "grades"), len(scale.grades), 2, MOST_GRADES)
    for index, score in enumerate(scale.scores):
        path = ("scale", "grades", index, "score")
        yield from _within(path, score, _SCORES)
        if score in scale.scores[:index]:
            yield DefinitionError(path, f"Two grades have the score {score}.")
    rises = [before < score for before, score in pairwise(scale.scores)]
    if len(set(rises)) > 1:
        index = rises.index(not rises[0]) + 1
        cause = f"The grades must be in order of score, and {scale.scores[index]} is not."
        yield DefinitionError(("scale", "grades", index), cause)


def _traps(method: Method) -> Faults:
    for index, setting in enumerate(method.traps):
        try:
            check_counts(method.traps[: index + 1])
            trap_of(method, setting)
        except InputError as error:
            yield DefinitionError(("traps", index), str(error))


def _words_of(scale: Scale) -> Iterator[tuple[KeyPath, str]]:
    for index, words in enumerate(scale.words):
        place = ("bands", index) if scale.is_continuous else ("grades", index, "words")
        yield ("scale", *place), words


def _words(method: Method) -> Faults:
    names = [f"{{{name}}}" for name in ("first", "second") if name in method.slate_texts]
    for path, words in _words_of(method.scale):
        yield from _text(path, words, LONGEST_TEXTS["grade"])
        yield from _placeholders(path, words, names)
    yield from _count(("instructions",), len(method.instructions), 1, _MOST_INSTRUCTIONS)
    for index, line in enumerate(method.instructions):
        yield from _text(("instructions", index), line, _LONGEST_INSTRUCTIONS, required=True)
        yield from _placeholders(("instructions", index), line, names)
    yield from _text(("instructions",), " ".join(method.instructions), _LONGEST_INSTRUCTIONS)
