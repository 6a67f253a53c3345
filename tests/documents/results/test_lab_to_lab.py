"""What the documents say of the lab-to-lab rates. The votes are simulated."""

import html
import json

import numpy as np
import pytest

from app.documents.results import lab_to_lab
from app.documents.results.files import file_named
from app.documents.results.lab_to_lab import rate_rows, rates_table
from app.documents.results.plain_text import plain_text
from app.documents.results.report import sections_context
from app.documents.results.results import Results
from app.protocol.built_in import method_named
from app.stats import lab_to_lab as rates
from app.text import share
from app.web.api.results_schema import ResultsDocument
from tests.support.clients import sheets_of
from tests.support.site_panels import comparisons_at, scores_at

RISING = np.linspace(1, 9, 15)
SWAPPED = RISING[[2, 1, 0, *range(3, 15)]]
"""Three of the 105 pairs are the other way round."""


def panel(qualities, viewers=15):
    """All viewers agree, so that six or more rank every pair of unequal stimuli."""
    return np.repeat(np.array(qualities, dtype=float)[:, None], viewers, axis=1)


def finding(**votes_by_site):
    return rates_table(scores_at(votes_by_site)).finding


@pytest.mark.parametrize("method", ["evp", "ccr", "pc"])
def test_every_document_gives_the_rates_their_finding_and_their_method(method):
    if method == "evp":
        analysis = scores_at({"<b>Bonn": panel(RISING), "Oslo": panel(SWAPPED)})
    else:
        votes = {"<b>Bonn": panel([1] * 105), "Oslo": panel([1] * 102 + [-1] * 3)}
        analysis = comparisons_at(votes, forced=method == "pc")
    results = Results("Trial", method_named(method), analysis, [])
    headline = "Opposite rankings point to a real difference between <b>Bonn and Oslo."
    detail = (
        "The share of opposite rankings is over the limit of 1% for the two sites. <b>Bonn and "
        "Oslo rank 3 of 105 pairs of stimuli oppositely (2.86%)."
    )
    document = json.loads(file_named(results, "results.json")[0])
    assert ResultsDocument.model_validate(document).lab_to_lab.summary == f"{headline} {detail}"
    (row,) = document["lab_to_lab"]["rates"]
    assert row == {
        "site": "<b>Bonn",
        "other_site": "Oslo",
        "pairs": 105,
        **{"ranked_alike": 102, "both_tie": 0, "one_ranks": 0, "opposite": 3},
        "ranked_alike_percent": pytest.approx(97.142857),
        **{"both_tie_percent": 0, "one_ranks_percent": 0},
        "opposite_percent": pytest.approx(2.857143),
        "outcome": "points to a difference",
        "indicative": False,
    }
    (note,) = (note["value"] for note in document["notes"] if note["item"] == "Lab-to-lab rates")
    assert ("binomial" in note, "only a guide" in note) == (method == "pc", method != "evp")

    sheets = sheets_of(file_named(results, "results.xlsx")[0])
    assert sheets["Lab to lab"] == [row | {"indicative": "no"}]
    assert {"item": "Lab-to-lab rates", "value": f"{headline} {detail}"} in sheets["Summary"]

    lines = [" ".join(line.split()) for line in plain_text(results).splitlines()]
    assert "<b>Bonn and Oslo 105 97.1% 0.0% 0.0% 2.86% Points to a difference" in lines
    assert f"Lab-to-lab rates: {headline} {detail}" in lines
    assert note in lines

    report = file_named(results, "report.html")[0].decode()
    assert "<b>Bonn" not in report
    assert f"<strong>{headline}</strong> {detail}" in html.unescape(report)


def test_the_main_results_work_out_nothing_that_only_by_site_shows():
    analysis = scores_at({"Bonn": panel(RISING), "Oslo": panel(SWAPPED)})
    context = sections_context(Results("Trial", method_named("evp"), analysis, []))
    assert "Lab-to-lab rates" in dict(context["notes"])
    assert not {"sites", "lab_to_lab"} & vars(analysis).keys()


def test_one_site_has_no_rates_in_any_document():
    results = Results("Trial", method_named("evp"), scores_at({"Bonn": panel(RISING)}), [])
    assert json.loads(file_named(results, "results.json")[0])["lab_to_lab"] is None
    assert "Lab to lab" not in sheets_of(file_named(results, "results.xlsx")[0])
    assert "Lab-to-lab" not in plain_text(results) + file_named(results, "report.html")[0].decode()


def test_agreement_is_not_called_proof():
    said = finding(Bonn=panel(RISING), Oslo=panel(RISING))
    assert said.headline == "The rankings show no difference between Bonn and Oslo."
    assert (
        "within the limit of 1% for the two sites, which does not prove them alike" in said.detail
    )
    assert "indicative" not in said.detail
    small = finding(Bonn=panel(RISING), Oslo=panel(RISING, 6))
    assert small.headline == "The indicative rankings show no difference between Bonn and Oslo."


