"""Votes in the forms that labs save them in."""

import io
import pickle
import re
import zipfile
from dataclasses import replace
from datetime import date

import openpyxl
import pytest
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from odf import opendocument, table, text

from app.cli.phrasing import FLAGS
from app.documents.votes.reading import ReadOptions, parse_scale, preview_votes
from app.documents.votes.roles import SHAPES
from app.errors import InputError
from app.stats.labels import StimulusLabels
from tests.support.remedies import refused_with_flags
from tests.support.vote_sheets import FIVE, read, triples

LONG = "stimulus,viewer,score\nCafé,ann,4.5\nCafé,bo,0\nPark,ann,7\nPark,bo,10\n"
WIDE = "stimulus,ann,bo\nCafé,4.5,0\nPark,7,10\n"
VOTES = [("Café", "ann", 4.5), ("Café", "bo", 0), ("Park", "ann", 7), ("Park", "bo", 10)]
GRID = [["stimulus", "ann", "bo"], ["Café", 4.5, 0], ["Park", 7, 10]]


def as_xlsx(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def as_xls(rows):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Votes")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            if cell == "#DIV/0!":
                sheet.row(number).set_cell_error(column, cell)
            else:
                style = xlwt.easyxf(num_format_str="D-MMM" if isinstance(cell, date) else "General")
                sheet.write(number, column, cell, style)
    book.save(content)
    return content.getvalue()


def as_ods(rows, repeats=1):
    book, sheet, content = (
        opendocument.OpenDocumentSpreadsheet(),
        table.Table(name="V"),
        io.BytesIO(),
    )
    for row in rows:
        line = table.TableRow(numberrowsrepeated=repeats)
        for value in row:
            kind = {} if isinstance(value, str) else {"value": value}
            cell = table.TableCell(
                valuetype="float" if kind else "string",
                numbercolumnsrepeated=min(repeats, 300),
                **kind,
            )
            cell.addElement(text.P(text=str(value)))
            line.addElement(cell)
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    book.write(content)
    return content.getvalue()


SAVED = {
    "plain": lambda csv: csv,
    "byte-order mark": lambda csv: csv.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda csv: csv.replace(",", "\t").encode("utf-16"),
    "Windows code page": lambda csv: csv.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": lambda csv: csv.replace(",", ";").replace(".", ","),
    "declared separator": lambda csv: "sep=;\n" + csv.replace(",", ";"),
    "spaces": lambda csv: csv.replace(",", "  "),
    "titles": lambda csv: "Test 3, in March\nViewers:,2\n\n" + csv.replace("\n", "\n,,\n"),
    "capitals": lambda csv: csv.replace("stimulus", "VIDEO NAME").replace("viewer", "Subject_ID"),
    "repeated header": lambda csv: csv.replace("Park", csv.split()[0] + "\nPark", 1),
    "units": lambda csv: csv.replace("\n", "\n,,(0-10)\n", 1),
    "dashes for units": lambda csv: csv.replace("\n", "\n,,-\n", 1),
    "Markdown fence": lambda csv: f"```csv\n{csv}```\n",
    "full-width digits": lambda csv: csv.replace("4.5", "４．５"),
    "footers": lambda csv: csv + "Mean,,5.375\nExported on the 3rd of May\n",
}


@pytest.mark.parametrize("plain", [LONG, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_text_reads_the_same_however_it_was_saved(plain, save):
    assert triples(read(save(plain))) == VOTES


LAID_OUT = {
    "XLSX": as_xlsx(Notes=[["Room", "B"], ["Viewers", 2]], Votes=[["Test 3"], [], *GRID]),
    "XLS": as_xls(GRID),
    "ODS": as_ods(GRID),
    "a viewer a row": "Time,Observer,Age,Café,Park\n10:05,ann,31,4.5,7\n10:40,bo,9,0,10",
    "named summaries": "PVS,ann,bo,MOS,Std. Dev.,95% CI\nCafé,4.5,0,2.25,3,4\nPark,7,10,8.5,2,3",
    "unnamed summaries": "file,ann,bo,,\nCafé,4.5,0,2.25,3.18\nPark,7,10,8.5,2.12\n",
    "summary in French": "file,ann,bo,Moy\nCafé,4.5,0,2.25\nPark,7,10,8.5\n",
    "unnamed footers": WIDE + ",5.75,5\n,2,2\n",
    "named footers": WIDE + "Average,5.75,5\nSD,1.77,7.07\nN,2,2\n",
    "subtotals": WIDE.replace("Park", "Café mean,4.5,0\nPark"),
    "facts above": "Room,B\nScene,any\nYear,2024\n\n" + WIDE,
    "index": ",stimulus,ann,bo\n0,Café,4.5,0\n1,Park,7,10\n",
    "heading over viewers": "File,Subject,\n,ann,bo\nCafé,4.5,0\nPark,7,10\n",
    "labels last": "ann,bo,stimulus\n4.5,0,Café\n7,10,Park\n",
    "MOS as a viewer": LONG + "Café,MOS,2.25\nCafé,SD,3.18\n",
    "merged stimuli": "stimulus,viewer,score\nCafé,ann,4.5\n,bo,0\nPark,ann,7\n,bo,10\n",
    "id and name": LONG.replace("viewer", "user id,user")
    .replace("ann", "1,ann")
    .replace("bo", "2,bo"),
}


@pytest.mark.parametrize("content", LAID_OUT.values(), ids=LAID_OUT)
def test_layouts_are_found(content):
    assert sorted(triples(read(content))) == VOTES


@pytest.mark.parametrize("content", LAID_OUT.values(), ids=LAID_OUT)
def test_sending_the_preview_back_as_a_mapping_changes_nothing(content):
    content = content.encode() if isinstance(content, str) else content
    seen = preview_votes(content, ReadOptions())
    roles = seen.column_roles | {str(row): role for row, role in seen.row_roles.items()}
    again = read(content, sheet=seen.sheet, shape=seen.shape, first_row=seen.first_row, roles=roles)
    assert sorted(triples(again)) == VOTES


def test_a_bare_matrix_gets_names_and_loses_its_index_and_means():
    rows = ["5,4,nan", "2,2,3", "4,4,5", "1,2,2", "3,5,3", "2,1,1"]
    means = [4.5, 2.33, 4.33, 1.67, 3.67, 1.33]
    votes = read("\n".join(f"{n + 1},{rows[n]},{means[n]}" for n in range(6)), scale=FIVE)
    assert triples(votes)[:3] == [("p01", "v01", 5), ("p01", "v02", 4), ("p02", "v01", 2)]
    assert len(votes.ratings) == 17
    assert "Left out: column A and E." in votes.description


@pytest.mark.parametrize("header", ["file,1,2,3", ",1,2,3", "Film,101,102,205", "PVS,7,3,12"])
def test_viewers_may_be_numbers(header):
    votes = read(f"{header}\na,5,4,4\nb,2,1,3\n", scale=FIVE)
    assert [vote.viewer.name for vote in votes.ratings] == header.split(",")[1:] * 2


def test_real_names_are_not_taken_for_figures():
    votes = read("condition,Max,Min,Ci Wang\nUHD,3,5,4\nHD,4,3,5\nSD,1,2,2\n")
    assert len(votes.ratings) == 9


def test_an_id_names_the_stimuli_where_nothing_else_does():
    assert [stimulus.name for stimulus in read("id,v1,v2\n101,4,5\n205,3,3\n").stimuli] == [
        "101",
        "205",
    ]


def test_a_condition_called_source_does_not_make_a_header():
    assert triples(read("a,5,4,4\nsource,5,3,4\nb,1,3,1\n"))[0] == ("a", "v01", 5)


def test_stimuli_are_named_from_their_labels():
    votes = read("SRC,codec,RP,kbps,v1,v2\nPark,vvc,1,900,5,4\n,,2,1800,7,8\nLake,hevc,1,,3,2\n")
    assert votes.stimuli == [
        StimulusLabels("Park_vvc_1", "Park", "vvc_1", "vvc", "1", 900),
        StimulusLabels("Park_vvc_2", "Park", "vvc_2", "vvc", "2", 1800),
        StimulusLabels("Lake_hevc_1", "Lake", "hevc_1", "hevc", "1"),
    ]


def test_header_rows_give_sites_and_conditions():
    content = ",1,1,1,1\n,Gent,Gent,ITS,ITS\nfile,HD,4K,HD,4K\na,5,4,,2\nb,1,2,3,3\n"
    with refused_with_flags(r"Row \d says .* --map \d=site"):
        read(content)
    votes = read(content, roles={"1": "viewer", "2": "site", "3": "condition"})
    assert triples(votes)[:3] == [
        ("a_HD", "1 (Gent)", 5),
        ("a_4K", "1 (Gent)", 4),
        ("a_4K", "1 (ITS)", 2),
    ]


def test_a_captioned_row_of_merged_sites_needs_no_mapping():
    votes = read("Lab,Gent,,ITS,\nfile,v1,v2,v1,v2\na,5,4,3,2\n")
    assert [vote.viewer.site for vote in votes.ratings] == ["Gent", "Gent", "ITS", "ITS"]


def test_a_blank_site_in_a_long_table_stays_blank():
    votes = read("lab,file,user,vote\nGent,a,ann,5\n,a,bo,4\n")
    assert [vote.viewer.site for vote in votes.ratings] == ["Gent", ""]


def test_a_blank_condition_is_not_filled_from_another_stimulus():
    votes = read("file,HRC,user,vote\na,x,ann,5\nb,,ann,4\n")
    assert [stimulus.condition for stimulus in votes.stimuli] == ["x", ""]


def test_missing_votes():
    content = 'file,v1,v2,v3,v4\na;b,,NaN,na,4\nc,-1,-1.0,"-1,0",x\n'
    votes = read(content, missing=("-1", "X"))
    assert triples(votes) == [("a;b", "v4", 4)]
    assert [stimulus.name for stimulus in votes.stimuli] == ["a;b", "c"]


def test_columns_are_mapped_by_letter_range_or_name():
    roles = {"Wer": "viewer", "B": "stimulus", "note": "score"}
    assert triples(read("Wer,Was,Note\n1,a,4\n2,a,5\n", roles=roles)) == [
        ("a", "1", 4),
        ("a", "2", 5),
    ]
    assert len(read("file,a,b,c,d\nx,1,2,4,4\n", roles={"C:D": "ignore"}).ratings) == 2


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (LONG + "Park,bo,9\n", "bo voted more than once on Park"),
        (LONG + "park,bo,9\n", "“Park” and “park” differ only in case"),
        (WIDE + "Mean,5.75,5\n", "row 4 (Mean)"),
        ("file,v1,v2,v3,MP\na,1,2,3,8\n", "taken for votes: column E (MP)"),
        ("file,v1,v2,v3\na,1,,3\n", "Column C (v2) holds no vote"),
        ("file,v1,v2,MOS\na,1,2,4\nb,2,2,5\n", "D (MOS) is not the mean"),
    ],
)
def test_what_may_be_wrong_is_warned_of(content, warning):
    assert warning in " ".join(map(FLAGS.word, read(content).warnings))


def vast_xlsx():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    return content.getvalue()


def other_zip():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("votes.csv", LONG)
    return content.getvalue()


REFUSED = {
    r"Cell C3: -1 is off the scale 0 to 10.*--missing -1": WIDE.replace(",10", ",-1"),
    r"Cell C3: “4 5” is not a number": LONG.replace(",0", ",4 5"),
    r"Cell B4: .* is a date": as_xlsx(V=[*GRID, ["c", date(2024, 5, 4), 1]]),
    r"Sheet “V”: Cell B4: “True”": as_xlsx(V=[*GRID, ["c", True, 1]]),
    r"Cell B4: “1900-01-05” is a date": as_xls([*GRID, ["c", date(1900, 1, 5), 1]]),
    r"Sheet “Votes”: Cell B4: “True”": as_xls([*GRID, ["c", True, 1]]),
    r"Cell B4: “#DIV/0!”": as_xls([*GRID, ["c", "#DIV/0!", 1]]),
    r"Cell B2, the bitrate .*“1.200” could be": as_xlsx(
        V=[["file", "kbps", "v1", "v2"], ["a", "1.200", 4, 5], ["b", "1.150,5", 3, 3]]
    ),
    r"Cell E5: 99 is off": as_xlsx(V=[[], *([None, None, *row] for row in [*GRID, ["c", 1, 99]])]),
    r"spreadsheet cannot be read \(.+\)": as_xls(GRID)[:2000],
    r"Cell B4: “#REF!”": as_xlsx(V=[*GRID, ["c", "#REF!", 1]]),
    r"Cell B4: “=B3”": as_xlsx(V=[*GRID, ["c", "=B3", 1]]),
    r"Several sheets hold votes: One and Two.*--sheet": as_xlsx(One=GRID, Two=GRID),
    r"1,048,576 rows by 16,384 columns": vast_xlsx(),
    r"900,000 rows by 900 columns": as_ods(GRID, repeats=300_000),
    r"spreadsheet cannot be read": other_zip(),
    r"Row 4, the last, .* cut off": WIDE + "Lake,3",
    r"Row 6, the last, .* cut off": LONG + "Lake,b",
    r"Row 3 has a quote": WIDE.replace("Park", '"Park'),
    r"Line 3 holds a NUL": WIDE.replace("Park", "Pa\0rk"),
    r"Row 2 has more values": LONG.replace("4.5", "4,5"),
    r"Cell B3 names no viewer": LONG.replace("bo,0", ",0"),
    r"mean scores only": "file,MOS,SD\na,4.2,0.5\nb,3.1,0.7\n",
    r"only, in column B \(MOS\)": "file,MOS,NTT,Yonsei\na,4.2,4.5,3.1\nb,3.1,2.7,2.2\n",
    r"No column is named for the viewer": "file,score\na,4\nb,3\n",
    r"could each be the score": "file,user,vote,rating\na,v1,4,5\n",
    r"could each be the stimulus": "file,PVS,user,vote\na,x,v1,4\nb,x,v1,4\n",
    r"B \(ann\) and C \(ann\) name the same viewer": WIDE.replace("bo", "ann"),
    r"Column D holds values but names no viewer": "file,ann,bo,\na,1,2,5\nb,3,4,1\n",
    r"Row 1 could be votes or the viewers' numbers": "1,2,3\n5,4,4\n2,2,1\n",
    r"could be viewers or stimuli": ",Park,Lake\ns1,5,4\ns2,3,1\n",
    r"could hold one vote per row": "a,1,5\na,2,4\nb,1,3\nb,2,3\n",
    r"Row 4 starts a second table": WIDE + "stimulus,3,4\nCafé,1,1\n",
    r"B3: a has the system “y”, but “x” in row 2": "file,codec,HRC,user,os\na,x,h,1,4\na,y,h,2,4",
    r"Cell B2: “good”": "file,v1,v2\na,good,bad\nb,1,2\nc,1,2\nd,2,2\n",
    r"Cell D2: “x”": "file,ann,bo,cy\na,1,2,x\nb,1,2,x\nc,1,2,3\nd,2,2,x\n",
    r"Cell B3 names no stimulus": "SRC,file,v1,v2\nPark,a,1,2\nPark,,3,3\n",
    r"Column B repeats as labels": "a,1,5,4,3,1\na,2,3,3,1,4\nb,1,4,4,5,5\nb,2,1,1,2,2\n",
    r"No votes were found": "source,condition,file,expected,start_s\nP,a,a.ts,1,0\nP,b,b.ts,2,5",
    r"no votes": "",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_doubtful_file_is_refused_with_its_place_and_cause(cause):
    with refused_with_flags(cause):
        read(REFUSED[cause])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scale": FIVE}, "Cell C2: 0 is off the scale 1 to 5, like 7 and 10.*--scale"),
        ({"roles": {"Z": "viewer"}}, "no such column"),
        ({"roles": {"A": "colour"}}, "role must be one of"),
        ({"shape": "round"}, "--shape must be one of"),
        ({"first_row": 9}, "no votes from row 9 on"),
        ({"sheet": "W"}, "No sheet is called “W”"),
    ],
)
def test_a_problem_still_gives_a_preview(options, cause):
    seen = preview_votes(as_xlsx(V=GRID), ReadOptions(**options))
    assert seen.votes is None
    assert seen.rows[1] == (2, ["Café", "4.5", "0"])
    with refused_with_flags(cause):
        read(as_xlsx(V=GRID), **options)


