"""A third system comes after day one, at a coordinator and another lab, each with its server."""

import hashlib
import json
import re
from collections import defaultdict
from statistics import fmean, stdev

import pytest
from scipy import stats

from tests.lab.sites.test_several_servers import figures, join
from tests.support.api import Room, Script
from tests.support.databases import on_both_databases
from tests.support.extended import extend, make_late_system, sit, three_systems
from tests.support.panels import as_csv
from tests.support.relay import Relay
from tests.support.server import Server, evp


@pytest.fixture(scope="module")
def late_clips(tmp_path_factory):
    return make_late_system(tmp_path_factory.mktemp("late"))


def hashes_of(folder):
    return {hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.iterdir()}


def extension_states(coordinator, experiment):
    sites = coordinator.items(f"{experiment}/sites")
    return {site["name"]: site["extensions"][0]["status"] for site in sites}


def scores_by_viewer(votes_by_site):
    """Map each stimulus to one score for each viewer, which is the mean of their votes on it."""
    cast = defaultdict(lambda: defaultdict(list))
    for site, votes in votes_by_site.items():
        for source, condition, viewer, score in votes:
            cast[source, condition][site, viewer].append(score)
    return {stimulus: [*map(fmean, viewers.values())] for stimulus, viewers in cast.items()}


@on_both_databases
def test_a_third_system_at_two_sites_gives_the_results_of_all_votes_together(
    coordinator, planned, late_clips, folder, tmp_path
):
    coordinator.patch(f"{planned}/sites/-", {"name": "Home"})
    token = coordinator.invite(planned, "North")
    with Relay(coordinator.server) as relay, Server(tmp_path / "north") as north_server:
        north = Script.of(north_server)
        joined, _ = join(north, relay.url, token)
        rooms = {
            "Home": Room(coordinator, planned, viewers=8),
            "North": Room(north, joined, viewers=8),
        }
        panels = {"Home": three_systems(1), "North": three_systems(2, offset=1)}
        votes = {site: sit(room, 1, panels[site]) for site, room in rooms.items()}
        day_one = north.post(f"{joined}/coordinator/package")
        viewers_before = north.items(f"{joined}/sites/-/viewers")

        extend(coordinator, planned, late_clips, folder)
        assert extension_states(coordinator, planned) == {
            "Home": "no_votes",
            "North": "not_fetched",
        }
        said = evp("site", "push", *north_server.installation).stdout
        assert "Sent." in said and "has extended the test" in said
        assert b'"format":1' in relay.carried["up"]
        assert len(coordinator.get(f"{planned}/results")["viewers"]) == 16

        relay.mend()
        assert north.post(f"{joined}/coordinator/fetch")["new_extensions"] == 1
        assert north.settled(joined) == {"pull": ("done", ""), "render": ("done", "")}
        asked_for = re.findall(r"/site/clips/(\w+)", relay.carried["up"].decode())
        assert sorted(asked_for) == sorted(hashes_of(late_clips))
        assert len(north.items("experiments")) == 1
        assert north.items(f"{joined}/sites/-/viewers") == viewers_before
        assert north.post(f"{joined}/coordinator/package")["record"] == day_one["record"]
        assert extension_states(coordinator, planned) == {"Home": "no_votes", "North": "no_votes"}

        for site, room in rooms.items():
            votes[site] += sit(room, 2, panels[site])
        rows = coordinator.get(f"{planned}/results", screen="none")["stimuli"]
        assert [row["n"] for row in rows if row["condition"].startswith("late")] == [8] * 4
        assert north.post(f"{joined}/coordinator/push") == {"changed": True}
        assert b'"format":2' in relay.carried["up"]
        assert north.get(f"{joined}/coordinator")["extensions_to_fetch"] == 0
    assert set(extension_states(coordinator, planned).values()) == {"all_sessions"}
    sent = coordinator.items(f"{planned}/submissions")
    assert [submission["superseded"] for submission in sent] == [True, False]

    unscreened, expected = (
        coordinator.get(f"{planned}/results", screen="none"),
        scores_by_viewer(votes),
    )
    assert len(expected) == 12 < len(votes["North"]) / 8, "some stimuli are repeated as a bridge"
    assert {
        (row["source"], row["condition"]): (row["n"], row["mos"], row["ci95"])
        for row in unscreened["stimuli"]
    } == {
        stimulus: pytest.approx((16, fmean(scores), stats.t.ppf(0.975, 15) * stdev(scores) / 4))
        for stimulus, scores in expected.items()
    }
    assert sorted((row["site"], row["viewer"]) for row in unscreened["viewers"]) == [
        (site, f"v{number:02}") for site in ("Home", "North") for number in range(1, 9)
    ]

    (tmp_path / "all.csv").write_text(as_csv(votes))
    together = figures(json.loads(evp("analyse", tmp_path / "all.csv", "--json").stdout))
    pooled = figures(coordinator.get(f"{planned}/results"))
    tested = [key for kind, key in pooled if kind == "tests"]
    assert {name for _, *pair in tested for name in pair} >= {"late_r1", "late_r2"}
    assert pooled == {key: pytest.approx(row) for key, row in together.items()}


def test_a_site_goes_on_running_while_its_fetch_is_cut(
    coordinator, planned, late_clips, folder, tmp_path
):
    token = coordinator.invite(planned, "East")
    with Relay(coordinator.server) as relay, Server(tmp_path / "east") as east_server:
        east = Script.of(east_server)
        joined, _ = join(east, relay.url, token)
        group_1 = sit(Room(east, joined, viewers=1), 1, three_systems(3))
        east.post(f"{joined}/sites/-/groups", {"new_order": True})
        before = east.get(f"{joined}/plan")
        extend(coordinator, planned, late_clips, folder)
        assert east.get(f"{joined}/coordinator")["extensions_to_fetch"] == 1

        invitation = Script(coordinator.server, token).raw("GET", "site/invitation", format=2)
        clip_bytes = sum(path.stat().st_size for path in late_clips.iterdir())
        relay.mend()
        relay.cut_after(down=len(invitation.content) + clip_bytes // 2)
        east.post(f"{joined}/coordinator/fetch")
        assert east.settled(joined)["pull"][0] == "failed"
        assert east.get(f"{joined}/plan") == before
        room = Room(east, joined, viewers=1)
        first = group_1 + sit(room, 1, three_systems(1), order=2)
        package = east.post(f"{joined}/coordinator/package")
        assert package["format"] == 1
        assert coordinator.post(f"{planned}/site-packages", package)["vote_count"] == len(first)
        assert extension_states(coordinator, planned)["East"] == "not_fetched"

        relay.mend()
        fetched = evp("site", "fetch", *east_server.installation)
        assert (fetched.stdout, fetched.returncode) == ("There is more to run: 1 extension.\n", 0)
        assert east.settled(joined) == {"pull": ("done", ""), "render": ("done", "")}
        sessions = east.get(f"{joined}/plan")["sessions"]
        assert [one for one in sessions if one["number"] < 2] == before["sessions"]
        second = sit(room, 2, three_systems(2), order=2)
        east.post(f"{joined}/coordinator/push")
    assert coordinator.items(f"{planned}/submissions")[-1]["vote_count"] == len(first + second)
