"""What viewers by link may ask in a minute, and what each request costs."""

import re

import pytest
from sqlalchemy import Engine, event

from app.errors import TooManyTriesError
from app.web.station_limits import Limit, StationLimits
from tests.support.clients import ok

PAGE = {"Accept": "text/html"}


@pytest.fixture
def limits(linked):
    """New limits, whose minute never ends."""
    linked.app.state.station_limits = frozen = StationLimits(lambda: 0)
    yield frozen
    linked.app.state.station_limits = StationLimits()


def test_a_limit_says_when_it_ends_and_then_begins_again():
    times = iter([100, 110, 145.5, 150, 160])
    limit = Limit(3, "votes", lambda: next(times))
    limit.count("Ann", 2)
    limit.count("Ann")
    with pytest.raises(TooManyTriesError) as refusal:
        limit.count("Ann")
    assert refusal.value.retry_after_s == 15
    limit.count("Bob", 3)
    limit.count("Ann", 3)


@pytest.mark.parametrize(("kind", "most"), [("requests", 1200), ("votes", 600), ("downloads", 300)])
def test_one_viewer_meets_a_limit_and_their_neighbour_does_not(linked, limits, kind, most):
    url = linked.link()
    viewers = linked.viewer(url), linked.viewer(url)
    runs = {viewer: viewer.advance()["run"] for viewer in viewers}

    def ask(viewer):
        vote = {"key": "only-vote", "run": runs[viewer]["id"], "cell": 1, "slot": 0, "score": 3}
        if kind == "votes":
            return viewer.http.post(f"{viewer.address}/votes", json=[vote | {"sequence": 1}])
        return viewer.http.get(runs[viewer]["cells"][0]["steps"][-1]["clip"]["url"])

    spent = 2 if kind == "requests" else 0
    getattr(limits, kind).count(int(viewers[0].address.split("/")[-1]), most - spent - 1)
    last, refused, neighbours = map(ask, (viewers[0], *viewers))
    assert [last.status_code, refused.status_code, neighbours.status_code] == [200, 429, 200]
    assert refused.headers["retry-after"] == "60"


def test_joining_is_limited_for_each_address_and_resuming_is_not(linked, limits):
    limits.joins.count("203.0.113.1", 1199)
    last = linked.viewer(url := linked.link())
    refused = linked.browser().post(url, headers=PAGE)
    assert (refused.status_code, refused.headers["refresh"]) == (429, "60")
    assert last.http.post(url).headers["location"] == last.address
    assert linked.browser("203.0.113.2").post(url).status_code == 303


def test_wrong_links_write_nothing_and_lock_nobody_out(linked, limits, monkeypatch):
    url, browser = linked.link(), linked.browser()
    with monkeypatch.context() as patch:
        patch.delattr(type(linked.lab), "write")
        statuses = [browser.post(f"/watch/wrong%00{number}").status_code for number in range(61)]
    assert statuses == [404] * 60 + [429]
    assert browser.post(url).status_code == 303


def test_downloading_and_asking_what_is_next_write_nothing(linked, monkeypatch):
    viewer = linked.viewer(linked.link())
    state = viewer.advance()
    monkeypatch.delattr(type(linked.lab), "write")
    ok(viewer.http.get(state["run"]["cells"][0]["steps"][-1]["clip"]["url"]))
    assert viewer.advance() == state


def test_no_request_searches_the_rows_of_other_viewers(linked):
    """Dealing aside, which has its own tests, each query keeps to the viewer's own rows."""
    url, statements = linked.link({"id_parameter": "pid"}), {}

    def note(_connection, _cursor, statement, parameters, *_):
        if statement.startswith("SELECT"):
            statements[statement] = parameters

    def noting(work):
        event.listen(Engine, "before_cursor_execute", note)
        try:
            return work()
        finally:
            event.remove(Engine, "before_cursor_execute", note)

    viewer = noting(lambda: linked.viewer(f"{url}?pid=flat"))
    viewer.advance()
    noting(lambda: viewer.finish(lambda *_: [3]))
    with linked.lab.read() as db:
        steps = {
            step[3]
            for statement, parameters in statements.items()
            for step in db.connection().exec_driver_sql(
                f"EXPLAIN QUERY PLAN {statement}", parameters
            )
        }
    growing = "(votes|presentations|assigned_cells|runs|stations|tokens|viewers|cells|slots)"
    of_all = rf"SCAN {growing}|SEARCH (?!slots){growing}\S* .*\((cell|slot|site|link)_id=\?\)"
    assert any("ix_stations_outside_id" in step for step in steps)
    assert [step for step in steps if re.match(of_all, step)] == []
