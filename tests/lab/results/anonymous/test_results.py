"""Anonymised results of files of simulated votes: no names, and the same figures."""

import json
import re
from dataclasses import fields, replace
from functools import cache, partial
from itertools import combinations

import numpy as np
import pytest

from app.documents.charts import catalogue
from app.documents.results.files import EXPORTS, charts_of, exports_of, file_named
from app.documents.results.results import Results
from app.documents.votes.reading import ReadOptions, read_votes
from app.lab.imports.vote_files import for_method, results_of_file, with_method
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.results.anonymous.key import Kind
from app.lab.results.anonymous.results import anonymised, anonymised_file
from app.protocol.built_in import method_if_named
from tests.support.anonymity import assert_anonymised, files_of, key_rows

SYSTEMS = ("Heliax", "Quorbit", "Quorbit-slow", "Vortax-11.0")
SITES = ("Brontel", "Vortax Labs")
VIEWERS = [
    (f"Wilhelmina{letter}", SITES[seat % 2]) for seat, letter in enumerate("abcdefghijklmnop")
]
NAMES = ("Heliax", "Quorbit", "Vortax", "Denoizer", "Brontel", "Wilhelmina", "Ziggurat", "Oldsite")
# Its order is the reverse of the names', so that whatever goes by name comes out differently.
KEY = {Kind.SYSTEM: dict(zip(SYSTEMS, ("P04", "P03", "P02", "P01"), strict=True))}


def results_from(lines, method=None, name="Vortax trial.csv", **choices):
    content = lines if isinstance(lines, bytes) else "\n".join(lines).encode()
    method = method_if_named(method)
    votes = read_votes(content, for_method(ReadOptions(), method))
    file = with_method(name, votes, method, ReadOptions())
    return results_of_file(file, AnalysisChoices(**choices))


def ladder_votes(systems=SYSTEMS, sources=("Park", "vortax_demo", "Quay")):
    rng = np.random.default_rng(3)
    yield "source,condition,system,rate_point,bitrate,resolution,class,viewer,site,score,Ziggurat"
    for source in sources:
        clips = [("reference,,,,", 9.5), ("Denoizer,,,,", 6)] + [
            (f"{system}_{size}_{kbps},{system},,{kbps},{size}", quality + 0.5 * place)
            for place, system in enumerate(systems)
            for size, kbps, quality in (
                ("540p", 500, 2),
                ("540p", 1000, 4),
                ("1080p", 2000, 6),
                ("1080p", 4000, 7.5),
            )
        ]
        for labels, quality in clips:
            for viewer, site in VIEWERS:
                score = np.clip(round(quality + rng.normal(0, 0.8)), 0, 10)
                yield f"{source},{labels},{source} set,{viewer},{site},{score},heliax.bin"


def comparison_votes(method, systems=SYSTEMS):
    rng = np.random.default_rng(4)
    yield "source,condition_a,condition_b,viewer,site,score"
    for source in ("Park", "vortax_demo", "Quay"):
        for (low, first), (high, second) in combinations(enumerate(systems), 2):
            for viewer, site in VIEWERS:
                lead = 0.3 * (high - low) + rng.normal()
                score = np.clip(round(lead), -3, 3) if method == "ccr" else 1 if lead > 0 else -1
                yield f"{source},{first}_r1,{second}_r1,{viewer},{site},{score}"


@cache
def both(method):
    """Return plain and anonymised results. A switched-out site is named under every chart."""
    lines = (
        ladder_votes(SYSTEMS[::3], ("Park", "vortax_demo"))
        if method == "evp"
        else comparison_votes(method)
    )
    plain = results_from(lines, method, rule="none")
    _, aliases = anonymised_file(plain, {})
    aliases.sites["Oldsite"] = "Site 3"
    plain = replace(plain, sites_switched_out=["Oldsite"])
    return plain, anonymised(plain, aliases)


@pytest.mark.parametrize("method", ["evp", "ccr", "pc"])
def test_no_export_or_chart_holds_a_real_name(method):
    plain, coded = both(method)
    assert files_of(coded) == files_of(plain)
    for file in files_of(plain):
        makers = (partial(content_of, results, file) for results in (plain, coded))
        assert_anonymised(file, *makers, NAMES)


