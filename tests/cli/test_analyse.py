import json

import pytest
from python_calamine import CalamineWorkbook

from tests.support.clients import sheets_of
from tests.support.server import evp
from tests.support.shared import SHARED_DATA, needs_shared_data

WIDE = "Video name;Anna;Ben;Cem;MOS\nPark_hevc_qp37;2;3;4;3\nPark_vvc_qp37;5;6;-1;5,5\n"


def results(*arguments):
    done = evp("analyse", *arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout, parse_constant=pytest.fail)


def column(rows, name):
    return [row[name] for row in rows]


@pytest.fixture
def votes(tmp_path):
    (tmp_path / "votes.csv").write_text(WIDE)
    return tmp_path / "votes.csv"


def test_a_labs_sheet_gives_json_a_workbook_and_every_other_file(votes, tmp_path):
    found = results(
        votes,
        "--missing",
        "-1",
        "--screen",
        "none",
        "--xlsx",
        tmp_path / "r.xlsx",
        "--out",
        tmp_path / "all",
    )
    assert (found["screening"], found["indicative"], found["sites"]) == ("none", True, [])
    assert [
        (each["stimulus"], each["system"], each["n"], each["mos"], each["dmos"])
        for each in found["stimuli"]
    ] == [
        ("Park_hevc_qp37", "hevc", 3, 3, None),
        ("Park_vvc_qp37", "vvc", 2, 5.5, None),
    ]
    assert [(each["viewer"], each["site"]) for each in found["viewers"]] == [
        ("Anna", None),
        ("Ben", None),
        ("Cem", None),
    ]
    assert column(sheets_of((tmp_path / "r.xlsx").read_bytes())["Scores"], "mos") == [3, 5.5]
    assert {"report.html", "sureal.json", "mos.svg"} < {
        each.name for each in (tmp_path / "all").iterdir()
    }


def test_the_terminal_gets_the_table_and_the_finding(votes):
    said = evp("analyse", votes, "--missing", "-1", "--screen", "none").stdout
    assert "Park_vvc_qp37   2  5.50  0.71   6.35  indicative" in said
    assert "vvc scored higher than hevc, but it takes 15 viewers" in said


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), ("votes.csv", "D3", "--missing")),
        (("--missing", "-1", "--screen", "vibes"), ("vibes", "kurtosis")),
        (("--missing", "-1", "--method", "acr"), ("C3", "1 to 5")),
        (("--missing", "-1", "--method", "acr-hr", "--scale", "1:9"), ("--reference",)),
        (("--scale", "5"), ("scale",)),
        (("--map", "C"), ("C=condition",)),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(votes, options, words):
    done = evp("analyse", votes, *options, "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert all(word in done.stderr for word in words), done.stderr
    assert "Traceback" not in done.stderr


def test_results_never_overwrite_the_votes(votes):
    assert evp("analyse", votes, "--missing", "-1", "--out", votes.parent).returncode == 2
    assert votes.read_text() == WIDE


@needs_shared_data
@pytest.mark.parametrize(
    "name",
    ["vqeg_hdtv1", "vqeg_hdtv6", "nflx_public_4outliers", "vqeg_frtv_525_high", "itu_p910_demo"],
)
def test_public_votes_give_every_figure_of_their_key(name):
    key = json.loads((SHARED_DATA / "votes" / f"{name}.key.json").read_text())
    # The Netflix key names its reference hrc00, where the table has "ref". Both are found unasked.
    options = ["--method", "acr-hr"] if key.pop("reference_condition", None) else []
    found = results(
        SHARED_DATA / "votes" / f"{name}.csv",
        "--screen",
        "none",
        "--scale",
        "{}:{}".format(*key.pop("scale")),
        *options,
    )
    stimuli, viewers = found["stimuli"], found["viewers"]
    assert column(stimuli, "stimulus") == key.pop("stimuli")
    assert column(viewers, "viewer") == key.pop("viewers")
    for rule, names in key.pop("rejected").items():
        assert [
            each["viewer"] for each in viewers if each[rule.replace("-", "_") + "_rejects"]
        ] == sorted(names)
    for figure, expected in key.pop("model").items():
        computed = (
            column(viewers, figure) if figure in viewers[0] else column(stimuli, f"model_{figure}")
        )
        assert computed == pytest.approx(expected, abs=1e-4), figure
    site_mos = key.pop("site_mos", {})
    assert column(found["sites"], "site") == [*site_mos]
    for site in found["sites"]:
        assert site["mos"] == pytest.approx(site_mos[site["site"]], abs=1e-6)
    for figure, expected in key.items():
        assert column(viewers if figure in viewers[0] else stimuli, figure) == pytest.approx(
            expected, abs=1e-6
        ), figure


@needs_shared_data
def test_vqegs_workbook_gives_its_own_mos_column():
    path = SHARED_DATA / "sheets" / "VQEG_HDTV_Final_Report_Data.xls"
    _, header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name("vqeghd1_raw").to_python()
    found = results(path, "--sheet", "vqeghd1_raw", "--method", "acr", "--screen", "none")
    assert len(found["viewers"]) == 24
    assert column(found["stimuli"], "mos") == pytest.approx(
        [row[header.index("MOS")] for row in rows], abs=1e-6
    )
