"""Ladders and the cheapest rung in every document. The votes are made up."""

import html
import json
import re

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import hadamard

from app.documents.results.files import file_named
from app.documents.results.plain_text import plain_text
from app.documents.results.presenters import presenter_for
from app.documents.results.results import Results
from app.protocol.built_in import method_named
from app.web.api.results_schema import ResultsDocument
from tests.support.clients import sheets_of
from tests.support.ladders import analysed_ladders, rung
from tests.support.ratings import analysed, ladder_labels

CURVES = {
    ("<b>a", "720p"): {1000: 60, 2000: 70, 4000: 72},
    ("<b>a", "1080p"): {1000: 45, 2000: 64, 4000: 84},
    ("b", "720p"): {1000: 40, 2000: 50},
    ("b", "1080p"): {3000: 70},
}
MOS = {rung(*key, rate): q for key, curve in CURVES.items() for rate, q in curve.items()}
ERRORS = 5 * hadamard(16)[1 : len(MOS) + 1]
HALF_WIDTH = stats.t.ppf(0.975, 15) * stats.sem(ERRORS[0])


def results_of(analysis):
    return Results("Trial", method_named("evp"), analysis, [])


def ladders(viewers=16, **options):
    votes = np.array([*MOS.values()])[:, None] + ERRORS
    return results_of(analysed_ladders(MOS, votes[:, :viewers], **options))


def plain(**options):
    return results_of(
        analysed([[3, 4], [8, 8], [9, 9]], ladder_labels({"a": [1, 2, 4]}), **options)
    )


def document(results):
    return json.loads(file_named(results, "results.json")[0])


def report(results):
    return file_named(results, "report.html")[0].decode()


def rows_in(markup):
    return [
        [html.unescape(cell) for cell in re.findall("<t[hd][^>]*>(.*?)</t[hd]>", row)]
        for row in re.findall("<tr>(.*?)</tr>", markup, re.DOTALL)
    ]


def test_the_json_and_the_workbook_have_the_same_figures():
    results = ladders(target_mos=69)
    found, sheets = document(results), sheets_of(file_named(results, "results.xlsx")[0])
    ResultsDocument.model_validate({name: found[name] for name in found if name != "votes"})
    for rungs, crossovers, cheapest, yes, no in (
        (found["ladders"], found["crossovers"], found["cheapest_rungs"], True, False),
        (sheets["Ladders"], sheets["Crossovers"], sheets["Cheapest rungs"], "yes", "no"),
    ):
        assert [row["mos"] for row in rungs] == [*MOS.values()]
        assert [row["mos"] for row in rungs if row["on_hull"] == yes] == [60, 70, 84, 40, 70]
        crossing, bracket = crossovers
        assert (crossing["from_resolution"], crossing["to_resolution"]) == ("720p", "1080p")
        assert crossing["bitrate_kbps"] == pytest.approx(2000 * 2 ** (1 / 3))
        assert [bracket[key] for key in ("kind", "low_kbps", "high_kbps")] == [
            "no_overlap",
            2000,
            3000,
        ]
        keys = ("system", "target_mos", "bitrate_kbps", "lower_end_reaches", "sure_bitrate_kbps")
        assert [cheapest[0][key] for key in keys] == ["<b>a", 69, 2000, no, 4000]


def test_the_report_and_the_text_have_the_same_words():
    results = ladders()
    markup, text = report(results), plain_text(results)
    expected = [
        ["s", "<b>a", "720p at 1,000 and 2,000; 1080p at 4,000"],
        ["s", "<b>a", "4,000 kbit/s, 1080p", f"84.00 ± {HALF_WIDTH:.2f}", "Yes."],
        ["s", "b", "None", "at most 70.00", ""],
    ]
    lines = [re.split(" {2,}", line) for line in text.splitlines()]
    for row in expected:
        assert row in rows_in(markup)
        assert [*filter(None, row)] in lines
    for words in (markup, text):
        assert "Cheapest rung that reaches a MOS of 75" in words
        assert re.search(r"2,520 \(2,\d\d0 to 2,\d\d0\)", words)
        assert "2,000 to 3,000" in words
    assert "<b>a" not in markup
    assert {"Ladders", "Crossovers", "Cheapest rung"} <= {row[0] for row in rows_in(markup) if row}


@pytest.mark.parametrize(
    ("viewers", "target", "words"),
    [
        (16, 69, "No, but it does at 4,000 kbit/s, 1080p."),
        (16, 83, "No, nor at any other rung."),
        (8, 75, "Crossovers, with 95% intervals (indicative)"),
        (1, 75, "A rung has only one viewer, so there is no interval."),
    ],
)
def test_the_words_say_how_sure_a_figure_is(viewers, target, words):
    assert words in plain_text(ladders(viewers, target_mos=target))


def test_plain_curves_have_no_ladders_section_and_print_a_cheapest_rung_only_on_request():
    usual, chosen = plain(), plain(target_mos=8.5)
    assert "ladders" not in presenter_for(usual.analysis).contents()
    assert document(usual)["ladders"] == document(usual)["crossovers"] == []
    assert document(usual)["cheapest_rungs"][0]["bitrate_kbps"] == 2
    for printed in (plain_text, report):
        assert "Cheapest rung that" not in printed(usual)
        assert re.search(r"a MOS of 8\.5.*\b4 kbit/s", printed(chosen), re.DOTALL)
    assert 'id="ladders"' not in report(chosen)


def test_a_ladder_without_an_accepted_viewer_gives_no_rows():
    results = results_of(analysed_ladders(MOS, np.full((len(MOS), 3), 50), rule="pearson"))
    assert not results.analysis.accepted.viewers
    assert document(results)["ladders"] == document(results)["cheapest_rungs"] == []
    assert "Crossovers" not in plain_text(results) + report(results)


def test_a_ladder_that_names_no_system_is_that_of_one():
    mos = {own._replace(system=""): q for own, q in MOS.items() if own.system != "b"}
    results = results_of(analysed_ladders(mos))
    assert document(results)["crossovers"][0]["bitrate_kbps"] == pytest.approx(2000 * 2 ** (1 / 3))
    rows = rows_in(report(results))
    assert ["s", "720p at 1,000 and 2,000; 1080p at 4,000"] in rows
    assert ["System", "No system is named, so all rungs are taken to be those of one."] in rows
    assert file_named(results, "contribution.docx")[0]


def test_conditions_that_share_a_rung_are_not_taken_for_one_system():
    mos = {own._replace(system=""): q for own, q in MOS.items()}
    assert document(results_of(analysed_ladders(mos)))["ladders"] == []


def test_a_frame_rate_that_never_varies_is_in_the_titles_and_in_no_cell():
    stimuli = [stimulus._replace(frame_rate=50) for stimulus in MOS]
    votes = np.array([*MOS.values()])[:, None] + ERRORS
    tables = presenter_for(analysed_ladders(stimuli, votes)).word_tables()
    assert [table.title.endswith(", all at 50 fps") for table in tables] == [True] * 3
    assert "fps" not in str([table.rows for table in tables])
    assert tables[0].rows[0][2] == "720p to 1080p"
