"""Bring a clip to the frame rate that is shown, by repeating and dropping whole frames."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from app.media.cadence import Indices, frames_shown
from app.media.conversions.step import Stage, Step
from app.media.formats import rate_text
from app.media.runner import Graph
from app.text import listed, stretches

if TYPE_CHECKING:
    from app.media.matching import Recipe

_LONGEST_PATTERN = 12
_MOST_STRETCHES = 20


def is_retimed(recipe: "Recipe") -> bool:
    """Return whether frames may be repeated or dropped."""
    return bool(recipe.clip.frame_times) or recipe.clip.format.rate != recipe.shown_as.rate


def retiming(recipe: "Recipe") -> Iterator[Step]:
    if not is_retimed(recipe):
        return
    clip, rate = recipe.clip, recipe.shown_as.rate
    ratio, shown = rate / clip.format.rate, recipe.frames_shown
    is_plain = ratio.denominator == 1 and not clip.frame_times
    if is_plain and recipe.start + recipe.frames <= clip.frames * ratio:
        sentence, key = f"Each frame is shown {ratio} times, to reach {rate_text(rate)} fps.", ""
    else:
        sentence = _sentence(recipe, ratio, shown)
        key = f"cadence {hashlib.sha256(shown.astype('<i8').tobytes()).hexdigest()[:16]}"
    yield Step(sentence, partial(_retimed, shown=shown, rate=rate), Stage.RATE, key=key)


def _sentence(recipe: "Recipe", ratio: Fraction, shown: Indices) -> str:
    clip, rate = recipe.clip, recipe.shown_as.rate
    if clip.frame_times:
        opening = f"Its frame rate is variable, and it is shown at {rate_text(rate)} fps"
        return f"{opening}: {_frame_by_frame(recipe, shown)}."
    opening = f"To go from {rate_text(clip.format.rate)} to {rate_text(rate)} fps"
    period = ratio.denominator
    if not 1 < period <= min(_LONGEST_PATTERN, clip.frames - 1):
        return f"{opening}, {_frame_by_frame(recipe, shown)}."
    pattern = np.bincount(frames_shown(clip, rate, 0, ratio.numerator), minlength=period)
    if ratio > 1:
        rule = f"its frames are shown {listed(map(str, pattern), period)} times in turn"
    else:
        kept = _named(np.flatnonzero(pattern) + 1)
        rule = f"of every {period} frames all but {kept} are dropped"
    last = clip.frames - 1
    held = int((shown == last).sum()) - int(pattern[last % period])
    ending = f" Its last frame fills {held} more at the end." if held > 0 else ""
    return f"{opening}, {rule}.{ending}"


def _frame_by_frame(recipe: "Recipe", shown: Indices) -> str:
    """Name the frames by how often they are shown, except those that are shown as most are."""
    clip, rate = recipe.clip, recipe.shown_as.rate
    reaches_end = recipe.start + recipe.frames + Fraction(1, 2) >= clip.seconds * rate
    first, end = (shown[0] if recipe.start else 0), (clip.frames if reaches_end else shown[-1] + 1)
    numbers_by_count = defaultdict(list)
    for number, count in enumerate(np.bincount(shown, minlength=end)[first:], first + 1):
        numbers_by_count[int(count)].append(number)
    usual = max(numbers_by_count, key=lambda count: (len(numbers_by_count[count]), count == 1))
    clauses = [
        f"{_named(numbers)} {'are' if len(numbers) > 1 else 'is'} {_fate(count)}"
        for count, numbers in sorted(numbers_by_count.items())
        if count != usual
    ]
    return "; ".join([*clauses, f"{'the rest are' if clauses else 'each frame is'} {_fate(usual)}"])


def _fate(count: int) -> str:
    return {0: "dropped", 1: "shown once", 2: "shown twice"}.get(count, f"shown {count} times")


def _named(numbers: Sequence[int] | Indices) -> str:
    spans = stretches(map(int, numbers))
    if len(spans) > _MOST_STRETCHES:
        return f"{len(numbers)} frames ({', '.join(spans[:_MOST_STRETCHES])}, …)"
    return f"frame{'s' * (len(numbers) > 1)} {listed(spans, _MOST_STRETCHES)}"


def _retimed(frames: Graph, shown: Indices, rate: Fraction) -> Graph:
    """Stamp each frame with its first showing, and let `fps` fill the gaps.

    A dropped frame gets the stamp of the next one, which `fps` prefers. A copy of the last frame
    marks the end.
    """
    used = np.arange(shown[0], shown[-1] + 2)
    stamps = np.searchsorted(shown, used)
    return (
        frames.filter("tpad", stop=1, stop_mode="clone")
        .filter("settb", str(1 / rate))
        .setpts(_expression(stamps))
        .filter("fps", str(rate))
        .trim(end_frame=len(shown))
    )


def _expression(stamps: Indices) -> str:
    """Write a table by the frame number N as a slope, and a search among the offsets from it."""
    slope = max(0, int(np.median(np.diff(stamps))))
    offsets = stamps - slope * np.arange(len(stamps))
    changes = np.flatnonzero(np.diff(offsets, prepend=offsets[0] - 1))

    def search(starts: Indices) -> str:
        if len(starts) == 1:
            return str(offsets[starts[0]])
        half = len(starts) // 2
        return f"if(lt(N,{starts[half]}),{search(starts[:half])},{search(starts[half:])})"

    return f"N*{slope}+({search(changes)})"
