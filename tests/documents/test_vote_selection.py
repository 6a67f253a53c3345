"""Reading only some rows and columns of a sheet: filters and ranges."""

import json

import pytest

from app.documents.votes.reading import ReadOptions, preview_votes
from app.web.mapping_form import read_options
from tests.support.remedies import refused_with_flags
from tests.support.vote_sheets import FIVE, means, read, triples, warnings_of

LONG = """user,clip,question,day,rating
ann,pier,Quality,1.0,4
ann,pier,width,1.0,1920
ann,mill,Quality,2.0,2
bo,pier,Quality,2.0,5
bo,mill,sound,,1
"""
MERGED = "source,codec,v1,v2\nPier,av1,5,4\n,vvc,3,3\nMill,av1,1,2\n,vvc,2,2\n"


@pytest.mark.parametrize(
    ("where", "scores"),
    [
        (["question=Quality"], [4, 2, 5]),
        ([" QUESTION == quality "], [4, 2, 5]),
        (["C=q*"], [4, 2, 5]),
        (["question!=width"], [4, 2, 5, 1]),
        (["question!=width", "question!=sound"], [4, 2, 5]),
        (["question=Quality", "question=sound"], [4, 2, 5, 1]),
        (["question=Quality", "day=2"], [2, 5]),
        (["day="], [1]),
    ],
)
def test_filters_keep_the_rows_that_they_name(where, scores):
    assert [vote.score for vote in read(LONG, where=where, scale=FIVE).ratings] == scores


def test_the_reading_says_which_rows_were_read():
    said = read(LONG, where=["question=Quality", "user!=bo"]).description
    assert "rows where C (question) is “Quality” and A (user) is not “bo” are read: 2 of 5." in said


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        (["question"], "--where needs a column and a value"),
        (["kind=x"], "--where kind=x: there is no such column"),
        (["question=qualty"], "No row has “qualty” in column C .*“Quality”, “width” and “sound”"),
        (["question=sound", "user=ann"], "There is no row where"),
        (["A:B=ann"], "could be column A"),
    ],
)
def test_a_filter_that_cannot_be_meant_is_refused_and_still_previewed(where, cause):
    with refused_with_flags(cause):
        read(LONG, where=where)
    assert len(preview_votes(LONG.encode(), ReadOptions(where=where)).rows) == 6


def test_an_option_that_does_nothing_is_warned_of():
    votes = read(MERGED, where=["codec!=hevc"], roles={"40:50": "ignore"})
    assert "No row has “hevc”" in warnings_of(votes)
    assert "Row 40:50 was given a role, but holds nothing" in warnings_of(votes)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"where": ["codec=vvc"]}, {"Pier_vvc": 3, "Mill_vvc": 2}),
        ({"where": ["source=Mill"]}, {"Mill_av1": 1.5, "Mill_vvc": 2}),
        ({"roles": {"4": "ignore"}}, {"Pier_av1": 4.5, "Pier_vvc": 3, "Mill_vvc": 2}),
    ],
)
def test_a_merged_label_outlives_the_row_that_holds_it(options, expected):
    assert means(read(MERGED, **options)) == expected


def test_a_filtered_column_of_numbers_is_no_viewer():
    votes = read("clip,part,ann,bo\na,1,5,4\nb,2,3,3\n", where=["part=2"])
    assert triples(votes) == [("b", "ann", 3), ("b", "bo", 3)]


def test_filters_work_on_json_and_on_comparisons():
    votes = [{"clip": "a", "user": "ann", "score": day, "day": day} for day in (1, 2)]
    assert means(read(json.dumps(votes), where=["Day=2"])) == {"a": 2}
    pairs = read("viewer,winner,loser,day\nann,a,b,1\nbo,b,a,2\n", where=["day=2"])
    assert [vote.viewer.name for vote in pairs.ratings] == ["bo"]


@pytest.mark.parametrize("rows", ["3:4", "3-4", "4:3", "3:", "3:999999999"])
def test_a_range_of_rows_is_left_out(rows):
    assert means(read("clip,ann,bo\na,1,2\nb,x,y\nc,40,50\n", roles={rows: "ignore"})) == {"a": 1.5}


@pytest.mark.parametrize("columns", ["C:D", "c:d", "C-D", "D:C", "C:", "bo:cy", "bo:D"])
def test_a_range_of_columns_is_left_out(columns):
    assert means(read("clip,ann,bo,cy,\na,1,2,4\n", roles={columns: "ignore"}, shape="wide")) == {
        "a": 1
    }


def test_the_fields_of_the_page_take_filters_and_ranges():
    options = read_options({"where": "day=2; user!=bo;", "ignored_rows": "2, 7:9"})
    assert options.where == ("day=2", " user!=bo")
    assert options.roles == {"2": "ignore", "7:9": "ignore"}
