"""What one word of a file's name says of its format, whatever the words around it are."""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from app.media.formats import parse_rate
from app.media.raw_layouts import RAW_CHROMAS, RAW_DEPTHS, Packing, layout_named

Facts = dict[str, Any]
"""Values by topic: size, rate, depth, chroma, packing, layout, big_endian, transfer, gamut,
container, range, scan and frames."""

NUMBER = r"\d{1,5}(?:\.\d+)?"
_CHROMA = "|".join(RAW_CHROMAS)
_DEPTH = "|".join(map(str, RAW_DEPTHS))
_RATES_WITHOUT_POINT = {"2398": "23.976", "23976": "23.976", "2997": "29.97", "5994": "59.94"}
_LONGEST_WORD = 48


def _meaning(facts: Facts, words: str) -> dict[str, Facts]:
    return dict.fromkeys(words.split(), facts)


_WORDS: dict[str, Facts] = {
    **_meaning({"gamut": "bt709"}, "bt709 rec709"),
    **_meaning({"gamut": "bt601"}, "bt601 rec601 smpte170m bt470bg"),
    **_meaning({"gamut": "bt2020"}, "bt2020 rec2020 bt2020nc bt2020ncl"),
    **_meaning({"gamut": "p3"}, "p3d65 dcip3 displayp3"),
    **_meaning({"container": "bt2020"}, "ct2020 bt2100 rec2100"),
    **_meaning({"container": "bt709"}, "ct709"),
    **_meaning({"transfer": "pq"}, "pq hdr10 hdr10plus st2084 smpte2084"),
    **_meaning({"transfer": "pq", "depth": 10}, "pq10"),
    **_meaning({"transfer": "hlg"}, "hlg aribstdb67"),
    **_meaning({"transfer": "hlg", "depth": 10}, "hlg10"),
    **_meaning({"range": "limited"}, "videorange limitedrange tvrange legalrange narrowrange"),
    **_meaning({"range": "full"}, "fullrange pcrange jpegrange"),
    **_meaning({"big_endian": True}, "bigendian"),
    **_meaning({"big_endian": False}, "littleendian"),
    **_meaning({"packing": Packing.PLANAR, "chroma": "420"}, "iyuv yu12"),
    **_meaning({"packing": Packing.SEMI_PLANAR}, "semiplanar"),
}
WORDS_IN_CONTEXT: dict[str, Facts] = {
    **{chroma: {"chroma": chroma} for chroma in ("420", "422", "444")},
    **{f"{chroma}p": {"chroma": chroma} for chroma in ("400", "410", "411", "440")},
    **{number: {"gamut": f"bt{number}"} for number in ("709", "601")},
    **_meaning({"range": "limited"}, "limited"),
    **_meaning({"big_endian": True}, "be"),
    **_meaning({"big_endian": False}, "le"),
    **_meaning({"packing": Packing.PLANAR}, "planar"),
    **_meaning({"packing": Packing.PACKED}, "packed"),
    **_meaning({"scan": "progressive"}, "progressive"),
    **_meaning({}, "yuv ycbcr"),
}
"""These are ordinary words, bitrates or sizes too, so they count only beside a format word."""

_LOOKS_LIKE = {
    "depth": r"\d{1,2}(bits?|bpp|bpc)(le|be)?|(half|float)(16|32)?|fp?(16|32)(le|be)|msb",
    "layout": (
        r".*(nv[126][1246]|yv1[26]|uyvy|yuyv|yvyu|vyuy|yuy2|v210|yuv[aj]?4\d\d).*|yvu\w*|uyy\w+"
        r"|[yv][24](08|1\d)(le|be)?|[0a]?(rgb|bgr|gbr)[ap0f]*(\d+\w*)?|x2(rgb|bgr)\w+|nv\d\d\w*"
        r"|ayuv\w*|vuy[ax]|xv[34]\d\w*|xyz12\w*|bayer|gr[ae]yf?\d+\w*|ya(8|16)\w*|pal8|r210"
        r"|4[1-4][0-4]p\d+\w*|p[024]\d\d(le|be)|interleaved|tiled"
    ),
    "colour": r".*(hlg|hdr10|bt2020|st2084).*|ct\d{3,4}|ictcp|ycocg|ycgco|s-?log\d|logc\d?|dovi",
    "range": r".*fullrange.*",
}


def topic_resembled(word: str) -> str | None:
    """Return what a word seems to be about, if it looks like a format word."""
    lowered = word.lower()[:_LONGEST_WORD]
    if re.search(r"[a-z]PQ$", word):
        return "colour"
    return next((topic for topic, like in _LOOKS_LIKE.items() if re.fullmatch(like, lowered)), None)


