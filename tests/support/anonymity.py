"""Search a file for names, wherever its format lets one hide."""

import base64
import csv
import io
import re
import zipfile
import zlib
from contextlib import contextmanager, suppress
from unittest.mock import patch

from matplotlib.text import Text
from PIL import Image

from app.documents.charts.formats import FORMATS
from app.documents.results.files import WITHOUT_VOTES, charts_of, exports_of

_DATA_ADDRESS = re.compile(rb"data:[\w/+.-]+;base64,([A-Za-z0-9+/=]+)")
_PDF_STREAM = re.compile(rb"stream\r?\n(.*?)endstream", re.S)


def texts_in(content):
    """Yield the text of a file and of all that it holds, with names and properties."""
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            yield archive.comment.decode()
            for member in archive.infolist():
                yield f"{member.filename} {member.comment.decode()}"
                inside = archive.read(member)
                yield from texts_in(inside)
                if member.filename.endswith(".xml"):
                    # A word may be split over several runs of text.
                    yield re.sub("<[^>]*>", "", inside.decode())
    elif content.startswith(b"\x89PNG"):
        picture = Image.open(io.BytesIO(content))
        yield f"{picture.text} {picture.info}"
    elif content.startswith(b"%PDF"):
        yield _PDF_STREAM.sub(b"", content).decode("latin-1")
        for stream in _PDF_STREAM.findall(content):
            with suppress(zlib.error):
                stream = zlib.decompressobj().decompress(stream)
            # Kerning splits a line into strings, each in brackets.
            yield re.sub(rb"\)[-0-9.\s]*\(", b"", stream).decode("latin-1")
    else:
        yield _DATA_ADDRESS.sub(b"", content).decode(errors="replace")
        for encoded in _DATA_ADDRESS.findall(content):
            yield from texts_in(base64.b64decode(encoded))


def _bare(text):
    return re.sub(r"[\s\0_.-]+", "", text.casefold())


def names_in(texts, names):
    """Return those of the names that occur, in any case and with any separators."""
    text = "|".join(map(_bare, texts))
    return {name for name in names if _bare(name) in text}


@contextmanager
def drawn_texts():
    """Give a list that gains each text that is drawn, which a picture holds only as pixels."""
    texts, draw = [], Text.draw

    def watched(text, renderer):
        texts.append(text.get_text())
        return draw(text, renderer)

    with patch.object(Text, "draw", watched):
        yield texts


def files_of(results):
    """Name every export, and every chart in every format."""
    charts = [f"{chart}.{form}" for chart in charts_of(results) for form in FORMATS]
    return [*exports_of(results), WITHOUT_VOTES, *charts]


def all_texts(make):
    """Return the texts in the file that `make` returns, and those that were drawn for it."""
    with drawn_texts() as drawn:
        content = make()
    return [*texts_in(content), *drawn]


def assert_anonymised(file, plain, anonymised, names):
    """`plain` and `anonymised` make the file. The search must find a name in the plain one."""
    plain_texts, texts = all_texts(plain), all_texts(anonymised)
    assert names_in(plain_texts, names), f"the search finds nothing in the plain {file}"
    assert not names_in(texts, names), file
    assert names_in(texts, ["anonymised"]), f"{file} does not say that it is anonymised"
    assert not names_in(plain_texts, ["anonymised"]), file


def key_rows(content, *kinds):
    """Return a key file's real names by their codes, for the rows of these kinds."""
    rows = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    return {row["code"]: row["name"] for row in rows if row["kind"] in kinds}
