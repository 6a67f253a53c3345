"""Files as their authors saved them, against the means that they or their keys give."""

import json

import pytest
from python_calamine import CalamineWorkbook

from app.documents.votes.reading import ReadOptions, read_votes
from app.stats.ratings import ScaleEnds
from tests.support.remedies import refused_with_flags
from tests.support.shared import SHARED_DATA, needs_shared_data
from tests.support.vote_sheets import means

pytestmark = needs_shared_data
VQEG = "sheets/VQEG_HDTV_Final_Report_Data.xls"
CCRIQ = "sheets/CCRIQ_Primary_Study_data_3labs.xlsx"
KEYED = ["vqeg_hdtv1", "vqeg_hdtv6", "nflx_public_4outliers", "vqeg_frtv_525_high", "itu_p910_demo"]


def read(file, **options):
    return read_votes((SHARED_DATA / file).read_bytes(), ReadOptions(**options))


@pytest.mark.parametrize(
    ("file", "name"),
    [
        *((f"votes/{name}.csv", name) for name in KEYED),
        ("sheets/itu_p910_demo_no_header.csv", "itu_p910_demo"),
    ],
)
def test_tables_give_the_means_of_their_keys(file, name):
    key = json.loads((SHARED_DATA / f"votes/{name}.key.json").read_text())
    votes = read(file, scale=ScaleEnds(*key["scale"]))
    expected = dict(zip(key["stimuli"], key["mos"], strict=True))
    assert means(votes) == pytest.approx(expected, abs=1e-5)
    assert {each.viewer.name for each in votes.ratings} == {*key["viewers"]}


@pytest.mark.parametrize("sheet", [f"vqeghd{number}_raw" for number in range(1, 7)])
def test_vqeg_sheets_give_their_own_mos(sheet):
    rows = CalamineWorkbook.from_path(SHARED_DATA / VQEG).get_sheet_by_name(sheet).to_python()
    mos = rows[1].index("MOS")
    votes = read(VQEG, sheet=sheet, scale=ScaleEnds(1, 5))
    assert means(votes) == pytest.approx({row[3].strip(): row[mos] for row in rows[2:]})
    assert len({each.viewer for each in votes.ratings}) == 24


def test_ccriq_once_its_header_rows_are_mapped():
    votes = read(CCRIQ, roles={"2": "site", "3": "condition"})
    assert len(votes.ratings) == 23_166
    assert {each.viewer.site for each in votes.ratings} == {"Ghent", "Intel", "ITS"}


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (CCRIQ, "--map 2=site"),
        (VQEG, "Several sheets hold votes: vqeghd1_raw"),
    ],
)
def test_refusals(file, cause):
    with refused_with_flags(cause):
        read(file)