def rate_in(digits: str) -> Fraction | None:
    rate = parse_rate(_RATES_WITHOUT_POINT.get(digits, digits))
    return rate if 1 <= rate <= 300 else None


def timing_in(scan: str | None, digits: str | None) -> Facts:
    """Read an ending such as "p50" or "i". After an "i", a number above 30 counts fields."""
    facts: Facts = {"scan": "interlaced"} if scan == "i" else {}
    if digits and (rate := rate_in(digits)):
        facts["rate"] = rate / 2 if scan == "i" and rate > 30 else rate
    return facts


def _size(match: re.Match[str]) -> Facts | None:
    size = int(match[1]), int(match[2])
    if not all(16 <= side <= 16384 for side in size):
        return None
    return {"size": size} | timing_in(match[3], match[4])


def _rate(match: re.Match[str]) -> Facts | None:
    return {"rate": rate} if (rate := rate_in(match[1])) else None


def _sampling(match: re.Match[str]) -> Facts | None:
    prefix, chroma, planes, depth, order = match.groups()
    if not (prefix or planes) or (prefix in (None, "p", "i") and match[0] in WORDS_IN_CONTEXT):
        return None
    facts: Facts = {"chroma": chroma}
    if planes == "sp":
        facts["packing"] = Packing.SEMI_PLANAR
    elif prefix == "i" or (planes and prefix):
        facts["packing"] = Packing.PLANAR
    facts |= {"range": "full"} if prefix == "yuvj" else {}
    facts |= {"depth": int(depth)} if depth else {}
    return facts | ({"big_endian": order == "be"} if order else {})


def _depth(match: re.Match[str]) -> Facts:
    return {"depth": int(match[1])} | ({"big_endian": match[2] == "be"} if match[2] else {})


def _layout(word: str) -> Facts | None:
    if word in ("gray", "grey") or not (layout := layout_named(word)):
        return None
    facts: Facts = {"packing": layout.packing, "chroma": layout.chroma, "depth": layout.depth}
    facts |= {"big_endian": layout.big_endian} if word.endswith(("le", "be")) else {}
    return facts | ({"order": layout.order} if layout.packing.startswith("packed") else {})


_PATTERNS: tuple[tuple[str, Callable[[re.Match[str]], Facts | None]], ...] = (
    (rf"(\d{{2,5}})[x×](\d{{2,5}})([pi])?(?:(?:@|(?<=[pi]))({NUMBER})(?:fps|hz)?)?", _size),
    (rf"@?({NUMBER})(?:fps|hz)", _rate),
    (rf"({_DEPTH})(?:bits?|b|bpc|(?=[lb]e))(le|be)?", _depth),
    (rf"(?:bitdepth|depth|bit)({_DEPTH})(le|be)?", _depth),
    (rf"(yuvj?|ycbcr|p|i)?({_CHROMA})(s?p)?(?:(?<=p)({_DEPTH}))?(le|be)?", _sampling),
    (r"(\d{1,6})(?:frames|frms?)", lambda match: {"frames": int(match[1])}),
)


def _simple_facts(word: str) -> Facts | None:
    if word in _WORDS:
        return _WORDS[word]
    # FFmpeg's P410 is semi-planar, whereas JVET's P400 and P420 name a chroma format.
    if word.startswith("p") and (facts := _layout(word)):
        return facts
    for pattern, read in _PATTERNS:
        if (match := re.fullmatch(pattern, word)) and (facts := read(match)):
            return facts
    return _layout(word)


@lru_cache(maxsize=4096)
def facts_in(word: str) -> Facts | None:
    """Return what a word in lower case states, or None unless it is a format word anywhere.

    It may be two that are run together, as "10bit420" is.
    """
    word = "yuv" * bool(re.fullmatch(r"4:\d:\d", word)) + word.replace(":", "")
    if len(word) > _LONGEST_WORD:
        return None
    if facts := _simple_facts(word):
        return facts
    for cut in range(2, len(word) - 1):
        if word[cut - 1].isdigit() and word[cut].isdigit():
            continue
        halves = word[:cut], word[cut:]
        if any(certain := [*map(_simple_facts, halves)]):
            first, second = (
                facts or WORDS_IN_CONTEXT.get(half)
                for facts, half in zip(certain, halves, strict=True)
            )
            if first and second and not first.keys() & second.keys():
                return first | second
    return None
