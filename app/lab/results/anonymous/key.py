"""The key, which says what each code stands for, and the file in which it is kept."""

from collections.abc import Iterable, Mapping
from enum import StrEnum

from app.documents.sheets import to_csv
from app.documents.tables import decode_text
from app.documents.votes.grid import grid_of_text
from app.errors import InputError
from app.text import natural_order

KEY_FILE_NAME = "key - keep apart.csv"
KEEP_APART = (
    "This key undoes the anonymisation. Keep it apart from the anonymised files, and never send it "
    "with them."
)
_COLUMNS = ("kind", "code", "name")


class Kind(StrEnum):
    """What a code stands for. The values are stored, and are written in the key's file."""

    SYSTEM = "system"
    CONDITION = "condition"
    """A condition that its system and its other labels do not tell from the others."""
    STIMULUS = "stimulus"
    """A stimulus that its source and its condition do not tell from the others."""
    SOURCE = "source"
    LABEL = "label"
    """A rate point, a resolution or a class. Like a source, it is coded if it names a system."""


class Aid(StrEnum):
    """The kinds of row that only help a person who reads the key. They are not read back."""

    NOTE = "note"
    CONDITION = "condition name"
    STIMULUS = "stimulus name"
    SITE = "site"
    VIEWER = "viewer"


Key = Mapping[Kind, Mapping[str, str]]
"""For each kind, the code of each real name."""
PREFIXES = dict(zip(Kind, "PCNSL", strict=True))


def key_to_csv(key: Key, aids: Iterable[tuple[Aid, str, str]]) -> bytes:
    """Return the key's file. Each of the `aids` is a row's kind, code and name."""
    codes = [
        (kind, code, name)
        for kind in Kind
        for name, code in sorted(key.get(kind, {}).items(), key=lambda row: natural_order(row[1]))
    ]
    rows = [(Aid.NOTE, "", KEEP_APART), *codes, *aids]
    return to_csv([dict(zip(_COLUMNS, row, strict=True)) for row in rows])


def read_key(content: bytes) -> Key:
    """Read a key's file. One that was typed needs only the columns "code" and "name"."""
    rows = grid_of_text(*decode_text(content)).rows
    headings = [cell.casefold() for cell in rows[0].cells] if rows else []
    if not {"code", "name"} <= {*headings}:
        raise InputError("This is not a key: its first row must have the columns code and name.")
    key: dict[Kind, dict[str, str]] = {}
    codes = set()
    for row in rows[1:]:
        cells = dict(zip(headings, row.cells, strict=True))
        kind, code, name = cells.get("kind") or Kind.SYSTEM, cells["code"], cells["name"]
        if kind in [*Aid]:
            continue
        if kind not in [*Kind]:
            raise InputError(f"Row {row.number}: “{kind}” is not one of {', '.join(Kind)}.")
        if not (name and code.isascii() and code.isalnum() and code[-1].isdigit()):
            raise InputError(f"Row {row.number} needs a name, and a code such as P01.")
        if code.casefold() in codes:
            raise InputError(f"Row {row.number}: the code {code} is given twice.")
        if key.setdefault(Kind(kind), {}).setdefault(name, code) != code:
            raise InputError(f"Row {row.number}: “{name}” is given two codes.")
        codes.add(code.casefold())
    return key
