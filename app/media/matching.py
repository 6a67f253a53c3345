"""Bring a source and its stimuli to one format, and list the conversions or the obstacles."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from app.errors import InputError
from app.media.cadence import Indices, frames_shown
from app.media.conversions import steps_of
from app.media.conversions.step import Step
from app.media.formats import ClipInfo, VideoFormat
from app.media.picture_matching import alike_in_siting, require_matching_picture, shared_picture
from app.media.time_matching import (
    fills,
    in_step_with,
    lengths_of,
    unlike_choices,
    with_fields_settled,
)
from app.protocol.methods import REFERENCE
from app.protocol.timeline import frames_in

NOT_EXACT = "Not exact: what is shown and measured is the converted picture, not the file's own."
_OWN_LENGTH = "So it plays for its own length, and is not measured against the source."


@dataclass(frozen=True)
class Recipe:
    """Everything that decides the frames of a rendered clip."""

    clip: ClipInfo
    shown_as: VideoFormat
    start: int
    frames: int
    """`start` and `frames` are counted at the rate that is shown."""
    alone: bool = False
    """Whether the clip plays for its own length, so that no frames of a source belong to it."""

    @property
    def frames_shown(self) -> Indices:
        """The index in the clip of each frame that is shown."""
        return frames_shown(self.clip, self.shown_as.rate, self.start, self.frames)

    @property
    def first_showings(self) -> NDArray[np.bool_]:
        """Marks the frames shown that do not repeat the one before, which may be before `start`."""
        earlier = frames_shown(self.clip, self.shown_as.rate, max(0, self.start - 1), 1)
        return np.diff(self.frames_shown, prepend=earlier if self.start else -1) > 0

    @property
    def repeat(self) -> int:
        """How many times the clip's frames are shown as a rule, rounded up."""
        return math.ceil(self.shown_as.rate / self.clip.format.rate)

    @property
    def steps(self) -> tuple[Step, ...]:
        return steps_of(self)

    @property
    def exact(self) -> bool:
        """Whether every sample that is shown is a sample of the file."""
        return all(step.exact for step in self.steps)

    @property
    def step_keys(self) -> tuple[str, ...]:
        """What decides the frames, besides the file, the two formats and the frames chosen."""
        return tuple(step.key for step in self.steps if step.key)

    @property
    def conversions(self) -> list[str]:
        """Sentences that tell the operator what is done to the clip."""
        sentences = [*self.clip.notes, *(step.sentence for step in self.steps if step.sentence)]
        return sentences if self.exact else [*sentences, NOT_EXACT]


def list_by_conversion(recipes: Iterable[tuple[str, Recipe]]) -> dict[str, list[str]]:
    """Return each thing that is done to some named clips, with the names of those clips."""
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for name, recipe in recipes:
        for conversion in recipe.conversions:
            names[conversion][name] = None
    # That one sums up the others, so it comes last.
    return {sentence: [*names[sentence]] for sentence in sorted(names, key=NOT_EXACT.__eq__)}


@dataclass(frozen=True)
class Match:
    """The recipe of each clip that matches and the problem of each other one, by condition."""

    recipes: dict[str, Recipe]
    problems: dict[str, str]


def match_to_source(
    clips: Mapping[str, ClipInfo],
    *,
    start_s: float,
    seconds: Fraction,
    pinned: VideoFormat | None = None,
    any_length: bool = False,
) -> Match:
    """Work out how to show each clip in the format of its source.

    `clips` holds one source's clips by condition, including its reference. `pinned` is how the
    source has been shown so far. Its colours stay, so that earlier clips look as they did. Its
    depth rises if a clip needs that, which changes no earlier clip's picture.

    With `any_length`, a clip that is longer or shorter than its source plays for its own length.
    """
    try:
        source = with_fields_settled(clips[REFERENCE], None)
        start, frames = excerpt(source, source.format.rate, start_s, seconds)
    except InputError as error:
        return Match({}, {REFERENCE: str(error)})

    clips = {condition: alike_in_siting(clip, source) for condition, clip in clips.items()}
    picture = shared_picture(source, clips.values(), pinned)
    problems, matching, own_lengths = {}, {REFERENCE: source}, {}
    for condition, clip in clips.items():
        try:
            timed = source
            if condition != REFERENCE:
                timed = with_fields_settled(clip, clips[REFERENCE])
                timed = in_step_with(timed, source, start + frames)
        except InputError as error:
            problems[condition] = str(error)
            continue
        try:
            require_matching_picture(clip, picture)
            if not fills(timed, source, start + frames):
                if not any_length:
                    raise InputError(lengths_of(timed, source))
                _, own_lengths[condition] = excerpt(timed, source.format.rate, start_s, seconds)
                note = f"{lengths_of(timed, source)} {_OWN_LENGTH}"
                timed = replace(timed, notes=(*timed.notes, note))
            matching[condition] = timed
        except InputError as error:
            problems[condition] = f"It does not match its source. {error}"
    problems |= unlike_choices(matching)
    matching = {name: matching[name] for name in clips if name not in problems}
    depths = [(pinned or source.format).depth, *(clip.format.depth for clip in matching.values())]
    shown_as = replace(picture, depth=max(depths))
    recipes = {
        name: Recipe(clip, shown_as, start, own_lengths.get(name, frames), name in own_lengths)
        for name, clip in matching.items()
    }
    return Match(recipes, problems)


def excerpt(clip: ClipInfo, rate: Fraction, start_s: float, seconds: Fraction) -> tuple[int, int]:
    """Return the first frame that is shown of a clip and the number of frames, both at `rate`."""
    start, whole = frames_in(Fraction(str(start_s)), rate), max(1, frames_in(clip.seconds, rate))
    if start >= whole:
        raise InputError(f"It is to start at {start_s:g} s, but lasts {float(clip.seconds):.4g} s.")
    return start, min(max(1, frames_in(seconds, rate)), whole - start)
