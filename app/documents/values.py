"""Values as people type them, in a table's row or in a form."""

import math
import re
from collections.abc import Mapping

from app.errors import InputError

NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}


def parse_number(text: str) -> float:
    compact = re.sub(r"[\s'’]", "", text).replace("−", "-").replace("\uff0e", ".")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", compact):
        raise InputError(f"“{text}” could be a decimal or a thousand. Write it without the comma.")
    if "," in compact and "." in compact:
        compact = compact.replace(min(",.", key=compact.rindex), "")
    try:
        number = float(compact.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"“{text}” is not a number.")
    return number


def parse_size(text: str) -> tuple[int, int]:
    if not (sides := re.fullmatch(r"(\d{1,6})[xX×](\d{1,6})", text.strip())):
        raise InputError(f"“{text}” is not a picture size. Write it as 1920x1080.")
    return int(sides[1]), int(sides[2])


def refuse_thousands_point(text: str) -> None:
    """Where commas are decimal, 1.100 may well mean eleven hundred."""
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        raise InputError(f"“{text}” could be a decimal or a thousand. Write it without the point.")


def text_in(values: Mapping[str, str], column: str) -> str | None:
    text = values.get(column, "").strip()
    return None if text.lower() in NO_VALUE else text


def number_in(values: Mapping[str, str], column: str) -> float | None:
    text = text_in(values, column)
    try:
        return None if text is None else parse_number(text)
    except InputError as error:
        raise InputError(f"{column}: {error}") from None


def whole_number_in(values: Mapping[str, str], column: str) -> int | None:
    number = number_in(values, column)
    if number is not None and not number.is_integer():
        raise InputError(f"{column}: {number:g} is not a whole number.")
    return None if number is None else int(number)
