"""Runs, fields and blanks in WordprocessingML, for which python-docx has no interface."""

import re

from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement

from app.documents.characters import printable
from app.documents.word.blocks import Blank, Style

STRONG = "Strong"
# One of these in a name could turn round the rest of its sentence, digits and all.
_DIRECTION_CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")
_RIGHT_TO_LEFT_LETTERS = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]+"
_RIGHT_TO_LEFT = re.compile(f"({_RIGHT_TO_LEFT_LETTERS}(?: +{_RIGHT_TO_LEFT_LETTERS})*)")


def plain(text: str) -> str:
    """Return text without the characters that XML forbids or that would reorder other text."""
    return _DIRECTION_CONTROLS.sub(" ", printable(text))


def add(parent: BaseOxmlElement, tag: str, **attributes: object) -> BaseOxmlElement:
    """Append an element of the main namespace, and return it."""
    named = {qn(f"w:{name}"): str(value) for name, value in attributes.items()}
    child: BaseOxmlElement = OxmlElement(f"w:{tag}", named)
    parent.append(child)
    return child


def add_paragraph(
    parent: BaseOxmlElement, style: Style, *, keep_with_next: bool = False
) -> BaseOxmlElement:
    paragraph = add(parent, "p")
    properties = add(paragraph, "pPr")
    add(properties, "pStyle", val=style)
    if keep_with_next:
        add(properties, "keepNext")
    return paragraph


def add_text(parent: BaseOxmlElement, text: str, character_style: str = "") -> None:
    """Append text. Word needs right-to-left words in runs that are marked as such."""
    for index, part in enumerate(_RIGHT_TO_LEFT.split(plain(text))):
        if not part:
            continue
        run, is_right_to_left = add(parent, "r"), index % 2
        if character_style or is_right_to_left:
            properties = add(run, "rPr")
            if character_style:
                add(properties, "rStyle", val=character_style)
            if is_right_to_left:
                add(properties, "rtl")
        element = add(run, "t")
        element.set(qn("xml:space"), "preserve")
        element.text = part


def add_field(paragraph: BaseOxmlElement, instruction: str, shown: str) -> None:
    """Append a field that Word keeps up to date, such as a page's or a table's number."""
    add(add(paragraph, "r"), "fldChar", fldCharType="begin")
    add(add(paragraph, "r"), "instrText").text = instruction
    add(add(paragraph, "r"), "fldChar", fldCharType="separate")
    add_text(paragraph, shown)
    add(add(paragraph, "r"), "fldChar", fldCharType="end")


def add_blank(paragraph: BaseOxmlElement, label: str, blank: Blank) -> None:
    """Append a content control, whose marked prompt gives way to whatever is typed into it."""
    control = add(paragraph, "sdt")
    properties = add(control, "sdtPr")
    add(properties, "alias", val=label)
    add(properties, "showingPlcHdr")
    add_text(add(control, "sdtContent"), f"[{blank.prompt}]", "PlaceholderText")
