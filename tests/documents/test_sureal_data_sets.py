"""sureal's data sets. Python itself, which runs these small files, gives the expected values."""

import json

import pytest

from app.documents.votes.reading import TableKind
from app.documents.votes.tools.python_data import MOST_MARKS, assigned_values
from app.errors import InputError, LimitError
from app.lab.imports.vote_files import results_of_file
from app.lab.results.analysis_options import AnalysisChoices
from tests.support.vote_sheets import FIVE, means, read, read_file, triples, warnings_of

PLAIN = """
ref_videos = [{'content_id': 0, 'content_name': 'Quay', 'path': 'Quay.yuv'}]
dis_videos = [
 {'content_id': 0, 'asset_id': 0, 'os': [4, 5, 4], 'path': 'Quay.yuv'},
 {'content_id': 0, 'asset_id': 1, 'os': [2, 1, 2], 'path': 'Quay_lo.yuv'},
]
"""


def with_os(opinions, before=""):
    return f"{before}\ndis_videos = [{{'path': 'a.yuv', 'os': {opinions}}}]\n"


def test_a_plain_data_set():
    votes = read_file(PLAIN, "acr").votes
    assert means(votes) == pytest.approx({"Quay.yuv": 13 / 3, "Quay_lo.yuv": 5 / 3})
    assert {stimulus.source for stimulus in votes.stimuli} == {"Quay"}
    assert votes.description.startswith("Taken for a data set of sureal.")


@pytest.mark.parametrize(
    "code",
    [
        "d = 'a' + '/b'\nx = d + '/c.yuv'",
        "import os\nx = os.path.join('a', 'b', 'c.yuv')",
        "from os.path import join as j\nx = j('', 'c.yuv')",
        "n = 3\nx = [f'a_{n}.yuv', 'b_%d_%s' % (n, 'c'), '{}/d'.format(n), 'e' + str(n)]",
        "x = [-1, +2.5, 7 / 2, 2 * 3, 5 - 1, 1 + 1, int('4'), float('3.5'), None]",
        "x = [1] * 2 + [3]\nx += [4]\nx.append(5)\nx.extend([6])\nx[0] = 7",
        "a = [1]\nb = a\nb += [2]\nx = a",
        "a, b = 1, 2\na, b = b, a\nx: list = [a, b]",
        "x = dict(a=1, b={('v', 2): 1})\nx['c'] = x['a']",
        "'''A note.'''\nx = [1]\nif __name__ == '__main__':\n    x.clear()\nassert len(x)",
        "import numpy as np\nx = list(np.array([1, np.float64(2.5)]))",
    ],
)
def test_values_are_those_that_python_gives(code):
    expected = {"__name__": "data_set"}
    exec(code, expected)
    assert assigned_values(code)["x"] == expected["x"]


@pytest.mark.parametrize("gap", ["float('nan')", "np.nan", "numpy.NaN", "math.nan", "nan", "None"])
def test_a_gap_is_no_vote(gap):
    text = with_os(f"[4, {gap}, [2, 3]]", "import math, numpy\nimport numpy as np")
    assert triples(read(text, scale=FIVE)) == [
        ("a.yuv", "v01", 4),
        ("a.yuv", "v03", 2),
        ("a.yuv", "v03", 3),
    ]


def test_viewers_may_have_names_or_numbers():
    votes = read(with_os("{'Ana': 4, 7: (2, 3)}"), scale=FIVE)
    assert triples(votes) == [("a.yuv", "Ana", 4), ("a.yuv", "7", 2), ("a.yuv", "7", 3)]


@pytest.mark.parametrize(
    "path",
    [
        "os.path.join(MEDIA, 'dis', 'a.yuv')",
        "os.path.dirname(__file__) + '/a.yuv'",
        "f'{MEDIA}/a.yuv'",
        "Config.test_resource_path('yuv', 'a.yuv')",
        r"'D:\clips\\a.yuv'",
    ],
)
def test_a_path_may_begin_with_an_unknown_folder(path):
    text = f"from lab import MEDIA, Config\ndis_videos = [{{'path': {path}, 'os': [3]}}]"
    assert triples(read(text, scale=FIVE)) == [("a.yuv", "v01", 3)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_os("load('x.csv')"), "Line 2: “load('x.csv')” cannot be worked out"),
        (with_os("[3, other]", "\nother = read()"), "Line 2: “read()” cannot"),
        (with_os("[s for s in range(3)]"), "Line 2: “[s for s in range(3)]” cannot"),
        (with_os("[3]") + "for v in dis_videos:\n    v['os'] = [1]", "Line 3: “for v in dis_v"),
        (with_os("[3]") + "last = dis_videos.pop()", "Line 3: “dis_videos.pop()” cannot"),
        (with_os("[3]") + "def mend(): dis_videos.clear()\nmend()", "Line 4: “mend()” cannot"),
        (with_os("[3]") + "del dis_videos[0]", "Line 3: “del dis_videos[0]” cannot"),
        ("dis_videos = [{'path': STEM + '.yuv', 'os': [3]}]", "Line 1: “STEM” cannot"),
        (with_os("{'a': 3,\n'a': 4}"), "Line 3: a dictionary has “a” twice"),
        (with_os("[3,"), "Line 2 is not valid Python"),
        (with_os("[[[3]]]"), "(line 2), viewer v01: a score must be a number"),
        (with_os("[3, 9]"), "(line 2), viewer v02: 9 is off the scale"),
        ("dis_videos = [{'path': 'a', 'dmos': 3}]", "It holds a mean score only"),
        ("x = [1]\nx.append(x)\ndis_videos = [{'path': x, 'os': [3]}]", "Line 3: “path” must be"),
        ("dis_videos = []", "no votes"),
        pytest.param(with_os(f"[0x{'f' * 4000}]"), "Line 2 has too long a number", id="long"),
    ],
)
def test_what_cannot_be_understood_is_refused_with_its_line(text, message):
    with pytest.raises(InputError) as refusal:
        read(text, scale=FIVE)
    assert message in str(refusal.value)


