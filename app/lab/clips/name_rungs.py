"""The resolution and the frame rate in a name, and whether they make a ladder."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from app.documents.picture_labels import common_spellings, parse_resolution, usual_frame_rate
from app.errors import InputError
from app.media.formats import FormatHints

_PICTURE_WORD = re.compile(r"\d{3,4}(p(\d{1,3}(\.\d+)?(fps|hz)?|2398|2997|5994)?|i)|[248]k", re.I)
_RATE_WITH_UNIT = re.compile(r"\d(fps|hz)|\d[p@]\d", re.I)
_USUAL_RATES = (7.5, 10, 12, 12.5, 15, 20, 24, 25, 30, 48, 50, 60, 90, 100, 120)


@dataclass(frozen=True)
class Picture:
    """What a name says of how its picture was coded."""

    resolution: str = ""
    frame_rate: float | None = None
    is_rate_bare: bool = False
    """Whether the frame rate is only a number after the size, which may be a QP or a bitrate."""


def is_picture_word(word: str) -> bool:
    """Return whether the word is one such as "720p", "1080p50" or "4K"."""
    return _PICTURE_WORD.fullmatch(word) is not None


def picture_in(name: str, hints: FormatHints, words: Iterable[str]) -> Picture:
    """Combine the format that a name states with the first of its words that is a picture's."""
    resolution, frame_rate = "", None
    with suppress(InputError):  # As in "720p0", which has no frame rate.
        word = next(filter(is_picture_word, words), "")
        resolution, frame_rate = parse_resolution(re.sub(r"(?<=[pP]\d\d)(?=9\d$)", ".", word))
    if hints.width:
        resolution = f"{hints.width}x{hints.height}"
    if hints.rate:
        is_bare = not _RATE_WITH_UNIT.search(name)
        return Picture(resolution, usual_frame_rate(float(hints.rate)), is_bare)
    return Picture(resolution, frame_rate)


def agreed(pictures: Sequence[Picture]) -> list[Picture]:
    """Write each resolution in one way. Bare numbers count only if all are usual frame rates."""
    spellings = common_spellings(picture.resolution for picture in pictures)
    are_rates = all(
        any(abs((picture.frame_rate or 0) / usual - 1) < 0.002 for usual in _USUAL_RATES)
        for picture in pictures
        if picture.is_rate_bare
    )
    return [
        replace(
            picture,
            resolution=spellings.get(picture.resolution, picture.resolution),
            frame_rate=picture.frame_rate if are_rates or not picture.is_rate_bare else None,
        )
        for picture in pictures
    ]


def sources_that_vary(clips: Iterable[tuple[str, Hashable, Hashable]]) -> set[str]:
    """Return the sources with a ladder, from each coded clip's source, other words and value.

    A name without a value is a rung of its own only if nothing else tells it from another.
    """
    stated, of_namesakes = defaultdict(set), defaultdict(set)
    for source, other_words, value in clips:
        of_namesakes[source, other_words].add(value)
        if value:
            stated[source].add(value)
    return {source for source, values in stated.items() if len(values) > 1} | {
        source for (source, _), values in of_namesakes.items() if len(values) > 1
    }
