"""The contribution is read back, and held against SciPy and bjontegaard. Votes are simulated."""

import io
import re
import zipfile
from xml.etree import ElementTree

import bjontegaard
import numpy as np
import pytest
from docx.enum.text import WD_ALIGN_PARAGRAPH
from scipy import stats
from statsmodels.stats.multitest import multipletests

from app.documents.results.contribution import document
from app.documents.results.files import file_named
from app.documents.results.presenters import presenter_for
from app.documents.results.results import Results
from app.errors import NotFoundError
from app.protocol.built_in import method_named
from app.resources import product_version
from app.stats import AnalysisOptions, ScaleEnds, StimulusLabels, ViewerName
from app.stats.paired import PairedAnalysis
from app.stats.ratings import Preference
from tests.support.ladders import PERCENT, rung
from tests.support.office import (
    BITRATES,
    CLASSES,
    ReadDocument,
    results_of_votes,
    simulated_codec_test,
)
from tests.support.ratings import ladder_labels, simulated_votes

VOTES, STIMULI = simulated_codec_test()
BY_PLACE = VOTES.reshape(len(CLASSES), 2, 4, -1)
"""The votes by source, system, rate point and viewer."""


def made(results):
    return file_named(results, "contribution.docx")[0]


def number(text):
    return float(text.replace("−", "-").replace(",", "").removesuffix("%"))


def ends(interval):
    return [*map(number, interval.split(" to "))]


def half_width(votes):
    return stats.sem(votes, axis=-1) * stats.t.ppf(0.975, votes.shape[-1] - 1)


def bd_rate(by_system):
    anchor, tested = by_system.mean(axis=-1)
    return bjontegaard.bd_rate(
        BITRATES["hm"], anchor, BITRATES["vtm"], tested, method="pchip", min_overlap=0
    )


@pytest.fixture(scope="module")
def results():
    return results_of_votes(
        VOTES, STIMULI, sites=("East", "West"), simulated=True, origin_warnings=["A fuse blew."]
    )


@pytest.fixture(scope="module")
def content(results):
    return made(results)


@pytest.fixture(scope="module")
def read(content):
    return ReadDocument(content)


def test_the_abstract_quotes_the_findings_and_the_warnings_follow(results, read):
    start, end = read.paragraphs.index("Abstract"), read.paragraphs.index("Warnings")
    opening, *quoted = read.paragraphs[start + 1 : end]
    assert quoted == [finding.text for finding in presenter_for(results.analysis).findings()]
    assert "simulated subjective test of 32 stimuli from 4 sources" in opening
    assert "18 of 18 simulated viewers" in opening
    assert read.paragraphs[end + 1] == "A fuse blew."


def test_the_title_block_is_left_to_the_author(read):
    form = read.document.tables[0]
    assert {"Document:", "Authors:", "Meeting:"} < {row.cells[0].text for row in form.rows}
    for row in form.rows:
        (prompt,) = row.cells[1]._tc.xpath(".//w:sdt[w:sdtPr/w:showingPlcHdr]//w:t/text()")
        assert re.fullmatch(r"\[\D+\]", prompt)


def test_each_source_has_its_mos_and_intervals(read):
    for source, votes in zip(CLASSES, VOTES.reshape(len(CLASSES), 8, -1), strict=True):
        rows = read.table(f"MOS for {source},")
        assert [number(row["kbit/s"]) for row in rows] == [*BITRATES["hm"], *BITRATES["vtm"]]
        expected = {
            "n": [18] * 8,
            "MOS": votes.mean(axis=1),
            "SD": votes.std(axis=1, ddof=1),
            "95% ±": half_width(votes),
        }
        for heading, values in expected.items():
            assert [number(row[heading]) for row in rows] == pytest.approx(values, abs=0.00501)


