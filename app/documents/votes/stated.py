"""What a file says of itself: its method, definition, scale, seed, reference and panel."""

from contextlib import suppress

from app.documents.sheets import DEFINITION_COLUMN
from app.documents.votes.headings import STATED, key_of
from app.documents.votes.layout import Layout
from app.documents.votes.roles import Role
from app.documents.votes.scores import parse_scale
from app.errors import InputError
from app.text import listed


def stated_in(layout: Layout) -> dict[str, str]:
    """Return the facts that the file states, if it is our export or states a valid scale.

    In other files, "method" may be a codec and "scale" a resolution.
    """
    columns = {
        name.casefold(): column
        for column, name in enumerate(layout.names)
        if name.casefold() in STATED and layout.role_of(column) is Role.IGNORE
    }
    values = {
        name: sorted({*layout.cells(column)} - {"", layout.names[column]})
        for name, column in columns.items()
    }
    scales = set()
    for text in values.get("scale", ()):
        with suppress(InputError):
            scales.add(parse_scale(text))
    if not scales and not layout.is_exact:
        return {}
    for name in ("scale", "method") if layout.is_exact else ("scale",):
        if len(values.get(name, ())) > 1:
            raise InputError(
                f"Column {layout.title(columns[name])} gives more than one {name} "
                f"({listed(values[name])}). Put each test's votes in a file of its own."
            )
    facts = {name: texts[0] for name, texts in values.items() if len(texts) == 1}
    return facts | _definition_in(layout) | layout.grid.stated


def _definition_in(layout: Layout) -> dict[str, str]:
    """Look in all rows, as the one that has the definition may be left out or filtered away."""
    keys = [*map(key_of, layout.names)]
    if key_of(DEFINITION_COLUMN) not in keys:
        return {}
    column = keys.index(key_of(DEFINITION_COLUMN))
    texts = {row.cells[column] for row in layout.grid.rows} - {"", layout.names[column]}
    if len(texts) > 1:
        raise InputError(
            f"Column {layout.title(column)} defines more than one method. Put each test's votes "
            "in a file of its own."
        )
    return {"definition": texts.pop()} if texts else {}
