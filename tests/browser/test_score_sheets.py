"""Long score sheets, printed by Chromium and read back by Poppler."""

import os
import re
import shutil
import subprocess

import pytest

from app.documents.score_sheet import score_sheets
from app.protocol.built_in import METHODS
from app.protocol.planner import CellRole, PlannedCell, PlannedSession, SessionKind
from app.protocol.wording import LANGUAGES, Wording, words_for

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
@pytest.mark.parametrize("method", METHODS)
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