def test_bd_rates_are_given_by_source_by_class_and_overall(read):
    rate = dict(zip(CLASSES, map(bd_rate, BY_PLACE), strict=True))
    expected = [
        ("A", "Mill", rate["Mill"]),
        ("A", "Orchard", rate["Orchard"]),
        ("A", "Mean of 2 sources", (rate["Mill"] + rate["Orchard"]) / 2),
        ("B", "Pier", rate["Pier"]),
        ("B", "Quarry", rate["Quarry"]),
        ("B", "Mean of 2 sources", (rate["Pier"] + rate["Quarry"]) / 2),
        ("All", "Mean of 4 sources", np.mean([*rate.values()])),
    ]
    rows = read.table("BD-rate of vtm against hm")
    for row, (source_class, name, percent) in zip(rows, expected, strict=True):
        assert (row["Class"], row["Source"]) == (source_class, name)
        assert number(row["BD-rate"]) == pytest.approx(percent, abs=0.0501)
        low, high = ends(row["95% interval"])
        assert low < percent < high


def test_the_verdict_gives_both_claims(read):
    these, similar = read.table("Verdict on each pair")
    assert (these["Claim about"], similar["Claim about"]) == ("These 4 sources", "Similar content")
    for row in (these, similar):
        assert (row["Basis"], row["Winner"]) == ("BD-rate", "vtm")
        mean = np.mean([*map(bd_rate, BY_PLACE)])
        assert number(row["Estimate"]) == pytest.approx(mean, abs=0.0501)


def test_a_win_on_these_sources_is_no_win_on_similar_content():
    stimuli = ladder_labels({"a": [1000], "b": [1000]}, "xyz")
    votes = simulated_votes([4, 8, 5, 5, 5, 4.5], 20, np.random.default_rng(2))
    these, similar = ReadDocument(made(results_of_votes(votes, stimuli))).table("Verdict")
    test = stats.ttest_rel(votes[1::2].mean(axis=0), votes[::2].mean(axis=0))
    assert (these["Basis"], these["Winner"], these["p"]) == ("MOS difference", "b", "< 0.001")
    assert ends(these["95% interval"]) == pytest.approx(test.confidence_interval(), abs=0.00501)
    assert similar["Winner"] == "None shown"
    assert ends(similar["95% interval"])[0] < 0


def test_counts_by_intervals_stand_beside_the_corrected_tests(read):
    anchor, tested = (BY_PLACE[:, system].reshape(16, -1) for system in (0, 1))
    lead, reach = (tested - anchor).mean(axis=1), half_width(tested) + half_width(anchor)
    decided = multipletests(stats.ttest_rel(tested, anchor, axis=1).pvalue, method="holm")[0]
    expected = {
        "Points": 16,
        "Intervals: higher": sum(lead > reach),
        "Intervals: overlap": sum(abs(lead) <= reach),
        "Intervals: lower": sum(-lead > reach),
        "Tests: higher": sum(decided & (lead > 0)),
        "Tests: undecided": sum(~decided),
        "Tests: lower": sum(decided & (lead < 0)),
    }
    (row,) = read.table("Points at which")
    assert 0 < expected["Intervals: higher"] < 16
    assert {heading: int(row[heading]) for heading in expected} == expected


def test_the_set_up_names_the_material_and_the_sites(read):
    sources = read.table("Sources")
    assert [(row["Class"], row["Source"]) for row in sources] == sorted(
        (source_class, source) for source, source_class in CLASSES.items()
    )
    assert [(row["System"], row["Highest kbit/s"]) for row in read.table("Systems")] == [
        ("hm", "8,000"),
        ("vtm", "4,800"),
    ]
    assert {"Item": "Sites", "Detail": "East and West"} in read.table("The test at a glance")
    assert "No viewing conditions were recorded with these votes." in read.paragraphs


