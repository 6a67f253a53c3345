"""Files as other labs and their programs write them. All votes are made up."""

import json

import pytest

from app.errors import InputError
from tests.support.vote_sheets import (
    advice_in,
    following,
    means,
    read,
    read_file,
    warnings_of,
)

VOTES = [("Pier", "Ann", 8), ("Pier", "Bob", 6), ("Mill", "Ann", 2), ("Mill", "Bob", 3)]
MEANS = {"Pier": 7, "Mill": 2.5}
OBJECTS = [dict(zip(("stimulus", "viewer", "score"), vote, strict=True)) for vote in VOTES]
JSON = json.dumps(OBJECTS, indent=1)
WIDE = "video,S1,S2,S3,S4,S5\nPier,8,6,7,7,7\nMill,2,3,2,3,2.5\n"


def after_first_advice(content, **options):
    (advice, *_), *_ = filter(None, map(advice_in, read(content, **options).warnings))
    return read(content, **following(advice, **options))


@pytest.mark.parametrize(
    "content",
    [
        f'// The "final" votes\n{JSON}',
        f"/* Lab A,\n day 2 */ {JSON}",
        f"```json\n{JSON}\n```\n",
        f"# Votes\r\n\r\n~~~\r\n// Lab A\r\n{JSON}\r\n~~~",
        "".join(f"{json.dumps(entry)}\n" for entry in OBJECTS),
    ],
)
def test_json_is_read_whatever_stands_around_it(content):
    assert means(read(content)) == MEANS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('```json\n[\n // Ann\n {"score": 1}]\n```', "Line 3, column 2 .* comment"),
        (f"{JSON}\n{JSON}", "Extra data"),
        ('{"votes": []}\n{"votes": []}', "Line 2, column 1 .* Extra data"),
    ],
)
def test_faulty_json_is_refused_at_its_own_line(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        '"video" "subject" "score"\n'
        + "".join(f'"{n}" "{v[0]}" "{v[1]}" {v[2]}\n' for n, v in enumerate(VOTES, 1)),
        '"S1"\t"S2"\n"Pier"\t8\t6\n"Mill"\t2\t3\n',
    ],
)
def test_a_table_of_r_has_no_heading_over_the_names_of_its_rows(content):
    assert means(read(content)) == MEANS


def test_a_decimal_comma_does_not_pass_for_a_table_of_r():
    with pytest.raises(InputError, match="more values than the header"):
        read('"video","subject","score"\n"Pier","Ann",7,5\n"Mill","Ann",2,5\n')


def test_a_quoted_line_for_the_separator_is_no_header_of_r():
    with pytest.raises(InputError):
        read('"sep=,"\n"a"\n"b"\n')


def marked(heading, mark, other):
    rows = [("Boat", "Ann", 0, mark), *((*vote, other) for vote in VOTES)]
    return f"video,subject,score,{heading}\n" + "\n".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize(
    "column",
    [
        ("excluded", "1", "0"),
        ("is_valid", "False", "True"),
        ("is_gold", "yes", ""),
        ("AssignmentStatus", "Rejected", "Approved"),
        ("trial_type", "trap", "rating"),
    ],
)
def test_rows_that_are_marked_as_unwanted_get_a_warning(column):
    assert f"“{column[1]}” in 1 of the rows" in warnings_of(read(marked(*column)))
    votes = after_first_advice(marked(*column))
    assert (means(votes), votes.warnings) == (MEANS, ())


@pytest.mark.parametrize("column", [("valid", "1", "1"), ("test", "1", "2"), ("note", "gold", "")])
def test_other_unused_columns_get_none(column):
    assert not read(marked(*column)).warnings


@pytest.mark.parametrize(
    "content",
    [
        f"{WIDE}Seat,1,2,3,1,2\n",
        WIDE.replace("Pier", "Session no.,1,1,1,2,2\nPier"),
        "Subject,Vision,Pier,Mill\nS1,1,8,2\nS2,1,6,3\n",
    ],
)
def test_figures_about_the_viewers_are_not_scored_in_silence(content):
    assert "may describe the viewers" in warnings_of(read(content))
    assert means(after_first_advice(content)) == MEANS


def test_a_level_of_distortion_is_no_viewer():
    assert means(read("video,distortion_level,Ann,Bob\nPier,1,8,6\nMill,5,2,3\n")) == MEANS


def test_repetitions_do_not_pass_for_more_viewers():
    rows = "Pier,8,6,7,7\nMill,2,3,2,3\n"
    apart = read(f"video,S1_rep1,S1_rep2,S2_rep1,S2_rep2\n{rows}")
    assert "B (S1_rep1) and C (S1_rep2) were taken for two viewers" in warnings_of(apart)
    together = read(f"video,S1,S1,S2,S2\n{rows}", **following(advice_in(apart.warnings[0])[0]))
    assert {vote.viewer.name for vote in together.ratings} == {"S1", "S2"}


def test_advice_on_repeated_votes_does_not_keep_only_the_first_rows():
    content = marked("part", "Übung", "Haupt").replace("Boat", "Pier")
    assert "--where part=Haupt." in warnings_of(read(content))


@pytest.mark.parametrize(
    ("header", "row", "winner", "loser"),
    [
        ("left,right,answer", "a,b,left", "a", "b"),
        ("codec_A,bitrate_A,codec_B,bitrate_B,choice", "av1,5,av1,9,B", "av1_9", "av1_5"),
        ("clip1,clip2,preference", "x,y,first", "x", "y"),
    ],
)
def test_advice_under_a_method_of_comparisons_leads_to_comparisons(header, row, winner, loser):
    content = f"subject,scene,{header}\n" + "".join(f"u{n},Pier,{row}\n" for n in range(3))
    with pytest.raises(InputError) as refusal:
        read_file(content, "pc")
    options = following(advice_in(refusal.value.message)[0])
    vote = read_file(content, "pc", **options).votes.ratings[0]
    sides = [vote.stimulus.condition, vote.against.condition]
    assert sides[:: int(vote.score)] == [winner, loser]


def labelled(*names):
    return read_file("video,S1,S2\n" + "".join(f"{name},7,8\n" for name in names)).votes


def test_systems_from_names_that_differ_in_case_get_a_warning():
    votes = labelled("Pier_HEVC_qp27", "Pier_hevc_qp32", "Pier_vvc_qp27")
    assert "“HEVC” and “hevc” differ only in case" in warnings_of(votes)


def test_series_of_two_depths_are_two_systems_without_a_common_bitrate():
    votes = labelled("Pier_x265_8bit_2000k", "Pier_x265_8bit_4000k", "Pier_x265_10bit_1800k")
    assert [one.system for one in votes.stimuli] == ["x265_8bit", "x265_8bit", "x265_10bit"]


def test_rates_in_other_spellings():
    votes = labelled(*(f"Pier_av1_{r}" for r in ("0p5M", "750000bps", "300kbs")))
    assert [one.bitrate_kbps for one in votes.stimuli] == [500, 750, 300]
    assert labelled('"Pier_av1_1,5Mbps"', "Pier_av1_3M").stimuli[0].bitrate_kbps == 1500
    assert labelled("Pier_av1_q_27", "Pier_av1_q_32").stimuli[0].rate_point == "q27"


def test_a_condition_that_is_only_a_size_is_no_rung_of_a_ladder():
    content = "file,scene,S1,S1\n,,HD,4K\nPier_a.jpg,Pier,7,8\nPier_b.jpg,Pier,3,2\n"
    votes = read_file(content, roles={"2": "condition"}).votes
    assert {(one.condition, one.resolution) for one in votes.stimuli} == {("HD", ""), ("4K", "")}