def with_markup(content, part, pattern, markup):
    """The spreadsheet, with one cell written as another program would."""
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, re.sub(pattern, markup, text) if name == part else text)
    return changed.getvalue()


def xlsx_ending_in(cell):
    content = as_xlsx(V=[*GRID, ["c", 1, 99]])
    return with_markup(content, "xl/worksheets/sheet1.xml", '<c r="C4".*?</c>', cell)


def ods_ending_in(attributes, shown):
    cell = (
        '<table:table-cell xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:'
        f'calcext:1.0" table:formula="of:=A1" {attributes}><text:p>{shown}</text:p>'
    )
    pattern = "<table:table-cell[^>]*><text:p>99</text:p>"
    return with_markup(as_ods([*GRID, ["c", 1, 99]]), "content.xml", pattern, cell)


AS_ZERO = 'office:value-type="float" office:value="0"'
AS_BLANK = 'office:value-type="string" office:string-value=""'
WITHOUT_VALUE = {
    "#NAME?": ods_ending_in(f'{AS_BLANK} calcext:value-type="error"', "#NAME?"),
    "#REF!": ods_ending_in('office:value-type="error"', "#REF!"),
    "#DIV/0!": ods_ending_in(AS_ZERO, "#DIV/0!"),
    "Err:502": ods_ending_in(AS_ZERO, "Err:502"),
    "#NUM!": xlsx_ending_in('<c t="e" r="C4">\n <f>A1</f>\n <v>#NUM!</v></c>'),
    "#NULL!": xlsx_ending_in('<c t="e"><v>#NULL!</v></c>'),
    "=": xlsx_ending_in('<c r="C4"><f t="shared" si="0"/></c>'),
}


