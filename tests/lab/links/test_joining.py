"""Who gets a station by a link, who comes back to theirs, and who is turned away."""

import re
from datetime import timedelta

import pytest

from app.db.base import now
from app.lab.links import closing
from app.protocol.links.messages import Stage
from tests.support.clients import ok
from tests.support.stations import RemoteViewer

OVER_AN_HOUR = timedelta(minutes=61)
WORKERS = {"id_parameter": "pid"}


def fours(*_):
    return [4]


def leads_to(answer):
    return answer.headers.get("location")


def status_of(viewer):
    return viewer.http.get(f"{viewer.address}/state").status_code


def test_looking_at_a_link_uses_nothing_up(linked):
    url, (personal,) = linked.link(most_viewers=1), linked.link(personal=["Ann"])
    for address in (url, personal) * 2:
        assert "set-cookie" not in ok(linked.browser().get(address)).headers
    assert (linked.stations(url), linked.stations(personal)) == ([], [("invited", "Ann")])


def test_a_form_that_is_sent_twice_makes_one_viewer(linked):
    url = linked.link(WORKERS, most_viewers=1)
    page = linked.browser().get(f"{url}?pid=twice").text
    form = {"attempt": re.search(r'name="attempt" value="(.*?)"', page)[1]}
    # The second is sent before the first has been answered, so it has no cookie.
    first, second = (linked.browser().post(f"{url}?pid=twice", data=form) for _ in range(2))
    assert first.status_code == second.status_code == 303
    assert first.headers.get_list("set-cookie") == second.headers.get_list("set-cookie")
    assert linked.stations(url) == [("preparing", "twice")]


def test_an_open_link_resumes_until_another_person_says_so(linked):
    first = linked.viewer(url := linked.link())
    assert all(cookie.expires for cookie in first.http.cookies.jar)
    assert leads_to(first.http.get(url)) == leads_to(first.http.post(url)) == first.address
    code = first.finish(fours)["completion_code"]
    for_another = re.search(r'href="(/watch/.*?)"', first.http.get(first.address).text)[1]
    second = RemoteViewer(first.http, for_another)
    assert leads_to(first.http.get(url)) == second.address != first.address
    assert (second.state()["stage"], first.state()["completion_code"]) == ("preparing", code)


def test_a_personal_link_resumes_on_any_device_and_keeps_ten(linked):
    ann, bob = linked.link(personal=["Ann", "Bob"])
    laptop = linked.viewer(ann)
    run = laptop.advance()["run"]
    laptop.watch(run["id"], 1)
    laptop.vote(run["id"], 1, 4)
    assert RemoteViewer(laptop.http, bob).address != laptop.address
    assert "Welcome back" in linked.browser().get(ann).text
    others = [linked.viewer(ann) for _ in range(9)]
    assert others[-1].advance() == laptop.advance()
    assert laptop.state()["run"]["cells"][0]["number"] == 2
    linked.viewer(ann)
    assert (status_of(laptop), status_of(others[0])) == (401, 200)


@pytest.mark.parametrize(
    "query",
    ["", "?pid=", "?pid=%20%00", "?other=A", "?pid={{%25PID%25}}", "?pid=" + "A" * 101],
    ids=["none", "empty", "blank", "another", "placeholder", "long"],
)
def test_a_link_that_asks_for_an_id_needs_one(linked, query):
    url, browser = linked.link(WORKERS), linked.browser()
    for answer in (browser.get(url + query), browser.post(url + query)):
        assert (answer.status_code, "lacks your id" in answer.text) == (400, True)
    assert linked.stations(url) == []


