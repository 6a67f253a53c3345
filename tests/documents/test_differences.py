"""Files for DSCQS, and for a comparison that has no tie."""

import json

import pytest

from app.documents.votes.reading import ReadOptions, preview_votes
from app.errors import InputError
from app.lab.imports.vote_files import for_method
from app.protocol.built_in import method_named
from app.stats.ratings import ScaleEnds
from tests.support.vote_sheets import read_file, warnings_of

EXPECTED = [("low", "ann", 30), ("high", "ann", -2.5), ("low", "bo", 20.1)]
LAYOUTS = {
    "differences": "viewer,source,condition,score\nann,s,low,30\nann,s,high,-2.5\nbo,s,low,20.1",
    "named": "viewer,source,condition,Diff\nann,s,low,30\nann,s,high,-2.5\nbo,s,low,20.1",
    "both": "viewer,source,condition,ref_score,test_score\n"
    "ann,s,low,90,60\nann,s,high,80,82.5\nbo,s,low,80.1,60\nbo,s,high,,50",
    "with a total": "viewer,source,condition,ref_score,test_score\n"
    "ann,s,low,90,60\nann,s,high,80,82.5\nbo,s,low,80.1,60\nTotal,,,250.1,202.5",
    "bare": "A title\nviewer;source;condition;Test;Reference\n"
    "ann;s;low;60;90\nann;s;high;82,5;80\nbo;s;low;60;80,1\nbo;s;high;50;",
    "sides": "viewer,source,condition,reference,score_a,score_b\n"
    "ann,s,low,A,90,60\nann,s,high,b,82.5,80\nbo,s,low,B,60,80.1\nbo,s,high,A,50,",
    "cells": "viewer,session,cell,source,condition,score\n"
    "ann,1,1,s,low,60\nann,1,1,s,reference,90\nann,2,1,s,reference,80\nann,2,1,s,high,82.5\n"
    "bo,1,1,s,low,60\nbo,1,1,s,reference,80.1\nbo,2,1,s,reference,\nbo,2,1,s,high,50",
    "json": json.dumps(
        [
            {
                "viewer": who,
                "source": "s",
                "condition": what,
                "reference_score": 70 + by,
                "score": 70,
            }
            for what, who, by in EXPECTED
        ]
    ),
}


def differences(file):
    return [(vote.stimulus.condition, vote.viewer.name, vote.score) for vote in file.votes.ratings]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_differences(layout):
    file = read_file(LAYOUTS[layout], "dscqs")
    assert differences(file) == EXPECTED
    assert file.votes.scale == (0, 100)
    assert {stimulus.condition for stimulus in file.votes.stimuli} == {"low", "high"}
    has_half = layout in ("both", "bare", "sides", "cells")
    assert ("1 cell has only one of the two scores" in warnings_of(file.votes)) == has_half
    assert "difference" in file.origin or "less the stimulus's" in file.origin


def test_the_preview_shows_the_differences_and_its_roles_can_be_sent_back():
    content, options = LAYOUTS["both"].encode(), for_method(ReadOptions(), method_named("dscqs"))
    preview = preview_votes(content, options)
    assert [cells[-1] for _, cells in preview.rows[:2]] == ["score (difference)", "30.0"]
    assert differences(read_file(content, "dscqs", roles=preview.column_roles)) == EXPECTED


def test_a_wide_sheet_of_differences_may_give_their_own_scale():
    sheet = "source,condition,ann,bo\ns,low,30,20.1\ns,high,-2.5,"
    file = read_file(sheet, "dscqs", scale=ScaleEnds(-100, 100))
    assert sorted(differences(file)) == sorted(EXPECTED)
    assert file.votes.scale == (0, 100)


@pytest.mark.parametrize(
    ("values", "doubt"),
    [((70, 40), "If they are scores of quality"), ((-30, 2), "change the signs"), ((30, -2), "")],
)
def test_a_doubtful_direction_is_said(values, doubt):
    sheet = "viewer,stimulus,score\nann,a,{}\nann,b,{}".format(*values)
    said = warnings_of(read_file(sheet, "dscqs").votes)
    assert doubt in said if doubt else not said


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        ("viewer,source,condition,score\nann,s,reference,90\nann,s,low,60", "which two were given"),
        ("source,condition,ann,bo\ns,ref,90,80\ns,low,60,50", "these are scores and not diff"),
        ("viewer,stimulus,A,B\nann,a,90,60", "does not say which was the reference"),
        ("viewer,stimulus,ref,A,B\nann,a,A,90,60\nann,b,?,9,6", "Cell C3: “?” is neither A nor B"),
        ("viewer,stimulus,ref_score,score\nann,a,190,60", "Cell C2: 190 is off the scale 0 to 100"),
        ("viewer,stimulus,ref_score,score,diff\nann,a,90,60,-30", "less the stimulus's 60 is 30"),
        (LAYOUTS["cells"].replace("session", "day"), "add a column “session”"),
    ],
)
def test_what_is_ambiguous_is_refused(sheet, cause):
    with pytest.raises(InputError) as refusal:
        read_file(sheet, "dscqs")
    assert cause in str(refusal.value)


def test_differences_are_not_read_as_scores():
    sheet = "viewer,stimulus,score,scale,scoring\nann,a,30,0 to 100,difference"
    assert read_file(sheet).method.name == "dscqs"
    with pytest.raises(InputError, match="This is a table of differences"):
        read_file(sheet, "acr-100")


@pytest.mark.parametrize("grade", [0, 2])
def test_a_grade_that_ccr_4_lacks_is_refused(grade):
    sheet = f"viewer,source,condition_a,condition_b,score\nann,s,x,y,3\nbo,s,x,y,{grade}"
    with pytest.raises(InputError, match=f"one of 3, 1, -1, -3, but 1 vote is {grade}.* of bo"):
        read_file(sheet, "ccr-4")
    assert len(read_file(sheet, "ccr-4", missing=(str(grade),)).votes.ratings) == 1
    assert len(read_file(sheet, "ccr").votes.ratings) == 2
