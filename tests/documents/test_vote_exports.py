"""The forms that we export, with names that would mislead in anyone else's file."""

import csv
import io
import json

import openpyxl
import pytest

from app.documents.votes.reading import ReadOptions, read_votes
from app.errors import InputError
from app.stats.labels import StimulusLabels
from app.stats.ratings import Rating, ViewerName

LABELS = ["stimulus", "source", "condition", "system", "rate_point", "bitrate_kbps"]
SETTINGS = {
    "method": "ccr",
    "scale": "-3 to 3",
    "reference": "none",
    "screening": "pearson",
    "seed": "7",
    "panel": "experts",
    "version": "0.1.0",
}
STATED = {name: SETTINGS[name] for name in ("method", "scale", "reference", "seed", "panel")}
STIMULI = [
    StimulusLabels("=1+1", "Park", "none", "vvc", "1", 1100.125),
    StimulusLabels("Mean", "", "'-x"),
    StimulusLabels("NA", "Lake"),
]
VIEWERS = [ViewerName("MOS", "Gent"), ViewerName("score"), ViewerName("viewer", "@ITS")]
RATINGS = [
    Rating(stimulus, viewer, row - column)
    for row, stimulus in enumerate(STIMULI)
    for column, viewer in enumerate(VIEWERS)
]
GUARDED = {"=1+1": "'=1+1", "'-x": "''-x", "@ITS": "'@ITS", "-3 to 3": "'-3 to 3"}
LONG = [
    [*LABELS, "site", "viewer", "score", "scored", "left_out_because", "session", *SETTINGS],
    ["warm-up", *[""] * 6, "MOS", None, "no", "training", 1, *SETTINGS.values()],
    *([*s, v.site, v.name, score, "yes", "", 1, *SETTINGS.values()] for s, v, score in RATINGS),
]
WIDE = [
    [*[""] * 12, "site", *(viewer.site for viewer in VIEWERS)],
    [*LABELS, *SETTINGS, *(viewer.name for viewer in VIEWERS)],
    *([*s, *SETTINGS.values(), *(r.score for r in RATINGS if r.stimulus == s)] for s in STIMULI),
]
HEAD = STATED | {"scale": [-3, 3], "seed": 7}


def labels_of(stimulus):
    return {name: value or None for name, value in zip(LABELS, stimulus, strict=True)}


VOTES = [
    labels_of(stimulus) | {"viewer": viewer.name, "site": viewer.site or None, "score": score}
    for stimulus, viewer, score in RATINGS
]
SUREAL = HEAD | {
    "viewers": {str(viewer): {"viewer": viewer.name, "site": viewer.site} for viewer in VIEWERS},
    "dis_videos": [
        {"labels": labels_of(s), "os": {str(r.viewer): r.score for r in RATINGS if r.stimulus == s}}
        for s in STIMULI
    ],
}


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows([GUARDED.get(cell, cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def as_workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["stimulus", "v1", "v2"], ["a", 1, 2]):
        book.active.append(row)
    sheet = book.create_sheet("Raw votes")
    for row in rows:
        sheet.append(row)
    sheet["A3"].data_type = sheet["A4"].data_type = sheet["A5"].data_type = "s"
    book.save(content)
    return content.getvalue()


def read_json(document):
    return read_votes(json.dumps(document).encode(), ReadOptions())


EXPORTS = {
    "long": as_csv(LONG),
    "wide": as_csv(WIDE),
    "workbook": as_workbook(LONG),
    "JSON": json.dumps(HEAD | {"votes": [*VOTES, VOTES[0] | {"scored": False}]}).encode(),
    "sureal": json.dumps(SUREAL).encode(),
}


@pytest.mark.parametrize("content", EXPORTS.values(), ids=EXPORTS)
def test_an_export_reads_back_unchanged(content):
    votes = read_votes(content, ReadOptions())
    assert (votes.ratings, votes.stimuli) == (RATINGS, STIMULI)
    assert (votes.scale, votes.stated, votes.warnings) == ((-3, 3), STATED, ())


def test_a_wide_export_of_one_viewer_keeps_a_stimulus_without_votes():
    rows = [[*LABELS, *SETTINGS, "1"], [*STIMULI[0], *SETTINGS.values(), None], WIDE[3][:14]]
    votes = read_votes(as_csv(rows), ReadOptions())
    assert (votes.stimuli, votes.ratings) == (STIMULI[:2], [(STIMULI[1], ViewerName("1"), 1)])


def test_a_bare_list_of_votes():
    votes = read_json([{"source": "Park", "condition": "x", "viewer": 3, "score": 0}])
    assert votes.ratings == [(StimulusLabels("Park_x", "Park", "x"), ViewerName("3"), 0)]


def test_a_data_set_of_sureal():
    sources = [{"content_id": 0, "content_name": "Park", "path": "ref/p.yuv"}]
    videos = [
        {"content_id": 0, "asset_id": 0, "path": "dis/a.yuv", "os": [4, None, 5]},
        {"content_id": 0, "asset_id": 1, "path": "dis/b.yuv", "os": {"v01": [1, 2]}},
    ]
    votes = read_json({"ref_videos": sources, "dis_videos": videos})
    assert [(*each.stimulus[:2], each.viewer.name, each.score) for each in votes.ratings] == [
        ("a.yuv", "Park", "v01", 4),
        ("a.yuv", "Park", "v03", 5),
        ("b.yuv", "Park", "v01", 1),
        ("b.yuv", "Park", "v01", 2),
    ]


def test_files_of_one_name_keep_their_folders():
    votes = read_json({"dis_videos": [{"path": f"{qp}/a.yuv", "os": [4]} for qp in (22, 37)]})
    assert [each.name for each in votes.stimuli] == ["22/a.yuv", "37/a.yuv"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{"votes": [', "Line 1, column 12 is not valid JSON"),
        (b'{"votes": [1]}', "must be a list of objects"),
        (b'{"votes": []}', "no votes"),
        (b"{}", "neither"),
        (b'[{"stimulus": "a", "viewer": "b", "score": true}]', "Vote 1: “True” is not a number"),
        (b'{"dis_videos": [{"os": {"a": 1, "a": 2}}]}', "“a” twice"),
        (b'{"dis_videos": [{"os": [11]}]}', "Entry 1 of dis_videos, viewer v01: 11 is off"),
    ],
)
def test_bad_json_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read_votes(content, ReadOptions())
