"""Captions, notes and tables claim no more than thin or odd votes show. The votes are made up."""

from dataclasses import replace

import numpy as np
import pytest

from app.documents.results.notes import method_notes
from app.documents.results.plain_text import plain_text
from app.documents.templating import p_value
from app.stats import AnalysisOptions, StimulusLabels, ViewerName, analyse
from tests.support.ratings import analysed, table_of
from tests.support.results import compared, results_of, words_in

A, B, C = (StimulusLabels(f"s_{name}", "s", name) for name in "abc")


def test_one_viewer_gives_no_intervals_and_no_agreement():
    results = results_of(analysed([[2], [8]], rule="pearson"))
    assert "with 95% intervals" not in words_in(results, "mos.svg")
    assert "A single viewer is the whole panel" in words_in(results, "report.html")
    assert "without intervals" in words_in(results_of(compared({(A, B): [2]}), "ccr"), "scale.svg")


def test_a_pair_without_accepted_votes_has_no_difference_of_zero():
    votes = [[8, 9, np.nan], [2, 4, np.nan], [np.nan, np.nan, 5]]
    chart = words_in(results_of(analysed(votes, rule="pearson")), "significance.svg")
    assert "+5.50" in chart
    assert "0.00" not in chart
    assert "(1 tested)" in chart


def test_no_number_of_viewers_is_said_to_decide_identical_votes():
    report = words_in(results_of(analysed([[5] * 16] * 2)), "report.html")
    assert "Sign, n = 16 –" in report


def test_scale_values_from_few_viewers_are_marked_wherever_they_appear():
    few = [1, 2, 1] + [np.nan] * 13
    results = results_of(compared({(A, B): [1, 2] * 8, (B, C): few}), "ccr")
    assert "95% ± (indicative)" in plain_text(results)
    assert "indicative 95% intervals" in words_in(results, "scale.svg")
    assert "intervals are indicative" in words_in(results, "report.html")


def test_the_chart_of_scale_values_says_that_it_leaves_sources_out():
    pairs = [[StimulusLabels(f"{n}{side}", f"s{n}", side) for side in "ab"] for n in range(25)]
    analysis = compared({(one, other): [1, 2] for one, other in pairs})
    assert "the first 24 of 25" in words_in(results_of(analysis, "ccr"), "scale.svg")


def with_offsets_removed(*sites):
    table = table_of([[2, 3, 5, 4], [6, 7, 9, 9]])
    viewers = tuple(ViewerName(f"v{seat}", site) for seat, site in enumerate(sites))
    options = AnalysisOptions(rule="none", remove_site_offsets=True)
    return results_of(analyse(replace(table, viewers=viewers), options))


def test_offsets_are_said_to_be_removed_only_where_there_are_some():
    assert "but there are none" in dict(method_notes(with_offsets_removed(*"EEEE")))["Pooling"]
    two_sites = with_offsets_removed(*"EEWW")
    assert "was taken off its votes" in dict(method_notes(two_sites))["Pooling"]
    assert "The votes are as cast, and the MOS has" in words_in(two_sites, "distribution.svg")


def test_the_chart_of_viewers_says_whom_it_cannot_draw():
    results = results_of(analysed([[2, 3, 5], [8, 7, 5]], rule="pearson-iterative"))
    caption = words_in(results, "viewers.svg")
    assert "no r to draw for 1 viewer" in caption
    assert "This r is the first round's" in caption


def test_a_panel_size_study_is_noted_only_if_it_was_made():
    assert "Panel size" not in dict(method_notes(results_of(analysed([[5, 6] * 6]))))
    assert "Panel size" in dict(method_notes(results_of(analysed([[5, 6] * 6, [1, 2] * 6]))))


def test_the_evidence_is_never_rounded_against_its_sign():
    votes = np.array([[1, 2], [2, 1], [3, 4], [4, 3.5]])
    r = np.corrcoef(votes[:, 0], votes.mean(axis=1))[0, 1]
    for threshold in (r - 1e-5, r + 1e-5, round(r, 3)):
        verdict = analysed(votes, threshold=threshold).screened("pearson").verdicts[0]
        shown, sign, limit = verdict.evidence.removeprefix("r = ").split()
        assert (sign == "<") == (float(shown) < float(limit)) == (r < threshold)


@pytest.mark.parametrize(("p", "text"), [(0.0496, "< 0.05"), (0.0494, "0.049"), (0.05, "0.050")])
def test_a_significant_p_is_never_rounded_to_its_limit(p, text):
    assert p_value(p) == text
