"""The sentences in bold, and the marks and rows that must agree with them. Votes are simulated."""

import html
import json
import re

import numpy as np
import pytest

from app.documents.results.files import file_named
from app.documents.results.plain_text import plain_text
from app.documents.results.presenters import presenter_for
from app.documents.results.results import Results
from app.protocol.built_in import method_named
from app.stats import StimulusLabels
from tests.support.clients import sheets_of
from tests.support.ratings import analysed
from tests.support.systems import RATES, compared, rate_labels, steady, true_mos


def findings(analysis):
    return presenter_for(analysis).findings()


def rate_panel(b_rates, cost, *, sources=3, viewers=16, **labelling):
    labels = rate_labels({"a": RATES[: len(b_rates)], "b": b_rates}, sources, **labelling)
    return steady(labels, true_mos(labels, cost), viewers)


def section(report, element):
    return re.search(rf'<section [^>]*id="{element}".*?</section>', report, re.DOTALL)[0]


@pytest.mark.parametrize(
    ("analysis", "headline", "winner", "mark"),
    [
        (
            lambda: rate_panel(RATES * 0.5, 0.6),
            "b is better than a on these 3 sources, and on content like them.",
            "b",
            "▲ Better",
        ),
        (
            lambda: rate_panel(RATES * 1.7, 1.4, sources=2),
            "a is better than b on these 2 sources.",
            "a",
            "▼ Worse",
        ),
        (
            lambda: rate_panel(RATES[:2] * 1.7, 1.2),
            "b scores higher than a on these 3 sources, at more bitrate.",
            None,
            "No winner: unequal bitrates",
        ),
        (
            lambda: rate_panel(RATES * 1.7, 1),
            "No difference is shown between b and a on these 3 sources.",
            None,
            "No difference shown",
        ),
        (
            lambda: rate_panel(RATES * 0.5, 0.6, viewers=14),
            "b needed less bitrate than a, but it takes 15 viewers to call that significant.",
            None,
            "Indicative",
        ),
        (
            lambda: compared(np.ones((3, 16)), bitrates=(1000, 1700)),
            "b scores higher than a on these 3 sources, at more bitrate.",
            None,
            "No winner: unequal bitrates",
        ),
    ],
    ids=["equal QP", "dearer", "no BD-rate", "as efficient", "few viewers", "comparisons"],
)
def test_heading_mark_and_exports_agree_where_the_scores_alone_mislead(
    analysis, headline, winner, mark
):
    results = Results("Trial", method_named("evp"), analysis(), [])
    assert headline in plain_text(results)

    report = html.unescape(file_named(results, "report.html")[0].decode())
    assert f"<h2>{headline}</h2>" in section(report, "summary")
    systems = section(report, "systems")
    marks = re.findall(r'<span class="(?:badge \w+|muted)">([▲▼NI][^<]*)</span>', systems)
    assert [text for text in marks if text != "None"] == [mark]
    assert not re.search(r'class="point (better|worse)|>Better</th>', systems)

    document = json.loads(file_named(results, "results.json")[0])
    book = sheets_of(file_named(results, "results.xlsx")[0])
    assert document["summary"][0].startswith(headline)
    assert document["verdicts"][0]["winner"] == (book["Verdicts"][0]["winner"] or None) == winner
    overall = (document["systems"] or document["system_pairs"])[0]["verdict"]
    assert overall == (book.get("Systems") or book["System pairs"])[0]["verdict"]
    assert {"better": "b", "worse": "a"}.get(overall) == winner
    assert (overall == "unequal bitrates") == ("scores higher" in headline)


def test_the_json_has_the_test_for_other_content_in_the_unit_of_its_basis():
    def verdict(analysis):
        results = Results("Trial", method_named("evp"), analysis, [])
        return json.loads(file_named(results, "results.json")[0])["verdicts"][0]

    by_mos, by_bd_rate = (verdict(rate_panel(RATES * factor, 0.5)) for factor in (1, 0.5))
    assert [by_mos[name] for name in ("system", "anchor", "basis")] == ["b", "a", "mos"]
    assert by_mos["content"].keys() >= {"sources", "difference", "ci95", "p"}
    assert by_mos["content"]["difference"] == pytest.approx(1.5)
    assert by_bd_rate["content"]["difference"] == pytest.approx(-50)
    of_two = verdict(rate_panel(RATES, 0.5, sources=2))
    assert (of_two["content"], of_two["generalises"]) == (None, False)


def test_the_reach_says_what_would_settle_an_open_claim():
    finding = findings(rate_panel(RATES, [0.4, 1.1, 1]))[0]
    assert finding.headline == "b is better than a on these 3 sources."
    assert finding.reach.startswith("It is not shown that b wins on other content")
    assert re.search(r"about \d+ sources would settle it; more viewers would not", finding.reach)
    assert findings(rate_panel(RATES, 0.5, sources=2))[0].reach == (
        "Nothing can be said of other content: that takes at least 3 sources."
    )


def test_unknown_bitrates_are_said_to_be_unknown():
    labels = rate_labels({"a": [None] * 2, "b": [None] * 2}, 2)
    finding = findings(steady(labels, [3, 6, 4, 7] * 2))[0]
    assert "The bitrates are not known, so they are taken to be the same" in finding.evidence
    at_qps = [clip._replace(rate_point=clip.rate_point.replace("r", "qp3")) for clip in labels]
    finding = findings(steady(at_qps, [3, 6, 4, 7] * 2))[0]
    assert finding.headline == "b is better than a at the same QP, on these 2 sources."
    assert "the same QP need not mean the same bitrate" in finding.evidence


