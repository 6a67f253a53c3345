"""Labs with other software."""

import json

import pytest

from tests.support.databases import on_both_databases
from tests.support.shared import SHARED_DATA, needs_shared_data

pytestmark = on_both_databases
SHEET = "stimulus,viewer,score\nA,v01,3\nB,v01,8\n"


@needs_shared_data
def test_the_four_labs_of_vqeg_frtv(script):
    header, *lines = (SHARED_DATA / "votes/vqeg_frtv_525_high.csv").read_text().splitlines()
    key = json.loads((SHARED_DATA / "votes/vqeg_frtv_525_high.key.json").read_text())
    experiment = script.new(scale=key["scale"])
    for site in key["site_mos"]:
        own = [line for line in lines if line.endswith(f",{site}")]
        receipt = script.put(f"{experiment}/sites/{site}/votes", "\n".join([header, *own]))
        assert receipt["vote_count"] == len(own)
    results = script.get(f"{experiment}/results", screen="none")
    assert [each["stimulus"] for each in results["stimuli"]] == key["stimuli"]
    assert [each["mos"] for each in results["stimuli"]] == pytest.approx(key["mos"], abs=1e-8)
    assert len(key["site_mos"]) == 4
    assert {each["site"]: each["mos"] for each in results["sites"]} == {
        site: pytest.approx(mos, abs=1e-8) for site, mos in key["site_mos"].items()
    }


def test_a_repeat_changes_nothing_and_a_correction_supersedes(script):
    experiment = script.new()
    assert script.get(f"{experiment}/results")["stimuli"] == []
    as_json = [
        {"stimulus": "B", "viewer": "v01", "score": 8},
        {"stimulus": "A", "viewer": "v01", "score": 3},
    ]
    sent = [SHEET, SHEET, as_json, {"votes": as_json}, SHEET.replace("8", "6")]
    receipts = [script.put(f"{experiment}/sites/Kraków/votes", each) for each in sent]
    assert [each["changed"] for each in receipts] == [True, False, False, False, True]
    script.put(f"{experiment}/sites/Oslo/votes", SHEET)
    results = script.get(f"{experiment}/results", screen="none")
    assert [(each["n"], each["mos"]) for each in results["stimuli"]] == [(2, 3), (2, 7)]
    assert [each["superseded"] for each in script.items(f"{experiment}/submissions")] == [
        True,
        False,
        False,
    ]
    assert not any("same votes" in each for each in results["warnings"])
    script.put(f"{experiment}/sites/Oslo again/votes", SHEET)
    warnings = script.get(f"{experiment}/results")["warnings"]
    assert (
        "Oslo and Oslo again sent exactly the same votes, which may be counted twice." in warnings
    )


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (SHEET + "C,v01,-40\n", "the experiment's “scale”"),
        ("stimulus,viewer,score,site\nA,v01,3,North\nA,v01,4,South\n", "“North” and “South”"),
        ("stimulus,viewer,score,site\nA,v01,3,Oslo\n", "but they name “Oslo”"),
        ("", "empty"),
        ('[{"stimulus": "A", "viewer": "v01", "score": 3}', "not valid JSON"),
    ],
)
def test_a_bad_set_is_named_and_nothing_is_kept(script, body, cause):
    experiment = script.new()
    script.put(f"{experiment}/sites/Oslo/votes", SHEET)
    said = script.refused(422, "PUT", f"{experiment}/sites/North/votes", body)
    assert cause in said
    assert "--" not in said
    assert [each["name"] for each in script.items(f"{experiment}/sites")] == ["", "Oslo"]


def test_an_experiment_with_a_plan_refuses_other_stimuli(script, ladder):
    experiment = script.planned(ladder)
    votes = f"{experiment}/sites/Oslo/votes"
    assert "Not in this experiment's plan: “A” and “B”" in script.refused(422, "PUT", votes, SHEET)
    script.put(votes, "source,condition,viewer,score\nOrchard,vvenc_r2,v01,9")
    results = script.get(f"{experiment}/results", screen="none")
    assert [each["stimulus"] for each in results["stimuli"] if each["n"]] == ["Orchard_vvenc_r2"]


def test_a_file_of_several_sites_with_reading_options(script):
    experiment = script.new(method="acr")
    sheet = "what,who,mark,where\nA,v01,3,N/W\nB,v01,99,N/W\nA,v01,5,-\n"
    options = {"map": ["A=stimulus", "B=viewer", "C=score", "D=site"], "missing": "99"}
    preview = script.post(f"{experiment}/votes/preview", sheet, **options)
    assert (preview["votes"], preview["viewers"]) == (2, 2)
    assert script.post(f"{experiment}/votes/preview", sheet, where="D!=-", **options)["votes"] == 1
    assert script.items(f"{experiment}/submissions") == []
    assert len(script.post(f"{experiment}/votes", sheet, **options)) == 2
    slashed = script.items(f"{experiment}/sites")[1]
    script.patch(f"{experiment}/sites/@{slashed['id']}", {"included": False})
    results = script.get(f"{experiment}/results")
    assert (results["stimuli"][0]["mos"], results["sites_switched_out"]) == (5, ["N/W"])


def test_site_offsets_are_removed_on_request_and_the_results_say_so(script):
    experiment = script.new()
    script.put(f"{experiment}/sites/low/votes", "stimulus,v1,v2\nA,2,2\nB,4,4\n")
    script.put(f"{experiment}/sites/high/votes", "stimulus,v1,v2\nB,6,6\nC,8,8\n")
    kept, removed = (
        script.get(f"{experiment}/results", site_offsets=each) for each in ("kept", "removed")
    )
    assert [each["mos"] for each in kept["stimuli"]] == [2, 5, 8]
    assert [each["mos"] for each in removed["stimuli"]] == pytest.approx([3, 5, 7])
    assert (kept["site_offsets"], removed["site_offsets"]) == ("kept", "removed")
    script.patch(f"{experiment}/choices", {"site_offsets": "removed"})
    assert b"site offsets removed" in script.get(f"{experiment}/results/scores.csv")
    assert "high +1.00, low −1.00" in script.get(f"{experiment}/results/report.html").decode()
