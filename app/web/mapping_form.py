"""The import page's fields, which stand for the options of `evp analyse`."""

import re

from app.documents.values import whole_number_in
from app.documents.votes.reading import ReadOptions, parse_scale
from app.documents.votes.roles import COLUMN_ROLES, ROW_ROLES, SHAPES
from app.errors import InputError

_TABLE_FIELDS = ("sheet", "shape", "first_row")
_FIELDS = {
    "--missing": "“No vote”",
    "--scale": "“Scale”",
    "--sheet": "“Sheet”",
    "--shape": "“Layout”",
    "--first-row": "“First row of votes”",
    "--reference": "“Reference condition”",
    "--map": "the menus",
}
_OPTION = re.compile(
    r"(?P<verb>[Gg]ive |as in )?(?P<option>--[a-z-]+)"
    r"(?: (?:(?P<place>[\w:]+)=(?P<role>\w+)|NAME|MIN:MAX"
    r"|(?P<value>-?\d[\d.,]*\b|wide|viewer-rows)))?"
)


def in_page_words(message: str) -> str:
    """A remedy such as "Give --map 2=site" becomes "Set row 2 to …"."""

    def reworded(found: re.Match[str]) -> str:
        if found["option"] not in _FIELDS:
            return found[0]
        what, value = _FIELDS[found["option"]], SHAPES.get(found["value"], found["value"])
        if place := found["place"]:
            what = (
                "its column"
                if place == "COLUMN"
                else f"{'row' if place.isdigit() else 'column'} {place}"
            )
            value = (ROW_ROLES if place.isdigit() else COLUMN_ROLES).get(
                found["role"], found["role"]
            )
        verb = {"Give ": "Set ", "give ": "set ", "as in ": "as by setting "}.get(found["verb"], "")
        return f"{verb}{what}{f' to “{value}”' if value else ''}"

    return _OPTION.sub(reworded, message)


def confirmed(typed: dict[str, str]) -> dict[str, str]:
    """Every guess that the page shows becomes the operator's own word."""
    kept = {name: value for name, value in typed.items() if not name.startswith("guess.")}
    for name in _TABLE_FIELDS:
        kept[name] = kept[f"shown.{name}"] = typed.get(name) or typed.get(f"guess.{name}", "")
    return kept


def read_options(typed: dict[str, str]) -> ReadOptions:
    """A menu counts once it has been changed, and only for the table that it was shown for."""
    same_table = all(
        typed.get(name, "") == typed.get(f"shown.{name}", "") for name in _TABLE_FIELDS
    )
    menus = {
        name.removeprefix("role."): role for name, role in typed.items() if name.startswith("role.")
    }
    roles = {
        place: role
        for place, role in menus.items()
        if same_table and role != typed.get(f"guess.{place}")
    }
    left_out = typed.get("ignored_rows", "").replace(",", " ").split()
    if not all(each.isascii() and each.isdigit() for each in left_out):
        raise InputError("“Rows to ignore” takes row numbers, as in 57 58.")
    return ReadOptions(
        scale=parse_scale(typed["scale"]) if typed.get("scale", "").strip() else None,
        missing=tuple(typed.get("missing", "").split()),
        sheet=typed.get("sheet") or None,
        shape=typed.get("shape") or None,
        first_row=whole_number_in({"The first row": typed.get("first_row", "")}, "The first row"),
        roles=roles | dict.fromkeys(left_out, "ignore"),
    )
