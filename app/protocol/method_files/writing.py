"""Write a method as a definition that reads back equal, and can be edited without the manual."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict

import tomlkit

from app.protocol.method_files.checks import MOST_GRADES, SCREENING_RULES
from app.protocol.method_words import USUAL_THRESHOLD
from app.protocol.methods import USUAL_SLATES, CellRule, Method, Scoring
from app.protocol.scales import ContinuousScale, Scale, as_score
from app.protocol.trap_settings import TrapKind


def _choices(choices: Iterable[str]) -> str:
    return ", ".join(f'"{choice}"' for choice in choices)


_GROUPS: tuple[dict[str, str], ...] = (
    {
        "name": "Give a method of your own a name of its own: letters, digits, - and _.",
        "title": "",
        "fits": "",
        "caveat": "It is printed with the results.",
        "based_on": 'Departures are stated against this built-in method. With "", against none.',
        "standard": "It follows from based_on, and may be left out.",
    },
    {
        "cells": f"How cells are formed: {_choices(CellRule)}.\n"
        'With "versions", viewers by link play up to ten versions of a source at will.',
        "scoring": f"{_choices(Scoring)}.",
        "screening": f"{_choices(SCREENING_RULES)}.",
        "threshold": "The lowest correlation that the two Pearson rules accept.",
        "most_failed_traps": "A viewer who fails more traps than this is rejected.",
    },
    {
        "clip_s": "Lengths are in seconds. A slate lasts gap_s, unless its step says otherwise.",
        "gap_s": "",
        "vote_s": "",
        "session_limit_s": "",
        "most_showings": "How often a plan may repeat the timeline before the vote, and conform.",
        "minimum_viewers": "",
        "viewers_for_statistics": "With fewer viewers, intervals and tests are marked indicative.",
    },
    {"instructions": "{first} and {second} stand for the texts of those two slates."},
    {
        "timeline": 'A step is a slate, as { slate = "grey", seconds = 1 }, or shows clips: '
        '"source", "first" or\n"second". Two clips in one step are side by side. The vote slate '
        "follows by itself."
    },
    {
        "traps": 'Traps for each session, as { kind = "bad", per_session = 2, lowest = 1, '
        "highest = 2 }.\nThe answers from lowest to highest pass, and may be left out. Kinds: "
        f"{_choices(TrapKind)}."
    },
)
_EXAMPLES = {"threshold": USUAL_THRESHOLD, "most_failed_traps": 1}


def definition_text(method: Method) -> str:
    values = asdict(method)
    groups = [
        [line for key, comment in group.items() for line in _entry(key, values[key], comment)]
        for group in _GROUPS
    ]
    groups += [[*_scale(method.scale)], [*_slates(method.slates)]]
    return "\n\n".join("\n".join(lines) for lines in groups) + "\n"


def _inline(value: object) -> str:
    match value:
        case dict():
            given = (item for item in value.items() if item[1] not in ("", (), None))
            return f"{{ {', '.join(f'{key} = {_inline(entry)}' for key, entry in given)} }}"
        case tuple():
            return f"[{', '.join(map(_inline, value))}]"
        case int() | float():
            return str(as_score(value))
    return tomlkit.string(str(value)).as_string()


def _entry(key: str, value: object, comment: str = "") -> Iterator[str]:
    yield from (f"# {line}" for line in comment.splitlines())
    if value is None:
        yield f"# {key} = {_EXAMPLES[key]}"
    elif value and isinstance(value, tuple):
        yield from (f"{key} = [", *(f"  {_inline(entry)}," for entry in value), "]")
    else:
        yield f"{key} = {_inline(value)}"


def _scale(scale: Scale) -> Iterator[str]:
    yield "[scale]"
    if isinstance(scale, ContinuousScale):
        yield '# A slider. For buttons, give only: grades = [{ score = 5, words = "Good" }, ...]'
        yield from _entry("lowest", scale.lowest)
        yield from _entry("highest", scale.highest)
        yield from _entry("bands", scale.bands, "The words for equal stretches, from the top.")
        return
    yield from _entry(
        "grades",
        asdict(scale)["grades"],
        f"Up to {MOST_GRADES} buttons, from the top. Higher is better, and in a comparison it "
        'favours "second".\nWords after a | are set smaller. For a slider, give only: lowest, '
        "highest and bands.",
    )
    if scale.marked_by:
        yield "# The buttons bear the texts of these slates, in place of the scores."
        yield f"marked_by = {_inline(scale.marked_by)}"


def _slates(slates: dict[str, str]) -> Iterator[str]:
    yield "[slates]"
    yield '# The texts of slates by name, such as: original = "Original". "grey" has none.'
    for name, text in (USUAL_SLATES | slates).items():
        yield f"{'' if name in slates else '# '}{name} = {_inline(text)}"
