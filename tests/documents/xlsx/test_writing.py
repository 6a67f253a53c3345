"""A sheet's layout follows from its headings and values. tests/documents/results prints some."""

import io

import openpyxl
import pytest

from app.documents.xlsx.writing import to_xlsx

SENTENCE = "Viewers prefer the second system at every rate point. "
PROVENANCE = {"method": "evp", "reference": None, "seed": 2095}


def sheet_of(rows, title="Trial", provenance=PROVENANCE):
    content = to_xlsx({"Any": rows}, title=title, provenance=provenance)
    return openpyxl.load_workbook(io.BytesIO(content))["Any"]


@pytest.mark.parametrize(
    ("text", "fewest_lines"),
    [(SENTENCE * 12, 4), ("x" * 900, 6), ("画質" * 200, 6), ("one\ntwo\nthree", 3)],
    ids=["sentences", "one word", "ideographs", "line feeds"],
)
def test_long_text_wraps_in_a_row_that_is_tall_enough(text, fewest_lines):
    # A page holds under 80 ems, and a letter of these takes 0.45 to 1 of them.
    sheet = sheet_of([{"name": "a", "remark": "Short."}, {"name": "b", "remark": text}])
    assert sheet["B3"].value == text
    assert sheet["B3"].alignment.wrap_text
    assert sheet.row_dimensions[3].height >= 12 * fewest_lines
    assert sheet.row_dimensions[2].height is None


def test_a_column_widens_when_no_row_could_be_tall_enough():
    figures = {f"figure_number_{number}": 1 for number in range(12)}
    short, long = (sheet_of([{"remark": SENTENCE * count, **figures}]) for count in (4, 50))
    assert long.column_dimensions["A"].width > 1.5 * short.column_dimensions["A"].width
    assert long.row_dimensions[2].height <= 409


def test_a_heading_is_aligned_as_its_column_is():
    rows = [{"name": "a", "mos": 4.25, "mixed": 7}, {"name": "b", "mos": None, "mixed": "seven"}]
    heading, first, _ = sheet_of(rows).iter_rows()
    for line in (heading, first):
        assert [cell.alignment.horizontal for cell in line] == ["left", "right", "left"]


@pytest.mark.parametrize(
    ("heading", "values", "number_format"),
    [
        ("n", [18.0, 9], "0"),
        ("mos", [4.1234, 7], "0.000"),
        ("score", [4.5, 7], "0.0"),
        ("percent", [-25.1234, -41.3], "0.00"),
        ("bitrate_kbps", [1234.5678, 800], "0.0"),
        ("difference", [-0.00002, 1.2345], "0.000"),
        ("sd", [1e-16, 1.2345], "0.000"),
        ("error", [0.00002, 1.2345], "[<0.000000000001]0.000;[<0.0005]0.0E+00;0.000"),
        ("p", [0.00002, 0.5], "[<0.0001]0.0E+00;0.0000"),
        ("content_p_holm", [1e-20, 0.5], "[<0.0001]0.0E+00;0.0000"),
        ("kurtosis_p", [0, 2], "0"),
    ],
)
def test_numbers_have_a_format_that_suits_them(heading, values, number_format):
    assert sheet_of([{heading: value} for value in values])["A2"].number_format == number_format


def test_each_number_among_texts_has_its_own_format():
    sheet = sheet_of([{"item": "x", "value": value} for value in (22, 0.123456, "text")])
    assert [sheet[cell].number_format for cell in ("B2", "B3")] == ["0", "0.000"]


def wide_rows(names):
    figures = {f"figure_number_{number}": 1.5 for number in range(30)}
    return [{"site": site, "viewer": viewer, **figures} for site, viewer in names]


def test_a_wide_sheet_keeps_its_type_and_repeats_the_columns_that_name_its_rows():
    sheet = sheet_of(wide_rows(["Ea", "Eb", "Wa"]))
    assert sheet["C2"].font.size * sheet.page_setup.scale / 100 >= 8
    assert not (sheet.sheet_properties.pageSetUpPr and sheet.sheet_properties.pageSetUpPr.fitToPage)
    assert (sheet.print_title_rows, sheet.print_title_cols) == ("$1:$1", "$A:$B")
    assert sheet.freeze_panes == "C2"
    assert not sheet.print_options.headings


def test_wide_rows_that_nothing_names_are_printed_with_their_numbers():
    assert sheet_of(wide_rows(["Ea", "Ea"])).print_options.headings


def test_columns_are_left_off_the_page_only_if_its_foot_says_the_same():
    rows = [{"name": name, **PROVENANCE} for name in "ab"]
    sheet = sheet_of(rows)
    assert sheet.print_area.endswith("$A$1:$A$3")
    assert sheet.oddFooter.left.text == "method: evp  ·  seed: 2095"
    assert sheet["D3"].value == 2095

    assert sheet_of([*rows, rows[0] | {"seed": 1}]).print_area.endswith("$A$1:$D$4")
    too_long = {"screening": "without " + "a site, " * 40}
    assert sheet_of([{"name": "a", **too_long}], provenance=too_long).print_area.endswith("$B$2")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("title", ["&" * 300, "🎞" * 300, "\x00\ud800"], ids=["&", "astral", "nul"])
def test_pages_are_numbered_under_any_title(title):
    assert sheet_of([{"name": "a"}], title).oddHeader.right.text == "&A, page &P of &N"