@pytest.mark.parametrize("shown", WITHOUT_VALUE)
def test_an_error_cell_is_neither_a_blank_nor_a_zero(shown):
    with pytest.raises(InputError, match=re.escape(f"Cell C4: “{shown}” is not a number")):
        read(WITHOUT_VALUE[shown])


@pytest.mark.parametrize(
    ("content", "scores"),
    [
        (ods_ending_in(AS_ZERO, "0"), [1, 0]),
        (ods_ending_in(AS_ZERO, "#N/A"), [1]),
        (ods_ending_in(AS_BLANK, ""), [1]),
        (xlsx_ending_in('<c r="C4"><f>A1</f><v>0</v></c>'), [1, 0]),
        (xlsx_ending_in('<c r="C4" t="str"><f>A1</f><v/></c>'), [1]),
    ],
    ids=["ODS zero", "ODS #N/A", "ODS blank", "XLSX zero", "XLSX blank"],
)
def test_a_formula_may_give_a_vote_or_none(content, scores):
    assert [vote.score for vote in read(content).ratings[4:]] == scores


@pytest.mark.parametrize(
    ("votes", "said", "suggests_missing"),
    [
        ("55 70 2 31", "55 is off the scale 0 to 10, like 70 and 31. It may be the wrong", False),
        ("A B A A", "“A” is not a number, like “B”. A vote must be a number from 0 to 10.", False),
        ("-1 -1 -1 4", "-1 is off the scale 0 to 10. ", True),
        ("55 77 1 2 3 4 5 6", "55 is off the scale 0 to 10. ", True),
    ],
)
def test_another_kind_of_value_is_not_taken_for_missing_votes(votes, said, suggests_missing):
    rows = (f"a,v{at},{vote}" for at, vote in enumerate(votes.split()))
    with pytest.raises(InputError, match=re.escape(f"Cell C2: {said}")) as refused:
        read("\n".join(["stimulus,viewer,score", *rows]))
    assert ("--missing" in FLAGS.word(refused.value.message)) == suggests_missing


