"""Clips for training and for traps, from the list and the pages to the plan and the results."""

import json
import re

import pytest

from app.lab.clips import inspection
from tests.support.begun import BegunTest
from tests.support.clients import ok, sheets_of, text_of
from tests.support.clip_tests import Clips, make_clips
from tests.support.databases import on_both_databases
from tests.support.local_lab import signed_in_browser_of
from tests.support.server import evp

WITH_ROLES = "source,condition,file,role"
PARK = "x264/Park_QP37.y4m"


def roles_of(clips):
    return {clip["name"]: clip["role"] for clip in clips.all() if clip["role"] != "test"}


def test_a_list_gives_roles_and_one_without_the_column_leaves_them(clips):
    remarks = clips.read_list(
        f"Park,a,{PARK}, Training ",
        "Park,b,x265/Park_QP37.y4m,trainig",
        "Park,reference,Park.y4m,good",
        "Lake,a,x264/Lake_QP37.y4m,BAD",
        columns=WITH_ROLES,
    )
    assert "Row 3 was left out. role: “trainig” is not training, good or bad." in remarks[0]
    assert "Row 4 was left out. role: a reference cannot be marked as good." in remarks[1]
    assert roles_of(clips) == {PARK: "training", "x264/Lake_QP37.y4m": "bad"}
    clips.read_list(f"Park,c,{PARK}")
    assert clips.named(PARK)["role"] == "training"
    clips.read_list(f"Park,c,{PARK},", columns=WITH_ROLES)
    assert clips.named(PARK)["role"] == "test"


def test_a_role_discards_an_open_plan_and_is_frozen_with_a_begun_one(clips, another_clip):
    script = clips.make_plan().script
    script.patch(clips.address(PARK), {"role": "training"})
    assert clips.sessions() is None
    clips.begin()
    assert "frozen" in script.refused(409, "PATCH", clips.address(PARK), {"role": None})
    _, condition, *_ = clips.labels(PARK)
    [remark] = clips.read_list(f"Park,{condition},{PARK},,9", columns=f"{WITH_ROLES},bitrate_kbps")
    assert "was corrected" in remark

    clips.upload(late := "Park_late.y4m", another_clip)
    script.patch(clips.address(late), {"role": "training"})
    assert "The plan's training was made without it" in clips.named(late)["problem"]
    assert late in script.refused(409, "POST", f"{clips.experiment}/plan/extensions", {})
    script.patch(clips.address(late), {"role": "test"})
    assert script.get(f"{clips.experiment}/plan")["lacking_clips"] == [late]


def test_a_name_only_suggests_training(lab, script, tmp_path):
    names = ["Park.y4m", "Park_a_r1.y4m", "training/Lake.y4m", "training/Lake_a_r1.y4m"]
    clips = Clips(lab, script, make_clips(tmp_path / "named", *names))
    http, page = signed_in_browser_of(lab), f"/{clips.experiment}/clips"
    answer = ok(http.get(page))
    assert "1 clip may be meant for training" in text_of(answer)
    assert roles_of(clips) == {}
    fields = dict(re.findall(r'name="(\d+\.role)" value="(\w+)"', answer.text))
    ok(http.post(f"{page}/labels", data=fields))
    assert roles_of(clips) == {names[3]: "training"}
    text = text_of(http.get(page))
    assert "1 source and 1 stimulus. 1 further clip is for training or traps." in text
    assert "may be meant" not in text


def test_a_reference_alone_does_not_give_its_source_to_the_training(clips):
    clips.script.patch(clips.address("Park.y4m"), {"role": "training"})
    warnings = clips.make_plan().script.get(f"{clips.experiment}/plan")["warnings"]
    assert any("Only the reference of Park has the role “training”" in text for text in warnings)


