"""What scripts may rely on in `app.stats`. The expected values are those of the release."""

import dataclasses
import inspect

import pytest

import app.stats
from app.errors import InputError
from app.stats import (
    Analysis,
    AnalysisOptions,
    Rating,
    ScaleEnds,
    StimulusLabels,
    ViewerName,
    analyse,
    tabulate,
)

REQUIRED = inspect.Parameter.empty
# For each name: the parameters that can be given by position, and those that need a keyword.
SIGNATURES = {
    "Analysis": (dict.fromkeys(("table", "options", "overrules", "check_cells"), REQUIRED), {}),
    "AnalysisOptions": (
        {},
        {
            "scale": (0, 10),
            "rule": "pearson",
            "threshold": 0.75,
            "reference": None,
            "anchor": None,
            "seed": 1,
            "minimum_viewers": 9,
            "viewers_for_statistics": 15,
            "remove_site_offsets": False,
        },
    ),
    "Rating": (dict.fromkeys(("stimulus", "viewer", "score"), REQUIRED), {}),
    "ScaleEnds": (dict.fromkeys(("lowest", "highest"), REQUIRED), {}),
    "StimulusLabels": (
        {
            "name": REQUIRED,
            "source": "",
            "condition": "",
            "system": "",
            "rate_point": "",
            "bitrate_kbps": None,
        },
        {},
    ),
    "ViewerName": ({"name": REQUIRED, "site": ""}, {}),
    "analyse": ({"table": REQUIRED, "options": None}, {"overrules": None, "check_cells": ()}),
    "tabulate": ({"ratings": REQUIRED}, {"stimuli": ()}),
}
SCORE = "n mos sd ci95 ci95_normal"
COMPARISON = (
    "family first second test n difference ci95 p p_holm indicative viewers_needed "
    "lead significant verdict"
)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_public_name_takes_the_released_arguments(name):
    positional, keywords = SIGNATURES[name]
    parameters = inspect.signature(getattr(app.stats, name)).parameters
    assert name in app.stats.__all__
    assert [*parameters][: len(positional)] == [*positional]
    assert {parameters[key].kind for key in positional} <= {inspect.Parameter.POSITIONAL_OR_KEYWORD}
    released = positional | keywords
    assert {key: parameters[key].default for key in released} == released
    assert REQUIRED not in [parameters[key].default for key in parameters.keys() - released]


@pytest.fixture(scope="module")
def analysis():
    ratings = [
        Rating(
            StimulusLabels(f"{system}{rate}", "park", f"{system}{rate}", system, f"r{rate}", rate),
            ViewerName(f"v{viewer}"),
            2 * rate + lead + viewer % 2,
        )
        for system, lead in (("a", 0), ("b", 1))
        for rate in (1, 2, 3)
        for viewer in range(15)
    ]
    return analyse(tabulate(ratings), AnalysisOptions(reference="b3"))


@pytest.mark.parametrize(
    ("attribute", "kind", "key", "members"),
    [
        ("stimuli", dict, StimulusLabels, SCORE),
        ("conditions", dict, str, SCORE),
        ("dmos", dict, StimulusLabels, SCORE),
        (
            "viewers",
            dict,
            ViewerName,
            "stimuli_rated pearson spearman bias inconsistency weight rules overrule rejected",
        ),
        ("comparisons", list, None, COMPARISON),
        (
            "systems",
            list,
            None,
            "system anchor overall points bitrate_percent bd_rates bd_rate sources rate_points",
        ),
    ],
)
def test_an_analysis_has_the_released_attributes(analysis, attribute, kind, key, members):
    collection = getattr(analysis, attribute)
    assert type(collection) is kind
    entry = next(iter(collection))
    if key:
        assert type(entry) is key
        entry = collection[entry]
    assert [name for name in members.split() if not hasattr(entry, name)] == []


def test_the_released_values_still_compare_and_print_as_plain_ones(analysis):
    assert type(analysis) is Analysis
    assert (analysis.rejected, analysis.indicative) == ([], False)
    assert analysis.warnings == []
    rules = analysis.viewers[ViewerName("v0")].rules
    assert [*map(str, rules)] == ["pearson", "pearson-iterative", "kurtosis", "correlation"]
    assert vars(rules["pearson"]).keys() >= {"rejected", "evidence", "r", "p", "q"}
    (pair,) = analysis.systems
    assert vars(pair.bd_rate).keys() >= {"percent", "low", "high", "remark"}
    assert (pair.overall.test, pair.overall.verdict) == ("sign", "better")
    assert f"{analysis.options.rule} {pair.overall.test} {pair.overall.verdict}" == (
        "pearson sign better"
    )


def test_a_table_has_the_released_attributes():
    table = tabulate([Rating(StimulusLabels("clip"), ViewerName("v01", "Oslo"), 6)])
    assert table.stimuli == (("clip", "", "", "", "", None),)
    assert (table.viewers, table.scores.tolist()) == ((("v01", "Oslo"),), [[6]])
    assert (str(table.viewers[0]), str(ScaleEnds(1, 5)), ScaleEnds(1, 5).span) == (
        "v01 (Oslo)",
        "1 to 5",
        4,
    )


@pytest.mark.parametrize(
    ("rule", "screening"),
    [
        ("pearson", "pearson, r ≥ 0.75"),
        ("pearson-iterative", "pearson-iterative, r ≥ 0.75"),
        ("kurtosis", "kurtosis"),
        ("correlation", "correlation"),
        ("none", "none"),
    ],
)
def test_a_rule_is_given_as_a_plain_string(rule, screening):
    options = dataclasses.replace(AnalysisOptions(), rule=rule)
    assert (options.rule, options.screening) == (rule, screening)


def test_an_unknown_rule_is_an_input_error_that_lists_the_rules():
    with pytest.raises(InputError) as refusal:
        AnalysisOptions(rule="pearsons")
    assert str(refusal.value) == (
        "Unknown screening rule “pearsons”. "
        "Choose from: pearson, pearson-iterative, kurtosis, correlation, likelihood, none."
    )
