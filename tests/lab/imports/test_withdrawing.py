"""A wrong import is withdrawn, with all that it brought, and can be restored."""

import pytest

from app.documents.votes.reading import ReadOptions
from app.lab.core import child_process
from app.lab.imports import imports
from app.lab.imports.staging import Upload
from app.lab.results.analysis_options import AnalysisChoices
from app.protocol.built_in import method_named
from app.stats.ratings import ScaleEnds
from tests.support.api import Room, Script
from tests.support.begun import BegunTest
from tests.support.local_lab import after_first_call
from tests.support.server import Server
from tests.support.sheets import mean_scores

HEAD = "stimulus,viewer,score\n"
GOOD, WRONG = HEAD + "a,v01,8\na,v02,6", HEAD + "a,v01,1"


def send(script, experiment, sheet, site="Rome"):
    """Import a sheet, and return the address of the submission that counts."""
    (receipt,) = script.post(f"{experiment}/votes", sheet, site=site)
    return f"{experiment}/submissions/{receipt['id']}"


def from_file(lab, sheet, scale, reference=None):
    upload, choices = Upload("votes.csv", sheet.encode()), AnalysisChoices(reference=reference)
    prepared = imports.prepare_experiment(
        upload, method_named("acr"), ReadOptions(scale=scale), choices
    )
    return f"experiments/{imports.store_experiment(lab, 'From a file', prepared, 'Ann')}"


@pytest.mark.on_both_databases
def test_the_good_sheet_counts_again_and_that_is_said_first(local):
    experiment = local.new()
    good, wrong = send(local, experiment, GOOD), send(local, experiment, WRONG)
    (said,) = local.post(f"{wrong}/withdraw", dry_run=True)["consequences"]
    assert said.startswith("For Rome, the sheet of 2 votes of 2 viewers that was received on")
    assert said.endswith("counts again.")
    assert mean_scores(local, experiment) == {"a": 1}

    receipt = local.post(f"{wrong}/withdraw")
    assert [counting["vote_count"] for counting in receipt["counting"]] == [2]
    assert mean_scores(local, experiment) == {"a": 7}
    assert not local.post(f"{wrong}/withdraw")["changed"]
    listed = local.items(f"{experiment}/submissions")
    assert [(sent["superseded"], bool(sent["withdrawn_at"])) for sent in listed] == [
        (False, False),
        (True, True),
    ]
    assert b"v01" in local.get(f"{wrong}/votes")
    actions = [entry["action"] for entry in local.items(f"{experiment}/log")]
    assert actions.count("Votes withdrawn") == 1

    local.post(f"{wrong}/restore")
    assert mean_scores(local, experiment) == {"a": 1}
    assert "goes on counting" in local.post(f"{good}/withdraw")["consequences"][0]
    # The id that was restored also withdraws the copy that restoring stored.
    assert local.post(f"{wrong}/withdraw")["consequences"] == [
        "For Rome, no imported votes count afterwards."
    ]
    assert mean_scores(local, experiment) == {}


def test_a_sheet_that_is_sent_again_counts_again_and_never_twice(local):
    experiment = local.new()
    local.post(send(local, experiment, GOOD) + "/withdraw")
    receipts = [local.put(f"{experiment}/sites/Rome/votes", GOOD) for _ in range(2)]
    assert [receipt["changed"] for receipt in receipts] == [True, False]
    assert mean_scores(local, experiment) == {"a": 7}


def test_all_sites_of_one_file_are_withdrawn_together_and_can_then_be_removed(local):
    experiment = local.new()
    send(local, experiment, GOOD, "Oslo")
    sheet = "site,stimulus,viewer,score\nRome,a,v01,1\nBern,a,v01,2"
    first = local.post(f"{experiment}/votes", sheet)[0]["id"]
    assert "has votes" in local.refused(409, "DELETE", f"{experiment}/sites/Rome")
    local.post(f"{experiment}/submissions/{first}/withdraw", whole_file=True)
    assert mean_scores(local, experiment) == {"a": 7}
    assert local.get(f"{experiment}/sites/Bern")["state"] == "Its votes are withdrawn"
    local.call("DELETE", f"{experiment}/sites/Rome")
    assert [sent["site"] for sent in local.items(f"{experiment}/submissions")] == ["Oslo", "Bern"]
    assert local.items(f"{experiment}/log")[-1]["detail"] == "Rome, with 1 withdrawn set of votes"