@on_both_databases
def test_the_plan_page_sets_traps_and_a_repeat_keeps_those_that_work(lab, clips):
    http, page = signed_in_browser_of(lab), f"/{clips.experiment}/plan"
    clips.script.patch(clips.address(PARK), {"role": "bad"})
    form = {"seed": "1", "accept_nearest_order": "true", "identical_per_session": "2"}
    assert "2 scored cells and 3 traps" in text_of(http.post(f"{page}/estimate", data=form))
    assert "nobody can fail" in text_of(http.post(page, data=form | {"bad_highest": "10"}))
    ok(http.post(page, data=form | {"bad_highest": "3"}))
    text = text_of(http.get(page))
    assert "Plainly bad clip: 1 trap. A viewer passes if the score is from 0 to 3." in text
    assert "Identical pair: 2 traps." in text

    def traps_when_repeated(method):
        copy_id = clips.script.post(f"{clips.experiment}/repeat", {"method": method})["id"]
        inspection.check_clips(lab, copy_id, lambda *_: None)
        copy = f"experiments/{copy_id}"
        ok(http.post(f"/{copy}/plan", data={"accept_nearest_order": "true"}))
        cells = clips.script.get(f"{copy}/plan")["sessions"][1]["cells"]
        traps = (cell["trap"] for cell in cells if "trap" in cell)
        return sorted((trap["kind"], trap["lowest"], trap["highest"]) for trap in traps)

    assert traps_when_repeated("dcr-11") == [("bad", 0, 3)]
    assert traps_when_repeated("ccr") == [("bad", -3, -1), *[("identical", -1, 1)] * 2]


@pytest.mark.parametrize("method", ["evp", "acr-hr", "ccr"])
def test_results_have_no_clip_for_training_or_for_traps(lab, script, columns, method):
    test = BegunTest(lab, script, columns, method)
    for system in ("hevcx", "vvenc"):
        for point in ("r1", "r2", "r3"):
            test.patch(test.clip(f"Quay_{system}_{point}"), {"role": "training"})
    test.patch(test.clip("Harbour_hevcx_r1"), {"role": "bad"})
    script.put(f"{test.experiment}/plan", {"seed": 1, "accept_nearest_order": True})
    test.sit(test.seat(4))
    stimuli = {(row["source"], row["condition"]) for row in test.results()["stimuli"]}
    assert {source for source, _ in stimuli} == {"Harbour", "Orchard"}
    assert ("Harbour", "hevcx_r1") not in stimuli
    for query in ({}, {"anonymise": True}):
        sheets = sheets_of(test.file("results.xlsx", **query))
        assert {name for name in sheets if "Quay" in repr(sheets[name])} <= {"Plan", "Method"}
    findings = {row["requirement"]: row for row in sheets["Conformance"]}
    training = findings["Training of five or six cells comes first"]["detail"]
    assert {"evp": "3 cells", "acr-hr": "7 cells", "ccr": "15 cells"}[method] in training
    assert "training" not in "".join(
        row["detail"] or "" for name, row in findings.items() if not name.startswith("Training")
    )


def test_the_commands_take_roles_and_traps_and_no_file_tells_a_trap(tmp_path, two_systems):
    rows = [
        f"{source},{condition},{two_systems / file},{role}"
        for source in ("Park", "Lake")
        for condition, file, role in (
            ("reference", f"{source}.y4m", ""),
            ("a", f"x264/{source}_QP37.y4m", ""),
            ("b", f"x265/{source}_QP37.y4m", "bad" if source == "Park" else "training"),
        )
    ]
    (path := tmp_path / "clips.csv").write_text("\n".join((WITH_ROLES, *rows)))
    options = ("--method", "dcr", "--gap-s", "0.1", "--vote-s", "0.1", "--trap", "reference=1:5..")
    done = evp("render", path, "--out", out := tmp_path / "out", "--json", *options)
    assert done.returncode == 0, done.stderr
    training, session = json.loads(done.stdout)["sessions"]
    assert [(cell["source"], cell["conditions"]) for cell in training["cells"]] == [("Lake", ["b"])]
    traps = {cell["conditions"][0]: cell["trap"] for cell in session["cells"] if "trap" in cell}
    assert {name: (trap["lowest"], trap["highest"]) for name, trap in traps.items()} == {
        "reference": (5, 5),
        "b": (1, 2),
    }
    files = [f"session-1/cell-{number:02}.mp4" for number in range(1, 9)]
    assert (out / "session-1.m3u").read_text().split() == ["#EXTM3U", *files]
    assert not re.search(r"\btrap", (out / "session-1-score-sheet.html").read_text(), re.I)
    refused = evp("plan", path, "--trap", "worst=2")
    assert refused.returncode != 0
    assert "“worst=2” is not like" in refused.stderr
