"""The operator makes links, follows their viewers, and exports who passed."""

import csv
import io
from datetime import timedelta

import pytest
from sqlalchemy import Engine, event, select

from app.db.base import now
from app.db.enums import JobKind
from app.db.link_models import Link, Station
from app.db.models import Run
from app.lab.core import child_process
from app.lab.jobs import jobs
from app.lab.links import delivery_job
from app.lab.planning import rendering
from app.media.progress import quietly
from app.protocol.links.checks import Failure
from app.protocol.links.messages import Stage
from tests.support.clients import ok, text_of
from tests.support.clip_tests import TWO_SYSTEMS, Clips, make_clips
from tests.support.crowds import add_crowd
from tests.support.databases import on_both_databases
from tests.support.local_lab import InProcessScript, browser_of, open_lab, signed_in_browser_of
from tests.support.stations import RemoteViewer
from tests.support.video import make_clip

CLIP_SECONDS = 12 / 25
# Each of the four stimuli has its own score, so that viewers can agree or disagree.
SCORES = {("Lake", "x264"): 1, ("Lake", "x265"): 2, ("Park", "x264"): 4, ("Park", "x265"): 5}


class Inviting:
    def __init__(self, lab, originals):
        self.clips = clips = Clips(lab, InProcessScript(lab), originals, "acr")
        self.lab, self.script, self.path, self.id = lab, clips.script, clips.experiment, clips.id
        self.http = signed_in_browser_of(lab)

    def plan(self, **options):
        self.script.put(f"{self.path}/plan", {"seed": 1, "accept_nearest_order": True} | options)
        rendering.render_experiment(self.lab, self.id, quietly)
        with self.lab.write() as db:
            for kind in (JobKind.CHECK, JobKind.RENDER):
                jobs.mark_done(db, self.id, kind)
        return self

    def link(self, **settings):
        usual = {"delivery": "lossless", "device_check": False}
        return self.script.post(f"{self.path}/links", usual | settings)

    def page(self, path):
        return text_of(ok(self.http.get(f"/{self.path}/{path}")))

    def send(self, path, **form):
        return self.http.post(f"/{self.path}/{path}", data=form)

    def join(self, url):
        return RemoteViewer(browser_of(self.lab), url)

    def finish(self, url, score_of=SCORES.get, on_trap=5):
        viewer = self.join(url)

        def scores(run, cell):
            with self.lab.read() as db:
                shown = db.get_one(Run, run["id"]).assignment[cell["number"] - 1].cell
                clip = shown.slots[0].clip
                return [on_trap if shown.trap else score_of((clip.source, clip.system)) or 3]

        return viewer.finish(scores)["completion_code"]

    def change(self, outside_id, **values):
        with self.lab.write() as db:
            station = db.scalars(select(Station).filter_by(outside_id=outside_id)).one()
            for name, value in values.items():
                setattr(station, name, value)

    def viewers(self, **query):
        return self.script.get(f"{self.path}/by-link/viewers", **query)["items"]

    def log(self):
        return [(one["action"], one["detail"]) for one in self.script.items(f"{self.path}/log")]


def rows_of(content):
    return [*csv.DictReader(io.StringIO(content.decode("utf-8-sig")))]


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    return make_clips(tmp_path_factory.mktemp("originals"), *TWO_SYSTEMS)


@pytest.fixture
def test(tmp_path, originals, database, monkeypatch):
    monkeypatch.setattr(child_process, "run", lambda work, *_, **__: work())
    with open_lab(tmp_path, database) as lab:
        yield Inviting(lab, originals)


