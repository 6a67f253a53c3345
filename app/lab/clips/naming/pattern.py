"""The operator's pattern for names, such as "P{system}S{source}R{rate}"."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from itertools import islice

from app.documents.bitrate_units import parse_bitrate
from app.documents.picture_labels import frame_rate_word, parse_resolution
from app.documents.rungs import joined
from app.errors import InputError
from app.lab.clips.labels import Labels
from app.lab.clips.naming.names import Name, words_in
from app.lab.clips.naming.vocabulary import CODING, TECHNICAL, Kind, frame_rate_in, word_of
from app.protocol.methods import REFERENCE
from app.text import listed

EXAMPLE = "P{system}S{source}R{rate}"
_LONGEST_PATTERN = 200
_LONGEST_NAME = 255
_MOST_PARTS = 12
_MOST_FITS = 30
_SEPARATORS = "_-. "


class Field(StrEnum):
    SOURCE = "source"
    CONDITION = "condition"
    SYSTEM = "system"
    RATE = "rate"
    KBPS = "kbps"
    RESOLUTION = "resolution"
    FPS = "fps"
    ANYTHING = "*"


_COLUMN_NAMES = {
    "rate_point": Field.RATE,
    "bitrate": Field.KBPS,
    "bitrate_kbps": Field.KBPS,
    "frame_rate": Field.FPS,
}
_TEXT = re.compile(r"[^/]*[^\W_][^/]*")
_SHAPES = {
    Field.RATE: re.compile(r"[^\W_]{1,20}(?:\.[0-9][^\W_]{0,20})?"),
    Field.KBPS: re.compile(r"[0-9]{1,9}(?:\.[0-9]{1,9})?(?:[km](?:bps|bit|b)?)?", re.I),
    Field.RESOLUTION: re.compile(r"[0-9]{2,5}[_x×][0-9]{2,5}|[^\W_]{1,12}"),
    Field.FPS: re.compile(r"[0-9]{1,5}(?:\.[0-9]{1,9})?(?:fps|hz|p)?", re.I),
    Field.ANYTHING: re.compile(r"[^/]*"),
}

_Part = Field | str


@dataclass(frozen=True)
class Pattern:
    alternatives: tuple[tuple[_Part, ...], ...]

    def fits(self, name: Name) -> list[Labels]:
        """Return the labels of each way in which the first alternative that fits does so."""
        for parts in self.alternatives:
            unlikely: list[Labels] = []
            for text in _texts(name, sum(part.count("/") for part in parts)):
                ways = islice(_ways(parts, text), _MOST_FITS)
                fits = [*dict.fromkeys(filter(None, (_labels(parts, way) for way in ways)))]
                if likely := [*filter(_is_likely, fits)]:
                    return likely
                unlikely = unlikely or fits
            if unlikely:
                return unlikely
        return []


def _is_likely(labels: Labels) -> bool:
    """Return False for a fit such as the system "1000kbps" at the rate point "720p"."""
    rate = word_of(labels.rate_point).kind
    has_rate_in_system = any(word.kind is Kind.RATE for word in words_in(labels.system))
    return rate is Kind.RATE or (rate is Kind.FREE and not has_rate_in_system)


def parse_pattern(text: str | None) -> Pattern | None:
    """Return the pattern, or None for an empty text."""
    if not (text := (text or "").strip()):
        return None
    if len(text) > _LONGEST_PATTERN or not text.isprintable():
        raise InputError(f"A pattern is one line of at most {_LONGEST_PATTERN} characters.")
    return Pattern(tuple(_parts(part.strip()) for part in text.replace("\\", "/").split("|")))


def _parts(text: str) -> tuple[_Part, ...]:
    pieces = filter(None, re.split(r"(\{[^{}]*\}|\*)", text))
    parts = tuple(map(_part, pieces))
    fields = [part for part in parts if isinstance(part, Field)]
    if Field.SOURCE not in fields:
        raise InputError(f"A pattern needs {{source}}, as in {EXAMPLE}.")
    if len(fields) > _MOST_PARTS:
        raise InputError(f"A pattern has at most {_MOST_PARTS} parts in braces.")
    for field in (Field.RATE, Field.KBPS, Field.RESOLUTION, Field.FPS):
        if fields.count(field) > 1:
            raise InputError(f"A pattern can have {{{field}}} only once.")
    return parts


def _part(piece: str) -> _Part:
    if piece == "*":
        return Field.ANYTHING
    if piece[0] + piece[-1] != "{}":
        if "{" in piece or "}" in piece:
            raise InputError(f"The pattern has a brace without its partner, in “{piece}”.")
        return piece
    name = piece[1:-1].strip().lower()
    try:
        return _COLUMN_NAMES.get(name) or Field(name)
    except ValueError:
        known = listed((f"{{{field}}}" for field in Field if field != "*"), len(Field))
        raise InputError(f"A pattern cannot have {piece}. It takes {known}.") from None


def _texts(name: Name, folder_count: int) -> Iterator[str]:
    """Yield the name without its suffix, with it, and without the format words at its end."""
    if folder_count > len(name.folders) or len(name.stem) > _LONGEST_NAME:
        return
    folders = "".join(f"{folder}/" for folder in reversed(name.folders[:folder_count]))
    if len(folders) > _LONGEST_NAME:
        return
    yield folders + name.stem
    if name.suffix:
        yield f"{folders}{name.stem}.{name.suffix}"
    stem = name.stem
    for word in reversed(name.own_words):
        if word.kind not in TECHNICAL or not stem.endswith(word.text):
            return
        stem = stem.removesuffix(word.text).rstrip(_SEPARATORS)
        yield folders + stem


def _ways(parts: tuple[_Part, ...], text: str) -> Iterator[tuple[str, ...]]:
    """Yield the text of each part. A regular expression would take for ever on some patterns."""

    def is_inside_a_number(at: int) -> bool:
        return 0 < at < len(text) and text[at - 1 : at + 1].isdigit()

    def is_edge(at: int) -> bool:
        """Two parts in braces with nothing between them meet where letters and digits do."""
        return not 0 < at < len(text) or text[at - 1].isdigit() != text[at].isdigit()

    @cache
    def ends(index: int, start: int) -> tuple[int, ...]:
        """Return where a part can end so that the others fit too."""
        part, is_last = parts[index], index == len(parts) - 1
        if not isinstance(part, Field):
            end = start + len(part)
            fits = text[start:end].casefold() == part.casefold() and not is_inside_a_number(end)
            return (end,) if fits and can_go_on(index + 1, end) else ()
        shape = _SHAPES.get(part, _TEXT)
        meets_field = not is_last and isinstance(parts[index + 1], Field)
        return tuple(
            end
            for end in starts(index + 1)
            if end >= start
            and (is_edge(end) if meets_field else not is_inside_a_number(end))
            and shape.fullmatch(text, start, end)
        )

    @cache
    def starts(index: int) -> tuple[int, ...]:
        return tuple(at for at in range(len(text) + 1) if can_go_on(index, at))

    def can_go_on(index: int, start: int) -> bool:
        return start == len(text) if index == len(parts) else bool(ends(index, start))

    def follow(index: int, start: int) -> Iterator[tuple[str, ...]]:
        if index == len(parts):
            yield ()
            return
        # Sources have names of several words more often than anything else has.
        for end in ends(index, start)[:: -1 if parts[index] is Field.SOURCE else 1]:
            yield from ((text[start:end], *others) for others in follow(index + 1, end))

    return follow(0, 0)


def _labels(parts: tuple[_Part, ...], texts: tuple[str, ...]) -> Labels | None:
    """Return the labels in the parts' texts, or None if one is not what its part asks for."""
    found: dict[Field, list[str]] = {field: [] for field in Field}
    for index, (part, text) in enumerate(zip(parts, texts, strict=True)):
        if isinstance(part, Field):
            found[part].append(_with_letters(parts, texts, index) if text.isdigit() else text)
    source, condition, system, rate, kbps, size, fps = (
        joined(*dict.fromkeys(text.strip(_SEPARATORS) for text in found[field]))
        for field in Field
        if field is not Field.ANYTHING
    )
    coding = words_in(joined(condition, system, rate.strip("0"), kbps.strip("0")))
    if all(word.kind is Kind.REFERENCE for word in coding) and (coding or not size + fps):
        return Labels(source, REFERENCE)
    if word_of(size).kind in CODING:
        return None
    with suppress(InputError):
        resolution, frame_rate = parse_resolution(size.replace("_", "x"))
        if fps and not (frame_rate := frame_rate_in(fps.lower().rstrip("fpshz"))):
            return None
        bitrate = parse_bitrate(kbps) if kbps else word_of(rate).kbps
        words = (system, condition, resolution, frame_rate_word(frame_rate) if frame_rate else "")
        return Labels(
            source,
            joined(*words, rate or kbps),
            system,
            rate or kbps,
            bitrate,
            resolution=resolution,
            frame_rate=frame_rate,
        )
    return None


def _with_letters(parts: tuple[_Part, ...], texts: tuple[str, ...], index: int) -> str:
    """Return a number with the letters that the pattern has before it, as "S03" or "qp32"."""
    is_label = parts[index] in (Field.SOURCE, Field.CONDITION, Field.SYSTEM, Field.RATE)
    if not (is_label and index) or isinstance(parts[index - 1], Field):
        return texts[index]
    return re.split(r"[\W\d_]", texts[index - 1])[-1] + texts[index]
