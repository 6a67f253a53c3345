"""How codes are given, and how labels are built from them. All votes here are simulated."""

from itertools import permutations

import numpy as np
import pytest

from app.documents.results.results import RawVote
from app.errors import InputError
from app.lab.results.anonymous.aliases import LEFT_OUT, Aliases
from app.lab.results.anonymous.key import Kind, read_key
from app.stats import StimulusLabels, ViewerName
from tests.support.anonymity import key_rows


def clip(system, source="Park", rate_point="r1", condition=None, **factors):
    condition = f"{system}_{rate_point}" if condition is None else condition
    return StimulusLabels(f"{source}_{condition}", source, condition, system, rate_point, **factors)


def aliases_for(*stimuli, key=None, seed=0, **options):
    rng = np.random.default_rng(seed)
    votes = [
        RawVote(stimulus, ViewerName(f"v{seat:02}"), int(rng.integers(11)))
        for stimulus in stimuli
        for seat in range(1, 7)
    ]
    return Aliases(key or {}, stimuli, votes, **options)


def coded(*stimuli, **options):
    aliases = aliases_for(*stimuli, **options)
    return [aliases.stimuli[stimulus] for stimulus in stimuli]


def test_codes_follow_the_votes_and_not_the_names():
    orders = {
        tuple(labels.system for labels in coded(*map(clip, names)))
        for names in permutations(("av1", "HM", "VTM"))
    }
    assert len(orders) == 1
    assert sorted(*orders) == ["P01", "P02", "P03"]


def test_codes_do_not_follow_the_order_of_rows():
    stimuli = [*map(clip, ("av1", "HM", "VTM"))]
    orders = {tuple(labels.system for labels in coded(*stimuli, seed=seed)) for seed in range(40)}
    assert len(orders) == 6


def test_systems_without_votes_come_last_in_an_order_that_needs_the_secret():
    voted, *unvoted = map(clip, ("z", "a", "b"))
    votes = [RawVote(voted, ViewerName("v01"), 3)]
    orders = {
        tuple(Aliases({}, [voted, *unvoted], votes, secret=str(secret)).systems.values())
        for secret in range(12)
    }
    assert orders == {("P01", "P02", "P03"), ("P01", "P03", "P02")}


def test_rows_are_in_the_order_of_the_codes_with_the_reference_last():
    stimuli = [StimulusLabels("Park_reference", "Park", "reference"), *map(clip, "abcdef")]
    conditions = [labels.condition for labels in aliases_for(*stimuli).stimuli.values()]
    assert conditions == [*(f"P0{number}_r1" for number in range(1, 7)), "reference"]


def test_a_code_stays_when_systems_come_and_go_and_is_never_given_again():
    key = aliases_for(clip("HM"), clip("VTM")).key
    later = aliases_for(clip("ECM"), clip("VTM"), key=key, seed=1).key
    assert later[Kind.SYSTEM] == {**key[Kind.SYSTEM], "ECM": "P03"}


def test_a_system_that_is_called_by_a_code_gets_another():
    systems = {labels.system for labels in coded(*map(clip, ("P01", "p02", "P00", "anchor")))}
    assert systems == {"P03", "P04", "P05", "P06"}


@pytest.mark.parametrize("names", [("x264", "x264-slow"), ("A", "1"), ("ref", "on"), ("hm", "HM")])
def test_names_inside_other_names_or_words_change_nothing_else(names):
    stimuli = [clip(name, source) for name in names for source in ("A Lion 1", "Bonfire")]
    aliases = aliases_for(*stimuli)
    assert {aliases.systems[name] for name in names} == {"P01", "P02"}
    for real, labels in aliases.stimuli.items():
        condition = f"{aliases.systems[real.system]}_r1"
        assert labels[:3] == (f"{real.source}_{condition}", real.source, condition)


def test_a_condition_is_built_from_the_labels_that_all_its_stimuli_share():
    rung = StimulusLabels("a", "Park", "secret", "VTM", "", 800, resolution="720p", frame_rate=50)
    assert coded(rung)[0].condition == "P01_800kbps_720p_50fps"
    other_source = rung._replace(name="b", source="Quay", bitrate_kbps=900)
    assert {labels.condition for labels in coded(rung, other_source)} == {"P01_720p_50fps"}


def test_what_has_no_system_is_coded_too():
    bare, named_only = clip("", condition="denoiser"), StimulusLabels("Quay_acme.mp4")
    first, second = coded(bare, named_only)
    assert {first.condition, second.name} == {"C01", "C02"}
    assert (first.name, second.condition) == (f"Park_{first.condition}", "")


def test_conditions_and_stimuli_that_would_look_alike_stay_apart():
    fast, slow = (clip("x264", condition=f"x264_{preset}") for preset in ("fast", "slow"))
    assert {labels.condition for labels in coded(fast, slow)} == {"P01_r1_C01", "P01_r1_C02"}
    takes = coded(fast._replace(name="take 1"), fast._replace(name="take 2"))
    assert {labels.name for labels in takes} == {"Park_P01_r1_N01", "Park_P01_r1_N02"}