def test_the_sites_are_compared(read):
    east, west = VOTES[:, ::2].mean(axis=1), VOTES[:, 1::2].mean(axis=1)
    first, _ = read.table("Each site against")
    assert (first["Site"], first["Accepted viewers"]) == ("East", "9")
    assert number(first["Mean offset"]) == pytest.approx(np.mean(east - west), abs=0.00501)
    assert number(first["Pearson"]) == pytest.approx(stats.pearsonr(east, west)[0], abs=0.000501)
    (rates,) = read.table("Lab-to-lab rates")
    assert (rates["Sites"], rates["Pairs"]) == ("East and West", str(32 * 31 // 2))


def test_the_room_and_conformance_are_those_of_the_records():
    room = [
        {"item": "display", "now": "B", "run 1": "A", "run 2": "A", "Far: now": None},
        {"item": "quiet", "now": True, "run 1": None, "run 2": None, "Far: now": None},
    ]
    finding = {"clause": "1.3", "requirement": "Quiet", "verdict": "not recorded", "detail": ""}
    records = {"Room": room, "Conformance": [finding]}
    read = ReadDocument(made(results_of_votes(VOTES[:2], STIMULI[:2], records=lambda: records)))
    assert read.table("Viewing conditions") == [
        {"Item": "Make and model", "as last entered": "B", "run 1 and run 2": "A"},
        {"Item": "The room is quiet", "as last entered": "Yes", "run 1 and run 2": "–"},
    ]
    (row,) = read.table("Conformance to the method: 0 met, 0 deviated, 1 not recorded")
    assert row["Verdict"] == "not recorded"
    assert "imulated" not in read.text


def test_each_source_has_one_plot_of_its_own_with_a_description(read):
    sources = ["Mill", "Orchard", "Pier", "Quarry"]
    assert read.figure_captions == [
        f"Figure {number}. MOS against bitrate for {source}"
        for number, source in enumerate(sources, 1)
    ]
    pictures = read.document.element.xpath("//wp:docPr")
    assert len({picture.get("id") for picture in pictures}) == 4
    assert len({part.sha1 for part in read.document.part.package.image_parts}) == 4
    mill = BY_PLACE[1].mean(axis=-1)
    assert f"from {mill.min():.2f} to {mill.max():.2f}" in pictures[0].get("descr")


def test_the_chart_of_mos_narrows_to_one_source(results):
    svg = ElementTree.fromstring(file_named(results, "mos.svg", "Pier")[0])
    assert {text.text for text in svg.iterfind(".//{*}text")} & {*CLASSES} == {"Pier"}
    with pytest.raises(NotFoundError, match="no scores for the source “Moor”"):
        file_named(results, "mos.svg", "Moor")


def test_tables_have_styles_repeated_headings_and_numbered_captions(read):
    _, *tables = read.document.tables
    assert {table.style.name for table in tables} == {"Results Table"}
    assert all(table.rows[0]._tr.xpath("w:trPr/w:tblHeader") for table in tables)
    captions = [text for text in read.document.paragraphs if text.style.name == "Table Caption"]
    assert [caption.text.split(".")[0] for caption in captions] == [
        f"Table {number}" for number in range(1, len(tables) + 1)
    ]
    assert all(caption._p.xpath(".//w:instrText[contains(., 'SEQ Table')]") for caption in captions)
    for cell in tables[[*read.tables].index("Sources")].columns[2].cells:
        assert cell.paragraphs[0].style.paragraph_format.alignment == WD_ALIGN_PARAGRAPH.RIGHT
    used = read.document.element.xpath("//w:pStyle/@w:val | //w:rStyle/@w:val")
    assert set(used) <= {style.style_id for style in read.document.styles}


def test_the_properties_name_the_title_and_the_product_and_nothing_else(content, read):
    properties = read.document.core_properties
    assert properties.title == "Simulated test results: Trial"
    assert properties.author == properties.last_modified_by == f"EVP Lab {product_version()}"
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert [name for name in archive.namelist() if "docProps" in name] == ["docProps/core.xml"]
        assert not [name for name in archive.namelist() if b"python-docx" in archive.read(name)]


def test_a_small_panel_names_no_winner_and_its_intervals_are_marked():
    read = ReadDocument(made(results_of_votes(VOTES[:8, :10], STIMULI[:8])))
    these, _ = read.table("Verdict")
    assert (these["Claim about"], these["Winner"]) == ("This source †", "None: too few viewers")
    (rate,) = read.table("BD-rate")
    assert rate["Note"].startswith("†")


def test_where_viewers_rated_subsets_the_tables_say_which_means_are_adjusted(read):
    votes = simulated_votes([2, 4, 6, 8, 3, 5, 7, 9] * 2, 60, np.random.default_rng(3))
    votes[np.random.default_rng(4).random(votes.shape) < 0.6] = np.nan
    sparse = ReadDocument(made(results_of_votes(votes, STIMULI[:16])))
    mos = [number(row["MOS"]) for row in sparse.table("MOS for Pier")]
    assert mos == pytest.approx(np.nanmean(votes[:8], axis=1), abs=0.00501)
    for words in ("These are plain means", "These means are adjusted"):
        assert words in sparse.text
        assert words not in read.text


def test_a_ladder_has_its_hull_its_cheapest_rung_and_a_plot_of_its_formats():
    mos = {
        rung("av1", "360p", 100): 30,
        rung("av1", "360p", 400): 50,
        rung("av1", "720p", 200): 25,
        rung("av1", "720p", 800): 80,
    }
    results = results_of_votes(
        [[score] for score in mos.values()], [*mos], options={"scale": PERCENT}
    )
    read = ReadDocument(made(results))
    # The line from (100, 30) to (800, 80) passes 400 kbit/s at 51.4, above that rung.
    assert [*read.table("Convex hulls")[0].values()] == ["s", "av1", "360p at 100; 720p at 800"]
    assert read.table("Cheapest rung")[0]["Rung"] == "800 kbit/s, 720p"
    assert read.figure_captions == [
        "Figure 1. Ladders for s",
        "Figure 2. MOS against bitrate for s",
    ]


def comparisons(method, grades):
    """Each viewer gives b one of `grades` against a, on two sources."""
    stimuli = ladder_labels({"a": [1000], "b": [1000]}, "xy")
    votes = [
        Preference(stimuli[at + 1], ViewerName(f"v{seat}"), grade, stimuli[at])
        for at in (0, 2)
        for seat, grade in enumerate(grades)
    ]
    highest = 1 if method == "pc" else 3
    options = AnalysisOptions(scale=ScaleEnds(-highest, highest), rule="none")
    analysis = PairedAnalysis(votes, (), options, {}, forced=method == "pc")
    return ReadDocument(made(Results("Trial", method_named(method), analysis, [])))


def test_graded_comparisons_give_mean_grades_and_scale_values():
    grades = np.array([2, 1, 0, 1] * 4)
    read = comparisons("ccr", grades.tolist())
    these, similar = read.table("Verdict")
    assert (these["Basis"], these["Estimate"], these["Winner"]) == ("Mean grade", "+1.00", "b")
    assert similar["Winner"] == "Not tested"
    (pair,) = read.table("Pairs of stimuli for x")
    assert number(pair["95% ±"]) == pytest.approx(half_width(grades), abs=0.00501)
    assert [row["Scale value"] for row in read.table("Scale values for y")] == ["−0.50", "+0.50"]
    assert read.figure_captions == ["Figure 1. Scale values for x", "Figure 2. Scale values for y"]
    assert len({part.sha1 for part in read.document.part.package.image_parts}) == 2


def test_forced_choices_give_counts_of_viewers_and_no_interval():
    read = comparisons("pc", [1] * 12 + [-1] * 4)
    these, _ = read.table("Verdict")
    assert number(these["p"]) == pytest.approx(stats.binomtest(12, 16).pvalue, abs=0.0005)
    assert these["Winner"] == "None shown"
    assert "95% interval" not in these
    (pair,) = read.table("Pairs of stimuli for y")
    assert (pair["First"], pair["For"], pair["Against"]) == ("b_r1", "12", "4")
    values = [number(row["Scale value"]) for row in read.table("Scale values for y")]
    assert values == pytest.approx([-np.log(3) / 2, np.log(3) / 2], abs=0.00501)


def test_votes_that_name_no_source_or_system_get_one_plot_and_one_table():
    stimuli = [StimulusLabels(name) for name in ("one", "two")]
    read = ReadDocument(made(results_of_votes([[2, 4, 6], [7, 8, 9]], stimuli)))
    assert read.figure_captions == ["Figure 1. MOS by condition"]
    rows = read.table("MOS, with")
    assert [(row["Condition"], row["MOS"], row["Note"]) for row in rows] == [
        ("one", "4.00", "†"),
        ("two", "8.00", "†"),
    ]
    assert "† Indicative: it rests on fewer than 15 accepted viewers." in read.paragraphs
    assert not {"Verdicts", "BD-rate", "Ladders", "Sites"} & set(read.paragraphs)


def test_with_everyone_rejected_there_is_no_figure_and_the_document_says_so():
    results = results_of_votes(np.full((32, 4), 7), STIMULI, options={"rule": "pearson"})
    read = ReadDocument(made(results))
    assert "No votes are accepted, so there are no results." in read.paragraphs
    assert "0 of 4 viewers" in read.text
    assert not read.figure_captions


def test_plots_beyond_the_limit_are_counted_and_their_tables_stay(monkeypatch, results):
    monkeypatch.setattr(document, "MOST_PLOTS", 1)
    read = ReadDocument(made(results))
    assert len(read.figure_captions) == 1
    assert "Only the first 1 of 4 plots are drawn here." in read.paragraphs
    assert read.table("MOS for Quarry")


def test_long_names_leave_the_numbers_their_room():
    systems = {f"{name}_RandomAccess_main10_3840x2160_60fps": [1000] for name in ("HM", "VTM")}
    read = ReadDocument(made(results_of_votes(VOTES[[0, 3]], ladder_labels(systems))))
    for caption, table in zip(read.tables, read.document.tables[1:], strict=True):
        assert sum(column.width.inches for column in table.columns) <= 6.5
        for column in table.columns:
            for cell in column.cells[1:]:
                if cell.paragraphs[0].style.name == "Table Number":
                    # A digit of Arial at 8.5 points is 4.7 wide, and a cell's margins take 8.
                    digits = sum(map(str.isdigit, cell.text))
                    assert column.width.pt >= 8 + 4.7 * digits + 2.3 * (len(cell.text) - digits), (
                        caption
                    )


def test_any_name_stays_text():
    markup, hebrew = "</w:t><w:br/>&amp;{PAGE}", "נוף ים"
    shown = {
        markup: markup,
        "海辺の風景": "海辺の風景",
        hebrew: hebrew,
        "a\x00\x0b\ud800\uffff\u202ez": "a     z",
    }
    stimuli = ladder_labels({markup: [1000], "_x0041_": [1000]}, shown)
    content = made(results_of_votes([[3, 4], [6, 8]] * 4, stimuli, title="\x01" + "<" * 300))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            if not name.endswith(".png"):
                ElementTree.fromstring(archive.read(name))
    read = ReadDocument(content)
    assert {row["Source"] for row in read.table("Sources")} == {*shown.values()}
    assert {row["System"] for row in read.table("Systems")} == {markup, "_x0041_"}
    assert set(read.document.element.xpath("//w:r[w:rPr/w:rtl]/w:t/text()")) == {hebrew}
    assert not read.document.element.xpath("//w:br")


def test_ladders_keep_the_order_of_classes_and_one_source_gets_no_mean():
    mos = {
        rung(system, size, rate)._replace(source=source, source_class=name): score + lead
        for source, name in (("a", "B"), ("z", "A"))
        for system, lead in (("av1", 0), ("vvc", 5))
        for size, rate, score in (("360p", 100, 30), ("360p", 200, 50), ("720p", 800, 80))
    }
    votes = [[score] for score in mos.values()]
    read = ReadDocument(made(results_of_votes(votes, [*mos], options={"scale": PERCENT})))
    assert [caption[-1] for caption in read.figure_captions] == [*"zaza"]
    assert [row["Source"] for row in read.table("Convex hulls")] == [*"zzaa"]
    assert [row["Source"] for row in read.table("BD-rate of")] == ["z", "a", "Mean of 2 sources"]


def test_the_rate_curves_of_subsets_are_called_adjusted():
    votes = VOTES.astype(float)
    votes[np.indices(votes.shape).sum(axis=0) % 3 == 0] = np.nan
    captions = ReadDocument(made(results_of_votes(votes, STIMULI))).figure_captions
    assert captions[0].startswith("Figure 1. Adjusted MOS against bitrate for ")
