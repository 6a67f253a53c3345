"""The import page's fields, which stand for the options of `evp analyse`."""

from app.documents.values import whole_number_in
from app.documents.votes.places import names_rows
from app.documents.votes.reading import ReadOptions, parse_scale
from app.documents.votes.roles import Role
from app.errors import InputError

_TABLE_FIELDS = ("sheet", "shape", "first_row")


def confirmed(form: dict[str, str]) -> dict[str, str]:
    """Return the fields as if the operator had chosen every guess that the page shows."""
    fields = {name: value for name, value in form.items() if not name.startswith("guess.")}
    for name in _TABLE_FIELDS:
        fields[name] = fields[f"shown.{name}"] = form.get(name) or form.get(f"guess.{name}", "")
    return fields


def read_options(form: dict[str, str]) -> ReadOptions:
    """Return the options that the fields give.

    A menu counts once it has been changed, and only for the table that it was shown for.
    """
    same_table = all(form.get(name, "") == form.get(f"shown.{name}", "") for name in _TABLE_FIELDS)
    menus = {
        name.removeprefix("role."): role for name, role in form.items() if name.startswith("role.")
    }
    roles = {
        place: role
        for place, role in menus.items()
        if same_table and role != form.get(f"guess.{place}")
    }
    left_out = form.get("ignored_rows", "").replace(",", " ").split()
    if not all(map(names_rows, left_out)):
        raise InputError("“Rows to ignore” takes row numbers or ranges, as in 12 57:60.")
    return ReadOptions(
        scale=parse_scale(form["scale"]) if form.get("scale", "").strip() else None,
        missing=tuple(form.get("missing", "").split()),
        sheet=form.get("sheet") or None,
        shape=form.get("shape") or None,
        first_row=whole_number_in({"The first row": form.get("first_row", "")}, "The first row"),
        roles=roles | dict.fromkeys(left_out, Role.IGNORE),
        where=tuple(filter(str.strip, form.get("where", "").split(";"))),
        pattern=form.get("pattern", "").strip() or None,
    )
