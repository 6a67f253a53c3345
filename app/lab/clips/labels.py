"""What the operator says about a clip: its labels, and the format of its file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from app.documents.bitrate_units import parse_bitrate
from app.documents.picture_labels import parse_frame_rate, parse_resolution, usual_frame_rate
from app.documents.values import NO_VALUE, number_in, whole_number_in
from app.errors import InputError, naming
from app.media.formats import FormatHints, parse_rate, usual_rate
from app.media.raw_layouts import layout_name
from app.protocol.methods import REFERENCE
from app.protocol.sources import ClipRole
from app.text import clean_name

LabelledRole = Annotated[ClipRole, Field(exclude_if=lambda role: role == ClipRole.TEST)]
"""The usual role is left out of JSON, so that a package without others stays as it was."""
_ROLES = {
    **{role.value: role for role in ClipRole},
    **dict.fromkeys(("", "scored", "anchor", REFERENCE), ClipRole.TEST),
    **dict.fromkeys(("train", "practice"), ClipRole.TRAINING),
}


@dataclass(frozen=True)
class Labels:
    source: str
    condition: str
    system: str = ""
    rate_point: str = ""
    bitrate_kbps: float | None = None
    expected: float | None = None
    start_s: float | None = None
    """Where a source has a reference, all of its clips start as that does."""
    resolution: str = ""
    frame_rate: float | None = None
    """These two say how a rung of a ladder was coded, which its file need not show."""
    source_class: str = ""
    role: LabelledRole = ClipRole.TEST


def _stated(text: str | None) -> str:
    """Return the text, or an empty string for a placeholder such as "n/a"."""
    text = (text or "").strip()
    return "" if text.lower() in NO_VALUE else text


def valid_class(name: str) -> str:
    return clean_name(_stated(name), "The class")


def _read_role(text: str | None) -> ClipRole:
    if (role := _ROLES.get(_stated(text).lower())) is None:
        raise InputError(
            f"role: “{text:.40}” is not training, good or bad. For a clip of the test, leave it "
            "empty."
        )
    return role


def validate_labels(labels: Labels) -> Labels:
    """Return the labels as they are stored, or raise an InputError that names the fault."""
    source = clean_name(labels.source, "The source")
    condition = clean_name(labels.condition, "The condition")
    if not source or not condition:
        raise InputError("A clip needs a source and a condition.")
    for column, number in (("bitrate_kbps", labels.bitrate_kbps), ("start_s", labels.start_s)):
        if number is not None and number < 0:
            raise InputError(f"{column}: it cannot be negative, as {number:g} is.")
    source_class = valid_class(labels.source_class)
    if condition.lower() == REFERENCE:
        if labels.role in (ClipRole.GOOD, ClipRole.BAD):
            raise InputError(
                f"role: a reference cannot be marked as {labels.role}. To show it in a trap, add "
                "it again under another condition, and mark that."
            )
        start_s = labels.start_s or None
        return Labels(
            source, REFERENCE, start_s=start_s, source_class=source_class, role=labels.role
        )
    with naming("resolution"):
        resolution, frame_rate = parse_resolution(clean_name(labels.resolution, "It"))
    if labels.frame_rate is not None:
        with naming("frame_rate"):
            frame_rate = usual_frame_rate(labels.frame_rate)
    return replace(
        labels,
        source=source,
        condition=condition,
        system=clean_name(_stated(labels.system), "The system"),
        rate_point=clean_name(_stated(labels.rate_point), "The rate point"),
        start_s=labels.start_s or None,
        resolution=resolution,
        frame_rate=frame_rate,
        source_class=source_class,
    )


def format_hints(
    *,
    width: int | None = None,
    height: int | None = None,
    fps: str | float | None = None,
    bit_depth: int | None = None,
    chroma: str | None = None,
    colour: str | None = None,
    colour_range: str | None = None,
    interlace: str | None = None,
    layout: str | None = None,
) -> FormatHints:
    """Return a valid format. It accepts spellings such as "4:2:0", "BT.709" and "30000/1001"."""

    def keyword(text: str | None) -> str | None:
        text = _stated(text)
        return text.lower().replace(":", "").replace(".", "") if text else None

    return FormatHints(
        width,
        height,
        _frame_rate(fps),
        bit_depth,
        keyword(chroma),
        keyword(colour),
        keyword(colour_range),
        interlace=keyword(interlace),
        layout=layout_name(name) if (name := keyword(layout)) else None,
    )


def _frame_rate(fps: str | float | None) -> Fraction | None:
    if fps is None or isinstance(fps, str):
        return parse_rate(text) if (text := _stated(fps)) else None
    try:
        return usual_rate(Fraction(fps))
    except OverflowError:
        raise InputError(f"{fps:g} is not a frame rate.") from None


def read_labels(texts: Mapping[str, str]) -> Labels:
    """Parse and validate the labels in a form or in a row of a clip list."""
    condition = texts.get("condition", "")
    # A reference has no expected quality, so its cell may hold any remark.
    is_reference = clean_name(condition, "The condition").lower() == REFERENCE
    with naming("frame_rate"):
        frame_rate = None if is_reference else parse_frame_rate(texts.get("frame_rate", ""))
    with naming("bitrate_kbps"):
        bitrate = parse_bitrate(text) if (text := _stated(texts.get("bitrate_kbps"))) else None
    labels = Labels(
        source=texts.get("source", ""),
        condition=condition,
        system=texts.get("system", ""),
        rate_point=texts.get("rate_point", ""),
        bitrate_kbps=bitrate,
        expected=None if is_reference else number_in(texts, "expected"),
        start_s=number_in(texts, "start_s"),
        resolution=texts.get("resolution", ""),
        frame_rate=frame_rate,
        source_class=texts.get("class", ""),
        role=_read_role(texts.get("role")),
    )
    return validate_labels(labels)


def read_format(texts: Mapping[str, str]) -> FormatHints:
    """Parse and validate the format in a form or in a row of a clip list."""
    return format_hints(
        width=whole_number_in(texts, "width"),
        height=whole_number_in(texts, "height"),
        fps=texts.get("fps"),
        bit_depth=whole_number_in(texts, "bit_depth"),
        chroma=texts.get("chroma"),
        colour=texts.get("colour"),
        colour_range=texts.get("range"),
        interlace=texts.get("interlace"),
        layout=texts.get("layout"),
    )
