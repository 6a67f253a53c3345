"""A station's votes and showings, in any order and from any tab."""

import csv
import io
from datetime import timedelta

from sqlalchemy import func, select

from app.db.base import now
from app.db.models import Presentation, Run, Vote
from app.db.vote_models import UnfiledVote
from tests.support.clients import ok


def next_cell(viewer):
    return viewer.advance()["run"]["cells"][0]["number"]


def count(linked, table, **where):
    with linked.lab.read() as db:
        return db.scalar(select(func.count(table.id)).filter_by(**where))


def report(viewer, **fields):
    whole = {"key": "a-showing", "cell": 1, "seen_whole": True, "evidence": {}}
    return viewer.http.post(f"{viewer.address}/showings", json=whole | fields)


def send(viewer, **fields):
    vote = {"key": "a-first-vote", "cell": 1, "slot": 0, "score": 3, "sequence": 1} | fields
    return ok(viewer.http.post(f"{viewer.address}/votes", json=[vote])).json()[0]["status"]


def test_a_cell_is_done_once_it_has_a_whole_showing_and_a_vote_in_either_order(linked):
    viewer = linked.viewer(linked.link())
    run = viewer.advance()["run"]["id"]
    viewer.watch(run, 1, seen_whole=False)
    assert [send(viewer, run=run) for _ in range(2)] == ["saved"] * 2
    assert next_cell(viewer) == 1
    for _ in range(2):
        ok(report(viewer, run=run))
    viewer.watch(run, 2)
    assert next_cell(viewer) == 2
    assert (count(linked, Vote, run_id=run), count(linked, Presentation, run_id=run)) == (1, 3)


def test_a_station_reaches_nothing_of_another(linked):
    url = linked.link()
    owner, stranger = linked.viewer(url), linked.viewer(url)
    run, own = owner.advance()["run"], stranger.advance()["run"]
    clip = run["cells"][0]["steps"][-1]["clip"]["url"]
    ok(owner.http.get(clip))
    assert stranger.http.get(clip.replace(owner.address, stranger.address)).status_code == 404
    assert report(stranger, run=run["id"]).status_code == 404
    assert report(stranger, run=own["id"], cell=own["cell_count"] + 1).status_code == 404
    assert send(stranger, run=run["id"]) == send(stranger, run=run["id"], offline=True) == "refused"
    assert count(linked, Vote, run_id=run["id"]) == 0


def test_a_tablets_fields_lead_nowhere_else(linked):
    viewer = linked.viewer(linked.link())
    run = viewer.advance()["run"]["id"]
    assert send(viewer, session=1, offline=True) == "refused"
    assert send(viewer, run=run, session=1, offline=True, tapped_ms=5) == "saved"
    assert count(linked, Vote, run_id=run, doubtful=False, tapped_at=None) == 1
    assert count(linked, UnfiledVote) == 0


def test_a_second_device_changes_nothing_once_the_viewer_has_finished(linked):
    own = linked.another()
    (url,) = own.link(personal=["Ann"])
    laptop, phone = own.viewer(url), own.viewer(url)
    runs = []
    laptop.finish(lambda run, _: runs.append(run["id"]) or [4])
    showings = count(own, Presentation, run_id=runs[-1])
    for cell in range(1, showings + 1):
        phone.watch(runs[-1], cell, stalls=3)
        assert phone.vote(runs[-1], cell, 1)[0]["status"] == "late"

    assert count(own, Presentation, run_id=runs[-1]) == showings
    results = own.script.get(f"{own.experiment}/results", screen="none")
    assert [row["mos"] for row in results["stimuli"]] == [4] * 4
    assert not [warning for warning in results["warnings"] if "late" in warning.lower().split()]
    exported = own.script.get(f"{own.experiment}/results/votes.csv").decode("utf-8-sig")
    rows = csv.DictReader(io.StringIO(exported))
    reasons = [row["left_out_because"] for row in rows if row["score"] == "1"]
    assert reasons == ["arrived after the run was closed"] * showings


def test_a_showing_has_the_times_at_which_it_was_played(linked):
    viewer = linked.viewer(linked.link())
    run = viewer.advance()["run"]["id"]
    with linked.lab.write() as db:
        db.get_one(Run, run).started_at = dealt = now() - timedelta(hours=1)
    before = now()
    ok(report(viewer, run=run, key="was-delayed", began_ms_ago=600_000, ended_ms_ago=590_000))
    ok(report(viewer, run=run, key="tells-no-age", evidence={"played_ms": 8000}))
    ok(report(viewer, run=run, key="wrong-clock", began_ms_ago=2**31 - 1))
    after = now()
    with linked.lab.read() as db:
        delayed, plain, wrong = db.get_one(Run, run).presentations
        assert before <= delayed.started_at + timedelta(minutes=10) <= after
        lengths = [(one.ended_at - one.started_at).total_seconds() for one in (delayed, plain)]
        assert (lengths, wrong.started_at) == ([10, 8], dealt)


def test_a_stations_rows_are_bounded_and_it_can_still_go_on(linked):
    viewer = linked.viewer(linked.link())
    run = viewer.advance()["run"]["id"]
    for seen_whole in [False] * 52 + [True] * 2:
        viewer.watch(run, 1, seen_whole)
    statuses = [viewer.vote(run, 1, 3)[0]["status"] for _ in range(21)]
    assert statuses == ["saved"] * 20 + ["refused"]
    assert (count(linked, Presentation, run_id=run), next_cell(viewer)) == (51, 2)
