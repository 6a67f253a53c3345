"""Class, resolution, frame rate and QP in files of simulated votes, and in the exports."""

import csv
import io
import json
from itertools import product

import pytest

from app.documents.outside_scores import read_outside_scores
from app.documents.picture_labels import parse_frame_rate, parse_resolution
from app.documents.results.files import file_named
from app.documents.votes.reading import ReadOptions, read_votes
from app.errors import InputError
from app.lab.imports.vote_files import results_of_file, with_method
from app.lab.results.analysis_options import AnalysisChoices
from app.stats.labels import resolution_order
from app.stats.ratings import ScaleEnds
from tests.support.shared import SHARED_DATA

CASES = SHARED_DATA.parent / "cases" / "verdicts"

FACTORS = ["class", "resolution", "frame_rate"]


def file_of(content, **options):
    content = content.encode() if isinstance(content, str) else content
    options = ReadOptions(**options)
    return with_method("votes", read_votes(content, options), None, options)


def read(content, **options):
    return file_of(content, **options).votes


def wide(header, *rows):
    votes = (f"{row},{number % 5 + 3},7,6" for number, row in enumerate(rows))
    return "\n".join([f"{header},S1,S2,S3", *votes]) + "\n"


def labels(votes, *names):
    return [tuple(getattr(stimulus, name) for name in names) for stimulus in votes.stimuli]


def warnings(votes):
    return " ".join(map(str, votes.warnings))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, ("1280x720", None)) for text in ("1280x720", "1280 X 720", "1280×720p")),
        *((text, ("720p", None)) for text in ("720p", "720P", "720", "720.0", "720 p")),
        ("1080p50", ("1080p", 50)),
        ("1920x1080@59,94", ("1920x1080", 59.94)),
        ("1,080", ("1080p", None)),
        ("1.920 x 1.080p59.940", ("1920x1080", 59.94)),
        ("1080i", ("1080i", None)),
        ("4k", ("4K", None)),
        ("1920", ("1920", None)),
        ("half", ("half", None)),
        ("n/a", ("", None)),
    ],
)
def test_a_resolution_has_one_spelling(text, expected):
    assert parse_resolution(text) == expected


def test_a_frame_rate_has_one_value():
    texts = ("23.98", "23.976", "24000/1001", "24", "59,94 fps", "60Hz", "50p", "12.5", "-")
    assert parse_frame_rate("2.997E+01") == parse_frame_rate("２９．９７") == 29.97
    assert [*map(parse_frame_rate, texts)] == [*[23.976] * 3, 24, 59.94, 60, 50, 12.5, None]


def test_resolutions_are_ordered_by_size():
    ordered = ["CIF", "360p", "960x540", "720p", "HD", "1080p", "2560x1440", "4K", "4320p", "half"]
    assert sorted(sorted(ordered), key=resolution_order) == ordered


@pytest.mark.parametrize(("heading", "point"), [("QP", "qp"), ("CRF", "crf"), ("Base QP", "qp")])
def test_a_quantiser_is_a_rate_point(heading, point):
    votes = read(wide(f"Sequence,Codec,{heading},Bitrate", "A,HM,42,900", "A,VTM,42.0,600"))
    assert labels(votes, "name", "rate_point", "bitrate_kbps") == [
        (f"A_HM_{point}42", f"{point}42", 900),
        (f"A_VTM_{point}42", f"{point}42", 600),
    ]
    assert "Left out" not in votes.description


def test_a_rate_point_counts_before_a_qp_unless_the_user_chooses():
    text = wide("source,system,RP,QP", "A,HM,R1,42", "A,VTM,R1,39")
    votes = read(text)
    assert labels(votes, "rate_point") == [("R1",), ("R1",)]
    assert "D (QP) is left out, because column C (RP) gives the rate point" in warnings(votes)
    assert votes.description.endswith("Left out: column D (QP).")
    chosen = read(text, roles={"D": "qp"})
    assert labels(chosen, "rate_point") == [("qp42",), ("qp39",)]
    assert chosen.description.endswith("Left out: column C (RP).")


@pytest.mark.parametrize(
    "text",
    [
        wide("source,condition,QP", "A,hm,42", "A,hm,37", "A,vtm,42", "A,vtm,37"),
        wide("source,condition,QP", *(f"A,{c}_qp{q},{q}" for c in ("hm", "vtm") for q in (42, 37))),
        wide("file,QP", *(f"A_{c}_qp{q}.mp4,{q}" for c in ("hm", "vtm") for q in (42, 37))),
    ],
)
def test_systems_still_come_from_the_names_beside_a_qp_column(text):
    assert labels(read(text), "source", "condition", "system", "rate_point") == [
        ("A", f"{system}_{point}", system, point)
        for system, point in product(("hm", "vtm"), ("qp42", "qp37"))
    ]


