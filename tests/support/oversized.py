"""Small files that would expand beyond the readers' limits, each with the limit that it passes."""

import io
import json
import zipfile
from functools import cache

import xlwt

CELLS, ROWS, TEXT = "20,000,000 cells", "7,000,000 rows", "250 MB of text"
LONG_TEXT = "x" * 32_000
_ODF = "urn:oasis:names:tc:opendocument:xmlns"
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_NUMBER = 'office:value-type="float" office:value="3"'
_STRING = 'office:value-type="string"'


def zipped(parts):
    """A part is a text, or a list of texts that would be too large to join."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in parts.items():
            with archive.open(name, "w") as part:
                for piece in [pieces] if isinstance(pieces, str) else pieces:
                    part.write(piece.encode())
    return content.getvalue()


def ods(rows, columns, attributes, content="", sheets=1, prologue=""):
    """Make sheets that each repeat one cell."""
    row = (
        f'<table:table-row table:number-rows-repeated="{rows}">'
        f'<table:table-cell table:number-columns-repeated="{columns}" {attributes}>{content}'
        "</table:table-cell></table:table-row>"
    )
    tables = "".join(f'<table:table table:name="S{n}">{row}</table:table>' for n in range(sheets))
    spaces = " ".join(f'xmlns:{name}="{_ODF}:{name}:1.0"' for name in ("office", "table", "text"))
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"{prologue}<office:document-content {spaces}><office:body>"
            f"<office:spreadsheet>{tables}</office:spreadsheet></office:body>"
            "</office:document-content>",
        }
    )


def xlsx(*rows, shared="a", sheets=1, strings_part="xl/sharedStrings.xml"):
    """Make sheets that all have these rows of markup, and one shared string."""
    names = "".join(f'<sheet name="S{n}" sheetId="{n + 1}" r:id="r"/>' for n in range(sheets))
    return zipped(
        {
            "_rels/.rels": f'<Relationships><Relationship Id="b" Type="{_OFFICE}/officeDocument" '
            'Target="xl/workbook.xml"/></Relationships>',
            "xl/workbook.xml": f'<workbook xmlns:r="{_OFFICE}"><sheets>{names}</sheets></workbook>',
            "xl/_rels/workbook.xml.rels": '<Relationships><Relationship Id="r" '
            f'Type="{_OFFICE}/worksheet" Target="worksheets/sheet1.xml"/></Relationships>',
            strings_part: f"<sst><si><t>{shared}</t></si></sst>",
            "xl/worksheets/sheet1.xml": [
                "<worksheet><sheetData>",
                *rows,
                "</sheetData></worksheet>",
            ],
        }
    )


def xls(cells, value, sheets=1):
    book, content = xlwt.Workbook(), io.BytesIO()
    for number in range(sheets):
        sheet = book.add_sheet(f"S{number}")
        for row, column in cells:
            sheet.write(row, column, value)
    book.save(content)
    return content.getvalue()


def as_json(document):
    return json.dumps(document, separators=(",", ":")).encode()


_SHARED_ROW = "<row>" + '<c t="s"><v>0</v></c>' * 100 + "</row>"
_CORNERS = (
    '<row r="1"><c r="A1"><v>1</v></c></row><row r="19000"><c r="ALL19000"><v>1</v></c></row>'
)
_NUMBER_ROW = "<row>" + "<c><v>1</v></c>" * 1000 + "</row>"
_BLOCK = [(row, column) for row in range(100) for column in range(100)]

SPREADSHEETS = {
    "many large sheets.ods": (CELLS, lambda: ods(19_000, 1000, _NUMBER, sheets=12)),
    "repeated text.ods": (TEXT, lambda: ods(2000, 100, _STRING, f"<text:p>{LONG_TEXT}</text:p>")),
    "repeated value.ods": (
        TEXT,
        lambda: ods(2000, 100, f'{_STRING} office:string-value="{LONG_TEXT}"'),
    ),
    "repeated formula.ods": (TEXT, lambda: ods(2000, 100, f'table:formula="{LONG_TEXT}"')),
    "repeated space.ods": (
        TEXT,
        lambda: ods(2, 2, _STRING, '<text:p><text:s text:c="2000000000"/></text:p>'),
    ),
    "one long column.ods": (ROWS, lambda: ods(19_000_000, 1, _NUMBER)),
    "shared text.xlsx": (TEXT, lambda: xlsx(_SHARED_ROW * 2000, shared=LONG_TEXT)),
    "shared text in capitals.xlsx": (
        TEXT,
        lambda: xlsx(_SHARED_ROW * 2000, shared=LONG_TEXT, strings_part="xl/SharedStrings.xml"),
    ),
    "many large sheets.xlsx": (CELLS, lambda: xlsx(_CORNERS, sheets=12)),
    "cells without places.xlsx": (
        CELLS,
        lambda: xlsx(_NUMBER_ROW, "<row/>" * 900_000, _NUMBER_ROW),
    ),
    "too many cells.xlsx": (CELLS, lambda: xlsx(*[_NUMBER_ROW] * 20_100)),
    "too many sheets.xlsx": ("1,000 sheets", lambda: xlsx(_SHARED_ROW, sheets=5000)),
    "shared text.xls": (TEXT, lambda: xls(_BLOCK, LONG_TEXT)),
    "many large sheets.xls": (CELLS, lambda: xls([(0, 0), (65_535, 255)], 1, sheets=12)),
}
TEXTS = {
    "one long row.csv": (CELLS, lambda: b"1," * 20_000_001),
    "one long column.csv": (ROWS, lambda: b"1\n" * 7_000_001),
}
JSON_FILES = {
    "empty lists.json": (ROWS, lambda: b"[" + b"[]," * 7_000_001 + b"[]]"),
    "many numbers.json": (CELLS, lambda: b'{"votes":[' + b"1," * 20_000_001 + b"1]}"),
    "a name for each entry.json": (
        CELLS,
        lambda: as_json([{"winner": "a", "loser": "b", f"c{n}": 1} for n in range(30_000)]),
    ),
}
SUREAL_FILES = {
    "repeated label.json": (
        TEXT,
        lambda: as_json({"dis_videos": [{"path": LONG_TEXT * 10, "os": [3] * 20_000}]}),
    ),
    "repeated scores.json": (CELLS, lambda: as_json({"dis_videos": [{"os": [[3] * 3_000_000]}]})),
}
OVERSIZED = SPREADSHEETS | TEXTS | JSON_FILES | SUREAL_FILES


@cache
def oversized(name):
    """Return the file's content, and the limit that its refusal must name."""
    limit, make = OVERSIZED[name]
    return make(), limit
