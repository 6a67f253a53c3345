"""Labels from the names in a file of votes."""

from itertools import product

import pytest

from app.documents.votes.reading import ReadOptions, read_votes
from app.errors import InputError
from app.lab.imports.vote_files import for_method, with_method
from app.protocol.built_in import method_named
from tests.support.clip_tests import Clips, make_clips
from tests.support.local_lab import InProcessScript, open_lab

SCENES = ("Pier", "Old_Mill")


def sheet(names):
    rows = (f"{name},{1 + row % 5},{1 + row % 4},{2 + row % 3}" for row, name in enumerate(names))
    return "\n".join(("video_name,v1,v2,v3", *rows)).encode()


def read(names, pattern=None):
    options = ReadOptions(pattern=pattern)
    votes = read_votes(sheet(names), for_method(options, method_named("acr")))
    return with_method("votes.csv", votes, method_named("acr"), options).votes


@pytest.mark.parametrize(
    ("form", "rungs"),
    [
        ("{0}_{2}kbps_{3}_{1}.mp4", {"15fps": ("", 15), "60fps": ("", 60)}),
        ("{3}_{2}K_{1}_{0}.mkv", {"1280_720": ("1280x720", None), "640_360": ("640x360", None)}),
        ("{0}_{2}k_{3}_{1}.mkv", {"4k": ("4K", None), "8k": ("8K", None)}),
        ("{1}/{3}/{2}k/{0}.mp4", {"360p": ("360p", None), "1080p50": ("1080p", 50)}),
    ],
)
def test_names_give_sources_systems_bitrates_and_rungs(form, rungs):
    parts = [*product(SCENES, ("av1", "hevc"), (500, 2000), rungs)]
    votes = read([form.format(*part) for part in parts])
    assert [
        (one.source, one.system, one.bitrate_kbps, (one.resolution, one.frame_rate))
        for one in votes.stimuli
    ] == [(scene, system, kbps, rungs[rung]) for scene, system, kbps, rung in parts]
    assert len({stimulus.condition for stimulus in votes.stimuli}) == 8
    assert not votes.warnings


def test_names_without_rates_give_sources_and_conditions():
    votes = read([f"src0{scene}_hrc0{hrc}" for scene in (1, 2) for hrc in (0, 2)])
    assert [(one.source, one.condition) for one in votes.stimuli] == [
        *product(("src01", "src02"), ("reference", "hrc02"))
    ]


@pytest.mark.parametrize(
    "names",
    [("clip_1", "clip_2"), ("a_x", "a_y", "b_x", "b_y"), ("Quay_20_288_375", "Quay_30_384_550")],
)
def test_names_without_a_known_word_give_no_labels(names):
    assert not any(stimulus.source or stimulus.condition for stimulus in read(names).stimuli)


def test_a_guess_is_in_the_warnings_and_in_the_stored_account():
    names = [f"Park_acme_{kbps}kbps_720p" for kbps in (1000, 2000)]
    votes = read(names)
    assert {(one.source, one.system) for one in votes.stimuli} == {("Park", "acme")}
    assert votes.description.endswith("For 2 stimuli, that is a guess.")
    (warning,) = map(str, votes.warnings)
    assert "“Park_acme_1000kbps_720p” is read as the source “Park”, the system “acme”" in warning
    assert not read(names, "{source}_{system}_{rate}").warnings


def test_two_stimuli_never_get_one_label_in_silence():
    names = ["Pier_hevc_r1.mp4", "Pier-hevc-r1.mp4", "Pier_vvc_r1.mp4"]
    votes = read(names)
    assert not any(stimulus.condition for stimulus in votes.stimuli)
    assert "2 stimuli would share theirs" in str(votes.warnings[0])
    by_pattern = read(["Pier_a_1_x", "Pier_a_1_y"], "{source}_a_{rate}_*")
    assert "the same source and condition" in str(by_pattern.warnings[0])


def test_the_name_that_keeps_systems_from_being_compared_is_named():
    votes = read(
        [*(f"{scene}_{codec}_r1" for scene in SCENES for codec in ("av1", "vvc")), "Pier_x"]
    )
    assert "1 name, such as “Pier_x”" in str(votes.warnings[0])


def test_a_pattern_that_fits_nothing_is_refused():
    with pytest.raises(InputError, match="The first is “Pier_a”"):
        read(["Pier_a", "Pier_b"], "Q{source}")


@pytest.fixture
def lab(tmp_path):
    with open_lab(tmp_path) as lab:
        yield lab


def test_a_second_sites_names_take_the_labels_that_the_experiment_has(lab):
    script = InProcessScript(lab)
    experiment = script.new(method="acr")
    votes = sheet([f"{scene}_{codec}_r1" for scene in SCENES for codec in ("av1", "vvc")])
    script.post(f"{experiment}/votes", votes, site="Oslo", pattern="{system}_{source}_{rate}")
    before = script.get(f"{experiment}/results")["stimuli"]
    script.post(f"{experiment}/votes", votes, site="Riga")
    after = script.get(f"{experiment}/results")["stimuli"]
    assert "Pier" in {row["system"] for row in before}
    assert [(row["source"], row["system"], row["n"]) for row in after] == [
        (row["source"], row["system"], 6) for row in before
    ]


def test_votes_go_to_the_file_that_they_name_though_its_labels_were_swapped(lab, tmp_path):
    names = ("Park_hevc_r1.y4m", "Park_vvc_r1.y4m")
    clips = Clips(lab, InProcessScript(lab), make_clips(tmp_path / "made", "Park.y4m", *names))
    clips.read_list(f"Park,vvc_r1,{names[0]}", f"Park,hevc_r1,{names[1]}")
    votes = f"video_name,v1,v2\n{names[0]},2,2\n{names[1]},8,8\n"
    clips.make_plan().script.post(f"{clips.experiment}/votes", votes, site="Oslo")
    scores = clips.script.get(f"{clips.experiment}/results", screening="none")["stimuli"]
    assert {row["condition"]: row["mos"] for row in scores} == {"vvc_r1": 2, "hevc_r1": 8}
