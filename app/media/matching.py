"""Bring a source and its stimuli to one format, and list the conversions or the obstacles."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from app.errors import InputError
from app.media.formats import ASSUMED_COLOUR, CHROMAS, ClipInfo, Colour, VideoFormat, rate_text
from app.protocol.methods import REFERENCE
from app.protocol.timeline import frames_in

_TAG_NAMES = ("colour matrix", "colour primaries", "transfer", "range")
# These are different names for the same matrix or curve.
_SAME_MATRIX = {"bt470bg": "smpte170m"}
_SAME_TRANSFER = dict.fromkeys(("smpte170m", "bt2020-10", "bt2020-12"), "bt709")


@dataclass(frozen=True)
class Recipe:
    """Everything that decides the frames of a rendered clip."""

    clip: ClipInfo
    shown_as: VideoFormat
    start: int
    frames: int
    """`start` and `frames` are counted at the rate that is shown."""

    @property
    def repeat(self) -> int:
        """How many times each of the clip's frames is shown."""
        return int(self.shown_as.rate / self.clip.format.rate)

    @property
    def resampled(self) -> bool:
        """Whether the clip is scaled, or its chroma upsampled."""
        native, target = self.clip.format, self.shown_as
        return (native.width, native.height, native.chroma) != (
            target.width,
            target.height,
            target.chroma,
        )

    @property
    def conversions(self) -> list[str]:
        """Sentences that tell the operator what is done to the clip."""
        native, target = self.clip.format, self.shown_as
        sentences = list(self.clip.notes)
        if native.size != target.size:
            stretch = native.width * target.height / (native.height * target.width)
            shape = "" if abs(stretch - 1) < 0.01 else ", which changes its shape"
            sentences.append(f"Upscaled from {native.size} to {target.size} with Lanczos{shape}.")
        if native.chroma != target.chroma:
            sentences.append(
                f"Chroma upsampled from {native.chroma} to {target.chroma} with Lanczos."
            )
        if self.repeat > 1:
            sentences.append(
                f"Each frame is shown {self.repeat} times, to reach {rate_text(target.rate)} fps."
            )
        if native.depth != target.depth:
            sentences.append(f"Shifted from {native.depth} to {target.depth} bits.")
        if None in native.colour.tags:
            tags = "/".join(dict.fromkeys(map(str, target.colour.tags[:3])))
            sentences.append(
                f"Missing colour tags are taken as {tags}, {target.colour.range} range."
            )
        return sentences


@dataclass(frozen=True)
class Match:
    """The recipe of each clip that matches and the problem of each other one, by condition."""

    recipes: dict[str, Recipe]
    problems: dict[str, str]


def match_to_source(clips: Mapping[str, ClipInfo], *, start_s: float, seconds: Fraction) -> Match:
    """Work out how to show each clip in the format of its source.

    `clips` holds one source's clips by condition, including its reference.
    """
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
            _require_matching_format(clip.format, source.format, colour)
            _require_matching_length(clip, source, start + frames)
        except InputError as error:
            problems[condition] = f"It does not match its source. {error}"
    matching = {condition: clip for condition, clip in clips.items() if condition not in problems}
    shown_as = replace(
        source.format, depth=max(clip.format.depth for clip in matching.values()), colour=colour
    )
    return Match(
        {name: Recipe(clip, shown_as, start, frames) for name, clip in matching.items()}, problems
    )


def _shared_colour(source: Colour, colours: list[Colour]) -> Colour:
    """Return the source's tags. Gaps take what all tagged clips agree on, or else BT.709."""
    stated = [
        {tag for tag in tags if tag}
        for tags in zip(*(colour.tags for colour in colours), strict=True)
    ]
    matrix, primaries, transfer, _ = (tags.pop() if len(tags) == 1 else None for tags in stated)
    # Range is never adopted: an encoder that tags full range has usually stretched the samples.
    return source.filled_from(Colour(matrix, primaries, transfer)).filled_from(ASSUMED_COLOUR)


def _require_matching_format(video: VideoFormat, source: VideoFormat, colour: Colour) -> None:
    if video.width > source.width or video.height > source.height:
        raise InputError(f"It is {video.size}, larger than the source's {source.size}.")
    if CHROMAS.index(video.chroma) > CHROMAS.index(source.chroma):
        raise InputError(f"Its chroma is {video.chroma}, finer than the source's {source.chroma}.")
    if (source.rate / video.rate).denominator != 1:
        raise InputError(
            f"It runs at {rate_text(video.rate)} fps, and repeating frames cannot bring that to "
            f"the source's {rate_text(source.rate)} fps."
        )
    synonyms: tuple[dict[str, str], ...] = (_SAME_MATRIX, {}, _SAME_TRANSFER, {})
    for name, tag, shared, aliases in zip(
        _TAG_NAMES, video.colour.tags, colour.tags, synonyms, strict=True
    ):
        if tag and shared and aliases.get(tag, tag) != aliases.get(shared, shared):
            raise InputError(f"Its {name} is tagged {tag}; the source is shown as {shared}.")


def _require_matching_length(clip: ClipInfo, source: ClipInfo, end: int) -> None:
    repeat = source.format.rate / clip.format.rate
    if not math.ceil(end / repeat) <= clip.frames <= math.ceil(source.frames / repeat):
        raise InputError(
            f"It has {clip.frames} frames at {rate_text(clip.format.rate)} fps; "
            f"the source has {source.frames} at {rate_text(source.format.rate)} fps."
        )
