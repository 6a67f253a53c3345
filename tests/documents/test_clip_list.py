import io

import openpyxl
import pytest

from app.documents.clip_list import read_clip_list
from app.documents.pair_list import read_pair_list, write_pair_list
from app.documents.values import parse_number
from app.errors import InputError
from app.protocol.options import ListedPair

PLAIN = "source,condition,file,rate_point\nCafé,reference,a.y4m,\nCafé,x,enc/b.mp4,1\n"


def as_xlsx(text):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for line in text.splitlines():
        sheet.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


FORMS = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": PLAIN.encode("utf-16-le"),
    "Windows code page": PLAIN.replace("\n", "\r\n").encode("cp1252"),
    "decomposed accents": PLAIN.replace("é", "e\u0301").encode(),
    "semicolons": ("sep=;\n" + PLAIN.replace(",", ";")).encode(),
    "title and empty rows": ("My clips\n\n" + PLAIN.replace("\n", "\n,,,\n")).encode(),
    "other names": PLAIN.replace(
        "source,condition,file,rate_point", "SRC, HRC ,File name,Rate Point"
    ).encode(),
    "PVS for file": PLAIN.replace("file", "PVS").encode(),
    "merged sources": PLAIN.replace("Café,x", ",x").encode(),
    "units and a total": PLAIN.replace("\n", "\n,,,(1-4)\n", 1).encode() + b"Total,,,1\n",
    "backslashes": PLAIN.replace("/", "\\").encode(),
    "spreadsheet": as_xlsx(PLAIN),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_a_list_reads_the_same_however_it_was_saved(content):
    assert list(read_clip_list(content).rows.values()) == [
        {"source": "Café", "condition": "reference", "file": "a.y4m", "rate_point": ""},
        {"source": "Café", "condition": "x", "file": "enc/b.mp4", "rate_point": "1"},
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "No row names the columns"),
        (b"source,file\nP,a.mp4\n", "No row names the columns"),
        (b"source,condition,file\n", "lists no clips"),
        (b"source,condition,file\n\nP,,a.mp4\n", "Row 3 has no condition"),
        (b"source,condition,file\nP,x,a,b.mp4\n", "Row 2 has more values"),
        (b"source,src,condition,file\n", "Two columns both stand for source"),
        (b"source;condition;file;kbps\nP;x;a.mp4;1.100\n", "Row 2, bitrate_kbps: “1.100” could be"),
        (b"\xef\xbb\xbfsource,condition,file\nP\x81,x,a\n", "Line 2 is not readable"),
        (b'source,condition,file\nP,x,"a.mp4\nP,y,b.mp4\n', "Row 2 has a quote"),
        (b"PK\x03\x04 broken", "spreadsheet cannot be read"),
    ],
)
def test_a_bad_list_is_refused_with_the_place_and_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read_clip_list(content)


@pytest.mark.parametrize(
    ("text", "number"),
    [("1,5", 1.5), ("1 200", 1200), ("1,200.5", 1200.5), ("1.200,5", 1200.5), ("−3", -3)],
)
def test_numbers_as_people_write_them(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["1,200", "inf", "high"])
def test_an_ambiguous_number_is_not_guessed(text):
    with pytest.raises(InputError, match=text):
        parse_number(text)


@pytest.mark.parametrize(
    "text",
    [
        "Cafe\u0301,\xa0a,b\u200b",
        "sep=;\r\nCafé;a;b\r\n;;\r\n",
        "```\n# Asked for by the chair\nCafé, a, b\n```",
        "Source\tFirst\tSecond\nCafé\ta\tb",
        "Condition B,Remarks,Condition A,Sequence\nb,close,a,Café",
    ],
)
def test_pairs_are_read_as_people_save_them(text):
    assert read_pair_list(text) == (ListedPair("a", "b", "Café"),)


@pytest.mark.parametrize("other", ["PARK", "Park.", "\uff30ark"])
def test_sources_that_look_alike_are_named(other):
    text = f"source,condition,file\nPark,reference,a.y4m\n{other},Reference,b.y4m"
    (warning,) = read_clip_list(text.encode()).warnings
    assert other in warning


def test_a_merged_source_does_not_become_every_source():
    with pytest.raises(InputError, match="Line 2 of the pairs has an empty source"):
        read_pair_list("Park,a,b\n,c,d")
    assert read_pair_list(",c,d\nPark,a,b") == (ListedPair("c", "d"), ListedPair("a", "b", "Park"))


def test_pairs_read_back_as_written():
    pairs = (ListedPair("a", "b"), ListedPair("x, fast", "reference", "Park"))
    assert read_pair_list(write_pair_list(pairs)) == pairs
    with pytest.raises(InputError, match="Line 2"):
        read_pair_list("a, b\nalone")
