"""Write blocks as a DOCX file. Importing this module imports python-docx."""

import io
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime

from docx.document import Document
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import PartFactory
from docx.oxml.shape import CT_Inline
from docx.package import Package
from docx.parts.document import DocumentPart
from docx.shared import Inches

from app.documents.word.blocks import (
    TEXT_WIDTH_INCHES,
    Block,
    Figure,
    Form,
    Paragraph,
    Style,
    Table,
)
from app.documents.word.markup import STRONG, add, add_field, add_paragraph, add_text, plain
from app.documents.word.tables import add_form, add_table
from app.resources import resource_folder

_PARTS = {
    "styles": (CONTENT_TYPE.WML_STYLES, RELATIONSHIP_TYPE.STYLES),
    "numbering": (CONTENT_TYPE.WML_NUMBERING, RELATIONSHIP_TYPE.NUMBERING),
    "settings": (CONTENT_TYPE.WML_SETTINGS, RELATIONSHIP_TYPE.SETTINGS),
}
_LONGEST_PROPERTY = 255
_TALLEST_PICTURE_INCHES = 8.5


def _empty_document() -> Document:
    """Start from our own parts, as python-docx's template has a thumbnail and its own author."""
    folder, package = resource_folder("templates") / "word", Package()
    main = DocumentPart.load(
        PackURI("/word/document.xml"),
        CONTENT_TYPE.WML_DOCUMENT_MAIN,
        (folder / "document.xml").read_bytes(),
        package,
    )
    package.relate_to(main, RELATIONSHIP_TYPE.OFFICE_DOCUMENT)
    for name, (content_type, relationship) in _PARTS.items():
        address, xml = PackURI(f"/word/{name}.xml"), (folder / f"{name}.xml").read_bytes()
        main.relate_to(PartFactory(address, content_type, relationship, xml, package), relationship)
    document: Document = package.main_document_part.document
    return document


class _Body:
    """Appends blocks to a document, and numbers its tables and figures."""

    def __init__(self, document: Document) -> None:
        self.document, self.element = document, document.element.body
        self.counts = Counter[str]()

    def add(self, block: Block) -> None:
        match block:
            case Paragraph(text, style, lead):
                paragraph = add_paragraph(self.element, style)
                add_text(paragraph, lead, STRONG)
                add_text(paragraph, f" {text}" if lead and text else text)
            case Form():
                add_form(self.element, block)
            case Table():
                self._add_caption("Table", block.caption, Style.TABLE_CAPTION)
                add_table(self.element, block)
                for note in block.notes:
                    self.add(Paragraph(note, Style.TABLE_NOTE))
            case Figure():
                self._add_picture(block)
                self._add_caption("Figure", block.caption, Style.FIGURE_CAPTION)

    def _add_caption(self, kind: str, caption: str, style: Style) -> None:
        self.counts[kind] += 1
        paragraph = add_paragraph(self.element, style)
        add_text(paragraph, f"{kind} ")
        add_field(paragraph, f"SEQ {kind} \\* ARABIC", str(self.counts[kind]))
        add_text(paragraph, f". {caption}")

    def _add_picture(self, figure: Figure) -> None:
        # `add_picture` would search the whole document for a free identifier each time.
        number = self.counts["Figure"] + 1
        relationship, image = self.document.part.get_or_add_image(io.BytesIO(figure.picture))
        inches = min(TEXT_WIDTH_INCHES, _TALLEST_PICTURE_INCHES * image.px_width / image.px_height)
        inline = CT_Inline.new_pic_inline(
            number, relationship, f"figure{number}.png", *image.scaled_dimensions(Inches(inches))
        )
        inline.docPr.set("descr", plain(figure.description))
        for side in ("distL", "distR"):
            inline.set(side, "0")
        add(add(add_paragraph(self.element, Style.FIGURE), "r"), "drawing").append(inline)


def _write_footer(document: Document, text: str) -> None:
    paragraph = document.sections[0].footer.paragraphs[0]._p
    add_text(paragraph, text)
    add(add(paragraph, "r"), "tab")
    add_text(paragraph, "Page ")
    add_field(paragraph, "PAGE", "1")
    add_text(paragraph, " of ")
    add_field(paragraph, "NUMPAGES", "1")


def to_docx(blocks: Iterable[Block], *, title: str, product: str, footer: str) -> bytes:
    """Return the blocks as a document on A4 pages. Its properties name only title and product."""
    document = _empty_document()
    properties = document.core_properties
    properties.title = plain(title)[:_LONGEST_PROPERTY]
    properties.author = properties.last_modified_by = product
    properties.created = properties.modified = datetime.now(UTC)
    _write_footer(document, footer)
    body = _Body(document)
    for block in blocks:
        body.add(block)
    # The page's settings must be the body's last element.
    body.element.append(body.element.sectPr)
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()
