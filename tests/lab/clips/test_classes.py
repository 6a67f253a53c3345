"""Classes, resolutions and frame rates, from the clips or from simulated votes to the results."""

import hashlib
import json

import pytest

from app.documents.clip_list import read_clip_list
from app.errors import InputError
from app.lab.planning.stimulus_matching import KnownStimuli
from app.lab.votes.sheet_format import pack_sheet, sheet_digest
from app.stats import Rating, StimulusLabels, ViewerName
from tests.support.api import Script
from tests.support.databases import on_both_databases
from tests.support.server import Server, evp
from tests.support.video import make_clip

LIST = """source,condition,file,system,rate_point,class,resolution,frame_rate
Pier,reference,Pier.mp4,,,A1,,
Pier,low,Pier_av1_r1.mp4,av1,r1,,48 x 32,25 fps
Pier,high,Pier_high.mp4,av1,r1,,96x64,25
"""
LISTED = {
    "reference": ("A1", "", None),
    "low": ("A1", "48x32", 25),
    "high": ("A1", "96x64", 25),
}


def factors(rows):
    return {row["condition"]: (row["class"], row["resolution"], row["frame_rate"]) for row in rows}


def classes(script, experiment):
    return script.get(f"{experiment}/classes")["classes"]


def logged(script, experiment, action="Classes changed"):
    entries = script.items(f"{experiment}/log")
    return [entry["detail"] for entry in entries if entry["action"] == action]


def with_names(lab, script, *names):
    """The files are empty, as nothing checks them."""
    experiment = script.new()
    add(lab, script, experiment, *names)
    return experiment


def add(lab, script, experiment, *names):
    paths = [lab.clip_folders[0] / name for name in names]
    for path in paths:
        path.touch()
    script.post(f"{experiment}/clips/picked", {"paths": [*map(str, paths)]})


def test_a_clip_list_gives_each_row_its_source_s_class():
    merged = "class,source,condition,file\nA1,P,x,1\n,P,y,2\n,Q,x,3\nB,R,x,4\n"
    clip_list = read_clip_list(merged.encode())
    assert [row["class"] for row in clip_list.rows.values()] == ["A1", "A1", "A1", "B"]
    assert clip_list.warnings == ("A blank class was taken to repeat the one above it.",)
    with pytest.raises(InputError, match="The source “P” has two classes, “A1” and “B”"):
        read_clip_list(merged.replace("B,R", "B,P").encode())


def test_a_listed_frame_rate_is_the_file_s_too_unless_that_has_a_column():
    (alone,) = read_clip_list(b"source,condition,file,Frame rate\nP,x,1.yuv,30\n").rows.values()
    (both,) = read_clip_list(b"source,condition,file,frame_rate,fps\nP,x,1,30,60\n").rows.values()
    assert [(row["frame_rate"], row["fps"]) for row in (alone, both)] == [
        ("30", "30"),
        ("30", "60"),
    ]


@on_both_databases
def test_a_class_belongs_to_all_clips_of_its_source(lab, script):
    experiment = with_names(lab, script, "Pier.mp4", "Pier_av1_r1.mp4", "Mill.mp4")
    clips = f"{experiment}/clips"
    by_name = {clip["name"]: clip["id"] for clip in script.items(clips)}
    script.patch(f"{clips}/{by_name['Pier_av1_r1.mp4']}", {"class": " A1 "})
    add(lab, script, experiment, "Pier_av1_r2.mp4")
    script.post(f"{clips}/list", "source,condition,file\nPier,reference,Pier.mp4\n")
    found = {clip["name"]: clip["class"] for clip in script.items(clips)}
    assert found == {"Mill.mp4": "", "Pier.mp4": "A1"} | {
        f"Pier_av1_r{rate}.mp4": "A1" for rate in (1, 2)
    }
    assert script.patch(f"{clips}/{by_name['Pier.mp4']}", {"source": "Mill"})["class"] == ""
    script.patch(f"{experiment}/classes", {"classes": {"Pier": None}})
    assert classes(script, experiment) == {"Mill": "", "Pier": ""}
    assert sorted(logged(script, experiment)) == [
        "Pier from none to “A1”",
        "Pier from “A1” to none",
    ]


@pytest.mark.parametrize(
    ("path", "change", "cause"),
    [
        ("clips/2", {"frame_rate": 0}, "frame_rate: A frame rate is above 0"),
        ("clips/2", {"resolution": "x" * 200}, "resolution: It is longer than 120"),
        ("classes", {"classes": {"Peer": "B"}}, "no source called “Peer”"),
        ("classes", {"classes": {"Pier": "x" * 200}}, "Pier: The class is longer than 120"),
    ],
)
def test_a_faulty_label_is_refused(lab, script, path, change, cause):
    experiment = with_names(lab, script, "Pier.mp4", "Pier_av1_r1.mp4")
    assert cause in script.refused(422, "PATCH", f"{experiment}/{path}", change)


def sheet(*rows, header="source,codec,resolution,bitrate,class"):
    votes = (f"{row},v{viewer},{4 + viewer}" for row in rows for viewer in (1, 2))
    return "\n".join([f"{header},viewer,score", *votes])


def stimuli(script, experiment):
    rows = script.get(f"{experiment}/results", screen="none")["stimuli"]
    return [(row["stimulus"], row["n"], row.get("class"), row.get("resolution")) for row in rows]


