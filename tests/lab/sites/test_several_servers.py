"""A coordinator and its sites, each a process of its own."""

import hashlib
import json
import shutil
import statistics
from functools import cache

import pytest

from tests.support.api import Room, Script
from tests.support.clients import sheets_of, sign_in
from tests.support.databases import on_both_databases
from tests.support.experiment import Experiment
from tests.support.panels import as_csv, panel
from tests.support.relay import Relay
from tests.support.server import Server, evp
from tests.support.video import make_clip

operator_at = cache(sign_in)


def join(site, address, token):
    joined = f"experiments/{site.post('joined', {'address': address, 'token': token})['id']}"
    return joined, site.settled(joined)


def figures(results):
    keys = {"stimuli": "stimulus", "conditions": "condition", "sites": "site"}
    found = {name: {row[key]: row for row in results[name]} for name, key in keys.items()}
    names = [each["stimulus"] for each in results["stimuli"]]
    for row in found["sites"].values():
        row |= dict(zip(names, row.pop("mos"), strict=True))
    for row in found["stimuli"].values():
        del row["bitrate_kbps"], row["histogram"]
    found["viewers"] = {(row["site"], row["viewer"]): row for row in results["viewers"]}
    found["tests"] = {(r["source"], r["first"], r["second"]): r for r in results["comparisons"]}
    return {(name, key): row for name, rows in found.items() for key, row in rows.items()}


@on_both_databases
def test_two_sites_push_and_give_the_results_of_all_votes_together(
    coordinator, planned, ladder, tmp_path
):
    copies = tmp_path / "copies"
    copies.mkdir()
    for at, clip in enumerate(ladder.iterdir()):
        shutil.copy(clip, copies / f"renamed {at}{clip.suffix}")
    tokens = {name: coordinator.invite(planned, name) for name in ("North", "South")}
    with (
        Relay(coordinator.server) as relay,
        Server(tmp_path / "north") as north_server,
        Server(tmp_path / "south", "--clips", copies) as south_server,
    ):
        north, south = Script.of(north_server), Script.of(south_server)
        at_north, jobs = join(north, relay.url, tokens["North"])
        assert jobs == {"pull": ("done", ""), "render": ("done", "")}
        relay.mend()
        pulled = evp(
            *("site", "pull", relay.url, *south_server.installation, "--clips", copies),
            stdin=tokens["South"] + "\n",
        )
        assert pulled.returncode == 0, pulled.stderr
        assert b"/site/clips/" not in relay.carried["up"]
        at_south = "experiments/1"
        assert south.settled(at_south) == jobs
        plans = [
            each.get(f"{experiment}/plan")
            for each, experiment in ((coordinator, planned), (north, at_north), (south, at_south))
        ]
        assert len({each["fingerprint"] for each in plans}) == 1
        assert len({tuple(s["duration_s"] for s in each["sessions"]) for each in plans}) == 1

        relay.cut_after(up=0)
        north.put(f"{at_north}/sites/-/room/conditions", {"diagonal_in": 55, "quiet": True})
        south.put(f"{at_south}/sites/-/room/conditions", {"diagonal_in": 32, "quiet": True})
        north.post(f"{at_north}/sites/-/viewers", {"seat": "Dr Nowak"})
        north.post(f"{at_north}/sites/-/viewers/1/dismiss")
        votes = {"South": Room(south, at_south, viewers=8).sit(panel(2, 1), dropped_before_vote=1)}
        room = Room(north, at_north, viewers=0)
        code = north.post(f"{at_north}/sites/-/viewers/1/code")["code"]
        room.seat(code, *[None] * 7)
        votes["North"] = room.sit(panel(1))

        before = coordinator.server.everything_stored()
        relay.cut_after(up=5000)
        assert "The link to" in north.refused(424, "POST", f"{at_north}/coordinator/push")
        assert b'"site":"North"' in relay.carried["up"]
        assert coordinator.items(f"{planned}/submissions") == []
        assert before.count("North") == coordinator.server.everything_stored().count("North")
        assert not north.get(f"{at_north}/coordinator")["up_to_date"]
        relay.mend()
        assert north.post(f"{at_north}/coordinator/push") == {"changed": True}
        assert north.get(f"{at_north}/coordinator")["up_to_date"]
        assert b"Nowak" not in relay.carried["up"]
        said = [evp("site", "push", *south_server.installation).stdout for _ in range(2)]
        assert [each.split()[0] for each in said] == ["Sent.", "Nothing"]
    assert [each["site"] for each in coordinator.items(f"{planned}/submissions")] == [*tokens]

    (tmp_path / "all.csv").write_text(as_csv(votes))
    together = json.loads(evp("analyse", tmp_path / "all.csv", "--json").stdout)
    pooled = coordinator.get(f"{planned}/results")
    assert not pooled["indicative"]
    assert {(each["site"], each["viewer"]) for each in pooled["viewers"]} >= {
        ("North", "v01"),
        ("South", "v01"),
    }
    expected = figures(together)
    assert figures(pooled) == {key: pytest.approx(row) for key, row in expected.items()}
    for row in coordinator.get(f"{planned}/results", screen="none")["stimuli"]:
        own = [
            score
            for source, condition, _, score in votes["North"] + votes["South"]
            if (source, condition) == (row["source"], row["condition"])
        ]
        assert (row["n"], row["mos"]) == (16, pytest.approx(statistics.mean(own)))

    differing = [
        each for each in coordinator.get(f"{planned}/viewing-conditions") if each["differs"]
    ]
    assert differing == [
        {"item": "diagonal_in", "values": {"North": [55], "South": [32]}, "differs": True}
    ]
    book = sheets_of(coordinator.get(f"{planned}/results/results.xlsx"))
    assert {(row["site"], row["faults"]) for row in book["Presentations"]} == {
        ("North", None),
        ("South", "1 frame dropped"),
    }
    verdicts = {row["requirement"]: row["verdict"] for row in book["Conformance"]}
    assert verdicts["Pooled runs had the same viewing conditions"] == "deviated"
    assert any("South, Run 1 (Session 1) cells 5–8" in each for each in pooled["warnings"])