def test_a_small_panel_only_suggests_a_difference():
    table = rates_table(scores_at({"Bonn": panel(RISING), "Oslo": panel(SWAPPED, 14)}))
    assert table.finding.headline == "Opposite rankings suggest a difference between Bonn and Oslo."
    assert "Oslo has fewer than 15 accepted viewers for each stimulus" in table.finding.detail
    assert table.rows[1][-1].endswith("†") and table.footnotes[0].startswith("† Indicative")


@pytest.mark.parametrize(
    ("bonn", "oslo", "reason"),
    [
        (panel(RISING[:14]), panel(RISING[:14]), "under 100 pairs of stimuli"),
        (panel([2, 4, 6]), panel([4, 2, 6]), "under 100 pairs of stimuli"),
        (panel(RISING), panel(RISING[::-1], 5), "so few pairs of stimuli are ranked by both"),
    ],
)
def test_too_little_evidence_is_neither_agreement_nor_a_difference(bonn, oslo, reason):
    said = finding(Bonn=bonn, Oslo=oslo)
    assert said.headline.startswith("There is too little to tell whether Bonn and Oslo")
    assert reason in said.detail


@pytest.mark.parametrize("oslo", [panel([np.nan, np.nan, 4, 6]), panel([2, 4, 4, 6], 1)])
def test_sites_with_no_pair_that_both_can_test_have_no_shares(oslo):
    analysis = scores_at({"Bonn": panel([2, 4, np.nan, np.nan]), "Oslo": oslo})
    table = rates_table(analysis)
    assert table.finding.headline == "There are no lab-to-lab rates for Bonn and Oslo."
    assert table.rows[1] == ["Bonn and Oslo", "0", *"––––", "No pair to compare"]
    assert rate_rows(analysis)[0]["opposite_percent"] is None


def test_sites_that_cannot_be_judged_are_not_said_to_agree():
    said = finding(Bonn=panel(RISING), Oslo=panel(RISING), Rome=panel(RISING[::-1], 1))
    assert (
        said.headline == "The rankings show no difference between those sites that can be judged."
    )
    assert "within the limit of 1% for 1 of the 3 pairs of sites" in said.detail
    assert "For 2 of the 3 pairs of sites, no pair of stimuli" in said.detail


def test_the_pair_of_sites_that_is_named_has_the_highest_share_of_those_with_full_panels():
    reversed_five = panel(RISING[[4, 3, 2, 1, 0, *range(5, 15)]])
    votes = {"a": panel(RISING), "b": panel(SWAPPED), "c": reversed_five}
    assert (
        "Of these, none has a higher share than a and c, which rank 10 of"
        in finding(**votes).detail
    )
    said = finding(**votes, d=panel(RISING[::-1], 6))
    assert (
        said.headline == "Opposite rankings point to a real difference between some of the sites."
    )
    assert "with full panels, none has a higher share than a and c" in said.detail


def test_one_pair_of_sites_in_many_may_be_over_the_limit_by_chance():
    undecided = panel([1, 1, 1, *RISING[3:]])
    others = {f"s{number}": undecided for number in range(5)}
    said = finding(a=panel(RISING), b=panel(SWAPPED), **others)
    assert said.headline == "Opposite rankings suggest a difference between a and b."
    assert "for 1 of the 21 pairs of sites" in said.detail and "by chance" in said.detail


def test_with_many_sites_those_that_differ_are_listed_and_all_are_counted(monkeypatch):
    votes = {f"s{number}": panel(RISING) for number in range(10)} | {"z": panel(SWAPPED)}
    analysis = scores_at(votes)
    table = rates_table(analysis)
    assert [row[0] for row in table.rows[1:11]] == [f"s{number} and z" for number in range(10)]
    assert (len(table.pairs), len(rate_rows(analysis))) == (45, 55)
    assert table.footnotes[0].startswith("Only 45 of the 55 pairs of sites are listed.")
    assert "over the limit of 1% for 10 of the 55 pairs of sites" in table.finding.detail
    monkeypatch.setattr(lab_to_lab, "MOST_EXPORTED", 12)
    document = lab_to_lab.rates_document(analysis)
    assert (len(document["rates"]), document["site_pairs"]) == (12, 55)
    assert "Only 12 of the 55 pairs of sites are listed." in document["summary"]


def test_a_sample_is_called_a_sample(monkeypatch):
    monkeypatch.setattr(rates, "MOST_DIFFERENCES", 0)
    votes = panel(np.linspace(1, 9, 101))
    document = lab_to_lab.rates_document(scores_at({"Bonn": votes, "Oslo": votes}, seed=7))
    assert document["sample"] == 5000
    assert "from 5,000 of the 5,050 pairs of stimuli, drawn with seed 7" in document["summary"]


@pytest.mark.parametrize(
    ("fraction", "places", "text"),
    [
        (0.996, 0, "99.6%"),
        (1, 0, "100%"),
        (0.01, 2, "1.00%"),
        (0.010004, 2, "1.0004%"),
        (0.00002, 2, "0.002%"),
    ],
)
def test_a_share_is_never_rounded_onto_none_all_or_the_limit(fraction, places, text):
    assert share(fraction, places) == text