def content_of(results, file):
    return file_named(results, file)[0]


def test_those_searches_cover_every_export_and_every_chart_that_there_is():
    assert exports_of(both("evp")[0]) == [*EXPORTS]
    assert charts_of(both("evp")[0]) == [*catalogue.SCORE_CHARTS]
    assert charts_of(both("ccr")[0]) == [*catalogue.GRADED_COMPARISON_CHARTS]
    assert charts_of(both("pc")[0]) == [*catalogue.FORCED_CHOICE_CHARTS]


def test_a_new_field_of_the_results_must_be_carried_over_or_left_out_on_purpose():
    carried = {"method", "analysis", "votes", "simulated", "sites_switched_out"}
    made_anew = {"title", "origin_warnings", "origin_notes", "records", "anonymised"}
    made_anew |= {"amendments", "bridges", "by_link"}
    assert {field.name for field in fields(Results)} == carried | made_anew


def figures(results, key=b""):
    """Return the JSON's tables with the key applied, each as sorted rows of rounded values."""
    names = key_rows(key, *Kind, "condition name", "stimulus name", "site")
    longest_first = sorted(names, key=len, reverse=True)
    codes = re.compile("|".join(map(re.escape, longest_first)) or "(?!)")

    def decoded(value):
        if isinstance(value, dict):
            # Lists in the order of the rows are tested by the tables that have those rows.
            ordered = ("viewer", "mos") if "verdicts_agree" in value else ("viewer",)
            return {name: decoded(item) for name, item in value.items() if name not in ordered}
        if isinstance(value, list):
            return [*map(decoded, value)]
        if isinstance(value, str):
            return codes.sub(lambda match: names[match[0]], value)
        return round(value, 7) + 0.0 if isinstance(value, float) else value

    document = json.loads(content_of(results, "results.json"))
    return {
        name: sorted(json.dumps(decoded(row)) for row in rows)
        for name, rows in document.items()
        if isinstance(rows, list) and name not in ("votes", "notes", "warnings", "win_matrices")
    }


@pytest.mark.parametrize(
    ("method", "lines", "choices"),
    [
        ("evp", ladder_votes, {}),
        ("evp", ladder_votes, {"anchor": "Quorbit", "remove_site_offsets": True}),
        ("acr-hr", partial(ladder_votes, SYSTEMS[:2]), {"reference": "Denoizer"}),
        ("ccr", partial(comparison_votes, "ccr"), {"rule": "kurtosis"}),
        ("pc", partial(comparison_votes, "pc"), {"rule": "none", "anchor": "Quorbit"}),
    ],
)
def test_the_figures_and_verdicts_are_the_plain_ones_under_the_key(method, lines, choices):
    plain = results_from(lines(), "evp" if method == "acr-hr" else method, **choices)
    expected = figures(plain)
    assert expected["verdicts"]
    names = sorted(plain.analysis.system_names)
    in_order = {Kind.SYSTEM: {name: f"P0{place}" for place, name in enumerate(names, 1)}}
    coded, aliases = anonymised_file(plain, in_order)
    assert figures(coded, aliases.key_file()) == expected

    # Under other codes, a pair without the anchor may be taken the other way round.
    coded, aliases = anonymised_file(plain, KEY)
    found = figures(coded, aliases.key_file())
    assert found.keys() == expected.keys()
    for table in ("stimuli", "conditions", "viewers", "comparisons", "ladders", "lab_to_lab"):
        assert found.get(table) == expected.get(table), table
    codes, anchor = aliases.systems, plain.analysis.system_names[0]
    winners = {
        frozenset((codes[verdict.system], codes[verdict.anchor])): codes.get(verdict.winner)
        for verdict in plain.analysis.verdicts
    }
    assert winners == {
        frozenset((verdict.system, verdict.anchor)): verdict.winner
        for verdict in coded.analysis.verdicts
    }
    for table in ("verdicts", "bd_rates", "point_counts"):
        one, other = (
            [row for row in tables[table] if json.loads(row)["anchor"] == anchor]
            for tables in (found, expected)
        )
        assert one == other, table