def test_a_pull_that_is_cut_goes_on_from_the_byte_that_it_reached(coordinator, folder, lab):
    for hue, source in enumerate(("Field", "Shore")):
        for at, name in enumerate((source, f"{source}_a_r1", f"{source}_b_r1")):
            make_clip(folder / f"{name}.y4m", hue=7 + 20 * hue + at)
    experiment = coordinator.planned(folder, accept_nearest_order=True)
    size = sum(each.stat().st_size for each in folder.iterdir())
    with Relay(coordinator.server) as relay:
        relay.cut_after(down=size // 4)
        joined, jobs = join(lab, relay.url, token := coordinator.invite(experiment, "East"))
        assert jobs["pull"][0] == "failed"
        assert "What has arrived is kept" in jobs["pull"][1]
        assert "no plan" in lab.refused(409, "GET", f"{joined}/plan")
        uploads = lab.server.data / "uploads" / joined.split("/")[1]
        (part,) = uploads.glob("*.partial")
        held, arrived = part.stat().st_size, sum(p.stat().st_size for p in uploads.iterdir())

        relay.mend()
        assert join(lab, relay.url, token)[0] == joined
        assert f"bytes={held}-".encode() in relay.carried["up"]
        assert size - arrived < len(relay.carried["down"]) < size - arrived + 10_000
    assert lab.get(f"{joined}/plan")["rendered"]
    assert {each.name for each in uploads.iterdir()} == {
        hashlib.sha256(each.read_bytes()).hexdigest() for each in folder.iterdir()
    }


def test_a_clip_that_changed_at_the_coordinator_is_refused(coordinator, folder, lab):
    for at, name in enumerate(("Dune", "Dune_a_r1", "Dune_b_r1")):
        clip = make_clip(folder / f"{name}.y4m", hue=200 + at)
    experiment = coordinator.planned(folder, accept_nearest_order=True)
    token, good = coordinator.invite(experiment, "East"), clip.read_bytes()
    clip.write_bytes(good[:-1] + bytes([good[-1] ^ 1]))
    joined, jobs = join(lab, coordinator.server.url, token)
    assert jobs["pull"][0] == "failed"
    assert "Dune_b_r1.y4m arrived twice with the wrong SHA-256" in jobs["pull"][1]
    clip.write_bytes(good)
    lab.post(f"{joined}/jobs/pull/start")
    assert lab.settled(joined)["render"][0] == "done"


@on_both_databases
def test_a_correction_supersedes_and_the_old_set_stays(coordinator, planned, lab):
    joined, _ = join(lab, coordinator.server.url, token := coordinator.invite(planned, "East"))
    assert "nothing to send" in lab.refused(409, "POST", f"{joined}/coordinator/push")
    room = Room(lab, joined, viewers=1)
    room.start()
    room.display.play()
    room.vote(lambda *_: 5)
    assert "still open" in lab.refused(409, "POST", f"{joined}/coordinator/push")
    room.control("close")
    older = lab.raw("POST", f"{joined}/coordinator/package").content
    lab.post(f"{joined}/coordinator/push")

    (viewer,) = lab.items(f"{room.path}/viewers")
    lab.patch(f"{room.path}/runs/{room.run}/sheets/{viewer['id']}", {"scores": {"5A": 9}})
    assert not lab.get(f"{joined}/coordinator")["up_to_date"]
    assert lab.post(f"{joined}/coordinator/push") == {"changed": True}
    first, second = coordinator.items(f"{planned}/submissions")
    assert (first["superseded"], second["superseded"]) == (True, False)
    kept = [
        coordinator.get(f"{planned}/submissions/{each['id']}/votes") for each in (first, second)
    ]
    assert [b"corrected later" in each for each in kept] == [False, True]
    results = coordinator.get(f"{planned}/results", screen="none")
    assert sorted(each["mos"] for each in results["stimuli"]) == [5] * 7 + [9]
    assert "before the one that counts" in coordinator.refused(
        409, "POST", f"{planned}/site-packages", older
    )

    votes, sheet = f"{planned}/sites/East/votes", "stimulus,viewer,score\nHarbour_anchor_r1,v01,3"
    assert "has sent a package" in coordinator.refused(409, "PUT", votes, sheet)
    Script(coordinator.server, token).refused(403, "PUT", votes, sheet, replace=True)
    assert "can restore" in coordinator.put(votes, sheet, replace=True)["warnings"][0]
    standing = lab.get(f"{joined}/coordinator")
    assert (standing["up_to_date"], standing["superseded"]) == (False, True)
    coordinator.post(f"{planned}/submissions/{second['id']}/restore")
    assert coordinator.get(f"{planned}/results", screen="none")["stimuli"] == results["stimuli"]
    assert lab.get(f"{joined}/coordinator")["up_to_date"]
    assert lab.post(f"{joined}/coordinator/push") == {"changed": False}


@on_both_databases
def test_a_lab_keeps_its_votes_when_it_is_renamed_or_invited_again(coordinator, planned, lab):
    url = coordinator.server.url
    joined, _ = join(lab, url, coordinator.invite(planned, "Est"))
    Room(lab, joined, viewers=1).sit(panel(1), dropped_before_vote=1)
    overruling = {"viewer": "v01", "site": "Est", "decision": "accept", "reason": "Sound"}
    lab.post(f"{joined}/overrulings", overruling)
    coordinator.call("DELETE", f"{planned}/sites/Est")
    token = coordinator.invite(planned, "East")
    assert join(lab, url, token)[0] == joined
    assert lab.post(f"{joined}/coordinator/push") == {"changed": True}

    coordinator.patch(f"{planned}/sites/East", {"name": "Orient"})
    assert lab.post(f"{joined}/coordinator/push") == {"changed": False}
    assert lab.get(f"{joined}/coordinator")["site"] == "Orient"
    assert join(lab, url, token)[0] == joined
    assert join(lab, url, coordinator.invite(planned, "West"))[0] != joined
    assert [each["site"] for each in coordinator.get(f"{planned}/results")["viewers"]] == ["Orient"]
    pages = Experiment(lab.server, operator_at(lab.server), base=f"/{joined}")
    assert "overruled here for v01. That is not sent" in pages.text("coordinator")
    assert "Joined as Orient" in pages.http.get("/").text
    assert "joined as West" in evp("site", "push", *lab.server.installation).stderr

    Room(coordinator, planned, viewers=1).sit(panel(2), dropped_before_vote=1)
    ids = {
        each["site"]: {shown["id"] for shown in each["run"]["presentations"]}
        for each in coordinator.items(f"{planned}/playback")
    }
    assert (ids["Orient"], len(ids[""])) == ({None}, 8)


def test_the_page_says_what_the_coordinator_has_confirmed(coordinator, planned, lab):
    joined, _ = join(lab, coordinator.server.url, coordinator.invite(planned, "East"))
    Room(lab, joined, viewers=1).sit(panel(1))
    lab.post(f"{joined}/coordinator/push")
    pages = Experiment(lab.server, operator_at(lab.server), base=f"/{joined}")
    assert "The coordinator has all the votes" in pages.text("coordinator")

    coordinator.call("DELETE", f"{planned}/sites/East/token")
    text = pages.text("coordinator")
    assert "or it refused to answer" in text
    assert "The coordinator has all the votes" not in text


def test_a_further_group_may_have_another_order(coordinator, planned, lab):
    joined, _ = join(lab, coordinator.server.url, coordinator.invite(planned, "East"))
    Room(lab, joined, viewers=1).sit(panel(1))
    lab.post(f"{joined}/sites/-/groups", {"new_order": True})
    Room(lab, joined, viewers=1).sit(panel(2))
    package = lab.post(f"{joined}/coordinator/package")
    first, second = (
        [each["conditions"] for each in run["presentations"]] for run in package["record"]["runs"]
    )
    assert first != second
    assert coordinator.post(f"{planned}/site-packages", package)["viewer_count"] == 2
    shown = package["record"]["runs"][1]["presentations"]
    shown[5] |= {"source": shown[4]["source"], "conditions": shown[4]["conditions"]}
    assert "cell 6 is not as the plan has it" in coordinator.refused(
        422, "POST", f"{planned}/site-packages", package
    )


def test_another_test_is_refused_and_the_differences_are_named(coordinator, ladder, folder, lab):
    shutil.copytree(ladder, folder, dirs_exist_ok=True)
    experiment = coordinator.planned(folder)
    joined, _ = join(lab, coordinator.server.url, coordinator.invite(experiment, "East"))
    Room(lab, joined, viewers=1).sit(panel(1))
    package = lab.raw("POST", f"{joined}/coordinator/package").content
    assert "has been invited" in coordinator.refused(409, "PUT", f"{experiment}/plan", {"seed": 2})
    assert "frozen" in lab.refused(409, "PUT", f"{joined}/plan", {"seed": 2})

    coordinator.call("DELETE", f"{experiment}/sites/East")
    assert "token is wrong" in lab.refused(424, "POST", f"{joined}/coordinator/push")
    make_clip(folder / "Orchard_vvenc_r1.mp4", hue=45)
    coordinator.post(f"{experiment}/clips/picked", {"paths": [str(folder)]})
    coordinator.settled(experiment)
    coordinator.put(f"{experiment}/plan", {"seed": 2, "vote_s": 4})
    coordinator.invite(experiment, "East")
    said = coordinator.refused(409, "POST", f"{experiment}/site-packages", package).splitlines()
    assert said[:2] == [
        "This is not the same test.",
        "Seconds to vote: 4.0 at the coordinator, 5.0 at the site.",
    ]
    assert said[2].startswith("The clip Orchard vvenc_r1 is another file.")
    assert any(each.startswith("Session 1 first differs at cell") for each in said)
    assert coordinator.items(f"{experiment}/submissions") == []


def test_a_site_sees_pooled_results_only_once_they_are_shared(coordinator, planned, lab, ladder):
    token = coordinator.invite(planned, "East")
    joined, _ = join(lab, coordinator.server.url, token)
    Room(coordinator, planned).sit(panel(1))
    site, other = Script(coordinator.server, token), coordinator.new()
    assert site.get("site")["site"] == "East"
    assert "not shared" in site.refused(403, "GET", f"{planned}/results")
    assert "not shared" in lab.refused(424, "GET", f"{joined}/coordinator/report")
    pages = Experiment(lab.server, operator_at(lab.server), base=f"/{joined}")
    assert "no report to download yet" in pages.text("coordinator/report")
    sheet = "stimulus,viewer,score\nHarbour_anchor_r1,v01,3"
    assert "for the site “East”" in site.refused(403, "PUT", f"{planned}/sites/West/votes", sheet)

    for experiment in (planned, other):
        coordinator.patch(experiment, {"shares_results": True})
    assert len(site.get(f"{planned}/results")["viewers"]) == 2
    assert b"Ranking" in lab.get(f"{joined}/coordinator/report")
    for file in ("votes.csv", "results.xlsx", "results.json", "sureal.json"):
        site.refused(403, "GET", f"{planned}/results/{file}")
    assert "another experiment" in site.refused(403, "GET", f"{other}/results")
    site.refused(403, "PUT", f"{other}/sites/East/votes", sheet)

    assert site.put(f"{planned}/sites/East/votes", sheet)["changed"]
    assert coordinator.items(f"{planned}/log")[-1]["operator"] == "site East"
    coordinator.post(f"{planned}/sites/East/token")
    site.refused(401, "GET", "site")
    assert "Another lab coordinates this test, so the clips are frozen" in pages.text("clips")
