import base64
import io
import json
import re
from functools import cache, partial
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from app.documents.results.changes import what_changed
from app.documents.results.files import EXPORTS, charts_of, file_named
from app.documents.results.presenters import presenter_for
from app.documents.results.results import RawVote, Results
from app.documents.votes.reading import ReadOptions
from app.lab.imports.vote_files import read_vote_file, results_of_file
from app.lab.results.analysis_options import AnalysisChoices
from app.protocol.built_in import EVP, method_named
from app.resources import product_version
from app.stats import (
    AnalysisOptions,
    Rating,
    ScaleEnds,
    StimulusLabels,
    ViewerName,
    analyse,
    tabulate,
)
from tests.support.clients import sheets_of
from tests.support.office import ReadDocument
from tests.support.ratings import analysed, ladder_labels, simulated_votes

MARKUP = "<script>$x_1$&</script>"
RATES = [1000, 2000, 4000, 8000]


def results_from(scores, stimuli, viewers, method=EVP, **options):
    ratings = [
        Rating(stimulus, viewer, score)
        for stimulus, row in zip(stimuli, np.array(scores, dtype=float).tolist(), strict=True)
        for viewer, score in zip(viewers, row, strict=True)
        if not np.isnan(score)
    ]
    analysis = analyse(tabulate(ratings, stimuli=stimuli), AnalysisOptions(**options))
    return Results(MARKUP, method, analysis, [RawVote(*rating) for rating in ratings])


@pytest.fixture(scope="module")
def awkward():
    """Names that spreadsheets, pages and Matplotlib would act on; two sites; a missing vote."""
    stimuli = ladder_labels({"=1+1": RATES, "_new": RATES}, (MARKUP, '\'-Łódź, "2"', "007"))
    votes = simulated_votes([2, 4, 6, 8, 3, 5, 7, 9] * 3, 18, np.random.default_rng(14))
    votes[3, 2], votes[:, 5] = np.nan, 7
    names = ["@a", "+b", "MOS", "source", "1", "v01", "v02", "v03", "v04"]
    viewers = [ViewerName(name, site) for site in ("", "-south") for name in names]
    return results_from(votes, stimuli, viewers, seed=2095)


def made(results, name):
    return file_named(results, name)[0]


def text_in(name, content):
    return ReadDocument(content).text if name.endswith("docx") else content.decode()


@pytest.fixture(scope="module")
def saved(awkward):
    """Each file of those results is made once."""
    return cache(partial(made, awkward))


@pytest.mark.parametrize(
    "name", ["results.xlsx", "votes.csv", "votes-wide.csv", "results.json", "sureal.json"]
)
def test_our_own_exports_read_back_unchanged(awkward, saved, name):
    again = results_of_file(
        read_vote_file(name, saved(name), None, ReadOptions()), AnalysisChoices()
    )
    assert again.analysis.table.stimuli == awkward.analysis.table.stimuli
    assert again.analysis.table.viewers == awkward.analysis.table.viewers
    np.testing.assert_array_equal(again.analysis.table.scores, awkward.analysis.table.scores)
    assert again.analysis.systems == awkward.analysis.systems


@pytest.mark.parametrize(
    "name", ["results.xlsx", "votes.csv", "votes-wide.csv", "results.json", "sureal.json"]
)
def test_an_export_carries_its_method_scale_and_reference(name):
    stimuli, viewers = ladder_labels({"x": RATES[:2]}), [ViewerName("a"), ViewerName("b")]
    options = {"scale": ScaleEnds(-50, 50), "reference": "x_r2"}
    first = results_from(
        [[-20.5, 0], [40, 50]], stimuli, viewers, method_named("acr-hr"), **options
    )
    again = results_of_file(
        read_vote_file(name, made(first, name), None, ReadOptions()), AnalysisChoices()
    )
    assert again.method.name == "acr-hr"
    assert [score.mos for score in again.analysis.dmos.values()] == [-5.25, 50]


@pytest.mark.parametrize("name", [*EXPORTS, "mos.svg"])
def test_each_export_names_the_seed_the_rule_and_the_version(saved, name):
    content = saved(name)
    text = str(sheets_of(content)["Summary"]) if name.endswith("xlsx") else text_in(name, content)
    assert all(word in text for word in ("2095", "pearson", f"EVP Lab {product_version()}"))


def test_a_workbook_has_numbers_as_numbers_and_no_formula(awkward, saved):
    content = saved("results.xlsx")
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    sheets = sheets_of(content)
    assert {"Summary", "Scores", "Raw votes", "Viewers", "Comparisons", "Conditions", "Method"} < {
        *sheets
    }
    assert sheets["Scores"][0]["system"] == "=1+1"
    assert sheets["Scores"][-1]["source"] == "007"
    assert sheets["Scores"][0]["mos"] == pytest.approx(np.mean(awkward.analysis.accepted.scores[0]))


@pytest.mark.parametrize("name", ["scores.csv", "votes.csv", "votes-wide.csv"])
def test_no_csv_cell_starts_a_formula(saved, name):
    assert not re.search(r'(^|,)"?([=+@]|-[^\d])', saved(name).decode("utf-8-sig"), re.MULTILINE)


def test_the_report_stands_alone_and_markup_stays_text_in_it_and_its_charts(saved):
    report = saved("report.html").decode()
    assert not re.search(r"<script|<link|url\(|href=|src=\"(?!data:)", report)
    assert "&lt;script&gt;" in report
    charts = [
        ElementTree.fromstring(base64.b64decode(data))
        for data in re.findall(r"base64,([^\"]+)", report)
    ]
    assert len(charts) == 7
    assert not [
        element for chart in charts for element in chart.iter() if element.tag.endswith("script")
    ]
    assert {MARKUP, "=1+1", "_new"} < {element.text for element in charts[0].iter()}