def test_one_press_gives_a_link_that_says_when_it_can_be_sent(test):
    assert "until there is a plan" in test.page("room/links")
    test.plan()
    assert "Who passed" not in test.page("run")
    ok(test.send("room/links"))
    page = test.page("room/links")
    for words in (
        "Not ready to send",
        "Preparing the clips 0%",
        "Nobody else can open these links",
    ):
        assert words in page
    delivery_job.prepare_experiment(test.lab, test.id, quietly)
    test.lab.settings.public_url = "https://evp.example.org"
    (link,) = test.script.items(f"{test.path}/links")
    assert link["url"].startswith("https://evp.example.org/watch/")
    assert (link["ready"], link["reach"], link["status"]) == (True, "internet", "open")
    assert link["settings"] == test.script.post(f"{test.path}/links")["settings"]
    page, delivery = test.page("room/links"), test.script.get(f"{test.path}/links/1/delivery")
    assert "Not ready" not in page
    assert "can open these links" not in page
    assert page.index(delivery["warnings"][0]) < page.index(link["url"])
    landing = test.http.get(f"/{test.path}").headers["location"]
    assert landing == f"/{test.path}/run/links"
    assert "Follow the viewers" in test.page("results")


def test_faulty_settings_are_refused_and_make_nothing(test):
    test.plan()
    for form, cause in (
        ({"completion_url": "javascript:alert(1)"}, "must begin with http"),
        ({"completion_url": "https://[x"}, "must begin with http"),
        ({"id_parameter": "?id="}, "Give its name alone"),
        ({"most_viewers": "0"}, "from 1 to"),
        ({"most_viewers": "1.5"}, "Most viewers: “1.5”"),
        ({"expires_at": "2001-01-01T10:00"}, "has passed"),
        ({"expires_at": "tomorrow"}, "not a time"),
        ({"delivery": "best"}, "not a choice of delivery"),
        ({"kind": "personal"}, "Say how many"),
        ({"kind": "personal", "count": "10001"}, "From 1 to 10,000"),
        ({"kind": "personal", "count": "3", "labels": "Ada"}, "labels come to 1"),
        ({"kind": "personal", "labels": "Ada\n Ada "}, "“Ada” is there 2 times"),
    ):
        answer = test.send("room/links", **form)
        assert (answer.status_code, cause in answer.json()["detail"]) == (422, True), form
    # An empty list must not quietly become a link that anyone can use.
    test.script.refused(422, "POST", f"{test.path}/links", {"personal": []})
    assert test.script.items(f"{test.path}/links") == []


@on_both_databases
def test_personal_links_and_the_standing_of_each_viewer(test):
    labels = ["=Ada", "<b>Bo</b>", "Cy", "Di", "Ed", "Flo"]
    test.plan().link(personal=labels, votes_wanted=9)
    rows = rows_of(ok(test.http.get(f"/{test.path}/room/links/1/personal.csv")).content)
    assert [row["label"] for row in rows] == ["'=Ada", *labels[1:]]
    urls = dict(zip(labels, (row["url"] for row in rows), strict=True))
    code = test.finish(urls["=Ada"])
    viewers = {label: test.join(urls[label]) for label in labels[1:5]}
    for label in ("<b>Bo</b>", "Cy"):
        viewers[label].advance()
    test.change("Cy", active_at=now() - timedelta(minutes=11))
    test.change("Di", stage=Stage.FAILED_CHECK, failure=Failure.SPEED)
    (ed,) = test.viewers(search="ed")
    ok(test.send(f"run/links/viewers/{ed['id']}", shut_out="true"))
    assert viewers["Ed"].http.get(f"{viewers['Ed'].address}/state").status_code == 401

    standings = ["finished", "under way", "stalled", "failed a check", "shut out", "invited"]
    assert [viewer["standing"] for viewer in reversed(test.viewers())] == standings
    state = test.script.get(f"{test.path}/by-link")
    assert state["counts"] == dict.fromkeys(standings, 1) | {"with a kit": 0}
    assert [(row["votes"], row["out"], row["wanted"]) for row in state["stimuli"]] == 4 * [
        (1, 2, 9)
    ]
    (ada,) = test.viewers(search=code.lower())
    assert ada["cells_voted"] == ada["cells_dealt"] > 4
    assert [one["cells_voted"] for one in test.viewers(standing="stalled")] == [0]
    assert test.viewers(search="%") == []
    page = test.page("run/links")
    for words in (
        "too slow for the clips",
        "0 of 4 stimuli at the target of 9",
        "1 finished, 1 un",
    ):
        assert words in page
    assert "<b>Bo" not in test.http.get(f"/{test.path}/run/links").text

    test.script.patch(f"{test.path}/by-link/viewers/{ed['id']}", {"shut_out": False})
    assert viewers["Ed"].state()["stage"] == "preparing"
    other = test.script.new()
    test.script.refused(404, "PATCH", f"{other}/by-link/viewers/{ed['id']}", {"shut_out": True})
    test.script.refused(404, "PATCH", f"{other}/links/1", {"access": "closed"})


