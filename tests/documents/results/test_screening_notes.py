"""What the documents say of screening. The votes are simulated."""

import json

import numpy as np
import pytest

from app.documents.results.files import file_named
from app.documents.results.plain_text import plain_text
from app.stats import AnalysisOptions, ViewerName, analyse
from app.stats.screening import Overrule
from tests.support.clients import sheets_of
from tests.support.ratings import simulated_votes, table_of
from tests.support.results import results_of, words_in

VOTES = simulated_votes(np.linspace(1, 9, 12), 18, np.random.default_rng(3), noise=0.5)
# The last viewer's votes have nothing to do with the quality.
VOTES[:, 17] = [9, 10, 8] * 4
DOUBT = (
    "Rules that are not applied would reject 1 accepted viewer: "
    "pearson, pearson-iterative and correlation would reject v18."
)


def screened(rule, **overrules):
    overrules = {ViewerName(name): Overrule(*decision) for name, decision in overrules.items()}
    return results_of(analyse(table_of(VOTES), AnalysisOptions(rule=rule), overrules=overrules))


@pytest.mark.parametrize("rule", ["kurtosis", "none"])
def test_every_document_says_that_other_rules_reject_an_accepted_viewer(rule):
    results = screened(rule)
    assert f"Viewers: 18 accepted of 18\n{DOUBT}\n" in plain_text(results)
    assert DOUBT in words_in(results, "report.html").partition("Ranking")[0]
    row = {"item": "Other rules", "value": DOUBT}
    assert row in sheets_of(file_named(results, "results.xlsx")[0])["Summary"]
    assert row in json.loads(file_named(results, "results.json")[0])["notes"]


def test_nothing_is_said_of_a_viewer_who_is_rejected_or_decided_on():
    for results in (screened("pearson"), screened("none", v18=(False, "A known expert"))):
        assert "not applied" not in plain_text(results)


def test_the_text_lists_who_is_rejected_after_overruling():
    text = plain_text(screened("pearson", v01=(True, "Left early"), v18=(False, "A known expert")))
    r = np.corrcoef(VOTES[:, 17], VOTES.mean(axis=1))[0, 1]
    evidence = f"r = {r:.3f} < 0.75".replace("-", "−")
    assert [line for line in text.splitlines() if line.startswith(("Rejected", "Accepted"))] == [
        "Rejected v01 by the operator's decision: Left early",
        f"Accepted v18 by the operator's decision: A known expert (the rule rejects: {evidence})",
    ]
    assert "overruled for 2 viewers;" in text


def test_without_a_rule_the_report_does_not_say_that_a_rejected_viewer_counts():
    report = words_in(screened("none", v01=(True, "Left early")), "report.html")
    assert "every viewer counts" not in report
    assert "No rule is applied, but the operator’s decisions stand." in report


def test_a_rule_that_would_reject_over_a_third_of_the_panel_is_not_quoted():
    votes = simulated_votes(np.linspace(4, 5, 12), 16, np.random.default_rng(3), noise=2)
    under_threshold = sum(np.corrcoef(own, votes.mean(axis=1))[0, 1] < 0.75 for own in votes.T)
    assert under_threshold > 16 / 3
    results = results_of(analyse(table_of(votes), AnalysisOptions(rule="none")))
    assert "pearson" not in results.other_rules
