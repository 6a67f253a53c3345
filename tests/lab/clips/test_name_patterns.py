"""The operator's pattern: what it reads, and what it does to an experiment's clips."""

import pytest
from sqlalchemy import update

from app.db.models import Clip
from app.errors import InputError
from app.lab.clips.filename_labels import read_names
from app.lab.clips.labels import Labels
from app.lab.clips.naming.doubts import Doubt
from app.lab.clips.naming.pattern import parse_pattern
from tests.support.clip_tests import Clips, make_clips

CODES = "P{system}S{source}R{rate}"


def read(pattern, *names):
    return read_names(names, pattern=parse_pattern(pattern))


@pytest.mark.parametrize(
    ("pattern", "name", "labels"),
    [
        (CODES, "test/P01S03R2.mp4", Labels("S03", "P01_R2", "P01", "R2")),
        (CODES, "p01s03r2_1920x1080_50.yuv", Labels("s03", "p01_r2", "p01", "r2")),
        (CODES + "C*", "PacmeSQuayR2C1", Labels("Quay", "acme_R2", "acme", "R2")),
        ("{system}/{rate}/{source}.mp4", "t/a/800k/B.mp4", Labels("B", "a_800k", "a", "800k", 800)),
        ("{system}/{source}", "orig/Quay.y4m", Labels("Quay", "reference")),
        (
            "{source}_*_{resolution}_{kbps}",
            "Quay_20_288_375.yuv",
            Labels("Quay", "288p_375", "", "375", 375, resolution="288p"),
        ),
        (
            "{source}@{fps}+{condition}",
            "Quay@5994+blur",
            Labels("Quay", "blur_59.94fps", frame_rate=59.94),
        ),
        ("{source}1_*|{source}{condition}_*", "qu1_25fps.yuv", Labels("qu", "reference")),
        ("{source}1_*|{source}{condition}_*", "qu11_25fps.yuv", Labels("qu", "11")),
        ("({source})[{condition}]", "(Quay)[a+b].mp4", Labels("Quay", "a+b")),
    ],
)
def test_a_pattern_gives_the_labels(pattern, name, labels):
    (reading,) = read(pattern, name)
    assert (reading.labels, reading.doubt) == (labels, None)


@pytest.mark.parametrize(
    "reference", ["Old_Town_Cross.y4m", "Old_Town_Cross_ref.mov", "Old_Town_Cross_1920x1080_50.yuv"]
)
def test_a_reference_is_not_forced_into_the_pattern_and_shows_where_its_name_ends(reference):
    found = read("{source}_{system}_{rate}", reference, "Old_Town_Cross_my_codec_1.mp4")
    assert [(one.labels, one.doubt) for one in found] == [
        (Labels("Old_Town_Cross", "reference"), None),
        (Labels("Old_Town_Cross", "my_codec_1", "my_codec", "1"), None),
    ]


def test_what_the_pattern_leaves_open_is_a_guess():
    names = ("a_b_c_1.mp4", "stray.mp4", "Quay_x_1.mp4", "Quay_x_1.mkv")
    assert [one.doubt for one in read("{source}_{system}_{rate}", *names)] == [
        Doubt.SEVERAL_FITS,
        Doubt.NO_FIT,
        Doubt.SAME_LABELS,
        Doubt.SAME_LABELS,
    ]


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("{system}_{rate}", "needs {source}"),
        ("{source}|", "needs {source}"),
        ("{source}_{codec}", "cannot have {codec}. It takes {source}, {condition}"),
        ("{source}_{rate", "a brace without its partner"),
        ("{source}_{rate}_{rate}", "{rate} only once"),
        ("{source}" + "_*" * 12, "at most 12 parts"),
        ("{source}\0", "one line"),
    ],
)
def test_a_faulty_pattern_is_refused_with_its_cause(pattern, cause):
    with pytest.raises(InputError) as refusal:
        parse_pattern(pattern)
    assert cause in str(refusal.value)


@pytest.fixture(scope="module")
def coded_names(tmp_path_factory):
    return make_clips(tmp_path_factory.mktemp("codes"), "S01.y4m", "P1S01R1.y4m", "P2S01R1.y4m")


@pytest.fixture
def coded(lab, script, coded_names):
    return Clips(lab, script, coded_names)


def use(clips, pattern):
    return clips.script.put(f"{clips.experiment}/name-pattern", {"pattern": pattern})


def test_a_pattern_is_tried_used_for_later_clips_and_taken_back(coded, another_clip):
    before, address = coded.all(), f"{coded.experiment}/name-pattern"
    assert coded.named("P1S01R1.y4m")["guess"] == Doubt.CODE
    tried = coded.script.get(address, pattern=CODES)
    assert [clip["condition"] for clip in tried["clips"]] == ["P1_R1", "P2_R1", "reference"]
    assert (tried["fits"], coded.all()) == (2, before)
    assert "fits no name" in coded.script.refused(422, "PUT", address, {"pattern": "Q{source}"})

    assert use(coded, CODES) == tried
    assert coded.labels("P1S01R1.y4m") == ("S01", "P1_R1", "P1", "R1")
    assert not any(clip["guess"] or clip["problem"] for clip in coded.all())
    assert coded.script.items(f"{coded.experiment}/log")[-1]["detail"] == CODES
    assert coded.upload("P3S01R1.y4m", another_clip)["system"] == "P3"

    assert use(coded, None)["pattern"] is None
    assert coded.labels("P1S01R1.y4m") == ("P1S01R1", "reference", "", "")


def test_a_pattern_leaves_the_labels_that_the_operator_gave(coded):
    coded.script.patch(coded.address("P1S01R1.y4m"), {"source": "S01", "condition": "mine"})
    assert [clip["kept"] for clip in use(coded, CODES)["clips"]] == [True, False, False]
    assert [clip["condition"] for clip in coded.all()] == ["mine", "P2_R1", "reference"]


def test_a_pattern_discards_a_plan_only_if_it_changes_it_and_never_once_the_test_has_begun(clips):
    use(clips.make_plan(), "{system}/{source}_{rate}")
    assert clips.sessions()
    use(clips, "{system}/{source}_{condition}")
    assert not clips.sessions()
    before = clips.begin().all()
    use(clips, "{system}/{source}_{rate}")
    assert clips.all() == before


def test_labels_that_an_earlier_release_proposed_stay_and_new_clips_join_them(clips, another_clip):
    with clips.lab.write() as db:
        db.execute(update(Clip).filter_by(source="Park").values(source="Park_1080p"))
    before = clips.all()
    assert clips.upload("Park_av1_QP37.y4m", another_clip)["source"] == "Park_1080p"
    assert clips.all()[:-1] == before