def test_a_card_says_what_its_link_asks_and_offers_no_expired_address(test):
    link = test.plan().link(
        cells_per_viewer=50,
        votes_wanted=1,
        questions=[{"text": "Age"}, {"text": "Screen"}],
        checks=["size", "colour"],
        completion_url="https://example.org/done",
    )
    page = test.page("room/links")
    assert "up to 50 scored cells each, 1 vote wanted for each stimulus" in page
    assert (
        "2 questions; no check of the device; checks of size, colour; "
        "a return to https://example.org/done."
    ) in page
    assert "/watch/" in page
    with test.lab.write() as db:
        db.get_one(Link, link["id"]).expires_at = now()
    page = test.page("room/links")
    assert "To open it again, change its expiry." in page
    assert "/watch/" not in page


def test_an_erased_viewer_is_marked_where_their_id_was(test):
    test.finish(test.plan().link()["url"])
    (viewer,) = test.viewers()
    test.script.post(f"{test.path}/erasures/{viewer['id']}")
    assert [one["remark"] for one in test.viewers()] == ["details erased"]
    (row,) = rows_of(test.script.get(f"{test.path}/by-link/passed.csv"))
    assert row["completion_code"] == ""
    assert "Their id and code were erased on request" in row["details"]


def test_a_link_is_closed_reopened_and_given_other_limits(test):
    url = test.plan().link(most_viewers=1, votes_wanted=5)["url"]
    address = f"{test.path}/links/1"

    def admits():
        return browser_of(test.lab).post(url).status_code == 303

    assert (admits(), admits(), test.script.get(address)["status"]) == (True, False, "full")
    expiry = f"{now() + timedelta(days=2):%Y-%m-%dT%H:%M}"
    ok(test.send("room/links/1/limits", most_viewers="9", expires_at=expiry))
    ok(test.send("room/links/1/access", access="closed"))
    assert not admits()
    link = test.script.patch(address, {"access": "open", "votes_wanted": None})
    assert admits()
    assert (link["most_viewers"], link["settings"]["votes_wanted"]) == (9, None)
    assert link["expires_at"] == f"{expiry}:00Z"
    from_a_stale_tab = test.send(
        "room/links/1/limits", most_viewers="2", was='{"most_viewers":"1"}'
    )
    assert from_a_stale_tab.status_code == 409
    test.script.refused(422, "PATCH", address, {"votes_wanted": 0})
    actions = [action for action, _ in test.log()][-5:]
    assert actions == [
        f"Link {did}" for did in ("made", "changed", "closed", "changed", "reopened")
    ]
    assert ("Link changed", "Link 1, from target 5 to target none") in test.log()


def test_the_link_site_is_pooled_alone_or_switched_out(test):
    test.plan().link()
    for choice, included in (
        ("alone", [False, True]),
        ("switched out", [True, False]),
        ("pooled", [True, True]),
    ):
        ok(test.send("room/links/pooling", choice=choice))
        assert [site["included"] for site in test.script.items(f"{test.path}/sites")] == included
        assert test.script.get(f"{test.path}/by-link")["pooling"] == choice
    assert "Standing alone" in test.page("sites")


