"""Bitrates in other units than kbit/s, in files of simulated votes and in clip lists."""

import pytest

from app.documents.clip_list import read_clip_list
from app.documents.outside_scores import read_outside_scores
from app.documents.votes.reading import ReadOptions, preview_votes, read_votes
from app.errors import InputError
from app.lab.clips.labels import read_labels

SPELLINGS = [
    *(
        (heading, "1.1", "2.5")
        for heading in ("Bitrate (Mbps)", "bitrate_mbps", "Mb/s", "Rate [Mbit/s]", "BitrateMbps")
    ),
    ("Actual bit rate in Mbit/s", "1.1", "2.5"),
    ("bps", "1100000", '"2,500,000"'),
    ("Bitrate (bits per second)", "1.1e6", "2500000"),
    ("[kbit/s]", "1100", "2500"),
    ("bitrate (kb/s)", "1100", "2500"),
    ("video_bitrate", "1100", "2500"),
    ("bitrate", "1100k", "2.5 Mbps"),
    ("Bitrate (Mbps)", "1100 kbit/s", "2.5"),
]


def wide(heading, low, high):
    rows = f"Park,hm,{low},3,4,5\nPark,hm,{high},6,7,8\n"
    return f"source,codec,{heading},S1,S2,S3\n{rows}".encode()


def with_conditions(heading):
    return f"source,condition,{heading},S1,S2\nPark,a,1,3,4\nPark,b,2,6,7\n".encode()


def bitrates(votes):
    return [stimulus.bitrate_kbps for stimulus in votes.stimuli]


@pytest.mark.parametrize("cells", [*SPELLINGS, ("rate", "1100", "2500"), ("Rate", "1.1M", "2.5M")])
def test_a_vote_file_s_bitrates_come_out_in_kbps(cells):
    votes = read_votes(wide(*cells), ReadOptions())
    assert bitrates(votes) == [1100, 2500]
    assert [stimulus.condition for stimulus in votes.stimuli] == ["hm_1100", "hm_2500"]
    assert not votes.warnings


@pytest.mark.parametrize(("heading", "low", "high"), SPELLINGS)
def test_a_clip_list_s_bitrates_come_out_in_kbps(heading, low, high):
    text = f"source,condition,file,{heading}\nP,a,a.mp4,{low}\nP,b,b.mp4,{high}\nP,c,c.mp4,\n"
    rows = read_clip_list(text.encode()).rows.values()
    assert [read_labels(row).bitrate_kbps for row in rows] == [1100, 2500, None]


def test_the_unit_may_stand_in_a_row_of_its_own():
    content = wide("Bitrate", 1, 2).replace(b"S3\n", b"S3\n,,(Mbps),,,\n")
    assert bitrates(read_votes(content, ReadOptions())) == [1000, 2000]


def test_a_table_of_measures_names_its_stimuli_as_the_votes_do():
    scores = read_outside_scores(b"source,codec,Bitrate (Mbps),vmaf\nP,hm,1.1,60\nP,hm,2.5,80\n")
    assert [stimulus.condition for stimulus, _ in scores.rows] == ["hm_1100", "hm_2500"]


def test_the_account_and_the_menu_give_the_unit():
    preview = preview_votes(wide("Bitrate (Mbps)", 1, 2), ReadOptions())
    assert preview.column_roles["C"] == "bitrate_mbps"
    assert preview.votes.description.endswith(" Bitrates in Mbit/s are converted to kbit/s.")


@pytest.mark.parametrize(("role", "low"), [("bitrate_mbps", 1000), ("bitrate_bps", 0.001)])
def test_a_role_gives_the_unit(role, low):
    votes = read_votes(wide("spent", 1, 2), ReadOptions(roles={"C": role}))
    assert bitrates(votes) == [low, 2 * low]


def test_a_role_that_contradicts_the_heading_counts_with_a_warning():
    votes = read_votes(wide("Mbps", 1, 2), ReadOptions(roles={"C": "bitrate_kbps"}))
    assert bitrates(votes) == [1, 2]
    assert [*map(str, votes.warnings)] == [
        "Column C (Mbps) is read in kbit/s, as chosen, although its heading says Mbit/s."
    ]


@pytest.mark.parametrize(
    "heading", ["Target bitrate", "File size (MB)", "filesize", "bytes", "Bitrate (MB/s)", "Rate"]
)
def test_a_column_that_may_hold_bitrates_is_not_left_out_in_silence(heading):
    votes = read_votes(with_conditions(heading), ReadOptions())
    assert bitrates(votes) == [None, None]
    assert len(votes.ratings) == 4
    (warning,) = map(str, votes.warnings)
    assert warning.startswith(f"Column C ({heading}) is left out, although it may hold bitrates")
    assert not read_votes(with_conditions(heading), ReadOptions(roles={"C": "ignore"})).warnings


def test_a_value_in_an_unknown_unit_is_refused():
    with pytest.raises(InputError, match="the bitrate in kbit/s: “2 MB/s” is not a number"):
        read_votes(wide("bitrate", "1 Mb/s", "2 MB/s"), ReadOptions())
