"""Describe a method from its definition, and say how two methods differ.

A difference quotes none of a lab's own texts, so that an anonymised report can keep it.
"""

import unicodedata
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from app.protocol.methods import GREY, Method, Shown, Step
from app.protocol.scales import ContinuousScale, Scale
from app.text import counted, listed

USUAL_THRESHOLD = 0.75
RULES_WITH_THRESHOLD = ("pearson", "pearson-iterative")
_CLIPS = {Shown.SOURCE: "source", Shown.FIRST: "first stimulus", Shown.SECOND: "second stimulus"}


class Aspect(StrEnum):
    SCALE = "scale"
    TIMELINE = "timeline"
    LENGTHS = "lengths"
    CELL_RULE = "cell rule"
    SCORING = "scoring"
    SCREENING = "screening"
    LIMITS = "limits"


class Difference(NamedTuple):
    aspect: Aspect
    text: str
    """A sentence without its full stop, as in "The scoring is “dmos”, not “mos”"."""


def minutes(seconds: float) -> str:
    return f"{seconds / 60:.4g} minute{'' if seconds == 60 else 's'}"


def scale_words(scale: Scale) -> str:
    if isinstance(scale, ContinuousScale):
        return f"a slider from {scale.lowest} to {scale.highest}"
    if len(scale.scores) == scale.highest - scale.lowest + 1:
        return f"{len(scale.scores)} grades from {scale.lowest} to {scale.highest}"
    return f"the grades {listed(sorted(scale.scores), len(scale.scores))}"


def timeline_words(method: Method, *, with_texts: bool = False) -> str:
    def words(step: Step) -> str:
        if step.clips:
            return " beside ".join(_CLIPS[clip] for clip in step.clips)
        if step.slate == GREY:
            slate = GREY
        elif with_texts:
            slate = f"“{method.slate_texts[step.slate]}”"
        else:
            slate = f"{step.slate} slate" if step.slate in _CLIPS else "text slate"
        return f"{slate} for {step.seconds:g} s" if step.seconds else slate

    return ", ".join(map(words, method.timeline))


def length_words(method: Method) -> str:
    shown = f"clips of {method.clip_s:g} s, slates of {method.gap_s:g} s"
    return f"{shown} and {method.vote_s:g} s to vote"


def screening_words(method: Method) -> str:
    words = method.screening
    if words in RULES_WITH_THRESHOLD:
        words += f" at r ≥ {USUAL_THRESHOLD if method.threshold is None else method.threshold:g}"
    if method.most_failed_traps is not None:
        limit = f"at most {counted(method.most_failed_traps, 'failed trap')}"
        return limit if words == "none" else f"{words} with {limit}"
    return words


def limit_words(method: Method) -> str:
    return (
        f"{counted(method.minimum_viewers, 'viewer')}, {method.viewers_for_statistics} for "
        f"statistics, {counted(method.most_showings, 'showing')} and sessions of "
        f"{minutes(method.session_limit_s)}"
    )


def _as_read(scale: Scale) -> tuple[object, ...]:
    """Return what viewers read on a scale, less the spacing that a spreadsheet does not keep."""
    words = (unicodedata.normalize("NFC", text).split() for text in scale.words)
    return (*words, scale.extent, scale.marked_by)


def differences(method: Method, other: Method) -> Iterator[Difference]:
    """Say what `method` has in place of what `other` has. Names and instructions do not count."""
    if (own := scale_words(method.scale)) != (theirs := scale_words(other.scale)):
        yield Difference(Aspect.SCALE, f"The scale is {own}, not {theirs}")
    elif _as_read(method.scale) != _as_read(other.scale):
        yield Difference(Aspect.SCALE, "The scale has the same scores in other words or order")
    if (own := timeline_words(method)) != (theirs := timeline_words(other)):
        yield Difference(Aspect.TIMELINE, f"The timeline is ({own}), not ({theirs})")
    for aspect, opening, words in (
        (Aspect.LENGTHS, "The lengths are", length_words),
        (Aspect.CELL_RULE, "The cell rule is", lambda one: f"“{one.cells}”"),
        (Aspect.SCORING, "The scoring is", lambda one: f"“{one.scoring}”"),
        (Aspect.SCREENING, "The definition's screening is", screening_words),
        (Aspect.LIMITS, "The limits are", limit_words),
    ):
        if words(method) != words(other):
            yield Difference(aspect, f"{opening} {words(method)}, not {words(other)}")
