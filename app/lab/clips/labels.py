"""What the operator says about a clip, from a form or a row of a clip list."""

from collections.abc import Mapping
from dataclasses import dataclass

from app.documents.values import number_in, text_in, whole_number_in
from app.errors import InputError
from app.media.formats import FormatHints, parse_rate
from app.protocol.methods import REFERENCE
from app.text import clean_name


@dataclass(frozen=True)
class Labels:
    source: str
    condition: str
    system: str = ""
    rate_point: str = ""
    bitrate_kbps: float | None = None
    expected: float | None = None
    start_s: float | None = None
    """Counts on a reference only: all clips of a source are cut alike."""


def read_labels(values: Mapping[str, str]) -> Labels:
    source, condition = (
        clean_name(values.get(key, ""), f"The {key}") for key in ("source", "condition")
    )
    if not source or not condition:
        raise InputError("A clip needs a source and a condition.")
    bitrate, start = number_in(values, "bitrate_kbps"), number_in(values, "start_s")
    for column, number in (("bitrate_kbps", bitrate), ("start_s", start)):
        if number is not None and number < 0:
            raise InputError(f"{column}: it cannot be negative, as {number:g} is.")
    if condition.lower() == REFERENCE:
        return Labels(source, REFERENCE, start_s=start or None)
    system = clean_name(text_in(values, "system") or "", "The system")
    rate_point = clean_name(text_in(values, "rate_point") or "", "The rate point")
    return Labels(
        source, condition, system, rate_point, bitrate, number_in(values, "expected"), start or None
    )


def read_format(values: Mapping[str, str]) -> FormatHints:
    def word(column: str) -> str | None:
        text = text_in(values, column)
        return text and text.lower().replace(":", "").replace(".", "")

    rate = text_in(values, "fps")
    return FormatHints(
        whole_number_in(values, "width"),
        whole_number_in(values, "height"),
        parse_rate(rate) if rate else None,
        whole_number_in(values, "bit_depth"),
        word("chroma"),
        word("colour"),
        word("range"),
    )