@on_both_databases
def test_who_passed_and_why_the_others_did_not(test, tmp_path):
    clip = test.clips.upload("Park_fine.y4m", make_clip(tmp_path / "fine.y4m", hue=99).read_bytes())
    labels = {"source": "Park", "condition": "fine", "role": "good"}
    test.script.patch(f"{test.path}/clips/{clip['id']}", labels)
    test.clips.check()
    url = test.plan().link(id_parameter="id")["url"] + "?id="
    test.script.patch(f"{test.path}/choices", {"screen": "pearson", "most_failed_traps": 0})
    codes = {name: test.finish(url + name) for name in ("-honest", "other", "third", "quick")}
    test.finish(url + "contrary", lambda stimulus: 6 - SCORES.get(stimulus, 3))
    test.finish(url + "trapped", on_trap=1)
    test.join(url + "left").advance()
    test.join(url + "slow")
    test.change("slow", stage=Stage.FAILED_CHECK, failure=Failure.SPEED)
    for name in ("-honest", "other", "third", "contrary", "trapped"):
        test.change(name, consented_at=now() - timedelta(minutes=30))
    test.change("quick", consented_at=(end := now()) - timedelta(seconds=1), finished_at=end)
    expected = {
        "'-honest": "",
        "other": "",
        "third": "",
        "quick": "too fast",
        "contrary": "screening",
        "trapped": "failed traps",
        "left": "unfinished",
        "slow": "failed check",
    }

    def exported():
        return rows_of(test.script.get(f"{test.path}/by-link/passed.csv"))

    rows = exported()
    assert {row["outside_id"]: row["reasons"] for row in rows} == expected
    assert [row["passed"] for row in rows] == 3 * ["yes"] + 5 * ["no"]
    assert [row["completion_code"] for row in rows[:4]] == [*codes.values()]
    cells = sum(len(one["cells"]) for one in test.script.get(f"{test.path}/plan")["sessions"])
    assert float(rows[3]["seconds_of_clips"]) == pytest.approx(cells * CLIP_SECONDS, abs=0.05)
    assert "can still change as votes come in" in rows[0]["how_judged"]
    assert "3 of 8 viewers by link passed" in test.page("run/links/passed")

    # Switching the site out takes its votes from the results, and must let nobody off.
    test.script.put(f"{test.path}/by-link/pooling", {"pooling": "switched out"})
    assert {row["outside_id"]: row["reasons"] for row in exported()} == expected
    test.script.put(f"{test.path}/by-link/pooling", {"pooling": "pooled"})
    for viewer, word in (("v05", "accept"), ("v02", "reject")):
        decision = {"site": "By link", "viewer": viewer, "decision": word, "reason": "Seen"}
        test.script.post(f"{test.path}/overrulings", decision)
    viewers = test.script.get(f"{test.path}/by-link/passed")["viewers"]
    assert viewers[1]["reasons"] == [{"ground": "rejected by the operator", "detail": "Seen"}]
    assert (viewers[4]["passed"], viewers[4]["remark"]) == (True, "Accepted by the operator: Seen")


def test_the_live_page_needs_no_more_queries_or_rows_for_a_crowd(test):
    link, queries = test.plan().link(), []

    def visit(query=""):
        queries.clear()
        return test.http.get(f"/{test.path}/run/links{query}").text.count('id="viewer-'), len(
            queries
        )

    add_crowd(test.lab, link["id"], 60, 2)
    visit()
    event.listen(Engine, "before_cursor_execute", count := lambda *_: queries.append(1))
    try:
        few = visit()
        add_crowd(test.lab, link["id"], 600, 2)
        assert visit() == few == (50, len(queries))
        assert visit("?page=14")[0] == 10
    finally:
        event.remove(Engine, "before_cursor_execute", count)
