"""Every kind of analysis reaches every document through its presenter. The votes are made up."""

import html
import json
import re

import pytest

from app.documents.results.files import charts_of, exports_of, file_named
from app.documents.results.plain_text import plain_text
from app.documents.results.presenters import presenter_for
from app.documents.results.results import Results
from app.errors import NotFoundError
from app.protocol.built_in import method_named
from app.stats import AnalysisOptions, Rating, ScaleEnds, ViewerName, analyse, tabulate
from app.stats.paired import PairedAnalysis
from app.stats.ratings import Preference
from tests.support.clients import sheets_of
from tests.support.ratings import ladder_labels

OLD, NEW = ladder_labels({"a": [1000], "b": [1000]})
VIEWERS = [ViewerName(f"v{seat}", "EW"[seat % 2]) for seat in range(16)]
HEADLINES = {
    "evp": "b is better than a on this source.",
    "ccr": "b is preferred to a on this source.",
}
HEADLINES["pc"] = HEADLINES["ccr"]


def results_for(method):
    """All sixteen viewers favour the new system."""
    if method == "evp":
        ratings = [
            Rating(stimulus, viewer, score)
            for seat, viewer in enumerate(VIEWERS)
            for stimulus, score in ((OLD, 4), (NEW, 6 + seat % 3))
        ]
        analysis = analyse(tabulate(ratings))
    else:
        highest = 1 if method == "pc" else 3
        votes = [
            Preference(NEW, viewer, 1 + seat % highest, OLD) for seat, viewer in enumerate(VIEWERS)
        ]
        options = AnalysisOptions(scale=ScaleEnds(-highest, highest), rule="none")
        analysis = PairedAnalysis(votes, (), options, {}, forced=method == "pc")
    return Results("Trial", method_named(method), analysis, [])


@pytest.mark.parametrize("method", HEADLINES)
def test_every_document_quotes_the_same_finding_on_a_pair_of_systems(method):
    results = results_for(method)
    (finding,) = presenter_for(results.analysis).system_findings()
    assert finding.headline == HEADLINES[method]
    assert finding.text in plain_text(results).splitlines()
    assert json.loads(file_named(results, "results.json")[0])["summary"][0] == finding.text
    summary = sheets_of(file_named(results, "results.xlsx")[0])["Summary"]
    assert summary[1] == {"item": "Finding", "value": finding.text}
    report = html.unescape(file_named(results, "report.html")[0].decode())
    assert f"<h2>{finding.headline}</h2>" in report
    assert f"<p>{finding.evidence}</p>" in report
    assert f"<p>{finding.reach}</p>" in report
    sections = re.findall(r'<section [^>]*id="([^"]+)"', report)
    assert presenter_for(results.analysis).contents().keys() <= {*sections}


@pytest.mark.parametrize("method", ["ccr", "pc"])
def test_the_json_of_comparisons_has_every_field_that_scripts_read_of_scores(method):
    scores, pairs = (
        json.loads(file_named(results_for(name), "results.json")[0]) for name in ("evp", method)
    )
    assert scores.keys() < pairs.keys()
    assert pairs["model_collapsed"] is False
    for field in ("systems", "bd_rates", "comparisons", "panel_sizes"):
        assert pairs[field] == []
    assert {viewer["bias"] for viewer in pairs["viewers"]} == {None}


@pytest.mark.parametrize(
    ("method", "caption"), [("ccr", b"The mean vote on each"), ("pc", b"was chosen, in %")]
)
def test_comparisons_offer_only_the_files_that_can_hold_them(method, caption):
    results = results_for(method)
    assert charts_of(results) == ["scale", "panel-size", "sites"]
    assert caption in file_named(results, "sites.svg")[0]
    for name in ("votes-wide.csv", "sureal.json", "mos.svg"):
        assert name not in exports_of(results)
        with pytest.raises(NotFoundError, match=f"no file “{name}”"):
            file_named(results, name)


def test_a_source_without_pairs_has_no_significance_chart():
    with pytest.raises(NotFoundError, match="no pairs to test within “Quay”"):
        file_named(results_for("evp"), "significance.svg", "Quay")