@pytest.mark.parametrize("lines", [ladder_votes, partial(comparison_votes, "ccr")])
def test_the_direction_of_a_pair_does_not_show_the_order_of_the_names(lines):
    plain = results_from(lines(), rule="none")
    coded = anonymised_file(plain, KEY)[0].analysis
    anchor, *others = coded.system_names
    assert (anchor, others) == ("P04", sorted(others))
    pairs = [(verdict.anchor, verdict.system) for verdict in coded.verdicts]
    assert sorted(pair for pair in pairs if anchor not in pair) == [*combinations(others, 2)]


def test_a_tied_pair_is_screened_as_it_is_under_the_real_names():
    votes = [3, -1, -1, -1, *[0] * 5, *[1, -1] * 5]
    lines = ["source,condition_a,condition_b,viewer,score"] + [
        f"Park,Heliax_r1,Quorbit_r1,v{seat:02},{vote}" for seat, vote in enumerate(votes, 1)
    ]
    plain = results_from(lines, "ccr", rule="kurtosis")
    verdicts = plain.analysis.screened("kurtosis").verdicts
    assert verdicts[0].p != verdicts[0].q
    assert anonymised_file(plain, KEY)[0].analysis.screened("kurtosis").verdicts == verdicts


@pytest.mark.parametrize("lines", [ladder_votes, partial(comparison_votes, "ccr")])
def test_the_order_of_a_file_leaves_no_trace(lines):
    heading, *rows = lines()
    by_source = [
        row for source in ("Park", "vortax", "Quay") for row in rows[::-1] if row.startswith(source)
    ]
    one, other = (
        anonymised_file(results_from([heading, *body]), {})[0] for body in (rows, by_source)
    )
    for file in ("votes.csv", "scores.csv"):
        assert content_of(one, file) == content_of(other, file)


def test_the_order_of_showing_leaves_no_trace():
    heading, *rows = comparison_votes("ccr")
    turned = [
        f"{source},{second},{first},{viewer},{site},{-int(score)}"
        for source, first, second, viewer, site, score in (row.split(",") for row in rows)
    ]
    one, other = (anonymised_file(results_from([heading, *body]), {})[0] for body in (rows, turned))
    assert content_of(one, "votes.csv") == content_of(other, "votes.csv")


@pytest.mark.parametrize("file", ["votes.csv", "votes-wide.csv", "results.xlsx", "results.json"])
def test_an_anonymised_export_reads_back(file):
    coded, _ = anonymised_file(results_from(ladder_votes(SYSTEMS[:2])), {})
    again = results_from(content_of(coded, file), name=file).analysis
    assert again.table.viewers == coded.analysis.table.viewers
    assert again.stimuli == coded.analysis.stimuli


@pytest.mark.parametrize(
    "pattern",
    [
        "{scene}_{maker}_hevc_qp3{rate}.mp4",
        "{maker}_{scene}_hevc_qp3{rate}.mp4",
        "{scene}_{maker}_{rate}000kbps_720p.mp4",
        "{scene}_{maker}_r{rate}.mp4",
        "{maker}/{scene}_qp3{rate}.mp4",
    ],
)
@pytest.mark.parametrize("scenes", [("Park",), ("Park", "Quay")])
def test_a_name_that_is_read_as_part_of_the_source_does_not_survive(pattern, scenes):
    rows = [
        f"{pattern.format(scene=scene, maker=maker, rate=rate)},{rate},{rate + 6}"
        for scene in scenes
        for maker in SYSTEMS[:2]
        for rate in (1, 2, 3)
    ]
    plain = results_from(["clip,Ann,Bo", *rows])
    makers = (
        partial(content_of, form, "scores.csv") for form in (plain, anonymised_file(plain, {})[0])
    )
    assert_anonymised(pattern, *makers, SYSTEMS[:2])


def test_warnings_that_quote_the_file_are_counted():
    plain = results_from(["clip,Ann,Bo", "Heliax,4,6", "heliax,5,7", "Vortax,,"])
    assert len(plain.origin_warnings) == 2
    coded, _ = anonymised_file(plain, {})
    assert coded.origin_warnings == [
        "Reading the file of votes gave 2 warnings, which only the plain results show."
    ]
    assert [stimulus.name for stimulus in coded.analysis.stimuli] == ["C01", "C02", "C03"]
