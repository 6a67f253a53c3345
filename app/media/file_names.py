"""Read the video format that codec labs write into a file's name."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import PurePath

from app.media.format_words import (
    NUMBER,
    WORDS_IN_CONTEXT,
    Facts,
    facts_in,
    rate_in,
    timing_in,
    topic_resembled,
)
from app.media.formats import FormatHints
from app.media.picture_words import USUAL_SIZES, picture_facts
from app.text import listed

RAW_SUFFIXES = {".yuv", ".raw"}
ELEMENTARY_SUFFIXES = {
    *(".264", ".h264", ".avc", ".265", ".h265", ".hevc", ".266", ".h266", ".vvc"),
    *(".obu", ".av1", ".m2v", ".m4v", ".bin", ".bit"),
}
CONTAINER_SUFFIXES = {".mp4", ".mkv", ".mov", ".webm", ".y4m", ".ivf", ".ts", ".mxf", ".avi"}
VIDEO_SUFFIXES = RAW_SUFFIXES | ELEMENTARY_SUFFIXES | CONTAINER_SUFFIXES

# A point separates words, unless it is a decimal point.
_SEPARATORS = re.compile(r"[_\-\s]+|\.(?!\d)|(?<!\d)\.")
_BRACKETS = "()[]{},;+"
_PHRASE = re.compile(
    r"(8|9|10|12|14|16) bits?|[\d.]+ (fps|hz)|\d+ [x×] \d+|(yuv )?4 [0-4] [0-4]p?|\w+ range"
    r"|(big|little) endian|semi planar|(bt|rec|st|smpte) \d+|dci p3|arib std b67"
    r"|(23 976|23 98|29 97|59 94)(fps|hz)"
)
_TOPICS = {
    **dict.fromkeys(("packing", "order", "big_endian"), "layout"),
    "field_order": "scan",
    **dict.fromkeys(("transfer", "gamut", "container"), "colour"),
}
# These stay among the labels, as they may be all that tells two clips apart.
_LABELS_WITH_MEANING: dict[str, Facts] = {
    "sdr": {"transfer": "sdr"},
    "hdr": {"is_hdr": True},
    "interlaced": {"scan": "interlaced"},
    "tff": {"scan": "interlaced", "field_order": "tff"},
    "bff": {"scan": "interlaced", "field_order": "bff"},
}
_POSSIBLE_CHROMAS = {
    **{chroma: chroma for chroma in ("400", "411", "420", "422", "440", "444")},
    **dict.fromkeys(("gray", "grey", "grayscale", "greyscale", "mono", "luma"), "400"),
}


@dataclass(frozen=True)
class FileName:
    words: tuple[str, ...]
    """The words that are left once the format is taken out."""
    hints: FormatHints
    frames: int | None
    facts: Facts
    """All that the name states, by topic. Of two values, it has the later."""
    suggested: Facts
    """What words such as "1080p50" or a lone "400" may mean: `sizes`, `rate`, `range`,
    `is_called_grey`, and a `chroma`, which `is_likely` if it follows a format word."""
    doubts: dict[str, str]
    """For each item of the format that the name leaves in doubt, a sentence that says why."""
    is_rate_bare: bool
    """Whether the frame rate is only a number after the size."""


@dataclass
class _Word:
    parts: list[str]
    """A phrase such as "10_bit" has several."""
    facts: Facts | None = None

    @property
    def text(self) -> str:
        return "".join(self.parts).strip(_BRACKETS)

    @property
    def key(self) -> str:
        return self.text.lower()


def read_file_name(name: str) -> FileName:
    """Split a file's name into the format that it states and its other words."""
    words = [*_words(PurePath(name).stem)]
    _read_in_context(words)
    is_rate_bare = _read_bare_numbers(words)
    others = [word for word in words if word.facts is None]
    facts, doubts = _gathered(words)
    for word in others:
        if topic := topic_resembled(word.text):
            doubts.setdefault(topic, f"“{word.text}” in its name is not understood.")
    colour, doubt = _colour(facts)
    if doubt:
        doubts.setdefault("colour", doubt)
    width, height = facts.get("size", (None, None))
    rate, depth, chroma, levels = map(facts.get, ("rate", "depth", "chroma", "range"))
    return FileName(
        tuple(part for word in others for part in word.parts),
        FormatHints(width, height, rate, depth, chroma, colour, levels),
        facts.get("frames"),
        facts,
        _suggestions(words, facts, doubts),
        doubts,
        is_rate_bare,
    )


def _words(stem: str) -> Iterator[_Word]:
    parts, place = [*filter(None, _SEPARATORS.split(stem))], 0
    while place < len(parts):
        for length in (4, 3, 2, 1):
            word = _Word(parts[place : place + length])
            phrase = " ".join(word.parts).lower().strip(_BRACKETS)
            if length == 1 or _PHRASE.fullmatch(phrase):
                word.facts = facts_in(_as_one_word(phrase))
                if word.facts or length == 1:
                    break
        yield word
        place += len(word.parts)


def _as_one_word(phrase: str) -> str:
    """Join a phrase, with the marks that a file's name could not have: "4:2:0" and "29.97fps"."""
    phrase = re.sub(r"^4[ .](\d)[ .](\d)$", r"4:\1:\2", phrase)
    return re.sub(r"^(\d\d) (?=9\d+[fh])", r"\1.", phrase).replace(" ", "")


