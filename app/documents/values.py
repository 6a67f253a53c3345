"""Parse values as people type them, in a table's row or in a form."""

import math
import re
import unicodedata
from collections.abc import Mapping

from app.errors import InputError, naming

NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}


def tidy(cell: str) -> str:
    """Return the text in composed form, without invisible characters or surrounding spaces."""
    visible = re.sub("[\u200b\ufeff]", "", cell).replace("\xa0", " ")
    return unicodedata.normalize("NFC", visible).strip()


class TidyCells(dict[str, str]):
    """Tidies and stores each text once, because a long table repeats a few texts many times."""

    def __missing__(self, cell: str) -> str:
        self[cell] = tidy(cell)
        return self[cell]


def parse_number(text: str) -> float:
    """Parse a number with a decimal point or comma. Refuse one that could be read two ways."""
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
    """Refuse a number such as 1.100, which may mean eleven hundred where commas are decimal."""
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        raise InputError(f"“{text}” could be a decimal or a thousand. Write it without the point.")


def text_in(values: Mapping[str, str], column: str) -> str | None:
    """Return the text in a column, or None if it is empty or a placeholder such as "n/a"."""
    text = values.get(column, "").strip()
    return None if text.lower() in NO_VALUE else text


def number_in(values: Mapping[str, str], column: str) -> float | None:
    text = text_in(values, column)
    with naming(column):
        return None if text is None else parse_number(text)


def whole_number_in(values: Mapping[str, str], column: str) -> int | None:
    number = number_in(values, column)
    if number is not None and not number.is_integer():
        raise InputError(f"{column}: {number:g} is not a whole number.")
    return None if number is None else int(number)