def test_charts_download_as_png_and_pdf(saved):
    assert Image.open(io.BytesIO(saved("ranking.png"))).width == 2200
    assert saved("bitrate.pdf").startswith(b"%PDF")


def test_sureal_loads_the_data_set_and_finds_the_same_mos(awkward, saved, tmp_path):
    from sureal.dataset_reader import RawDatasetReader
    from sureal.subjective_model import MosModel
    from sureal.tools.misc import import_json_file

    (tmp_path / "set.json").write_bytes(saved("sureal.json"))
    model = MosModel(RawDatasetReader(import_json_file(tmp_path / "set.json"))).run_modeling()
    assert model["quality_scores"] == pytest.approx(
        np.nanmean(awkward.analysis.table.scores, axis=1)
    )


def findings(analysis):
    return presenter_for(analysis).findings()


def lopsided(viewers, advantage):
    """`b` is ahead by `advantage`, give or take 1, at each of four rates."""
    base = np.array([[2], [4], [6], [7]]) + np.zeros(viewers)
    return np.vstack([base, base + advantage + np.resize([1, -1], viewers)]), ladder_labels(
        {"a": RATES, "b": RATES}
    )


def test_the_summary_says_which_is_better_by_how_much_and_how_sure():
    systems, ranking = findings(analysed(*lopsided(16, 2)))
    assert systems.headline == "b is better than a on this source."
    # t(0.975, 15) = 2.1314, and the SD is sqrt(16 / 15).
    assert "+2.00 MOS (95% interval +1.45 to +2.55; p < 0.001)" in systems.detail
    assert "better at 4 of 4 points" in systems.detail
    assert ranking.headline == "The MOS runs from 2.00 to 9.00 over 8 conditions."
    assert findings(analysed(*lopsided(16, 2), anchor="b"))[0].headline == systems.headline
    assert findings(analysed(*lopsided(16, 0)))[0].headline.startswith("No difference is shown")
    assert "but it takes 15 viewers" in findings(analysed(*lopsided(14, 2)))[0].headline
    votes, stimuli = lopsided(15, 2)
    votes[:, 0] = 10 - votes[:, 0]
    screened = analysed(votes, stimuli, rule="pearson")
    assert "it takes 15 accepted viewers" in findings(screened)[0].headline


def test_what_another_rule_changes():
    votes, stimuli = lopsided(15, 2)
    votes[:, 0] = [10, 0, 0, 0, 0, 0, 0, 0]
    changes = what_changed(analysed(votes, stimuli, rule="pearson"), analysed(votes, stimuli))
    assert changes[:2] == [
        "Now accepted: v01.",
        "The MOS moves most for s_b_r4, from 9.00 to 8.40.",
    ]
    assert any("The verdict changes in" in change for change in changes)


def test_a_verdict_has_not_changed_because_the_ranking_has():
    # a is a grade ahead of b on the source that they share. On another, one viewer lifts b.
    stimuli = [StimulusLabels(f"{s}_{c}", s, c) for s, c in ("sa", "sb", "tb", "sc")]
    votes = np.array([[7], [6], [7.9], [1]]) + np.zeros(16)
    votes[:, 0] = [1, 0, 10, 10]
    before, after = analysed(votes, stimuli, rule="pearson"), analysed(votes, stimuli)
    assert ([*before.conditions], [*after.conditions]) == (["a", "b", "c"], ["b", "a", "c"])
    assert "No test changes its verdict." in what_changed(before, after)


def everything_is_defined(results, names):
    for name in names:
        content = made(results, name)
        if not name.endswith("xlsx"):
            text = re.sub(r"base64,[^\"]+", "", text_in(name, content))
            assert not re.search(r"\b(nan|inf|infinity)\b", text, re.IGNORECASE), name
    assert json.loads(made(results, "results.json"))["stimuli"]


@pytest.mark.filterwarnings("error")
@settings(max_examples=120, derandomize=True, deadline=None)
@given(
    st.data(),
    st.integers(1, 11),
    st.sampled_from(["none", "pearson", "pearson-iterative", "kurtosis", "correlation"]),
)
def test_no_table_of_votes_gives_a_crash_a_warning_or_a_nan(data, count, rule):
    vote = st.sampled_from([np.nan, np.nan, 0, 7, 7, 10])
    scores = data.draw(
        st.lists(st.lists(vote, min_size=count, max_size=count), min_size=6, max_size=6)
    )
    scores[0][0] = 7
    viewers = [ViewerName(f"v{seat}", "AB"[seat % 2]) for seat in range(count)]
    results = results_from(
        scores,
        ladder_labels({"a": RATES[:3], "b": RATES[:3]}),
        viewers,
        rule=rule,
        reference="a_r3",
    )
    everything_is_defined(results, ["results.json", "votes-wide.csv"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rule", ["none", "pearson"])
@pytest.mark.parametrize("scores", [[[7], [np.nan]], [[7] * 10, [7] + [np.nan] * 9]])
def test_the_thinnest_results_still_make_every_file(scores, rule):
    viewers = [ViewerName(f"v{seat}") for seat in range(len(scores[0]))]
    results = results_from(scores, ladder_labels({"a": [100], "b": [100]}), viewers, rule=rule)
    everything_is_defined(results, [*EXPORTS, *["ranking.svg"] * ("ranking" in charts_of(results))])