def _read_in_context(words: list[_Word]) -> None:
    """Read the words that count only beside a format word. The first word is a source's name."""
    for before, word in pairwise(words):
        if word.facts is None and _is_of_format(before):
            word.facts = WORDS_IN_CONTEXT.get(word.key)
            if rate := re.fullmatch(rf"({NUMBER})([pi])", word.key):
                is_rate = rate_in(rate[1]) and not picture_facts(word.key)
                word.facts = timing_in(rate[2], rate[1]) if is_rate else word.facts
    for word, after in [*pairwise(words)][:0:-1]:
        if word.facts is None and word.key[:1].isdigit() and _is_of_format(after):
            word.facts = WORDS_IN_CONTEXT.get(word.key)
    # These two could be a year and a proponent, so they count only beside a word of colour.
    for pair in pairwise(words[1:]):
        for word, other in (pair, pair[::-1]):
            is_beside_colour = any(_TOPICS.get(topic) == "colour" for topic in other.facts or ())
            if word.key in ("2020", "p3") and is_beside_colour:
                word.facts = {"gamut": "p3" if word.key == "p3" else "bt2020"}


def _is_of_format(word: _Word) -> bool:
    return word.facts is not None or picture_facts(word.key) is not None


def _read_bare_numbers(words: list[_Word]) -> bool:
    """Read the numbers after the size, and return whether one of them is the frame rate.

    By custom they are the rate, and then the depth, the chroma or the length.
    """
    stated = {topic for word in words for topic in word.facts or ()}
    is_after_size = is_rate_bare = False
    for before, word in pairwise(words):
        is_after_size |= "size" in (before.facts or ())
        if word.facts is not None or before.facts is None or not is_after_size:
            continue
        if word.key in WORDS_IN_CONTEXT:
            word.facts = WORDS_IN_CONTEXT[word.key]
        elif not re.fullmatch(NUMBER, word.key):
            continue
        elif "rate" not in stated and (rate := rate_in(word.key)):
            word.facts, is_rate_bare = {"rate": rate}, True
        elif word.key in ("8", "10") and "depth" not in stated:
            word.facts = {"depth": int(word.key)}
        elif word.key == "2020":
            word.facts = {"gamut": "bt2020"}
        elif word.key.isdigit() and "rate" in stated and "frames" not in stated:
            word.facts = {"frames": int(word.key)}
        stated |= {*(word.facts or ())}
    return is_rate_bare


def _gathered(words: list[_Word]) -> tuple[Facts, dict[str, str]]:
    """Return what the words state together, and a doubt wherever two of them disagree."""
    spellings: dict[str, dict[object, str]] = defaultdict(dict)
    facts: Facts = {}
    for word in words:
        stated = word.facts or _LABELS_WITH_MEANING.get(word.key, {})
        if word.facts is None and (picture := picture_facts(word.key)) and "scan" in picture:
            stated = {"scan": picture["scan"]}
        facts |= stated
        for topic, value in stated.items():
            spellings[topic].setdefault(value, f"“{word.text}”")
    # With a container's gamut stated, the other is that of the content inside it.
    moot = ("frames", "gamut") if "container" in facts else ("frames",)
    doubts = {
        _TOPICS.get(topic, topic): f"{listed([*said.values()])} in its name disagree."
        for topic, said in spellings.items()
        if len(said) > 1 and topic not in moot
    }
    return facts, doubts


def _colour(facts: Facts) -> tuple[str | None, str | None]:
    """Return the name of the colour that the facts add up to, and any doubt about it."""
    transfer, gamut = facts.get("transfer"), facts.get("container") or facts.get("gamut")
    if transfer in ("pq", "hlg"):
        if gamut in (None, "bt2020"):
            return transfer, None
        return transfer, f"Its name has {transfer.upper()} with {gamut}, which HDR is not coded in."
    if not transfer and (facts.get("is_hdr") or facts.get("container") == "bt2020"):
        return None, "Its name suggests HDR, but says neither PQ nor HLG."
    if gamut == "p3":
        return None, "Its name has P3 primaries, which are not supported."
    return gamut, None


def _suggestions(words: list[_Word], facts: Facts, doubts: dict[str, str]) -> Facts:
    """Return what the words that may be labels would mean. Any doubt about them is added."""
    suggested: Facts = {}
    is_after_format = False
    for before, word in pairwise([_Word([]), *words]):
        is_after_format |= _is_of_format(before)
        if before.parts and word.key in _POSSIBLE_CHROMAS:
            suggested |= {"chroma": _POSSIBLE_CHROMAS[word.key], "is_likely": _is_of_format(before)}
        if word.key.startswith(("gray", "grey")):
            suggested["is_called_grey"] = True
        if word.facts is not None:
            continue
        if picture := picture_facts(word.key):
            if "rate" in picture and suggested.get("rate", picture["rate"]) != picture["rate"]:
                doubts.setdefault("rate", "Its name has two frame rates.")
            sizes = (*suggested.get("sizes", ()), *picture["sizes"])
            suggested |= picture | {"sizes": sizes}
        elif re.fullmatch(r"\d{3,4} \d{3,4}", f"{before.key} {word.key}"):
            size = int(before.key), int(word.key)
            suggested |= {"sizes": (size,)} if size in USUAL_SIZES else {}
        elif is_after_format and word.key in ("full", "pc", "fr") and "range" not in facts:
            suggested["range"] = "full"
        elif is_after_format and word.key in ("full", "pc") and facts["range"] != "full":
            doubts.setdefault("range", "Its name has both ranges.")
        elif is_after_format and word.key == "be" and "big_endian" not in facts:
            doubts.setdefault("layout", "“be” in its name may mean big-endian.")
    return suggested
