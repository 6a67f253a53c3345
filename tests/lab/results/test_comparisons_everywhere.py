"""Imported simulated comparisons and an imported measure, on the pages and in the exports."""

import html
import io

import docx
import numpy as np
import pytest
import statsmodels.api as sm

from app.documents.results.plain_text import plain_text
from app.documents.votes.reading import ReadOptions, read_votes
from app.lab.imports.vote_files import results_of_file, with_method
from app.lab.results.analysis_options import AnalysisChoices
from app.protocol.built_in import METHODS
from tests.support.clients import ok, sheets_of
from tests.support.comparisons import GRADINGS, all_pairs, analysed, preferences, simulated_leads
from tests.support.local_lab import InProcessScript, open_lab, signed_in_browser_of
from tests.support.results import results_of

# The measure's level differs by source, which says nothing about quality.
LEVELS, PAIRS = {"Park": 28, "Quay": 42, "Rink": 35}, all_pairs(3)
QUALITY = np.array([0, 0.6, 1.5])
MEASURE = {
    f"{source}_c{index}": level + 3 * quality
    for source, level in LEVELS.items()
    for index, quality in enumerate(QUALITY)
}


def simulated(grading):
    rng = np.random.default_rng(2)
    leads = {source: simulated_leads(QUALITY, PAIRS, 16, rng, 1, repeats=3) for source in LEVELS}
    return [
        vote
        for source in LEVELS
        for vote in preferences(source, PAIRS, GRADINGS[grading](leads[source]))
    ]


def imported(script, method, grading):
    experiment = script.new(method=method)
    rows = "".join(
        f"{vote.viewer},{vote.stimulus.source},{vote.stimulus.condition},"
        f"{vote.against.condition},{vote.score:g}\n"
        for vote in simulated(grading)
    )
    script.put(f"{experiment}/sites/Oslo/votes", f"viewer,source,condition,against,score\n{rows}")
    rows = "".join(f"{name},{value}\n" for name, value in MEASURE.items())
    script.post(f"{experiment}/outside-scores", f"stimulus,tool\n{rows}")
    return experiment


@pytest.fixture(scope="module")
def clients(tmp_path_factory):
    with open_lab(tmp_path_factory.mktemp("comparisons")) as lab:
        yield InProcessScript(lab), signed_in_browser_of(lab)


@pytest.fixture(scope="module")
def experiments(clients):
    gradings = {"pc": "pc", "ccr": "four grades"}
    return {method: imported(clients[0], method, grading) for method, grading in gradings.items()}


def words_of(response):
    return " ".join(html.unescape(ok(response).text).split())


@pytest.mark.parametrize("method", ["pc", "ccr"])
def test_a_measure_is_held_against_the_differences_within_each_source(clients, experiments, method):
    (script, browser), experiment = clients, experiments[method]
    stimuli = script.get(f"{experiment}/results")["stimuli"]
    found = script.get(f"{experiment}/predictions")
    assert (found["against"], found["groups"]) == ("scale value", [1, 1, 1, 2, 2, 2, 3, 3, 3])
    assert found["scores"] == [row["scale_value"] for row in stimuli]
    assert found["ci95"] == [row["scale_ci95_by_viewer"] for row in stimuli]
    design = np.column_stack([[*map(MEASURE.get, found["stimuli"])], np.eye(3).repeat(3, axis=0)])
    expected, (fit,) = sm.OLS(found["scores"], design).fit(), found["measures"]
    assert fit["estimates"] == pytest.approx(expected.fittedvalues)
    assert (fit["d"], fit["rmse"]) == (4, pytest.approx(np.sqrt(expected.scale)))

    book = sheets_of(script.get(f"{experiment}/results/results.xlsx"))
    assert book["Against the panel"][0]["how"] == found["how"]
    assert [row["scale_value"] for row in book["Estimates"]] == pytest.approx(found["scores"])
    assert [row["viewers"] for row in book["Panel size"]] == [9, 12, 15, 16]
    assert found["how"] in words_of(browser.get(f"/{experiment}/predictions"))
    assert "a level of its own" in words_of(browser.get(f"/{experiment}/measures/scatter.svg"))
    coded = script.get(f"{experiment}/predictions", anonymise=True)
    assert not {*coded["stimuli"]} & {*found["stimuli"]}
    assert coded["measures"][0]["rmse"] == pytest.approx(fit["rmse"])


def test_both_intervals_and_the_panel_size_reach_the_page_and_the_documents(clients, experiments):
    (script, browser), experiment = clients, experiments["pc"]
    results = script.get(f"{experiment}/results")
    row, nine = results["stimuli"][0], results["scale_panel_sizes"][0]
    by_viewer, by_choice = (f"{row[name]:.2f}" for name in ("scale_ci95_by_viewer", "scale_ci95"))
    assert float(by_viewer) > float(by_choice)
    for address in (f"/{experiment}/results", f"/{experiment}/results/report.html"):
        page = words_of(browser.get(address))
        assert f"± {by_viewer} (± {by_choice})" in page
        assert f">{100 * nine['inversions']:.1f}%<" in page
        assert "ranked only within a source" in page
    document = docx.Document(io.BytesIO(script.get(f"{experiment}/results/contribution.docx")))
    rows = [[cell.text for cell in line.cells] for table in document.tables for line in table.rows]
    assert [by_viewer, by_choice] in [cells[-2:] for cells in rows]
    text = plain_text(results_of(analysed(simulated("pc"), "pc"), "pc")).splitlines()
    assert "95% ± by viewer  95% ± by choice" in text[0]
    (line,) = (line for line in text if line.startswith(row["stimulus"]))
    assert line.split()[-3:-1] == [by_viewer, by_choice]


def test_the_exported_scores_come_back_with_only_the_added_column_as_a_measure(clients):
    script = clients[0]
    experiment = imported(script, "pc", "pc")
    heading, *rows = script.get(f"{experiment}/results/scores.csv").decode().splitlines()
    table = "\n".join([f"{heading},added", *(f"{row},{len(row)}" for row in rows)])
    assert script.post(f"{experiment}/outside-scores", table.encode())["measures"] == ["added"]


@pytest.mark.parametrize(
    ("more", "counts"),
    [("", [1, 0, 1, 2]), ("v1,P,b,a,1\n", [1, 0, 0, 0, 1, 1, 1])],
    ids=["grades", "a mean of repeats"],
)
def test_four_grades_have_four_bands_unless_a_mean_falls_between(more, counts):
    rows = "".join(f"v{seat},P,b,a,{score}\n" for seat, score in enumerate((3, 3, 1, -3)))
    votes = read_votes(
        f"viewer,source,condition,against,score\n{rows}{more}".encode(), ReadOptions()
    )
    file = with_method("votes.csv", votes, METHODS["ccr-4"], ReadOptions())
    analysis = results_of_file(file, AnalysisChoices()).analysis
    ((pair, histogram),) = zip(analysis.pairs, analysis.histograms.values(), strict=True)
    assert (histogram if pair[0].condition == "b" else histogram[::-1]) == counts
