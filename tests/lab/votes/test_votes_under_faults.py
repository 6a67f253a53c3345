"""Viewers in a room and by link vote over a hostile network, while the server is often killed."""

import random
import shutil
import threading
import time
from collections import Counter

import httpx2 as httpx

from app.lab.votes.ingest import MOST_CHANGES
from tests.support.api import Script
from tests.support.clients import Display, Tablet, client_of, ok, sign_in, vote
from tests.support.databases import connected, on_both_databases
from tests.support.experiment import Experiment
from tests.support.server import wait_for
from tests.support.stations import RemoteViewer

pytestmark = on_both_databases

VIEWERS, BY_LINK, KILLS = 30, 10, 20
SLOTS = [(cell, slot) for cell in range(1, 9) for slot in (0, 1)]


class Viewer(threading.Thread):
    def __init__(self, http, address, run, seed):
        super().__init__(daemon=True)
        self.http, self.address, self.run_id, self.rng = http, address, run, random.Random(seed)
        self.tapped, self.unconfirmed, self.acknowledged = [], {}, set()
        self.tapping, self.cut_off = True, 0

    def run(self):
        unused = self.rng.sample(SLOTS * MOST_CHANGES, len(SLOTS) * MOST_CHANGES)
        while (self.tapping and unused) or self.unconfirmed:
            if self.tapping and unused and len(self.unconfirmed) < 6:
                tap = vote(self.run_id, *unused.pop(), self.rng.randint(0, 10))
                self.tapped.append(tap)
                self.unconfirmed[tap["key"]] = tap
            self.send_some()

    def send_some(self):
        rng, waiting = self.rng, list(self.unconfirmed.values())
        batch = rng.sample(waiting, rng.randint(1, len(waiting)))
        batch += rng.choices(self.tapped, k=rng.randint(0, 2))
        rng.shuffle(batch)
        time.sleep(rng.uniform(0.02, 0.2))
        if rng.random() < 0.25:
            return
        try:
            answer = self.http.post(f"{self.address}/votes", json=batch)
        except httpx.ConnectError:
            return
        except httpx.TransportError:
            self.cut_off += 1
            return
        if answer.status_code == 429:
            return
        saved = {each["key"] for each in ok(answer).json() if each["status"] == "saved"}
        self.acknowledged = self.acknowledged | saved
        # A quarter of the answers never reach the tablet, which so sends those votes again.
        if rng.random() > 0.25:
            for key in saved:
                self.unconfirmed.pop(key, None)


def at_tablet(experiment, run, seed):
    tablet = Tablet(experiment)
    return Viewer(tablet.http, tablet.seat, run, seed)


def by_link(server, link, seed):
    """Return a viewer who has done the training, and has seen the cells of their session."""
    remote = RemoteViewer(client_of(server), link)
    while (run := remote.advance()["run"])["kind"] == "training":
        remote.watch(run["id"], number := run["cells"][0]["number"])
        remote.vote(run["id"], number, 5, 5)
    assert run["cell_count"] == 8
    for number in range(1, 9):
        remote.watch(run["id"], number)
    return Viewer(remote.http, remote.address, run["id"], seed)


def stored_votes(server, scratch):
    """Of SQLite, from a copy of the files as they lie, so that the server does its own recovery."""
    url = server.database
    if url.startswith("sqlite"):
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        for file in server.data.glob("evp.sqlite*"):
            shutil.copy(file, scratch)
        url = f"sqlite:///{scratch}/evp.sqlite"
    with connected(url) as database:
        rows = database.exec_driver_sql(
            "SELECT key, sites.name, viewers.name, COALESCE(dealt.number, cells.number), "
            "slots.position, score FROM votes JOIN viewers ON viewers.id = viewer_id "
            "JOIN sites ON sites.id = site_id JOIN slots ON slots.id = slot_id "
            "JOIN cells ON cells.id = slots.cell_id JOIN sessions ON sessions.id = session_id "
            "LEFT JOIN assigned_cells dealt ON dealt.cell_id = cells.id "
            "AND dealt.run_id = votes.run_id WHERE sessions.kind <> 'training'"
        )
        return [*map(tuple, rows)]


def test_every_acknowledged_vote_is_there_once_on_the_right_slot(own_server, ladder, tmp_path):
    experiment = Experiment(own_server, sign_in(own_server)).prepare(ladder)
    display = Display(experiment)
    run = experiment.start()
    display.play(7)
    links = f"experiments/{experiment.base.split('/')[-1]}/links"
    link = Script.of(own_server).post(links, {"delivery": "lossless"})["url"]
    panel = {("", f"v{at:02}"): at_tablet(experiment, run, at) for at in range(1, VIEWERS + 1)}
    for at in range(1, BY_LINK + 1):
        panel["By link", f"v{at:02}"] = by_link(own_server, link, seed=100 + at)
    for viewer in panel.values():
        viewer.start()

    def acknowledged():
        return set().union(*(viewer.acknowledged for viewer in panel.values()))

    for _ in range(KILLS):
        enough = len(acknowledged()) + 60
        wait_for(lambda enough=enough: len(acknowledged()) >= enough, what="votes")
        own_server.kill()
        # Before the restart, while no repeat can yet have made up for a loss.
        assert acknowledged() <= {key for key, *_ in stored_votes(own_server, tmp_path / "copy")}
        own_server.start()
    for viewer in panel.values():
        viewer.tapping = False
    wait_for(lambda: not any(viewer.is_alive() for viewer in panel.values()), what="the last votes")
    assert sum(viewer.cut_off for viewer in panel.values()) >= KILLS
    assert any(viewer.cut_off for (site, _), viewer in panel.items() if site)

    assert "cell 8 of 8" in experiment.text("run")
    display.play()
    ok(experiment.control("close"))
    taps = [
        (tap["key"], *name, tap["cell"], tap["slot"], tap["score"])
        for name, viewer in panel.items()
        for tap in viewer.tapped
    ]
    assert len(acknowledged()) == len(taps)
    assert sorted(stored_votes(own_server, tmp_path / "copy")) == sorted(taps)
    last_taps = {
        (bool(site), name, cell, "AB"[slot]): score for _, site, name, cell, slot, score in taps
    }
    standing = Counter(
        (
            (row["site"] == "By link", row["viewer"], int(row["cell"]), row["slot"]),
            int(row["score"]),
        )
        for row in experiment.table("votes.csv")
        if row["left_out_because"] not in ("corrected later", "training")
    )
    assert standing == Counter(last_taps.items())