def test_a_worker_takes_part_once_and_an_id_opens_no_station(linked):
    url, second_batch = linked.link(WORKERS), linked.link(WORKERS)
    first = linked.viewer(f"{url}?pid=%20W1%0A")
    for address in (url, second_batch):
        refusal = linked.browser().post(f"{address}?pid=W1")
        assert (refusal.status_code, "set-cookie" in refusal.headers) == (409, False)
    second = RemoteViewer(first.http, f"{url}?pid=W2")
    back = [leads_to(first.http.get(f"{url}?pid={worker}")) for worker in ("W1", "W2", "W3")]
    assert back == [first.address, second.address, None]
    assert linked.stations(url) == [("preparing", "W1"), ("preparing", "W2")]


def test_the_cap_counts_those_who_may_still_vote(linked):
    url = linked.link(most_viewers=1)
    for change in (
        {"stage": Stage.FAILED_CHECK},
        {"revoked_at": now()},
        {"active_at": now() - OVER_AN_HOUR},
    ):
        viewer = linked.viewer(url)
        assert linked.browser().post(url).status_code == 410
        with linked.changing(viewer) as (_, station):
            for name, value in change.items():
                setattr(station, name, value)
    linked.viewer(url).finish(fours)
    assert "all the viewers" in linked.browser().get(url).text
    too_late = viewer.advance()
    assert (too_late["obstacle"], too_late["run"]) == ("full", None)


def test_a_leaver_frees_their_place_and_two_rivals_for_it_do_not_block_each_other(linked):
    leaver = linked.viewer(url := linked.link(most_viewers=1))
    leaver.advance()
    assert linked.browser().post(url).status_code == 410
    with linked.changing(leaver) as (_, station):
        station.active_at = now() - timedelta(minutes=31)
    slow = linked.viewer(url)
    with linked.changing(slow) as (_, station):
        station.active_at = now() - OVER_AN_HOUR
    quick = linked.viewer(url)
    with linked.changing(slow) as (_, station):
        station.active_at = now()
    assert (quick.advance()["stage"], slow.advance()["obstacle"]) == ("watching", "full")


@pytest.mark.parametrize(
    ("field", "obstacle"), [("closed_at", "closed"), ("expires_at", "expired")]
)
def test_those_under_way_have_an_hour_and_lose_no_vote(linked, field, obstacle):
    url = linked.link()
    quick, slow = linked.viewer(url), linked.viewer(url)
    run = slow.advance()["run"]
    with linked.changing(url) as (_, link):
        setattr(link, field, now())
    assert linked.browser().post(url).status_code == 410
    assert quick.finish(fours)["completion_code"]

    with linked.changing(url) as (_, link):
        setattr(link, field, now() - OVER_AN_HOUR)
    slow.watch(run["id"], 1)
    assert slow.vote(run["id"], 1, 2)[0]["status"] == "saved"
    assert (slow.advance()["obstacle"], slow.state()["run"]) == (obstacle, None)
    assert slow.http.get(run["cells"][1]["steps"][-1]["clip"]["url"]).status_code == 404
    assert quick.state()["completion_code"]

    with linked.changing(url) as (db, link):
        link.expires_at = None
        closing.reopen(db, link)
    assert slow.advance()["run"]["cells"][0]["number"] == 2


def test_revoking_is_undone_for_a_link_and_for_a_viewer_apart(linked):
    ann, bob = linked.link(personal=["Ann", "Bob"])
    viewers = linked.viewer(ann), linked.viewer(bob), linked.viewer(linked.link())
    for change, what, statuses in (
        (closing.revoke, viewers[0], [401, 200, 200]),
        (closing.revoke_link, ann, [401, 401, 200]),
        (closing.reopen, ann, [401, 200, 200]),
        (closing.revoke_link, ann, [401, 401, 200]),
        (closing.reinstate, viewers[0], [401, 401, 200]),
        (closing.reopen, ann, [200, 200, 200]),
    ):
        with linked.changing(what) as (db, row):
            change(db, row)
        assert [*map(status_of, viewers)] == statuses
        joins = [linked.browser().post(url).status_code for url in (ann, bob)]
        assert joins == [{200: 303, 401: 410}[status] for status in statuses[:2]]
