import io
import json

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.documents.outside_scores import read_outside_scores
from app.documents.results.files import file_named
from app.documents.results.results import RawVote, Results
from app.documents.votes.reading import ReadOptions, read_votes
from app.errors import InputError
from app.protocol.built_in import EVP
from app.stats import AnalysisOptions, Rating, StimulusLabels, ViewerName, analyse, tabulate
from tests.support.ratings import ladder_labels

PLAIN = "file,psnr,vmaf\ncafé.mp4,35.125,80\nb.mp4,41.5,\n"
EXPECTED = [
    (StimulusLabels("café.mp4"), {"psnr": 35.125, "vmaf": 80}),
    (StimulusLabels("b.mp4"), {"psnr": 41.5}),
]
CELLS = [["file", "psnr", "vmaf"], ["café.mp4", 35.125, 80], ["b.mp4", 41.5, None]]
OBJECTS = [dict(zip(CELLS[0], row, strict=True)) for row in CELLS[1:]]


def read(content):
    return read_outside_scores(content.encode() if isinstance(content, str) else content)


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book)


FORMS = {
    "plain": PLAIN,
    "UTF-16": PLAIN.encode("utf-16"),
    "code page": PLAIN.encode("cp1252"),
    "decimal commas": PLAIN.replace(",", ";").replace("5.1", "5,1").replace("1.5", "1,5"),
    "semicolons and points": "sep=;\n" + PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",\n", ",NaN\n").replace(",", "  "),
    "title": "Video,run 3\n\n" + PLAIN,
    "units": PLAIN.replace("vmaf\n", "vmaf\n,dB,-\n"),
    "footers": PLAIN + "Mean,38.3,80\nSD,4.5,0\n# made by a script\n",
    "repeated header": PLAIN.replace("b.mp4", "file,psnr,vmaf\nb.mp4"),
    "named rows": PLAIN.removeprefix("file"),
    "numbered rows": ",name,psnr,vmaf\n0,café.mp4,35.125,80\n1,b.mp4,41.5,n/a\n",
    "workbook": workbook(Notes=[["By a script"]], Measures=CELLS),
    "JSON": json.dumps(OBJECTS),
    "JSON in an object": json.dumps({"tool": "x", "results": OBJECTS}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_scores(form):
    found = read(FORMS[form])
    assert (found.rows, found.measures) == (EXPECTED, ["psnr", "vmaf"])


@pytest.mark.parametrize(
    "labels",
    [
        ["SRC,HRC", "park,q1", "park,q2"],
        ["scene,codec,RP", "park,vvc,r1", "park,vvc,r2"],
        ["source,encoder,bitrate", "park,vvc,1000", "park,vvc,2500.5"],
        ["PVS,source,condition", "a.mp4,park,q1", "b.mp4,park,q2"],
        ["source,condition", "park,q1", ",q2", "sea,q1", ",q2"],
        ["SRC num,SRC name,HRC", "1,park,q1", "2,sea,q1"],
        ["source,condition", "park,HD", "park,SD"],
    ],
)
def test_stimuli_are_labelled_as_the_votes_reader_does(labels):
    def table(names):
        return "\n".join([f"{labels[0]},{names}", *(f"{row},4,7" for row in labels[1:])]).encode()

    votes = read_votes(table("v01,v02"), ReadOptions())
    found = read(table("psnr,dist"))
    assert [stimulus for stimulus, _ in found.rows] == votes.stimuli
    assert (len(found.rows), found.measures) == (len(labels) - 1, ["psnr", "dist"])


@pytest.fixture(scope="module")
def results():
    stimuli = ladder_labels({"=x": [1000, 2000]}, ("mean", "007"))
    random = np.random.default_rng(1)
    simulated = [
        Rating(each, ViewerName(f"v{at}"), float(random.integers(11)))
        for each in stimuli
        for at in range(5)
    ]
    analysis = analyse(tabulate(simulated), AnalysisOptions(rule="none"))
    return Results("Simulated", EVP, analysis, [RawVote(*each) for each in simulated])


def test_our_scores_with_added_columns_give_just_those(results):
    header, *lines = file_named(results, "scores.csv")[0].decode().splitlines()
    added = [f"{header},LPIPS,Predicted MOS", *(f"{x},0.{at},{at}" for at, x in enumerate(lines))]
    found = read("\n".join(added))
    assert found.rows == [
        (each, {"LPIPS": at / 10, "Predicted MOS": at})
        for at, each in enumerate(results.analysis.table.stimuli)
    ]
    assert found.warnings == ()


def test_our_workbook_with_an_added_column_gives_just_that(results):
    book = openpyxl.load_workbook(io.BytesIO(file_named(results, "results.xlsx")[0]))
    column = book["Scores"].max_column + 1
    for row, value in enumerate(["LPIPS", 1, 2, 3, 4], 1):
        book["Scores"].cell(row, column, value)
    assert [values for _, values in read(saved(book)).rows] == [{"LPIPS": n} for n in (1, 2, 3, 4)]


@pytest.mark.parametrize("name", ["scores.csv", "votes.csv", "votes-wide.csv"])
def test_our_exports_alone_hold_no_measure(results, name):
    with pytest.raises(InputError, match=r"No column holds|Import it as votes"):
        read(file_named(results, name)[0])


def test_a_unit_under_the_bitrate_is_no_label():
    found = read("file,bitrate,psnr\n,kbit/s,dB\na,800,30\n")
    assert found.rows == [(StimulusLabels("a", bitrate_kbps=800), {"psnr": 30})]


def test_what_is_left_out_is_said():
    found = read("file,MOS,psnr,model,,fps\na,3,inf,x,1,25\nb,4,30,y,2,25\nAverage,3.5,30,,,\n")
    assert found.rows == [(StimulusLabels("b"), {"psnr": 30})]
    assert found.warnings == (
        "Left out as summaries or notes: row 4 (Average).",
        "Left out, named like a panel's figures: column B (MOS).",
        "Left out, having no numbers: column D (model).",
        "Left out, having no name: column E.",
        "Left out, named like no measure: column F (fps).",
        "psnr is infinite, and was taken as missing, in cell C2.",
        "There is no value for a.",
    )


@pytest.mark.parametrize(
    ("separator", "cells", "numbers"),
    [
        (";", ["35,123", "36,456"], [35.123, 36.456]),
        (";", ["35.123", "36.5"], [35.123, 36.5]),
        (",", ["35.123", "36.456"], [35.123, 36.456]),
        ("\t", ["35,123", "0,456"], [35.123, 0.456]),
        (";", ["1.234,5", "1 234 567"], [1234.5, 1234567]),
        (",", ['"1,234.567"', "−1e-3"], [1234.567, -0.001]),
    ],
)
def test_other_cells_settle_the_decimal_mark(separator, cells, numbers):
    rows = zip(["file", "a", "b"], ["mse", *cells], strict=True)
    found = read("\n".join(map(separator.join, rows)))
    assert [values["mse"] for _, values in found.rows] == numbers


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "No row names the columns"),
        ("source,psnr\na,1\n", "No row names the columns"),
        ("file,psnr\n", "lists no stimuli"),
        ("file,psnr\na,30\nb,#DIV/0!\n", r"Cell B3 \(psnr\): “#DIV/0!” is not a number"),
        ("file,psnr\na,30\nb,4 5\n", "Cell B3.*not a number"),
        ('file,mse\na,"1,250"\nb,3.5\n', "Cell B2.*decimal or a thousand"),
        ("file;mse\na;3,5\nb;1.250\n", "Cell B3.*decimal or a thousand"),
        ("file,psnr\na,30\n,31\n", "Cell A3 names no stimulus"),
        ("source,condition,psnr\na,x,30\nb,,31\n", "Cell B3 names no condition"),
        ("file,frame,psnr\na,1,30\na,2,31\n", "Row 3 has a again, after row 2"),
        ("file,psnr,PSNR\na,1,2\n", r"B \(psnr\) and C \(PSNR\) have the same name"),
        ("file,video,psnr\na,x,1\nb,x,2\n", r"A \(file\) and B \(video\)"),
        ("file,psnr\na,30,5\nb,31\n", "Row 2 has more values"),
        ("file,psnr,ssim\na,30,0.9\nb,3", "Row 3 has 2 of 3 cells"),
        ("file,viewer,score\na,1,4\n", "Import it as votes"),
        ("file,MOS\na,4\n", r"No column holds.*B \(MOS\)"),
        ('[{"file": "a", "x": 1}, {"file": "b", "x": true}]', r"Entry 2 \(x\): “True”"),
        ('{"a": [], "b": []}', "one list"),
        pytest.param(
            workbook(A=[["file", "mse"], ["a", "1.200"], ["b", "1.150,5"]]),
            "Cell B2.*decimal or a thousand",
            id="thousands as text",
        ),
        pytest.param(workbook(A=CELLS, B=CELLS), "Several sheets.*A and B", id="two sheets"),
        pytest.param(workbook(A=[*CELLS, ["c", "?"]]), "Sheet “A”: Cell B4", id="sheet's cell"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_place(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


_WORDS = ["", "file", "source", "condition", "bitrate", "psnr", "mean", "#", "a", "1", "1.250", "-"]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(["", "file;psnr\n", "source;codec;bitrate;psnr\n", ";psnr\n"]),
    st.lists(st.lists(st.sampled_from(_WORDS), max_size=4), max_size=5),
)
def test_any_table_is_read_or_refused(header, rows):
    try:
        found = read(header + "\n".join(map(";".join, rows)))
    except InputError:
        return
    assert found.rows
    assert all(each.name and {*values} <= {*found.measures} for each, values in found.rows)