RUNGS = [("720p", 30), ("720p", 60), ("1080p", 60)]
LONG = [
    {"source": "A", "codec": "av1", "bitrate": 900, "class": "B", "resolution": size, "fps": rate}
    | {"viewer": viewer, "score": 5}
    for size, rate in RUNGS
    for viewer in ("v1", "v2")
]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(LONG),
        "\n".join([",".join(LONG[0]), *(",".join(map(str, vote.values())) for vote in LONG)]),
        wide(
            "Class,Sequence,Codec,Height (px),Frame rate [Hz],Bitrate",
            *("B,A,av1,720,30,900", ",,,,60,900", ",,,1080,60,900"),
        ),
        wide(
            "class,source,codec,resolution,kbps",
            *("B,A,av1,720p30,900", "B,A,av1,1280x720@60,900", ",A,av1,1080P60,900"),
        ),
    ],
    ids=["JSON", "long", "merged cells", "untidy"],
)
def test_rungs_are_never_merged(text):
    votes = read(text)
    assert labels(votes, "name", "condition", "source_class", "resolution", "frame_rate") == [
        (f"A_av1_{size}_{rate}fps_900", f"av1_{size}_{rate}fps_900", "B", size, rate)
        for size, rate in RUNGS
    ]
    assert "more than once" not in warnings(votes)


def test_rungs_that_share_a_name_and_a_condition_are_told_apart():
    votes = read(wide("pvs,src,hrc,width,height", "a1,A,low,640,360", "a1,A,low,1280,720"))
    assert labels(votes, "name", "condition") == [
        ("a1_640x360", "low_640x360"),
        ("a1_1280x720", "low_1280x720"),
    ]
    assert "differ in resolution, which was added" in warnings(votes)


@pytest.mark.parametrize("sizes", [("720p", "1080p"), ("HD", "UHD"), ("640x360", "1280x720")])
@pytest.mark.parametrize(
    ("header", "row"), [("file", "A_av1_r1.mp4"), ("pvs", "A_av1_r1"), ("src,hrc", "A,av1_r1")]
)
def test_a_column_of_resolutions_makes_no_systems_of_the_names(header, row, sizes):
    votes = read(wide(f"{header},resolution", *(f"{row},{size}" for size in sizes)))
    assert labels(votes, "source", "condition", "system", "resolution") == [
        ("A", f"av1_r1_{size}", "av1", size) for size in sizes
    ]


def test_rungs_that_only_the_names_show_get_their_own_conditions():
    rows = (f"A_hevc_{rate}fps_2M.mp4,A,hevc,r1" for rate in (15, 60))
    assert labels(read(wide("file,source,codec,rp", *rows)), "condition", "frame_rate") == [
        ("hevc_r1_15fps", 15),
        ("hevc_r1_60fps", 60),
    ]


def test_names_of_a_ladder_give_three_codecs():
    rungs = [*product((750, 2000), ("360p", "720p"), ("h264", "hevc", "vp9"))]
    names = (f"Scene_{rate}kbps_{size}_59.94fps_{codec}.mp4" for rate, size, codec in rungs)
    found = labels(read(wide("video_name", *names)), "bitrate_kbps", "resolution", "system")
    assert found == rungs


def test_a_format_that_differs_only_between_sources_changes_no_condition():
    votes = read(wide("source,codec,rp,resolution,fps", "A,vvc,r1,1080p,50", "B,vvc,r1,4K,60"))
    assert labels(votes, "condition", "resolution") == [("vvc_r1", "1080p"), ("vvc_r1", "4K")]


def test_the_resolution_of_a_viewer_s_screen_is_left_out():
    rows = [f"{clip},{viewer},5" for clip in "ab" for viewer in ("v1,1366x768", "v2,1920x1080")]
    text = "\n".join(["stimulus,viewer,resolution,score", *rows])
    votes = read(text)
    assert labels(votes, "name", "resolution") == [("a", ""), ("b", "")]
    assert "C (resolution) is left out, because it differs by viewer" in warnings(votes)
    assert len(read(text, roles={"C": "resolution"}).stimuli) == 4