def test_a_small_panels_noise_is_not_promised_significance():
    assert findings(rate_panel(RATES, 0.999, viewers=12))[0].headline == (
        "b scored higher than a, but it takes 15 viewers to call that significant, and the lead "
        "may be chance."
    )


def test_a_corrected_p_is_named_and_an_interval_that_seems_to_contradict_it_is_explained():
    # b's lead has t = 2.32 on 15 degrees of freedom, so p = 0.035; c is the same as a.
    votes = np.array([[5] * 16, 5.6 + np.resize([1, -1], 16), [5] * 16])
    labels = rate_labels({"a": [None], "b": [None], "c": [None]}, 1)
    finding = findings(analysed(votes, labels))[0]
    assert "(95% interval +0.05 to +1.15; Holm’s p = 0.104)" in finding.evidence
    assert "Alone this pair would pass" in finding.evidence


def test_a_verdict_from_some_sources_does_not_speak_of_all():
    labels = rate_labels({"a": RATES, "b": RATES / 2}, 3)
    finding = findings(steady(labels, [*true_mos(labels[:16], 0.6), *[8] * 8]))[0]
    assert finding.headline == "b is better than a on the 2 sources with a BD-rate."


def test_the_table_groups_sources_by_class_and_lists_points_that_make_no_grid():
    labels = [
        stimulus._replace(bitrate_kbps=stimulus.bitrate_kbps * (1 + int(stimulus.source[1]) / 10))
        for stimulus in rate_labels(
            {"a": RATES, "b": RATES}, 3, rate_points=False, classes=["B", "A", "B"]
        )
    ]
    results = Results(
        "Trial", method_named("evp"), steady(labels, true_mos(labels, [0.5, 0.6, 0.5])), []
    )
    systems = section(file_named(results, "report.html")[0].decode(), "systems")
    rows = re.findall(r'<th scope="row"[^>]*>\s*([^<]*?)\s*</th>', systems)
    assert rows[:6] == ["s1", "Mean of class A", "s0", "s2", "Mean of class B", "All sources"]
    assert systems.count("kbit/s</small>") == 12
    assert "The BD-rate is −50% in class B and −40% in class A." in plain_text(results)
    book = sheets_of(file_named(results, "results.xlsx")[0])
    assert [(row["class"], round(row["percent"])) for row in book["BD-rate by class"]] == [
        ("A", -40),
        ("B", -50),
    ]


def conditions(mos, bitrates=(None,) * 3, rate_points=("",) * 3, viewers=16):
    labels = [
        StimulusLabels(f"{source}{name}", source, name, "", rate_point, bitrate)
        for source in "st"
        for name, rate_point, bitrate in zip("xyz", rate_points, bitrates, strict=True)
    ]
    return findings(steady(labels, [*mos, *mos], viewers, anchor=None))[-1]


@pytest.mark.parametrize("bitrates", [(None,) * 3, (1050, 1000, 1000), (500, 1000, 2000)])
def test_a_condition_ranks_first_if_it_beats_all_others_without_more_bitrate(bitrates):
    finding = conditions([8, 6, 4], bitrates)
    assert finding.headline == "x ranks first on these 2 sources, with a MOS of 8.00."


@pytest.mark.parametrize(
    "rates", [{"bitrates": (2000, 1000, 2000)}, {"rate_points": ("r3", "r2", "r1")}]
)
def test_the_highest_bitrate_is_no_finding(rates):
    finding = conditions([8, 6, 4], **rates)
    assert finding.headline == "The MOS runs from 4.00 to 8.00 over 3 conditions."
    assert "first" not in finding.text


def test_a_first_place_sets_the_reference_aside():
    labels = [StimulusLabels(name, "s", name) for name in ("reference", "x", "y")]
    assert findings(steady(labels, [9, 6, 4], anchor=None))[-1].headline == (
        "x ranks first on this source, with a MOS of 6.00, the reference aside."
    )


@pytest.mark.parametrize("b_rates", [RATES * [1.6, 1.3, 1 / 1.3, 1 / 1.6], RATES[:1] * 1.09])
def test_no_system_ranks_first_against_its_verdict(b_rates):
    labels = [
        stimulus._replace(condition=stimulus.system)
        for stimulus in rate_labels({"a": RATES[: len(b_rates)], "b": b_rates}, 8)
    ]
    worth = [clip.bitrate_kbps / (1.01 if clip.system == "b" else 1) for clip in labels]
    analysis = steady(labels, 9 - 2.5 * (1000 / np.array(worth)) ** 0.9)
    assert (analysis.comparisons[0].first, analysis.comparisons[0].significant) == ("b", True)
    assert analysis.verdicts[0].winner != "b"
    assert findings(analysis)[-1].headline.startswith("The MOS runs from")


def test_a_lead_that_is_not_significant_is_no_first_place():
    finding = conditions([8, 7.98, 4])
    assert finding.text == (
        "x has the highest MOS, 8.00, but is not shown to be the best. "
        "It is significantly ahead of z. No difference is shown to y."
    )
    assert conditions([8, 8, 4]).headline == "x and y share the highest MOS, 8.00."
    assert "not shown to be the best" in conditions([8, 6, 4], viewers=14).headline


def test_comparisons_rank_a_condition_first_by_the_same_standard():
    def headline(votes, **options):
        return findings(compared(np.array(votes), **options))[-1].headline

    clear = [[2] * 16] * 2
    assert headline(clear) == "b_1 ranks first on these 2 sources, with a scale value of +1.00."
    assert headline(clear, bitrates=(1000, 2000)).startswith("The scale value runs from −1.00")
    assert headline([[2] * 9 + [-2] * 7] * 2).endswith("but is not shown to be the best.")
