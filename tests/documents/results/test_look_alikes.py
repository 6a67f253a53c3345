"""Documents tell apart stimuli with one name, or one source and condition. Votes are made up."""

import json

import pytest

from app.documents.charts.canvas import short_labels
from app.documents.results.changes import what_changed
from app.documents.results.files import file_named
from app.documents.results.plain_text import plain_text
from app.documents.votes.reading import ReadOptions
from app.lab.imports.vote_files import read_vote_file, results_of_file
from app.lab.results.analysis_options import AnalysisChoices
from app.stats import StimulusLabels
from tests.support.ratings import analysed
from tests.support.results import compared, results_of, words_in

LOW, HIGH = (StimulusLabels("clip", "Park", "av1", bitrate_kbps=rate) for rate in (500, 900))
OTHER = StimulusLabels("other", "Park", "vvc")
VOTES = [[2, 2, 2, 8, 8, 8], [7, 7, 7, 9, 9, 1], [0, 1, 0, 1, 0, 9]]


@pytest.fixture(scope="module")
def scores():
    return results_of(analysed(VOTES, [LOW, HIGH, OTHER]))


def test_the_text_and_its_warnings_tell_them_apart(scores):
    lines = plain_text(scores).splitlines()
    assert [line.split("  ")[0] for line in lines[1:4]] == [
        "clip (500 kbit/s)",
        "clip (900 kbit/s)",
        "other",
    ]
    assert any("two camps on clip (500 kbit/s):" in line for line in lines)


@pytest.mark.parametrize(
    ("file", "opening"),
    [("report.html", "Park av1"), ("mos.svg", "av1"), ("distribution.svg", "clip")],
)
def test_tables_and_charts_tell_them_apart(scores, file, opening):
    words = words_in(scores, file)
    assert f"{opening} (500 kbit/s)" in words
    assert f"{opening} (900 kbit/s)" in words


def test_sureal_which_knows_a_clip_by_its_path_gets_one_for_each(scores):
    videos = json.loads(file_named(scores, "sureal.json")[0])["dis_videos"]
    assert len({video["path"] for video in videos}) == 3


def test_what_changed_says_which_of_them_moves():
    votes = [[2, 2, 2, 3], [9, 9, 9, 0], [5, 5, 5, 6]]
    before, after = (analysed(votes, [LOW, HIGH, OTHER], rule=rule) for rule in ("none", "pearson"))
    sentence = "The MOS moves most for clip (900 kbit/s), from 6.75 to 9.00."
    assert sentence in what_changed(before, after)


def test_the_pairs_of_look_alikes_are_not_merged():
    analysis = compared({(LOW, OTHER): [-1, -1, -1], (HIGH, OTHER): [1, 1, -1]}, forced=True)
    results = results_of(analysis, "pc")
    document = json.loads(file_named(results, "results.json")[0])
    tests = {
        frozenset((pair["judged"], pair["against"])): {pair["viewers_for"], pair["viewers_against"]}
        for pair in document["pairs"]
    }
    assert tests == {
        frozenset(("av1 (500 kbit/s)", "vvc")): {0, 3},
        frozenset(("av1 (900 kbit/s)", "vvc")): {1, 2},
    }
    assert len({*document["win_matrices"][0]["conditions"]}) == 3
    assert "clip (900 kbit/s)" in plain_text(results)
    assert "av1 (900 kbit/s):" in words_in(results, "report.html")
    assert "av1 (900 kbit/s)" in words_in(results, "scale.svg")


@pytest.mark.parametrize("padding", [1, 4, 40])
def test_a_chart_never_shortens_two_labels_into_one(padding):
    labels = [f"{'Scene_2000kbps' * padding}_{size}_59.94fps_hevc.mp4" for size in (360, 720)]
    labels = [label + "x" * 3 * padding for label in labels]
    first, second = short_labels(labels)
    assert first != second
    assert max(len(first), len(second)) <= 56


def test_the_warnings_of_an_import_tell_them_apart():
    sheet = b"stimulus,source,v01,v02\nclip,Park,1,2\nclip,Park,2,2\nclip,Quay,,\nclip,Mill,5,6\n"
    results = results_of_file(
        read_vote_file("v.csv", sheet, None, ReadOptions()), AnalysisChoices()
    )
    warnings = " ".join(results.warnings)
    assert "more than once on clip (Park)" in warnings
    assert "There is no vote on clip (Quay)." in warnings