def test_a_viewer_s_class_and_height_are_no_labels():
    votes = read("viewer,class,height,park,quay\nv1,1,180,4,5\nv2,2,165,3,4\n")
    assert [(stimulus.name, stimulus.factors) for stimulus in votes.stimuli] == [
        ("park", {}),
        ("quay", {}),
    ]


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("source,hrc,class", ("A,x,B", "A,y,C"), "The source “A” has two classes, “B” and “C”"),
        ("file,class", ("A_av1_r1,B", "A_av1_r2,C"), "The source “A” has two classes"),
        ("source,hrc,fps", ("A,x,30", "A,y,fast"), "C3: “fast” is not a frame rate"),
        ("source,hrc,fps", ("A,x,30", "A,y,0"), "C3: A frame rate is above 0"),
        ("source,codec,QP", ("A,x,30", "A,y,#DIV/0!"), "C3: “#DIV/0!” is not a QP"),
        ("source,hrc,height", ("A,x,720", "A,y,tall"), "C3: “tall” is not a number of pixels"),
    ],
)
def test_a_faulty_label_is_named(header, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(wide(header, *rows))


def test_a_column_without_any_frame_rate_is_left_out():
    votes = read(wide("source,hrc,fps", "A,x,native", "A,y,native"))
    assert "C (fps) is left out: it holds no frame rate" in warnings(votes)


SHARED_SIZE = """source,class,resolution,first,second,viewer,score
A,B,720p,hevc_r1,vvc_r1,v1,2
A,B,1080p,hevc_r1,vvc_r1,v1,1
A,B,720p,vvc_r1,hevc_r1,v2,-1
A,B,1080p,hevc_r1,vvc_r1,v2,0
"""


def test_a_comparison_s_resolution_is_that_of_both_sides():
    assert labels(read(SHARED_SIZE), "condition", "system", "resolution", "source_class") == [
        (f"{system}_r1_{size}", system, size, "B")
        for size, system in product(("720p", "1080p"), ("hevc", "vvc"))
    ]


def test_each_side_of_a_comparison_may_have_its_own_frame_rate():
    header = "source,video_a,video_b,fps_a,fps_b,viewer,choice"
    votes = read(f"{header}\nA,av1,av1,30,60,v1,B\n")
    ((judged, _, score, against),) = votes.ratings
    assert (judged.condition, score, against.condition) == ("av1_60fps", 1, "av1_30fps")
    assert "Left out" not in votes.description
    with pytest.raises(InputError, match="both sides are called “av1”"):
        read(f"{header}\nA,av1,av1,30,60,v1,av1\n")


def test_a_table_of_measures_names_its_rungs_as_the_votes_do():
    header = "source,codec,QP,resolution"
    rows = ("A,av1,30,720p", "A,av1,40,720p", "A,av1,40,360p")
    table = read_outside_scores("\n".join([f"{header},vmaf", *(f"{r},80" for r in rows)]).encode())
    assert [stimulus for stimulus, _ in table.rows] == read(wide(header, *rows)).stimuli
    assert table.measures == ["vmaf"]
    assert read_outside_scores(b"file,qp,psnr\na,30,41\nb,35,38\n").measures == ["qp", "psnr"]


def exported(text, name):
    return file_named(results_of_file(file_of(text), AnalysisChoices(rule="none")), name)[0]


def header_of(content):
    return next(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


ROWS = ("Ref,plain,r1,,,", "A,av1,r1,=B,720p,29.97", "A,av1,r1,=B,1080p,29.97")
LABELLED = wide("source,codec,rp,class,resolution,fps", *ROWS)
FILES = ("votes.csv", "results.json", "results.xlsx")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        *product([LABELLED], (*FILES, "votes-wide.csv", "sureal.json")),
        *product([SHARED_SIZE], FILES),
    ],
)
def test_an_export_reads_back_with_its_labels(text, name):
    before, after = read(text), read(exported(text, name))
    assert any(stimulus.factors for stimulus in before.stimuli)
    assert {*after.stimuli} == {*before.stimuli}
    assert {*after.ratings} == {*before.ratings}


@pytest.mark.parametrize("name", ["scores.csv", "votes.csv", "votes-wide.csv"])
def test_the_new_columns_come_last_and_only_when_used(name):
    plain = header_of(exported(wide("source,codec,rp", "A,av1,r1", "A,av1,r2"), name))
    assert not {*plain} & {*FACTORS}
    assert header_of(exported(LABELLED, name)) == plain + FACTORS


def test_every_stimulus_in_the_json_has_the_labels_if_any_has():
    stimuli = json.loads(exported(LABELLED, "results.json"))["stimuli"]
    assert [[row[name] for name in FACTORS] for row in stimuli] == [
        ["", "", None],
        ["=B", "720p", 29.97],
        ["=B", "1080p", 29.97],
    ]


def test_the_scores_read_back_as_a_table_of_measures():
    lines = exported(LABELLED, "scores.csv").decode("utf-8-sig").splitlines()
    text = "\n".join([f"{lines[0]},vmaf", *(f"{line},80" for line in lines[1:])])
    table = read_outside_scores(text.encode())
    assert [stimulus for stimulus, _ in table.rows] == read(LABELLED).stimuli
    assert (table.measures, table.warnings) == (["vmaf"], ())


@pytest.mark.skipif(not CASES.is_dir(), reason="../shared/cases is missing")
@pytest.mark.parametrize(
    ("name", "systems", "stimuli", "points"),
    [("qp_column", 2, 24, 12), ("equal_qp", 2, 24, 12), ("resolution_ladder", 2, 72, 0)],
)
def test_the_shared_cases(name, systems, stimuli, points):
    content = (CASES / f"{name}.csv").read_bytes()
    votes = read(content, scale=ScaleEnds(0, 100))
    assert len({*labels(votes, "system")}) == systems
    assert len({*labels(votes, "name")}) == stimuli
    assert len({point for point in labels(votes, "source", "rate_point") if point[1]}) == points
