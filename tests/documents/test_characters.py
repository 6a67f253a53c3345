"""Whatever a name holds, each document can be encoded, and its XML is well-formed."""

import base64
import io
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest

from app.documents.charts import canvas
from app.documents.charts.measures import frames_chart, scatter_chart, si_ti_chart
from app.documents.results.files import charts_of, file_named
from app.documents.results.plain_text import plain_text
from app.documents.results.results import RawVote, Results
from app.protocol.built_in import EVP, method_named
from app.stats import AnalysisOptions, Rating, ScaleEnds, ViewerName, analyse, tabulate
from app.stats.paired import PairedAnalysis
from app.stats.ratings import Preference
from tests.support.clients import sheets_of
from tests.support.ratings import ladder_labels, simulated_votes

# XML 1.0 allows none of these. The last is how Python reads a byte that is not UTF-8 in a path.
FORBIDDEN = "\x00\x01\x0b\x1b\ufffe\uffff\ud800\udce9"
BLANKS = " " * len(FORBIDDEN)


def name(stem):
    return f"{stem}{FORBIDDEN}z"


def texts_of(svg):
    return [element.text for element in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def parse_every_part(workbook):
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        for part in archive.namelist():
            ElementTree.fromstring(archive.read(part))


STIMULI = ladder_labels({name("a"): [1000, 2000], name("b"): [1000, 2000]}, [name("s")])
VIEWERS = [ViewerName(name(f"v{seat}"), name("EW"[seat % 2])) for seat in range(12)]


@pytest.fixture(scope="module")
def scores():
    votes = simulated_votes([2, 6, 4, 8], len(VIEWERS), np.random.default_rng(1))
    votes[:, 0] = [9, 1, 8, 2]
    ratings = [
        Rating(stimulus, viewer, score)
        for stimulus, row in zip(STIMULI, votes.tolist(), strict=True)
        for viewer, score in zip(VIEWERS, row, strict=True)
    ]
    raw_votes = [RawVote(*rating) for rating in ratings]
    analysis = analyse(tabulate(ratings))
    return Results(name("title"), EVP, analysis, raw_votes, sites_switched_out=[name("N")])


@pytest.fixture(scope="module")
def comparisons():
    votes = [
        Preference(stimulus, viewer, seat % 3, STIMULI[0])
        for stimulus in STIMULI[1:]
        for seat, viewer in enumerate(VIEWERS)
    ]
    options = AnalysisOptions(scale=ScaleEnds(-3, 3), rule="none")
    analysis = PairedAnalysis(votes, (), options, {}, forced=False)
    return Results(name("title"), method_named("ccr"), analysis, [RawVote(*vote) for vote in votes])


@pytest.mark.parametrize("character", FORBIDDEN, ids=ascii)
def test_a_painter_need_not_clean_any_of_its_texts(character):
    text = f"a{character}b"

    def paint(figure):
        axes = figure.add_subplot(title=text, xlabel=text, ylabel=text)
        axes.set_xticks([0.5], [text])
        axes.set_yticks([0.5], [text])
        axes.annotate(text, (0.5, 0.5))
        axes.legend(axes.plot([0, 1]), [text])
        return text

    svg = canvas.render(paint, text, "svg", lambda figure: figure.text(0.1, 0.5, text))
    assert texts_of(svg).count("a b") == 10


@pytest.mark.parametrize("character", ["\x01", "\udce9"], ids=ascii)
@pytest.mark.parametrize(
    "draw",
    [
        lambda text: si_ti_chart({text: (85, 67)}, text, "svg"),
        lambda text: frames_chart({text: [1, 2], "c": [2, 1]}, text, text, "svg"),
        lambda text: scatter_chart([1], [2], [1], [text], None, text, text, text, "svg"),
    ],
    ids=["si-ti", "frames", "scatter"],
)
def test_charts_of_measures_are_well_formed(draw, character):
    assert "a b" in texts_of(draw(f"a{character}b"))


@pytest.mark.parametrize(("kind", "inline_charts"), [("scores", 7), ("comparisons", 3)])
def test_the_charts_in_the_report_are_well_formed(request, kind, inline_charts):
    report = file_named(request.getfixturevalue(kind), "report.html")[0].decode()
    charts = [texts_of(base64.b64decode(data)) for data in re.findall(r'base64,([^"]+)', report)]
    assert len(charts) == inline_charts
    assert f"s{BLANKS}z" in charts[0]
    assert f"<h1>title{BLANKS}z</h1>" in report


def test_the_chart_that_the_report_lacks_is_well_formed(scores):
    assert "ranking" in charts_of(scores)
    assert f"b{BLANKS}z_r2" in texts_of(file_named(scores, "ranking.svg")[0])


@pytest.mark.parametrize(("form", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_the_other_formats_of_a_chart_are_drawn(scores, form, start):
    assert file_named(scores, f"ranking.{form}")[0].startswith(start)


@pytest.mark.parametrize("kind", ["scores", "comparisons"])
def test_the_workbook_is_well_formed(request, kind):
    workbook = file_named(request.getfixturevalue(kind), "results.xlsx")[0]
    parse_every_part(workbook)
    # A workbook has an escape of its own for all but the surrogates, and openpyxl shows it.
    assert sheets_of(workbook)["Scores"][0]["source"] == (
        "s_x0000__x0001__x000B__x001B__xFFFE__xFFFF_\ufffd\ufffdz"
    )


@pytest.mark.parametrize("file", ["scores.csv", "votes.csv", "votes-wide.csv"])
def test_csv_keeps_all_that_utf_8_can_hold(scores, file):
    assert "s\x00\x01\x0b\x1b\ufffe\uffff\ufffd\ufffdz" in file_named(scores, file)[0].decode()


def test_text_for_a_terminal_has_none_of_them(scores):
    text = plain_text(scores)
    assert f"s{BLANKS}z" in text
    assert not set(text) & set(FORBIDDEN)