@pytest.mark.parametrize(
    ("condition", "system", "reference", "expected"),
    [
        ("reference", "", None, ("reference", "")),
        ("Original", "", None, ("Original", "")),
        ("ref", "ref", "ref", ("ref", "ref")),
        ("0", "", "0", ("0", "")),
        ("0.0", "", "0.0", ("0.0", "")),
        ("HRC_00", "", "HRC_00", ("HRC_00", "")),
        ("0.0", "", None, ("C01", "")),
        ("0", "", None, ("C01", "")),
        ("reference", "Acme", None, ("reference", "P01")),
        ("acme_lossless", "", "acme_lossless", ("C01", "")),
    ],
)
def test_the_reference_stays_unless_it_names_a_system(condition, system, reference, expected):
    (labels,) = coded(clip(system, rate_point="", condition=condition), reference=reference)
    assert (labels.condition, labels.system) == expected


@pytest.mark.parametrize(
    "source", ["vtm_11_0", "Park (VTM)", "myVtmDemo", "ＶＴＭ", "parkvtm110", "HM street", "Nokía"]
)
def test_a_source_that_holds_a_name_in_any_spelling_is_coded(source):
    stimuli = [
        clip(system, name, condition=f"{name}_{condition}")
        for name in (source, "Rhythm")
        for system, condition in (("VTM-11.0", "nokia_r1"), ("HM", "base_r1"))
    ]
    assert [labels.source for labels in coded(*stimuli)] == ["S01", "S01", "Rhythm", "Rhythm"]


def test_sources_that_look_like_versions_of_one_are_coded_unless_they_have_a_reference():
    names = (
        "Park",
        "Park_acme",
        "src_01",
        "src_02",
        "Mill_1080p",
        "Quay_1080p",
        "BQ Mall",
        "BQ Pier",
    )
    stimuli = [clip("x264", name) for name in names]
    stimuli += [StimulusLabels(name, name, "reference") for name in names[-2:]]
    assert aliases_for(*stimuli).key[Kind.SOURCE] == {"Park_acme": "S01"}


def test_coded_sources_come_last_in_the_order_of_their_codes():
    names = (*(f"Park_{maker}" for maker in ("aa", "bb", "cc", "dd", "ee")), "Quay", "Mill")
    in_order = aliases_for(*(clip("x264", name) for name in names)).stimuli.values()
    assert [labels.source for labels in in_order] == [
        "Quay",
        "Mill",
        "S01",
        "S02",
        "S03",
        "S04",
        "S05",
    ]


def test_a_rate_point_resolution_or_class_that_holds_a_name_is_coded():
    telling = clip("Acme", rate_point="acme-low", resolution="Acme HD", source_class="acme set")
    harmless = clip("x264", rate_point="low", resolution="480x264", source_class="A1")
    first, second = coded(telling, harmless)
    assert {first.rate_point, *first.factors.values()} == {"L01", "L02", "L03"}
    assert (second.rate_point, second.factors) == ("low", harmless.factors)


def test_a_single_letter_counts_in_a_label_that_only_its_system_has():
    points = [labels.rate_point for labels in coded(clip("A", rate_point="A low"), clip("B"))]
    assert points == ["L01", "r1"]


def test_a_sentence_is_left_out_only_for_a_whole_name():
    aliases = aliases_for(*(clip(name, "Acme Park") for name in ("Acme-2", "on", "A")))
    assert aliases.checked("Seen on ACME_2.") == LEFT_OUT
    assert aliases.checked("A light falls on “Acme Park”.") == "A light falls on “S01”."


def test_sites_and_viewers_are_numbered_in_the_order_of_the_table():
    viewers = [("Bo", "Acme 10"), ("Ann", "Acme 10"), ("v07", "Acme 9"), ("Cy", "")]
    votes = [RawVote(clip("x"), ViewerName(*viewer), 5) for viewer in viewers]
    assert key_rows(Aliases({}, [], votes).key_file(), "viewer") == {
        "v01": "Cy",
        "v07 (Site 1)": "v07 (Acme 9)",
        "v01 (Site 2)": "Ann (Acme 10)",
        "v02 (Site 2)": "Bo (Acme 10)",
    }


def test_the_keys_file_says_to_keep_it_apart_and_reads_back():
    stimuli = [*map(clip, ("=cmd", "a;b,c", 'Żuk "2"')), clip("", "Żuk Park", condition="sharp")]
    aliases = aliases_for(*stimuli)
    content = aliases.key_file()
    assert "Keep it apart from the anonymised files" in content.decode().splitlines()[1]
    assert b",=cmd" not in content
    assert read_key(content) == aliases.key
    assert aliases.key.keys() == {Kind.SYSTEM, Kind.CONDITION, Kind.SOURCE}


def test_a_typed_key_is_honoured():
    key = read_key(b"Code;Name\nP17;VTM\nP01;gone\n")
    assert [labels.system for labels in coded(clip("VTM"), clip("HM"), key=key)] == ["P17", "P02"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a key"),
        (b"clip,v01\na,5\n", "not a key"),
        (b"code,name\nP01,a\np01,b\n", "Row 3: the code p01 is given twice"),
        (b"code,name\nP01,a\nP02,a\n", "Row 3: “a” is given two codes"),
        (b"code,name\nVTM,P01\n", "Row 2 needs a name, and a code such as P01"),
        (b"kind,code,name\ncodec,P01,a\n", "“codec” is not one of system"),
    ],
)
def test_a_bad_key_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read_key(content)
