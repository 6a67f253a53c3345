"""Long score sheets, printed by Chromium and read back by Poppler."""

import io
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from app.documents.score_sheet import score_sheets
from app.protocol.built_in import METHODS
from app.protocol.planner import CellRole, PlannedCell, PlannedSession, SessionKind
from app.protocol.scales import ContinuousScale
from app.protocol.wording import LANGUAGES, Wording, words_for
from tests.support.timed_methods import TIMED

pytestmark = pytest.mark.skipif(
    not shutil.which("pdftotext") and not os.environ.get("CI"),
    reason="needs pdftotext; on Debian: apt-get install poppler-utils",
)
# After the short training, the sessions end at different places on their last pages.
CELL_COUNTS = (5, 33, 50, 118)


def sessions():
    """The cells of session 2 are numbered from 3001, so that a page shows whose they are."""
    return [
        PlannedSession(
            number=number,
            kind=SessionKind.TEST if number else SessionKind.TRAINING,
            cells=tuple(
                PlannedCell(1000 * (number + 1) + index, CellRole.SCORED, "Harbour", ("a", "b"))
                for index in range(1, count + 1)
            ),
            seconds=0,
        )
        for number, count in enumerate(CELL_COUNTS)
    ]


@pytest.fixture(scope="module")
def page(browser):
    page = browser.new_page()
    yield page
    page.close()


def printed(page, paper):
    """Return the text of each page."""
    command = ["pdftotext", "-layout", "-", "-"]
    text = subprocess.run(command, input=page.pdf(format=paper), capture_output=True, check=True)
    return text.stdout.decode().split("\f")[:-1]


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("method", TIMED)
def test_every_printed_page_names_its_session_and_has_the_seat_and_the_viewer(
    page, method, language
):
    words = words_for(METHODS[method], Wording(language))
    say = words.phrases
    page.set_content(score_sheets(words, sessions(), standalone=True))
    for paper in ("A4", "Letter"):
        pages, votes, number = printed(page, paper), [], 0
        assert len(pages) > len(CELL_COUNTS) + 1
        for text in pages:
            on_page = [*map(int, re.findall(r"\d{4}", text))]
            votes += on_page
            # A page with only the scale on it belongs to the session before.
            number = on_page[0] // 1000 - 1 if on_page else number
            title = say["session"].replace("{number}", str(number)) if number else say["training"]
            line = "".join(f"{title}{say['sheet_seat']}{say['sheet_viewer']}".split())
            assert "".join(text.split()).startswith(line), (paper, text[:200])
        assert votes == [cell.number for session in sessions() for cell in session.cells]


@pytest.mark.parametrize(("method", "lines"), [("acr-100", 5), ("dscqs", 10)])
def test_each_printed_line_is_100_mm_from_end_to_end(page, method, lines):
    page.set_content(score_sheets(words_for(METHODS[method]), sessions()[:1], standalone=True))
    command = ["pdftoppm", "-gray", "-r", "254", "-singlefile", "-"]
    picture = subprocess.run(command, input=page.pdf(format="A4"), capture_output=True, check=True)
    is_ink = np.array(Image.open(io.BytesIO(picture.stdout))) < 128
    edges = np.diff(is_ink.astype(int), axis=0, prepend=0, append=0).T
    longest = np.array(
        [max(np.flatnonzero(x < 0) - np.flatnonzero(x > 0), default=0) for x in edges]
    )
    is_line = longest > 500
    assert np.count_nonzero(is_line[1:] & ~is_line[:-1]) == lines
    # A pixel is a tenth of a millimetre, and each end has half the thickness of its stroke.
    assert longest[is_line] == pytest.approx(1002, abs=3)


@pytest.mark.parametrize(
    ("ends", "millimetres"),
    [
        ((0, 100), {"0": 0, "70": 70, "100": 100}),
        ((-3, 3), {"−3": 0, "0": 50, "1": 66.67}),
        ((1, 5), {"1": 0, "2.5": 37.5, "5": 100}),
    ],
)
def test_the_ruler_reads_in_the_scales_own_numbers(page, ends, millimetres):
    scale = ContinuousScale(lowest=ends[0], highest=ends[1], bands=("High", "Low"))
    words = words_for(replace(METHODS["acr-100"], scale=scale))
    page.set_content(score_sheets(words, sessions()[:1], standalone=True))

    def middle(locator):
        return locator.evaluate(
            "(part) => (({ x, width }) => x + width / 2)(part.getClientRects()[0])"
        )

    for label, mm in millimetres.items():
        number = page.locator(".ruler").get_by_text(label, exact=True)
        from_middle = middle(number) - middle(page.locator(".ruler path"))
        assert 50 + from_middle * 25.4 / 96 == pytest.approx(mm, abs=0.2)
