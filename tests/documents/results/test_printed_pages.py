"""The workbook and the contribution, as LibreOffice prints them. The votes are simulated."""

import re

import pytest

from app.documents.results.files import file_named
from app.documents.results.presenters import presenter_for
from tests.support.office import (
    lines_of,
    needs_libreoffice,
    printed_pages,
    results_of_votes,
    simulated_codec_test,
    text_of,
)

pytestmark = needs_libreoffice
WORKBOOK, CONTRIBUTION = "results.xlsx", "contribution.docx"
TITLE = "R&D <b>trial</b> &P"
DIGIT_WIDTH = 0.556
"""A digit of Arial or Liberation Sans is this wide, for each point of its size."""


@pytest.fixture(scope="module")
def results():
    small_numbers = [{"case": "tiny", "p": 0.00002, "error": 0.00003}]
    return results_of_votes(
        *simulated_codec_test(),
        title=TITLE,
        simulated=True,
        records=lambda: {"Small numbers": small_numbers},
    )


@pytest.fixture(scope="module")
def pages(results, tmp_path_factory):
    files = {name: file_named(results, name)[0] for name in (WORKBOOK, CONTRIBUTION)}
    return printed_pages(files, tmp_path_factory.mktemp("printed"))


def pages_with(pages, words):
    found = [page for page in pages if words in text_of(page)]
    assert found, words
    return found


def without_spaces(text):
    """A line may break at a hyphen or a slash, and so gain a space."""
    return re.sub(r"\s", "", text)


def assert_numbers_stand_under(pages, title, heading, rows):
    """Check the first rows of the table that follows a title."""
    lines = lines_of(pages_with(pages, title)[0])
    start = next(at for at, line in enumerate(lines) if title in text_of(line)) + 1
    (word,) = (word for word in lines[start] if word.text == heading)
    for at in range(start + 1, start + 1 + rows):
        (under,) = (number for number in lines[at] if abs(number.right - word.right) < 1)
        assert re.fullmatch(r"[\d.,]+", under.text)


@pytest.mark.parametrize("file", [WORKBOOK, CONTRIBUTION])
def test_each_finding_is_whole(results, pages, file):
    findings = presenter_for(results.analysis).findings()
    assert len(findings[0].text) > 300
    # The sheet's label stands beside the first line, and so comes before the text.
    first_page = without_spaces(text_of(pages[file][0]))
    for finding in findings:
        assert without_spaces(finding.text) in first_page


@pytest.mark.parametrize("heading", ["bitrate_kbps", "n", "mos", "ci95_normal"])
def test_the_workbook_has_its_headings_over_their_numbers(pages, heading):
    assert_numbers_stand_under(pages[WORKBOOK], "Scores, page", heading, rows=20)


@pytest.mark.parametrize("heading", ["kbit/s", "n", "MOS", "SD"])
def test_the_contribution_has_its_headings_over_their_numbers(pages, heading):
    assert_numbers_stand_under(pages[CONTRIBUTION], "MOS for Quarry,", heading, rows=8)


@pytest.mark.parametrize("file", [WORKBOOK, CONTRIBUTION])
def test_no_type_is_tiny_and_no_number_is_cut(pages, file):
    words = [word for page in pages[file] for word in page]
    digits = [(word.right - word.left) / len(word.text) for word in words if word.text.isdecimal()]
    assert min(digits) / DIGIT_WIDTH > 7.8
    assert not [word for word in words if "##" in word.text]


def test_every_page_of_scores_has_the_headings_and_the_names(pages):
    scores = pages_with(pages[WORKBOOK], "Scores, page")
    for page in scores:
        _, headings, first_row, *_ = lines_of(page)
        assert headings[0].text == "stimulus"
        assert re.fullmatch(r"\w+_(hm|vtm)_r\d", first_row[0].text)
    assert "model_standard_error" in " ".join(map(text_of, scores))


def test_a_small_number_is_not_printed_as_zero(pages):
    assert "tiny 2.0E-05 3.0E-05" in text_of(pages_with(pages[WORKBOOK], "Small numbers,")[0])


def test_every_page_has_its_number_and_says_that_the_votes_are_simulated(pages):
    for number, page in enumerate(pages[WORKBOOK], 1):
        assert text_of(page).startswith(TITLE)
        assert f"page {number} of {len(pages[WORKBOOK])}" in text_of(page)
        assert "screening: none · seed: 1 · panel: simulated" in text_of(page)
    for number, page in enumerate(pages[CONTRIBUTION], 1):
        footer = text_of(lines_of(page)[-1])
        assert footer.startswith("Simulated votes.")
        assert footer.endswith(f"Page {number} of {len(pages[CONTRIBUTION])}")
