"""Work out the format of a raw file, which has no header: read it rightly, or ask."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from app.media.formats import FIELD_ORDERS, ClipInfo, Interlace, VideoFormat, rate_text
from app.media.pixel_formats import stored_as
from app.media.raw_bytes import RawBytes
from app.media.raw_claims import Claims, FormatQuestionError, items_in_words
from app.media.raw_evidence import Evidence
from app.media.raw_geometry import Reading
from app.media.raw_layouts import Layout, Packing
from app.text import listed

_USUAL_RATES = (15, 20, 24, 25, 30, 48, 50, 60, 90, 100, 120)
_V_FIRST = {"nv12": "nv21", "nv24": "nv42", "yuyv422": "yvyu422"}


def read_raw(path: Path, clip: ClipInfo, claims: Claims) -> ClipInfo:
    """Complete the facts of a raw file, with a note of all that was assumed."""
    with path.open("rb", buffering=0) as file:
        evidence = Evidence(RawBytes(file, clip.file_bytes))
        readings = _claimed_readings(claims, evidence)
        rate = _refuse_open_questions(claims, evidence, readings)
        reading = _chosen(readings, claims, evidence)
        objection = _overruled_objection(reading, claims, evidence)
    layout, frames = reading.layout, clip.file_bytes // reading.frame_bytes
    _refuse_doubtful_rate(rate, layout, claims)
    clip = replace(
        clip,
        format=VideoFormat(reading.width, reading.height, rate, colour=claims.tags_for(layout)),
        frames=frames,
        demuxer="v210" if layout.name == "v210" else "rawvideo",
        notes=(*objection, *_notes(reading, rate, frames, claims)),
        field_order=claims.field_order(reading.height),
        is_v_first=layout.packing is Packing.PLANAR_V_FIRST,
    )
    return stored_as(clip, layout.pixel_format)


def _claimed_readings(claims: Claims, evidence: Evidence) -> list[Reading]:
    """The depth is never inherited from the source, because codecs often turn 8 bits into 10."""
    layouts = []
    for chroma in claims.chromas:
        layout = claims.layout(
            chroma, claims.sample_facts.get("depth", evidence.values.usual_depth)
        )
        # A bare 12 or 16 after the rate is the depth if the samples say so, and else the length.
        if "depth" not in claims.sample_facts and claims.name.frames in (12, 16):
            deep = claims.layout(chroma, claims.name.frames)
            if deep and layout and not evidence.values.suit(layout):
                layout = deep
        layouts += [layout] if layout else []
    return [Reading(*size, layout) for size in claims.sizes for layout in layouts]


def _refuse_open_questions(claims: Claims, evidence: Evidence, readings: list[Reading]) -> Fraction:
    """Ask for whatever is missing or in doubt, and return the frame rate."""
    doubts = claims.open_doubts
    if claims.sizes and not readings:
        doubts.setdefault("layout", "What is stated of its samples adds up to no one layout.")
    missing = ["size"] * (not claims.sizes) + ["rate"] * (not claims.rate)
    if claims.rate and not doubts and not missing:
        return claims.rate
    sentences, items = [*doubts.values()], [*dict.fromkeys([*missing, *doubts])]
    if missing:
        what = items_in_words(missing).replace(" and ", " or ")
        sentences.insert(0, f"This raw file does not state its {what}.")
    if {*items} & {"size", "depth", "chroma", "layout"}:
        near = readings[0] if readings else None
        sentences += _likely(evidence.likeliest(near))
    raise FormatQuestionError(" ".join(sentences), items)


def _chosen(readings: list[Reading], claims: Claims, evidence: Evidence) -> Reading:
    """Choose among the readings that the name allows."""
    whole = [reading for reading in readings if evidence.divides(reading)]
    if not whole:
        raise _misfit(readings[0], claims, evidence)
    left = [
        reading
        for reading in whole
        if not any(evidence.geometry.beats(rival, reading) for rival in whole)
    ] or whole
    left = [
        reading for reading in left if evidence.size // reading.frame_bytes == claims.name.frames
    ] or left
    first = left[0]
    for other in left[1:]:
        is_chroma_open = other.layout != first.layout and not claims.name.suggested.get("is_likely")
        if is_chroma_open or other.height != first.height:
            raise FormatQuestionError(
                f"It could be {first} or {other}.", _differences(first, other)
            )
    return first


def _misfit(reading: Reading, claims: Claims, evidence: Evidence) -> FormatQuestionError:
    """Return the question about a file that is not a whole number of frames."""
    likely = evidence.likeliest(reading)
    if likely and not evidence.values.suit(reading.layout):
        return _objection(reading, likely, claims, evidence)
    return FormatQuestionError(
        " ".join(
            [
                f"Its {evidence.size:,} bytes are {evidence.size / reading.frame_bytes:.2f} frames "
                f"of {reading}: the format is wrong, or the file is truncated.",
                *_likely(likely, "If it is whole, its"),
            ]
        ),
        _differences(reading, likely) if likely else ["size"],
    )


def _overruled_objection(reading: Reading, claims: Claims, evidence: Evidence) -> list[str]:
    """Ask if the samples speak against a reading, unless the operator has stated that very item."""
    values_suit = evidence.values.suit(reading.layout)
    likely = evidence.better_than(reading) if values_suit else evidence.likeliest(reading)
    if values_suit and not likely:
        return []
    # One depth is often given for clips that differ in it, so only a layout settles the values.
    disputed = _differences(reading, likely) if values_suit and likely else ["layout"]
    if evidence.values.overflow(reading.layout) or not all(map(claims.is_given, disputed)):
        raise _objection(reading, likely, claims, evidence, disputed)
    look = f"look like {likely}" if likely else "are unusual for that"
    return [f"It is read as {reading}, as was entered, although its samples {look}."]


def _objection(
    reading: Reading,
    likely: Reading | None,
    claims: Claims,
    evidence: Evidence,
    disputed: list[str] | None = None,
) -> FormatQuestionError:
    layout, facts = reading.layout, claims.sample_facts
    if "depth" in facts and likely and likely.layout.depth != layout.depth:
        cause = (
            f"It is said to be {layout.depth}-bit, but its samples are {likely.layout.depth}-bit."
        )
    else:
        cause = f"Its samples do not look like {reading}."
    items = _differences(reading, likely) if likely else ["layout"]
    sentences = [cause, *_likely(likely)]
    if disputed == ["layout"] != items and not evidence.values.overflow(layout):
        sentences.append(f"If it is right as it is, its layout is {layout.name}.")
    return FormatQuestionError(" ".join(sentences), items)


def _likely(reading: Reading | None, whose: str = "Its") -> list[str]:
    if not reading:
        return []
    twin = _V_FIRST.get(reading.layout.name)
    return [f"{whose} likely format is {reading}{f', or {twin} if V comes first' if twin else ''}."]


def _differences(reading: Reading, other: Reading) -> list[str]:
    """Return the items that would have to be entered to turn one reading into the other."""
    items = ["size"] * ((reading.width, reading.height) != (other.width, other.height))
    first, second = reading.layout, other.layout
    if (first.packing, first.order, first.big_endian) != (
        second.packing,
        second.order,
        second.big_endian,
    ):
        return [*items, "layout"]
    return items + [
        item for item in ("depth", "chroma") if getattr(first, item) != getattr(second, item)
    ]


def _is_rate_a_guess(rate: Fraction, claims: Claims) -> bool:
    """Return whether the rate is a bare number in the name, which may well be a QP or a depth."""
    is_usual = any(abs(rate / usual - 1) < 0.002 for usual in _USUAL_RATES)
    is_bare = claims.name.is_rate_bare and not claims.given.rate
    return is_bare and not is_usual and rate != claims.of_source.rate


def _refuse_doubtful_rate(rate: Fraction, layout: Layout, claims: Claims) -> None:
    source_rate = claims.of_source.rate
    is_odd_rung = claims.of_source.width and source_rate and (source_rate / rate).denominator != 1
    may_be_depth = rate == layout.depth and "depth" not in claims.sample_facts
    if _is_rate_a_guess(rate, claims) and (may_be_depth or is_odd_rung):
        cause = f"The {rate_text(rate)} in its name may not be its frame rate."
        raise FormatQuestionError(cause, ["rate"])


def _notes(reading: Reading, rate: Fraction, frames: int, claims: Claims) -> Iterator[str]:
    name, stated, layout = claims.name, claims.stated, reading.layout
    if assumed := [*_assumed(reading, rate, claims)]:
        yield f"Assumed, as it is not stated: {listed(assumed, most=len(assumed))}."
    if name.frames not in (None, frames, layout.depth, int(layout.chroma)):
        yield f"Its name suggests {name.frames} frames; it has {frames}."
    heights = [height for _, height in name.suggested.get("sizes", ())]
    if heights and reading.height not in heights and not claims.is_given("size"):
        yield f"Its name suggests {heights[0]} lines; it has {reading.height}."
    if name.suggested.get("rate", rate) != rate and not claims.given.rate:
        yield f"Its name also suggests {rate_text(name.suggested['rate'])} fps, which is not used."
    if stated.colour == "bt2020" and not claims.given.colour and "transfer" not in name.facts:
        yield "Its name says BT.2020 without PQ or HLG, so SDR is assumed."


def _assumed(reading: Reading, rate: Fraction, claims: Claims) -> Iterator[str]:
    stated, facts, layout = claims.stated, claims.sample_facts, reading.layout
    if not (stated.width and stated.height):
        yield f"{reading.width}×{reading.height}"
    if not stated.rate or _is_rate_a_guess(rate, claims):
        yield f"{rate_text(rate)} fps"
    if "depth" not in facts:
        yield f"{layout.depth} bits"
    if "chroma" not in facts:
        yield ":".join(layout.chroma)
    if "packing" not in facts and layout.chroma != "400":
        yield "planes of Y, U and V"
    order = claims.field_order(reading.height)
    if (
        order
        and "field_order" not in claims.name.facts
        and claims.given.interlace not in FIELD_ORDERS
    ):
        yield f"{Interlace(order).first_field} field first"
    if not stated.range and (levels := claims.tags_for(layout).range):
        yield f"{levels} range"