def test_the_scale_and_reference_of_a_file_go_and_come_back_with_its_votes(installation, local):
    sheet = "source,condition,viewer,score\ns,plain,v01,90\ns,coded,v01,40"
    experiment = from_file(installation, sheet, ScaleEnds(0, 100), "plain")
    before, first = local.get(f"{experiment}/results"), f"{experiment}/submissions/1"
    second = send(local, experiment, sheet.replace("40", "30"))
    assert len(local.post(f"{first}/withdraw")["consequences"]) == 1
    assert local.get(f"{experiment}/results")["scale"] == [0, 100]
    assert local.post(f"{second}/withdraw")["consequences"][1] == (
        "The experiment forgets what its first file set: the scale “0 to 100” and the reference "
        "“plain”."
    )
    state = local.get(experiment)
    assert (state["frozen"], state["steps"][0]["name"]) == (False, "clips")

    other = send(local, experiment, WRONG)
    assert "scale of 0 to 100, and its scale is now 1 to 5" in local.refused(
        409, "POST", f"{first}/restore"
    )
    local.post(f"{other}/withdraw")
    local.post(f"{first}/restore")
    after = local.get(f"{experiment}/results")
    for field in ("scale", "reference", "stimuli"):
        assert after[field] == before[field]


@pytest.mark.on_both_databases
def test_a_sheet_is_restored_only_under_the_method_that_it_was_cast_by(local):
    experiment = local.new(method="acr")
    local.post(f"{(sheet := send(local, experiment, WRONG))}/withdraw")
    local.put(f"{experiment}/method", {"method": "dcr"})
    refusal = local.refused(409, "POST", f"{sheet}/restore")
    assert "These votes are of the method acr, and the experiment's is dcr." in refusal
    local.put(f"{experiment}/method", {"method": "acr"})
    local.post(f"{sheet}/restore")
    assert mean_scores(local, experiment) == {"a": 1}


def test_a_scale_that_the_operator_chose_stays(local):
    experiment = local.new(scale=[0, 100])
    local.post(send(local, experiment, GOOD) + "/withdraw")
    assert local.get(f"{experiment}/results")["scale"] == [0, 100]


def test_votes_that_others_need_for_their_results_are_withdrawn_last(local):
    experiment, head = local.new(method="acr-hr"), "source,condition,viewer,score\n"
    with_reference = send(local, experiment, head + "s,reference,v01,5\ns,coded,v01,3")
    without = send(local, experiment, head + "s,coded,v01,2", "Oslo")
    assert "withdraw those first" in local.refused(409, "POST", f"{with_reference}/withdraw")
    local.post(f"{without}/withdraw")
    assert local.post(f"{with_reference}/withdraw")["changed"]


def test_a_sheet_that_arrives_during_a_withdrawal_is_noticed(local, monkeypatch):
    experiment = local.new()
    wrong = send(local, experiment, WRONG)
    after_first_call(monkeypatch, child_process, "run", lambda: send(local, experiment, GOOD))
    assert "changed meanwhile" in local.refused(409, "POST", f"{wrong}/withdraw")


def test_the_preview_names_what_a_file_would_replace_under_any_name_of_its_site(local):
    experiment = local.new()
    send(local, experiment, GOOD)
    local.patch(f"{experiment}/sites/Rome", {"name": "Roma"})

    def replaced(sheet, **query):
        reading = local.post(f"{experiment}/votes/preview", sheet, **query)
        return [(sent["site"], sent["vote_count"]) for sent in reading["replaces"]]

    assert replaced(WRONG, site="ROMA") == replaced(WRONG, site=" rome") == [("Roma", 2)]
    assert replaced("site,stimulus,viewer,score\nrome,a,v01,1") == [("Roma", 2)]
    assert replaced(WRONG, site="Oslo") == replaced(GOOD, site="Roma") == []


def test_the_step_bar_does_not_claim_that_the_results_rest_on_every_viewer(local):
    experiment = local.new()
    send(local, experiment, GOOD)
    send(local, experiment, WRONG, "Oslo")
    rejection = {"site": "Rome", "viewer": "v02", "decision": "reject", "reason": "Slept"}
    local.post(f"{experiment}/overrulings", rejection)
    assert local.get(experiment)["steps"][-1]["state"] == "3 viewers voted"
    local.patch(f"{experiment}/sites/Oslo", {"included": False})
    assert local.get(experiment)["steps"][-1]["state"] == "2 viewers voted at pooled sites"


