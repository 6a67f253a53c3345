"""Bring a source and its stimuli to one format, saying what that takes or why it cannot be."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from app.errors import InputError
from app.media.formats import ASSUMED_COLOUR, CHROMAS, ClipInfo, Colour, VideoFormat, rate_text
from app.protocol.methods import REFERENCE
from app.protocol.timeline import frames_in

_TAG_NAMES = ("colour matrix", "colour primaries", "transfer", "range")
# Different names for the same matrix or curve.
_SAME_MATRIX = {"bt470bg": "smpte170m"}
_SAME_TRANSFER = dict.fromkeys(("smpte170m", "bt2020-10", "bt2020-12"), "bt709")


@dataclass(frozen=True)
class Recipe:
    """Everything that decides the frames of a rendered clip."""

    clip: ClipInfo
    shown_as: VideoFormat
    start: int
    frames: int
    """`start` and `frames` count at the rate shown."""

    @property
    def repeat(self) -> int:
        return int(self.shown_as.rate / self.clip.format.rate)

    @property
    def resampled(self) -> bool:
        own, shown = self.clip.format, self.shown_as
        return (own.width, own.height, own.chroma) != (shown.width, shown.height, shown.chroma)

    @property
    def conversions(self) -> list[str]:
        own, shown = self.clip.format, self.shown_as
        listed = list(self.clip.notes)
        if own.size != shown.size:
            stretch = own.width * shown.height / (own.height * shown.width)
            shape = "" if abs(stretch - 1) < 0.01 else ", which changes its shape"
            listed.append(f"Upscaled from {own.size} to {shown.size} with Lanczos{shape}.")
        if own.chroma != shown.chroma:
            listed.append(f"Chroma upsampled from {own.chroma} to {shown.chroma} with Lanczos.")
        if self.repeat > 1:
            listed.append(
                f"Each frame is shown {self.repeat} times, to reach {rate_text(shown.rate)} fps."
            )
        if own.depth != shown.depth:
            listed.append(f"Shifted from {own.depth} to {shown.depth} bits.")
        if None in own.colour.tags:
            tags = "/".join(dict.fromkeys(map(str, shown.colour.tags[:3])))
            listed.append(f"Missing colour tags are taken as {tags}, {shown.colour.range} range.")
        return listed


@dataclass(frozen=True)
class Match:
    recipes: dict[str, Recipe]
    problems: dict[str, str]
    """Both by condition."""


def match_to_source(clips: Mapping[str, ClipInfo], *, start_s: float, seconds: Fraction) -> Match:
    """`clips` holds one source's clips by condition, its reference among them."""
    source = clips[REFERENCE]
    rate = source.format.rate
    start = frames_in(Fraction(str(start_s)), rate)
    frames = min(max(1, frames_in(seconds, rate)), source.frames - start)
    if frames < 1:
        length = float(source.frames / rate)
        return Match({}, {REFERENCE: f"It is to start at {start_s:g} s, but lasts {length:.4g} s."})

    colour = _shared_colour(source.format.colour, [clip.format.colour for clip in clips.values()])
    problems = {}
    for condition, clip in clips.items():
        try:
            _refuse_other_picture(clip.format, source.format, colour)
            _refuse_other_length(clip, source, start + frames)
        except InputError as error:
            problems[condition] = f"It does not match its source. {error}"
    kept = {condition: clip for condition, clip in clips.items() if condition not in problems}
    shown_as = replace(
        source.format, depth=max(clip.format.depth for clip in kept.values()), colour=colour
    )
    return Match(
        {name: Recipe(clip, shown_as, start, frames) for name, clip in kept.items()}, problems
    )


def _shared_colour(source: Colour, everyone: list[Colour]) -> Colour:
    """Where the source is silent, what all tagged stimuli agree on; failing that, BT.709."""
    stated = [
        {tag for tag in tags if tag} for tags in zip(*(each.tags for each in everyone), strict=True)
    ]
    agreed = Colour(*(tags.pop() if len(tags) == 1 else None for tags in stated))
    # Range is never adopted: an encoder that tags full range has usually stretched the samples.
    return source.filled_from(replace(agreed, range=None)).filled_from(ASSUMED_COLOUR)


def _refuse_other_picture(own: VideoFormat, source: VideoFormat, colour: Colour) -> None:
    if own.width > source.width or own.height > source.height:
        raise InputError(f"It is {own.size}, larger than the source's {source.size}.")
    if CHROMAS.index(own.chroma) > CHROMAS.index(source.chroma):
        raise InputError(f"Its chroma is {own.chroma}, finer than the source's {source.chroma}.")
    if (source.rate / own.rate).denominator != 1:
        raise InputError(
            f"It runs at {rate_text(own.rate)} fps, and repeating frames cannot bring that to "
            f"the source's {rate_text(source.rate)} fps."
        )
    synonyms: tuple[dict[str, str], ...] = (_SAME_MATRIX, {}, _SAME_TRANSFER, {})
    for name, mine, shared, same in zip(
        _TAG_NAMES, own.colour.tags, colour.tags, synonyms, strict=True
    ):
        if mine and shared and same.get(mine, mine) != same.get(shared, shared):
            raise InputError(f"Its {name} is tagged {mine}; the source is shown as {shared}.")


def _refuse_other_length(clip: ClipInfo, source: ClipInfo, end: int) -> None:
    repeat = source.format.rate / clip.format.rate
    if not math.ceil(end / repeat) <= clip.frames <= math.ceil(source.frames / repeat):
        raise InputError(
            f"It has {clip.frames} frames at {rate_text(clip.format.rate)} fps; "
            f"the source has {source.frames} at {rate_text(source.format.rate)} fps."
        )
