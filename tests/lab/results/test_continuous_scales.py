"""Results of votes on a line: their bands, and the unit in which they are worded."""

import re
from dataclasses import replace

import pytest

from app.documents.votes.reading import ReadOptions, read_votes
from app.lab.imports.vote_files import for_method, results_of_file, with_method
from app.lab.results.analysis_options import AnalysisChoices
from app.protocol.built_in import METHODS
from app.protocol.scales import ContinuousScale
from tests.support.results import words_in


def on_a_line(name, lowest, highest):
    scale = ContinuousScale(lowest=lowest, highest=highest, bands=("High", "Low"))
    return replace(METHODS[name], name="own", scale=scale)


def results_of(method, lines):
    options = ReadOptions()
    votes = read_votes("\n".join(lines).encode(), for_method(options, method))
    return results_of_file(
        with_method("votes.csv", votes, method, options), AnalysisChoices("none")
    )


@pytest.mark.parametrize(
    ("method", "scores", "ends"),
    [
        (METHODS["acr-100"], ["0", "9,9", "10", "63,5", "100"], (0, 100)),
        (on_a_line("acr", 1, 5), ["1", "1,39", "1,4", "3,54", "5"], (1, 5)),
    ],
)
def test_a_line_has_ten_equal_bands_between_its_ends(method, scores, ends):
    rows = [f"Park_a;v{number};{score}" for number, score in enumerate(scores)]
    analysis = results_of(method, ["stimulus;viewer;score", *rows]).analysis
    assert tuple(analysis.histogram_edges[[0, -1]]) == ends
    assert [*analysis.histograms.values()] == [[2, 1, 0, 0, 0, 0, 1, 0, 0, 1]]


def test_a_comparison_on_a_line_is_in_points_and_has_a_band_for_the_same():
    rows = [
        f"{source},a_r1,b_r1,v{number},{score}"
        for source in ("Park", "Lake")
        for number, score in enumerate((-5, -0.4, 0, 0.4, 5))
    ]
    results = results_of(on_a_line("ccr", -5, 5), ["source,first,second,viewer,score", *rows])
    assert [*results.analysis.histograms.values()] == [[1, 0, 0, 0, 0, 3, 0, 0, 0, 0, 1]] * 2
    report = words_in(results, "report.html")
    assert "a difference is in points" in report
    assert not re.search(r"in grades|\.\d+ grades|ean grade", report)
