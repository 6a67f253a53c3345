"""Workbooks and DOCX files as their readers meet them: read back, and printed by LibreOffice."""

import io
import re
import shutil
import subprocess
from typing import NamedTuple
from xml.etree import ElementTree

import docx
import numpy as np
import pytest
from docx.table import Table

from app.documents.results.results import RawVote, Results
from app.protocol.built_in import EVP
from app.stats import AnalysisOptions, Rating, ViewerName, analyse, tabulate
from tests.support.ratings import ladder_labels, simulated_votes

needs_libreoffice = pytest.mark.skipif(
    not (shutil.which("soffice") and shutil.which("pdftotext")),
    reason="needs LibreOffice's soffice, with Calc and Writer, and Poppler's pdftotext",
)
CLASSES = {"Pier": "B", "Mill": "A", "Quarry": "B", "Orchard": "A"}
BITRATES = {"hm": [1000, 2000, 4000, 8000], "vtm": [600, 1200, 2400, 4800]}


def results_of_votes(votes, stimuli, *, sites=("",), options=None, **fields):
    """Return the results of a table of votes, whose viewers take turns at the sites."""
    viewers = [ViewerName(f"v{at:02}", sites[at % len(sites)]) for at in range(len(votes[0]))]
    ratings = [
        Rating(stimulus, viewer, score)
        for stimulus, row in zip(stimuli, np.array(votes, dtype=float).tolist(), strict=True)
        for viewer, score in zip(viewers, row, strict=True)
        if not np.isnan(score)
    ]
    analysis = analyse(tabulate(ratings), AnalysisOptions(**{"rule": "none"} | (options or {})))
    raw_votes = [RawVote(*rating) for rating in ratings]
    return Results(fields.pop("title", "Trial"), EVP, analysis, raw_votes, **fields)


def simulated_codec_test(viewers=18):
    """Return the votes and the stimuli of two codecs on four sources in two classes."""
    stimuli = [
        clip._replace(source_class=CLASSES[clip.source])
        for clip in ladder_labels(BITRATES, CLASSES)
    ]
    qualities = [2, 4, 6, 8, 2.1, 4.5, 7.2, 7.9] * len(CLASSES)
    return simulated_votes(qualities, viewers, np.random.default_rng(14)), stimuli


class ReadDocument:
    """A DOCX file's paragraphs, and its tables by caption as rows by heading."""

    def __init__(self, content):
        self.document = docx.Document(io.BytesIO(content))
        self.paragraphs, self.tables = [], {}
        for block in self.document.iter_inner_content():
            if not isinstance(block, Table):
                self.paragraphs.append(block.text)
            elif caption := re.fullmatch(r"Table \d+\. (.*)", self.paragraphs[-1]):
                headings, *rows = ([cell.text for cell in row.cells] for row in block.rows)
                self.tables[caption[1]] = [dict(zip(headings, row, strict=True)) for row in rows]

    def table(self, opening):
        (rows,) = (rows for caption, rows in self.tables.items() if caption.startswith(opening))
        return rows

    @property
    def text(self):
        cells = (cell for rows in self.tables.values() for row in rows for cell in row.values())
        return "\n".join([*self.paragraphs, *cells])

    @property
    def figure_captions(self):
        return [text for text in self.paragraphs if re.match(r"Figure \d+\. ", text)]


class Word(NamedTuple):
    """A word on a page, with its edges in points from the top left."""

    text: str
    left: float
    top: float
    right: float
    bottom: float


def printed_pages(files, folder):
    """Have LibreOffice print files, given by name. Return the words on each page of each."""
    for name, content in files.items():
        (folder / name).write_bytes(content)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "pdf", *files]
    subprocess.run(convert, cwd=folder, check=True, capture_output=True, timeout=600)
    return {name: _words_by_page((folder / name).with_suffix(".pdf")) for name in files}


def _words_by_page(pdf):
    boxes = subprocess.run(["pdftotext", "-bbox", pdf, "-"], check=True, capture_output=True).stdout
    edges = ("xMin", "yMin", "xMax", "yMax")
    return [
        [Word(word.text, *(float(word.get(edge)) for edge in edges)) for word in page]
        for page in ElementTree.fromstring(boxes).iterfind(".//{*}page")
    ]


def lines_of(page):
    """Return a page's words line by line, each from left to right."""
    lines = []
    for word in sorted(page, key=lambda word: word.bottom):
        if not lines or word.bottom - lines[-1][0].bottom > 2:
            lines.append([])
        lines[-1].append(word)
    return [sorted(line, key=lambda word: word.left) for line in lines]


def text_of(page):
    return " ".join(word.text for line in lines_of(page) for word in line)
