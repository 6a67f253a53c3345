"""What is decided at a site or at its coordinator, and what the other then counts and says."""

import json
import math
import time

import pytest
from sqlalchemy import update

from app.db.site_models import Coordinator
from tests.support.api import Room
from tests.support.clients import Tablet, ok, sign_in, text_of, vote
from tests.support.databases import connected
from tests.support.extended import extend, make_late_system, three_systems
from tests.support.extended import sit as sit_with_a_panel
from tests.support.server import evp
from tests.support.sittings import means, sit, tap, warnings

KNOWN_TO_FORMAT_1 = {"number", "group", "kind", "session", "closed", "started_utc"} | {
    *("conditions", "screen", "presentations", "wording")
}


def join(lab, coordinator, planned):
    token = coordinator.invite(planned, "East")
    joined = lab.post("joined", {"address": coordinator.server.url, "token": token})
    experiment = f"experiments/{joined['id']}"
    assert lab.settled(experiment)["render"] == ("done", "")
    return experiment


@pytest.fixture
def east(lab, coordinator, planned):
    return Room(lab, join(lab, coordinator, planned), viewers=1)


def push(east):
    return east.script.post(f"{east.experiment}/coordinator/push")


def test_late_joiners_doubtful_votes_and_withdrawn_stimuli(coordinator, planned, east):
    def pooled():
        push(east)
        assert means(coordinator, planned) == means(east.script, east.experiment)
        return means(coordinator, planned)

    sit(east, {}, session=0)
    training, _ = east.run, east.start()
    east.display.play(5)
    # One vote is on the training's page, and one does not say when it was tapped.
    on_the_old_page = vote(training, 5, 0, 4) | {"tapped_ms": math.ceil(time.time() * 1000)}
    east.display.play(1)
    held = [cast | {"offline": True} for cast in (on_the_old_page, vote(east.run, 6, 0, 9))]
    assert east.tablets[0].send(*held) == ["late", "late"]
    east.tablets.append(Tablet(east))
    east.display.play()
    tap(east, {5: 1, 8: 2}, tablet=1)
    east.control("close")
    assert pooled() == [2]
    assert "Run page of East: 2 late votes" in warnings(coordinator, planned)
    report = coordinator.raw("GET", f"{planned}/results/report.html")
    assert "1 vote of v02 is left out, on what was shown before they joined" in text_of(report)
    findings = coordinator.get(f"{planned}/conformance")
    (finding,) = (row for row in findings if row["requirement"].startswith("Training"))
    assert "v02 joined late, and had no full training" in finding["detail"]

    ids = {row["cell"]: row["id"] for row in east.script.items(f"{east.path}/late-votes")}
    east.script.post(f"{east.path}/late-votes", {"votes": [ids[6]], "accept": True})
    east.script.post(f"{east.path}/late-votes/move", {"votes": [ids[5]]})
    assert pooled() == [2, 4, 9]
    report = coordinator.raw("GET", f"{planned}/results/report.html")
    assert "accepted 1 vote and filed 1 vote on what was playing" in text_of(report)
    east.script.post(f"{east.path}/late-votes/undo", {"votes": [*ids.values()]})
    presence = f"{east.path}/viewers/{east.viewer_ids()[1]}/presence/{east.run}"
    east.script.put(presence, {"present": True})
    assert pooled() == [1, 2]

    cell = coordinator.get(f"{planned}/plan")["sessions"][1]["cells"][4]
    wrong = {"source": cell["source"], "condition": cell["conditions"][0], "reason": "Wrong QP"}
    at_the_site = f"{east.experiment}/stimuli/withdraw"
    assert "only it can change" in east.script.refused(409, "POST", at_the_site, wrong)
    coordinator.post(f"{planned}/stimuli/withdraw", wrong)
    sit(east, {5: 3, 7: 7})
    assert push(east) == {"changed": True}
    assert means(coordinator, planned) == [2, 7]


def test_an_older_coordinator_counts_the_same_votes_and_the_site_is_told_what_it_misses(
    coordinator, planned, east, answering
):
    sit(east, {5: 1})
    sit(east, {6: 2, 7: 3})
    sit(east, {6: 8}, repeat_choice="new")
    east.script.post(f"{east.path}/runs", {"session": 1, "shown_elsewhere": True})
    east.script.post(f"{east.path}/playback/1/exclusion", {"leave_out": True, "reason": "<Noise>"})
    assert east.script.get(f"{east.experiment}/coordinator")["unread_facts"] == []

    # This is what an older release has stored, when it is upgraded.
    package = east.script.post(f"{east.experiment}/coordinator/package")
    runs = package["record"]["runs"]
    runs[:] = ({name: run[name] for name in KNOWN_TO_FORMAT_1} for run in runs)
    coordinator.post(f"{planned}/site-packages", package)
    assert means(coordinator, planned) == [3, 8]
    assert "averaged" not in warnings(coordinator, planned)
    another_decision = {"leave_out": True, "reason": "No sheets"}
    coordinator.post(f"{planned}/sites/East/playback/4/exclusion", another_decision)
    assert means(coordinator, planned) == [3, 8]

    as_released = json.dumps({"changed": True, "site": "East", "digest": "0"}).encode()
    server, number = east.script.server, int(east.experiment.split("/")[1])
    with connected(server.database) as database:
        joined = update(Coordinator).filter_by(experiment_id=number)
        database.execute(joined.values(address=answering([as_released])))
        database.commit()
    facts = [
        "Run 1 (Session 1) is left out: <Noise>.",
        "Run 3 (Session 1) repeats an earlier run, and the new vote counts.",
        "Run 4 (Session 1) was shown without a paired display.",
    ]
    said = evp("site", "push", number, *server.installation).stdout.splitlines()
    assert "has an older EVP Lab" in said[1] and said[2:] == facts
    page = ok(sign_in(server).get(f"/{east.experiment}/coordinator"))
    assert " ".join(facts) in text_of(page)


def test_an_extension_that_was_run_and_then_taken_back_is_planned_again(
    lab, coordinator, planned, folder, tmp_path
):
    coordinator.invite(planned, "Unused")
    extend(coordinator, planned, make_late_system(tmp_path), folder)
    east = Room(lab, experiment := join(lab, coordinator, planned), viewers=1)
    cast = sit_with_a_panel(east, 2, three_systems(1))
    coordinator.call("DELETE", f"{planned}/sites/East")
    coordinator.call("DELETE", f"{planned}/plan/extensions/2")
    coordinator.invite(planned, "East")
    package = lab.post(f"{experiment}/coordinator/package")
    said = coordinator.refused(409, "POST", f"{planned}/site-packages", package)
    assert "must plan the same extension again" in said
    assert "A run has shown" in lab.refused(409, "DELETE", f"{experiment}/plan/extensions/2")

    coordinator.post(f"{planned}/plan/extensions", {})
    assert coordinator.post(f"{planned}/site-packages", package)["vote_count"] == len(cast)
