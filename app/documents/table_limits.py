"""How large a table may be.

A file's size says little: spreadsheets are compressed, and state a repeated cell or text only
once. Readers therefore measure a table as it would be expanded, before they expand it.
"""

from app.errors import LimitError

MOST_CELLS = 20_000_000
"""The limit is on the used areas of all the sheets that are read."""
MOST_ROWS = 7_000_000
"""A row costs as much memory as many cells. A long table's three columns still reach MOST_CELLS."""
MOST_SHEETS = 1_000
MOST_TEXT_BYTES = 250_000_000
"""A text counts once for every cell that holds it."""
MOST_UNPACKED_BYTES = 600_000_000


def text_size(text: str) -> int:
    """Return the length of the text in UTF-8."""
    return len(text) if text.isascii() else len(text.encode(errors="replace"))


def check_area(height: int, width: int) -> None:
    if height * width > MOST_CELLS:
        raise LimitError(
            f"The used area is {height:,} rows by {width:,} columns, more than the "
            f"{MOST_CELLS:,} cells that can be read. Delete what lies outside the table."
        )
    check_rows(height)


def check_rows(count: int) -> None:
    if count > MOST_ROWS:
        raise LimitError(f"It has more than the {MOST_ROWS:,} rows that can be read.")


def check_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise LimitError(
            f"In all, it has more than the {MOST_CELLS:,} cells that can be read. "
            "Save only the table that is needed."
        )


def check_text(size: int) -> None:
    if size > MOST_TEXT_BYTES:
        raise LimitError(
            f"In all, its cells hold more than the {MOST_TEXT_BYTES // 10**6} MB of text that can "
            "be read. Save only the table that is needed."
        )


def check_file(content: bytes) -> None:
    if len(content) > MOST_TEXT_BYTES:
        raise LimitError(f"It is larger than the {MOST_TEXT_BYTES // 10**6} MB that can be read.")


def check_sheets(count: int) -> None:
    if count > MOST_SHEETS:
        raise LimitError(
            f"It has more than the {MOST_SHEETS:,} sheets that can be read. "
            "Save only the sheet that is needed."
        )


def check_unpacked(size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise LimitError(
            f"The spreadsheet unpacks to more than the {MOST_UNPACKED_BYTES // 10**6} MB that can "
            "be read. Save the table as CSV."
        )


class SizeTally:
    """Adds up the sheets of one file, and refuses the file as soon as it is too large."""

    def __init__(self) -> None:
        self._cells = self._text_bytes = 0

    def add_area(self, height: int, width: int) -> None:
        check_area(height, width)
        self._cells += height * width
        check_cells(self._cells)

    def add_text(self, size: int) -> None:
        self._text_bytes += size
        check_text(self._text_bytes)