def test_the_file_is_never_run(tmp_path):
    trace = tmp_path / "ran"
    votes = read(with_os("[3]", f"open({str(trace)!r}, 'w')"), scale=FIVE)
    assert (len(votes.ratings), trace.exists()) == (1, False)


@pytest.mark.parametrize(
    "before",
    ["x = [0] * 10000000000", "x = 'ab'\n" + "x = x + x\n" * 60, "\n" * MOST_MARKS],
    ids=["repeated", "doubled", "long"],
)
def test_a_file_cannot_fill_the_memory(before):
    with pytest.raises(LimitError):
        read(with_os("[3]", before), scale=FIVE)


def test_an_unknown_scale_is_asked_for():
    with pytest.raises(InputError, match=r"states no scale\. The votes are from 1 to 5\. Choose"):
        read_file(PLAIN)


@pytest.mark.parametrize(("top", "scale", "method"), [(5.0, (1, 5), "acr"), (100, (0, 100), "evp")])
def test_a_scale_from_ref_score_is_shown_as_a_guess(top, scale, method):
    file = read_file(f"ref_score = {top}" + PLAIN)
    assert (file.votes.scale, file.method.name) == (scale, method)
    assert f"since ref_score is {top:g}" in warnings_of(file.votes)


def test_json_keeps_its_default_scale():
    document = {"ref_score": 5, "dis_videos": [{"path": "a", "os": [3]}]}
    file = read_file(json.dumps(document))
    assert (file.votes.scale, file.method.name) == ((0, 10), "evp")


def test_a_video_with_its_sources_path_is_the_hidden_reference():
    file = read_file(PLAIN.replace("Quay.yuv", "master_25fps.yuv"), "acr-hr")
    analysis = results_of_file(file, AnalysisChoices()).analysis
    assert analysis.options.reference == "reference"
    assert [each.condition == "reference" for each in file.votes.stimuli] == [True, False]


def test_lists_of_unequal_length_get_a_warning():
    assert "differ in length" in warnings_of(read(PLAIN.replace("2, 1, 2", "2, 1"), scale=FIVE))


def choices(*opinions, contents=(0, 0, 0)):
    videos = [
        {"asset_id": 10 + index, "content_id": content, "path": "abc"[index], "os": each}
        for index, (each, content) in enumerate(zip(opinions, contents, strict=True))
    ]
    sources = [{"content_id": 0, "content_name": "Quay"}, {"content_id": 1, "content_name": "Lock"}]
    return read(f"ref_videos = {sources}\ndis_videos = {videos}")


def wins(votes):
    assert all(vote.score == 1 for vote in votes.ratings)
    return [(vote.viewer.name, vote.stimulus.name, vote.against.name) for vote in votes.ratings]


def test_paired_comparisons_count_once_and_ties_are_named():
    votes = choices({("u", 11): 1, ("u", 12): 0}, {("u", 10): 0, ("w", 12): 0.5}, {})
    assert votes.kind is TableKind.CHOICES
    assert wins(votes) == [("u", "Quay_a", "Quay_b"), ("u", "Quay_c", "Quay_a")]
    assert "Left out: 1 tie" in warnings_of(votes)


def test_comparisons_across_sources_share_one_scale():
    votes = choices({("u", 11): 1}, {("u", 12): 1}, {}, contents=(0, 0, 1))
    assert wins(votes) == [("u", "a", "b"), ("u", "b", "c")]
    assert "different sources" in warnings_of(votes)


@pytest.mark.parametrize(
    ("opinions", "message"),
    [({("u", 3): 1}, "needs a viewer and a video's asset_id"), ({("u", 11): 40}, "1, 0 or 0.5")],
)
def test_a_faulty_comparison_is_refused(opinions, message):
    with pytest.raises(InputError, match=message):
        choices(opinions, {}, {})
