"""The import page's fields, which stand for the options of `evp analyse`."""

from app.documents.values import whole_number_in
from app.documents.votes.reading import ReadOptions, parse_scale
from app.documents.votes.roles import Role
from app.errors import InputError

_TABLE_FIELDS = ("sheet", "shape", "first_row")


def confirmed(typed: dict[str, str]) -> dict[str, str]:
    """Return the fields as if the operator had chosen every guess that the page shows."""
    fields = {name: value for name, value in typed.items() if not name.startswith("guess.")}
    for name in _TABLE_FIELDS:
        fields[name] = fields[f"shown.{name}"] = typed.get(name) or typed.get(f"guess.{name}", "")
    return fields


def read_options(typed: dict[str, str]) -> ReadOptions:
    """Return the options that the fields give.

    A menu counts once it has been changed, and only for the table that it was shown for.
    """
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
    if not all(number.isascii() and number.isdigit() for number in left_out):
        raise InputError("“Rows to ignore” takes row numbers, as in 57 58.")
    return ReadOptions(
        scale=parse_scale(typed["scale"]) if typed.get("scale", "").strip() else None,
        missing=tuple(typed.get("missing", "").split()),
        sheet=typed.get("sheet") or None,
        shape=typed.get("shape") or None,
        first_row=whole_number_in({"The first row": typed.get("first_row", "")}, "The first row"),
        roles=roles | dict.fromkeys(left_out, Role.IGNORE),
    )