@on_both_databases
def test_the_classes_of_imported_votes_can_be_corrected(script):
    experiment = script.new()
    script.post(f"{experiment}/votes", sheet("P,av1,360p,900,B", "P,av1,720p,900,B"), site="Oslo")
    other = sheet("P,av1,1280x720,900,C")
    cause = script.refused(422, "POST", f"{experiment}/votes", other, site="Turin")
    assert "The source “P” has two classes, “B” and “C”" in cause
    assert script.patch(f"{experiment}/classes", {"classes": {"P": "A1"}}) == {
        "classes": {"P": "A1"}
    }
    assert "class for P is not used" in json.dumps(
        script.post(f"{experiment}/votes", other, site="Turin")
    )
    assert stimuli(script, experiment) == [
        ("P_av1_360p_900", 2, "A1", "360p"),
        ("P_av1_720p_900", 4, "A1", "720p"),
    ]
    assert logged(script, experiment) == ["P from “B” to “A1”"]


def test_two_sites_that_rated_different_rungs_are_not_pooled(script):
    experiment = script.new()
    for site, size in (("Oslo", "360p"), ("Turin", "720p")):
        script.post(f"{experiment}/votes", sheet(f"P,av1,{size},900,"), site=site)
    assert [(count, size) for _, count, _, size in stimuli(script, experiment)] == [
        (2, "360p"),
        (2, "720p"),
    ]


def test_a_sheet_that_only_corrects_a_class_is_a_new_set(script):
    experiment = script.new()
    for name in ("B", "C"):
        script.post(f"{experiment}/votes", sheet(f"P,av1,360p,900,{name}"), site="Oslo")
    assert classes(script, experiment) == {"P": "C"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rungs")
    for hue, (name, size) in enumerate({"": "96x64", "_av1_r1": "48x32", "_high": "96x64"}.items()):
        make_clip(folder / f"Pier{name}.mp4", size=size, hue=hue)
    (folder / "clips.csv").write_text(LIST)
    return folder


def test_evp_plan_lists_the_labels(folder):
    plan = json.loads(evp("plan", folder / "clips.csv", "--accept-nearest-order", "--json").stdout)
    assert factors(plan["stimuli"]) == {name: LISTED[name] for name in ("low", "high")}


def test_the_labels_reach_the_results_a_repeat_and_another_site(folder, tmp_path):
    with Server(tmp_path / "host", "--clips", folder) as host, Server(tmp_path / "lab") as other:
        script, lab = Script.of(host), Script.of(other)
        experiment = script.new()
        script.post(f"{experiment}/clips/picked-list", {"path": str(folder / "clips.csv")})
        script.settled(experiment)
        script.plan(experiment, accept_nearest_order=True)
        assert factors(script.items(f"{experiment}/clips")) == LISTED

        token = script.invite(experiment, "Oslo")
        joined = lab.post("joined", {"address": host.url, "token": token})
        assert factors(lab.items(f"experiments/{joined['id']}/clips")) == LISTED

        # The file's name suggests another condition than the list gave it.
        votes = sheet("Pier,Pier_av1_r1.mp4", header="source,file")
        script.post(f"{experiment}/votes", votes, site="Ghent")
        votes = sheet("Pier,low", "Pier,high", header="source,condition")
        script.post(f"{experiment}/votes", votes, site="Turin")
        plan = script.get(f"{experiment}/plan")
        script.patch(f"{experiment}/classes", {"classes": {"Pier": "B"}})
        script.refused(409, "PATCH", f"{experiment}/clips/2", {"resolution": "720p"})
        assert script.get(f"{experiment}/plan") == plan
        assert stimuli(script, experiment) == [
            ("Pier_high", 2, "B", "96x64"),
            ("Pier_low", 4, "B", "48x32"),
        ]
        repeated = script.post(f"{experiment}/repeat", {"method": "acr"})
        found = factors(script.items(f"experiments/{repeated['id']}/clips"))
        assert found == {name: ("B", *rest) for name, (_, *rest) in LISTED.items()}


def test_a_sheet_without_the_labels_keeps_its_digest_and_its_stored_form():
    park = StimulusLabels("park")
    ratings = [Rating(park, ViewerName("v1"), 4)]
    line = b'[["park", "", "", "", "", null], "v1", 4.0]'
    assert sheet_digest(ratings) == hashlib.sha256(line).hexdigest()
    assert [*pack_sheet([park], ratings)["stimuli"][0]] == [
        *("name", "source", "condition", "system", "rate_point", "bitrate_kbps")
    ]


def test_a_stimulus_that_was_stored_without_the_labels_is_still_found():
    by_bitrate = StimulusLabels("A_HM_900", "A", "HM_900", "HM", "", 900)
    by_name = StimulusLabels("B_720p_av1_r1.mp4", "B_720p", "av1_r1", "av1", "r1")
    known = KnownStimuli([by_bitrate, by_name])
    at_qp = StimulusLabels("A_HM_qp42", "A", "HM_qp42", "HM", "qp42", 900)
    rung = by_name._replace(source="B", condition="720p_av1_r1", resolution="720p")
    assert [known.find(at_qp), known.find(rung)] == [by_bitrate, by_name]
    assert known.find(at_qp._replace(bitrate_kbps=800)) is None
