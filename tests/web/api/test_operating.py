"""A whole test with no page."""

import re

from tests.support.api import Room, Script
from tests.support.clients import client_of, vote
from tests.support.databases import on_both_databases
from tests.support.server import evp

pytestmark = on_both_databases


def test_clips_and_plan(script, ladder):
    experiment = script.new()
    for path in sorted(ladder.iterdir()):
        clip = script.post(f"{experiment}/clips/upload", path.read_bytes(), name=path.name)
    junk = script.post(f"{experiment}/clips/upload", b"not video", name="junk.mp4")
    assert script.settled(experiment) == {"check": ("done", "")}
    assert script.get(f"{experiment}/clips/{junk['id']}")["problem"]
    script.call("DELETE", f"{experiment}/clips/{junk['id']}")
    last = f"{experiment}/clips/{clip['id']}"
    assert script.get(f"{last}/thumbnail").startswith(b"\xff\xd8")
    changed = script.patch(last, {"bitrate_kbps": 1100.5, "format": {"colour": "bt709"}})
    assert [changed[each] for each in ("source", "system", "bitrate_kbps", "checked")] == [
        "Orchard",
        "vvenc",
        1100.5,
        False,
    ]
    listed = "source,condition,file\nHarbour,mine,Harbour_vvenc_r1.mp4\nHarbour,x,absent.mp4"
    (remark,) = script.post(f"{experiment}/clips/list", listed)["remarks"]
    assert "absent.mp4" in remark
    script.settled(experiment)
    pairs = [{"first": "anchor_r2", "second": "vvenc_r2"}, {"first": "mine", "second": "anchor_r1"}]
    asked = {"seed": 5, "pairs": pairs, "accept_nearest_order": True}
    plan = script.put(f"{experiment}/plan", asked)
    scored = [cell for cell in plan["sessions"][1]["cells"] if cell["role"] == "scored"]
    assert sorted(sorted(cell["conditions"]) for cell in scored) == [
        ["anchor_r1", "mine"],
        *[["anchor_r2", "vvenc_r2"]] * 2,
    ]
    script.settled(experiment)
    assert script.get(f"{experiment}/plan/cells/{scored[0]['address']}")[4:8] == b"ftyp"
    assert b"Session 1" in script.get(f"{experiment}/plan/score-sheets")
    assert str(ladder) in script.get("clip-folders", folder=str(ladder.parent))["folders"]
    assert script.patch(experiment, {"name": "Renamed"})["name"] == "Renamed"
    script.call("DELETE", experiment)
    script.refused(404, "GET", experiment)


def test_room_runs_and_records(script, ladder):
    experiment = script.planned(ladder)
    site = f"{experiment}/sites/-"
    assert "No display" in script.refused(409, "POST", f"{site}/runs", {})
    room = Room(script, experiment, viewers=1)
    script.put(f"{site}/room/pattern", {"pattern": script.get(f"{site}/room")["patterns"][0]})
    assert room.display.state["pattern"]
    script.post(f"{site}/room/check")
    assert script.get(f"{site}/room/check")["running"]
    assert "diagonal" in script.refused(422, "PUT", f"{site}/room/conditions", {"diagonal": 55})
    findings = script.put(f"{site}/room/conditions", {"diagonal_in": 15.6})["findings"]
    assert [each["detail"] for each in findings if each["verdict"] == "deviated"] == ["15.6 in"]

    assert script.post(f"{site}/runs", {})["session"] == 0
    room.run = script.items(f"{site}/runs")[0]["id"]
    room.control("close")
    room.start(None)
    room.display.play(4)
    assert room.control("pause")["state"] == "pausing"
    room.display.play(1, stalls=1)
    assert room.control("resume")["cell"] == 6
    assert room.control("repeat", {"cell": 2})["queue"] == [2, 7, 8]
    room.display.play()
    (tablet,) = room.tablets
    tablet.send(vote(room.run, 5, 0, 1), vote(room.run, 6, 0, 2))
    state = room.control("close")
    assert (state["slots_voted"], state["faulty_cells"]) == ({"v01": [0] * 4 + [1, 1, 0, 0]}, [5])

    tablet.send(vote(room.run, 7, 0, 3))
    (late,) = script.items(f"{site}/late-votes")
    script.post(f"{site}/late-votes", {"votes": [late["id"]], "accept": True})
    sheet = f"{site}/runs/{room.run}/sheets/{script.post(f'{site}/viewers', {})['id']}"
    assert "no box “9A”" in script.refused(422, "PATCH", sheet, {"scores": {"8A": 4, "9A": 4}})
    assert script.patch(sheet, {"scores": {"8B": 0}}) == {"scores": {"8B": 0}}
    shown = script.items(f"{experiment}/playback")[1]["run"]["presentations"]
    faulty = [each["id"] for each in shown if each["faults"]]
    script.post(f"{experiment}/playback/exclusions", {"presentations": faulty, "leave_out": True})
    results = script.get(f"{experiment}/results", screen="none")
    assert sorted(each["mos"] for each in results["stimuli"] if each["n"]) == [0, 2, 3]
    verdicts = {
        each["requirement"]: each["verdict"] for each in script.get(f"{experiment}/conformance")
    }
    assert verdicts["Every cell was played faithfully"] == "deviated"

    old_code = room.code("join")
    assert script.post(f"{site}/room/join-code")["code"] == room.code("join") != old_code
    script.post(f"{site}/groups", {"new_order": True})
    assert {each["order"] for each in script.get(f"{experiment}/plan")["sessions"]} == {1, 2}
    assert not tablet.state["current"]
    script.call("DELETE", f"{site}/room/display")
    assert not script.get(f"{site}/room")["display"]["paired"]
    assert {each["operator"] for each in script.items(f"{experiment}/log")} == {"token tests"}


def test_lists_come_in_pages(script):
    experiment = script.new()
    for number in range(4):
        script.post(f"{experiment}/sites", {"name": f"s{number}"})
    page = script.get(f"{experiment}/sites", offset=3, limit=5)
    assert ([each["name"] for each in page["items"]], page["total"]) == (["s2", "s3"], 5)
    assert f"experiments/{script.get('experiments', limit=1)['items'][0]['id']}" == experiment
    assert "limit" in script.refused(422, "GET", "experiments", limit=0)


def test_a_token_is_printed_alone_kept_hashed_and_revoked(server, operator):
    printed = evp("token", "create", "nightly", *server.installation).stdout
    assert re.fullmatch(r"[\w-]{40,}\n", printed)
    script = Script(server, printed.strip())
    assert script.get("experiments", limit=1)["limit"] == 1
    assert script.token not in server.everything_stored()
    assert "nightly" in evp("token", "list", *server.installation).stdout.split()
    assert evp("token", "revoke", "nightly", *server.installation).returncode == 0
    assert evp("token", "revoke", "nightly", *server.installation).returncode == 2
    script.refused(401, "GET", "experiments")
    for http in (operator, client_of(server)):
        refusal = http.get("/api/v1/experiments", headers={"Accept": "text/html"})
        assert (refusal.json()["status"], refusal.headers["www-authenticate"]) == (401, "Bearer")
