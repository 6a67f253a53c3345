"""A table of differences, where lower is better, concludes as its mirror image of scores does."""

import re

import numpy as np
import pytest

from app.documents.results.as_json import results_document
from app.documents.results.files import charts_of
from app.errors import InputError
from app.stats import AnalysisOptions, Rating, ScaleEnds, ViewerName, analyse, tabulate
from app.stats.check_cells import CheckCell
from app.stats.prediction import evaluate_measure
from app.stats.screening import ScreeningRule
from tests.support.ladders import PERCENT, simulated_panel, true_ladders
from tests.support.ratings import analysed, ladder_labels
from tests.support.results import results_of, words_in

TOP = 90
"""Every reference scores this, so some differences are negative."""
LEVELS = {"mos", "highest_mos", "target_mos", "model_quality"}
GAPS = {"difference", "bias", "offset", "offset_removed"}
SWAPPED = {"kurtosis_p": "kurtosis_q", "kurtosis_q": "kurtosis_p"}
WORDS = {"remark", "histogram", "kurtosis_evidence", "note"}
TABLES = (
    "verdicts point_counts stimuli conditions viewers sites systems bd_rates ladders crossovers "
    "cheapest_rungs comparisons panel_sizes"
)


def both_ways(seed):
    """Return the analyses of some simulated scores, and of TOP less each of them."""
    rng = np.random.default_rng(seed)
    shares = {"a": 1, "b": rng.uniform(0.6, 1.1), "c": rng.uniform(0.8, 1.4)}
    truth = true_ladders(shares, ("park", "quay", "mill"))
    if seed % 2:
        truth = {rung: mos for rung, mos in truth.items() if rung.resolution == "720p"}
    if seed % 4 == 1:  # The bitrates at a rate point differ, by little or by much.
        more = {"a": 1, "b": 1.07, "c": 1.3}
        truth = {
            rung._replace(
                rate_point=f"r{rung.bitrate_kbps}",
                bitrate_kbps=rung.bitrate_kbps * more[rung.system],
            ): mos
            for rung, mos in truth.items()
        }
    votes = simulated_panel(truth, rng, viewers=40 if seed % 3 == 2 else 18)
    votes[:, 0] = rng.uniform(0, 100, len(votes))
    votes[rng.random(votes.shape) < (0, 0.03, 0.5)[seed % 3]] = np.nan
    options = {
        "scale": PERCENT,
        "rule": [*ScreeningRule][seed % 6],
        "remove_site_offsets": seed % 5 == 0,
    }

    def of(values, **more):
        ratings = (
            Rating(stimulus, ViewerName(f"v{seat}", "AB"[seat % 2]), value)
            for stimulus, row in zip(truth, values, strict=True)
            for seat, value in enumerate(row)
            if not np.isnan(value)
        )
        return analyse(tabulate(ratings), AnalysisOptions(**options, **more))

    return of(votes, target_mos=70), of(TOP - votes, target_mos=TOP - 70, of_differences=True)


def assert_mirrored(plain, mirrored, where):
    for name, value in plain.items():
        other = mirrored[SWAPPED.get(name, name)]
        if name in WORDS or value is None:
            assert bool(value) == bool(other) or name == "histogram", (where, name)
        elif isinstance(value, dict):
            assert_mirrored(value, other, f"{where} {plain['basis']}")
        elif name in LEVELS:
            assert np.allclose(TOP - np.array(value, float), np.array(other, float), equal_nan=True)
        else:
            sign = -1 if name in GAPS and not where.endswith("bd_rate") else 1
            is_figure = isinstance(value, float)
            expected = pytest.approx(sign * value, rel=1e-5, abs=1e-6) if is_figure else value
            assert other == expected, (where, name)


@pytest.mark.parametrize("seed", range(12))
def test_a_mirrored_table_has_the_same_ranks_winners_p_values_and_bd_rates(seed):
    plain, mirrored = (results_document(results_of(analysis)) for analysis in both_ways(seed))
    assert plain["bd_rates"]
    for table in TABLES.split():
        for one, other in zip(plain[table], mirrored[table], strict=True):
            assert_mirrored(one, other, table)
    assert plain["lab_to_lab"] == mirrored["lab_to_lab"]


def test_a_measure_predicts_differences_as_well_as_their_mirror_image():
    targets = [analysis.prediction_target for analysis in both_ways(0)]
    rates = np.log([stimulus.bitrate_kbps for stimulus in targets[0].scores])
    plain, mirrored = (
        evaluate_measure(
            rates, *zip(*((one.mos, one.ci95) for one in scores.values()), strict=True)
        )
        for _, scores, *_ in targets
    )
    assert [target.name for target in targets] == ["MOS", "mean difference"]
    assert (plain.rising, mirrored.rising) == (True, False)
    for figure in ("pearson", "spearman", "rmse"):
        assert getattr(mirrored, figure) == pytest.approx(getattr(plain, figure), rel=1e-3)


def test_no_document_calls_a_mean_difference_a_mos():
    results = results_of(both_ways(0)[1], "dscqs")
    report = words_in(results, "report.html")
    assert "Mean difference (lower is better)" in report
    assert "Cheapest rung that reaches a mean difference of 20" in report
    assert "Upper end of the 95% interval" in report
    for text in (report, *(words_in(results, f"{name}.svg") for name in charts_of(results))):
        assert not re.findall(r".{30}\bMOS\b.{0,30}", text)


def test_the_lower_difference_wins_in_words():
    stimuli = ladder_labels({"new": [1000], "old": [1000]})
    noise = np.resize([-1, 0, 1], 15)
    analysis = analysed(
        [-2 + noise, 10 - noise], stimuli, scale=PERCENT, of_differences=True, anchor="old"
    )
    system, ranking = results_document(results_of(analysis, "dscqs"))["summary"]
    assert system.startswith("new is better than old")
    assert "new scores −12.00 points (95% interval" in system
    assert "with a mean difference of −2.00 (lower is better)" in ranking.replace("-", "−")
    assert analysis.axis == (-10, 20)
    assert analysis.rates.target_mos == 25


@pytest.mark.parametrize(
    ("scale", "edges"),
    [(PERCENT, np.arange(-100, 101, 10)), (ScaleEnds(1, 5), np.arange(-4.5, 5))],
)
def test_histograms_cover_every_difference(scale, edges):
    analysis = analysed([[-scale.span, 0, scale.span]], scale=scale, of_differences=True)
    assert analysis.histogram_edges == pytest.approx(edges)
    (counts,) = analysis.histograms.values()
    assert (counts[0], counts[len(counts) // 2], counts[-1]) == (1, 1, 1)


def test_a_reference_need_not_be_at_the_top_in_a_check_cell():
    table = analysed([[1, 2]]).table
    modest, uneven = table.viewers
    cells = [CheckCell(modest, 60, 62), CheckCell(uneven, 95, 60)]
    checks = analyse(table, AnalysisOptions(scale=PERCENT, of_differences=True), check_cells=cells)
    assert [check.flagged for check in checks.checks.values()] == [False, True]


def test_differences_take_no_dmos():
    with pytest.raises(InputError, match="differences from the reference already"):
        AnalysisOptions(of_differences=True, reference="ref")
