"""What a document is made of, before it is written as a file."""

import re
from collections.abc import Collection, Sequence
from enum import StrEnum
from typing import NamedTuple

TEXT_WIDTH_INCHES = 6.5
"""The width between the margins, which a picture should be drawn for."""
_NUMBER = re.compile(r"[-+−–±<%\d., ]*")


class Style(StrEnum):
    """The identifier of a paragraph style in templates/word/styles.xml."""

    TITLE = "Title"
    ABSTRACT_HEADING = "AbstractHeading"
    HEADING = "Heading1"
    SUBHEADING = "Heading2"
    BODY = "BodyText"
    BULLET = "ListBullet"
    NOTICE = "Notice"
    TABLE_CAPTION = "TableCaption"
    TABLE_TEXT = "TableText"
    TABLE_NUMBER = "TableNumber"
    TABLE_NOTE = "TableNote"
    FIGURE = "Figure"
    FIGURE_CAPTION = "Caption"
    FORM = "FormText"
    FOOTER = "Footer"


class Paragraph(NamedTuple):
    """A paragraph, whose `lead` comes first and is bold."""

    text: str
    style: Style = Style.BODY
    lead: str = ""


class Blank(NamedTuple):
    """A field that the author fills in. It shows its prompt until then."""

    prompt: str


class Form(NamedTuple):
    """Lines that each have a label, and a text or a blank."""

    lines: Sequence[tuple[str, str | Blank]]


class Column(NamedTuple):
    """A column of a table. One that holds numbers is aligned to the right, with its heading."""

    heading: str
    cells: Sequence[str]
    is_numeric: bool = False


class Table(NamedTuple):
    """A table, with a numbered caption above it and its notes below."""

    caption: str
    columns: Sequence[Column]
    notes: Sequence[str] = ()
    bold_rows: Collection[int] = ()


class Figure(NamedTuple):
    """A PNG picture, with a numbered caption and a description for those who cannot see it."""

    picture: bytes
    caption: str
    description: str


Block = Paragraph | Form | Table | Figure


def texts(heading: str, cells: Sequence[str]) -> list[Column]:
    """Return a column of text in a list, which is empty if all the cells are."""
    return [Column(heading, cells)] if any(cells) else []


def columns_of_rows(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Column]:
    """Turn rows into columns, leaving out the empty ones. The first holds names in any case."""
    return [
        Column(heading, cells, is_numeric=place > 0 and all(map(_NUMBER.fullmatch, cells)))
        for place, (heading, *cells) in enumerate(zip(headings, *rows, strict=True))
        if any(cells)
    ]


def numbers(heading: str, cells: Sequence[str]) -> list[Column]:
    """Return a column of numbers in a list, which is empty if no cell has a number."""
    return [Column(heading, cells, is_numeric=True)] if set(cells) - {"", "–"} else []