def test_a_test_that_only_a_wrong_sheet_began_is_planned_afresh(installation, local, columns):
    test = BegunTest(installation, local, columns)
    wrong = send(local, test.experiment, HEAD + "Quay_vvenc_r1,v01,4")
    test.patch(test.clip("Quay_vvenc_r1"), {"bitrate_kbps": 900})
    test.patch("display-names", {"systems": {"vvenc": "Acme"}})
    test.extend()
    local.post(f"{wrong}/withdraw")
    local.post(f"{wrong}/restore")
    assert "1 bitrate was changed after the test began" in str(test.results()["warnings"])

    local.post(f"{wrong}/withdraw")
    plan = local.put(f"{test.experiment}/plan", {"seed": 2, "accept_nearest_order": True})
    assert {session["block"] for session in plan["sessions"]} == {1}
    results = test.sit(test.seat(2)).results()
    assert {stimulus["system"] for stimulus in results["stimuli"]} >= {"Acme", "zlate"}
    assert "after the test began" not in str(results).lower()
    assert test.logged("Bitrate corrected")


def test_a_withdrawn_sheet_frees_the_clips_and_is_checked_against_them(server, ladder):
    script = Script.of(server)
    experiment, sheet = script.new(), HEAD + "Harbour_vvenc_r1.mp4,v01,4"
    unnamed, named = send(script, experiment, sheet, ""), send(script, experiment, sheet)
    script.refused(409, "POST", f"{experiment}/clips/picked", {"paths": [str(ladder)]})
    overruling = {"site": "Rome", "viewer": "v01", "decision": "accept", "reason": "Expert"}
    script.post(f"{experiment}/overrulings", overruling)
    for submission in (unnamed, named):
        script.post(f"{submission}/withdraw")
    script.pick(experiment, ladder)
    assert "no plan" in script.refused(409, "POST", f"{named}/restore")
    script.plan(experiment)
    assert "mixed up" in script.refused(409, "POST", f"{unnamed}/restore")
    script.post(f"{named}/restore")
    assert mean_scores(script, experiment) == {"Harbour_vvenc_r1": 4}
    assert [row["set_aside"] for row in script.items(f"{experiment}/overrulings")] == [False]
    assert "withdraw the votes" in script.refused(409, "PUT", f"{experiment}/plan", {"seed": 2})

    script.post(f"{named}/withdraw")
    assert not script.get(experiment)["frozen"]
    assert "confirm with its name" in script.refused(409, "DELETE", experiment)
    for clip in script.items(f"{experiment}/clips"):
        if clip["condition"] == "vvenc_r1":
            script.patch(f"{experiment}/clips/{clip['id']}", {"condition": "other_r1"})
        if clip["name"] == "Harbour_vvenc_r1.mp4":
            script.call("DELETE", f"{experiment}/clips/{clip['id']}")
    script.settled(experiment)
    script.plan(experiment)
    assert "Not in this experiment's plan" in script.refused(409, "POST", f"{named}/restore")


def test_a_withdrawn_package_is_told_to_its_site_and_needs_its_own_plan(server, ladder, tmp_path):
    coordinator = Script.of(server)
    experiment = coordinator.planned(ladder)
    link = {"address": server.url, "token": coordinator.invite(experiment, "East")}
    with Server(tmp_path) as other:
        lab = Script.of(other)
        joined = f"experiments/{lab.post('joined', link)['id']}"
        lab.settled(joined)
        Room(lab, joined, viewers=1).sit(lambda *_: 5)
        lab.post(f"{joined}/coordinator/push")
        (sent,) = coordinator.items(f"{experiment}/submissions")
        coordinator.post(f"{experiment}/submissions/{sent['id']}/withdraw")
        status = lab.get(f"{joined}/coordinator")
        assert (status["up_to_date"], status["withdrawn"]) == (False, True)
        assert lab.post(f"{joined}/coordinator/push") == {"changed": True}
        assert lab.get(f"{joined}/coordinator")["up_to_date"]
        assert {*mean_scores(coordinator, experiment).values()} == {5}
        package = lab.post(f"{joined}/coordinator/package")

    # No site is invited to this twin, so only the votes freeze it.
    twin = coordinator.planned(ladder)
    coordinator.post(f"{twin}/sites", {"name": "East"})
    submission = f"{twin}/submissions/{coordinator.post(f'{twin}/site-packages', package)['id']}"
    coordinator.post(f"{submission}/withdraw")
    coordinator.plan(twin, seed=2)
    assert "another plan" in coordinator.refused(409, "POST", f"{submission}/restore")
    coordinator.plan(twin, seed=1)
    assert coordinator.post(f"{submission}/restore")["vote_count"] == 8
    coordinator.post(f"{submission}/withdraw")
    coordinator.call("DELETE", f"{twin}/clips/{coordinator.items(f'{twin}/clips')[1]['id']}")
    assert coordinator.get(f"{submission}/votes").count(b"v01") >= 8