def test_repeated_columns_are_read_once_the_operator_says_so():
    votes = read(WIDE.replace("bo", "ann"), roles={"1": "viewer"})
    assert [vote.viewer.name for vote in votes.ratings] == ["ann"] * 4


@pytest.mark.parametrize(
    ("typed", "ends"), [("1:5", (1, 5)), ("-100:100", (-100, 100)), ("-3 to -1", (-3, -1))]
)
def test_scales(typed, ends):
    assert parse_scale(typed) == ends


@pytest.mark.parametrize("typed", ["5", "5:1", "1:1", "0:inf", "nan:1", "0:1e7", "0:1e999"])
def test_impossible_scales(typed):
    with pytest.raises(InputError, match=typed):
        parse_scale(typed)


CELLS = st.sampled_from(
    [
        "",
        "",
        "1",
        "2",
        "3",
        "2.5",
        "99",
        "a",
        "v1",
        "file",
        "user",
        "vote",
        "SRC",
        "lab",
        "MOS",
        "N",
    ]
)
ROLES = st.dictionaries(
    st.sampled_from(["A", "B", "B:C", "1", "2"]),
    st.sampled_from(["ignore", "viewer", "stimulus", "condition", "site", "score", "votes"]),
    max_size=3,
)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.lists(st.lists(CELLS, max_size=5), max_size=6), st.sampled_from([None, *SHAPES]), ROLES)
def test_any_table_gives_votes_on_the_scale_or_a_problem(rows, shape, roles):
    content = "\n".join(map(",".join, rows)).encode()
    seen = preview_votes(content, replace(ReadOptions(), shape=shape, roles=roles))
    assert (seen.votes is None) != (seen.problem is None)
    assert seen.votes is None or {vote.score for vote in seen.votes.ratings} <= {1, 2, 3, 2.5}


@pytest.mark.parametrize("content", [LONG, "viewer,winner,loser\nann,a,b\nbo,b,a\n"])
def test_votes_come_back_from_a_child_process_as_they_were(content):
    votes = read(content)
    copy = pickle.loads(pickle.dumps(votes))
    assert copy == votes
    assert [*map(type, copy.ratings)] == [*map(type, votes.ratings)]
