"""A cell takes the server few queries, and shares its commits."""

import asyncio
import secrets
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.db.enums import TokenRole
from app.errors import NotFoundError
from app.lab.auth import tokens
from app.lab.votes.ingest import TabletVote
from app.protocol.links.messages import ShowingReport
from app.web.ballot_box import BallotBox
from tests.support.clients import ok
from tests.support.databases import on_both_databases, statements_run
from tests.support.linked import Linked
from tests.support.local_lab import InProcessScript, open_lab


@pytest.fixture
def test(linked, tmp_path, database):
    if database is None:
        yield linked
        return
    with open_lab(tmp_path, database) as lab:
        yield Linked(lab, InProcessScript(lab), linked.originals)


def end_cell(viewer, run, number):
    viewer.watch(run, number)
    viewer.vote(run, number, 3)
    ok(viewer.http.get(viewer.advance()["run"]["cells"][0]["steps"][-1]["clip"]["url"]))


@on_both_databases
def test_a_cell_takes_few_queries(test):
    url = test.link()
    # The first viewer has the plan's cells worked out for all.
    test.viewer(url).finish(lambda *_: [3])
    viewer = test.viewer(url)
    run = viewer.advance()["run"]["id"]
    with statements_run() as statements:
        end_cell(viewer, run, 1)
    queries = [one for one in statements if "BEGIN" not in one and "advisory" not in one]
    allowed = {"tokens": 4, "showing": 4, "vote": 3, "state": 5, "clip": 2}
    assert allowed["tokens"] < len(queries) <= sum(allowed.values())


@on_both_databases
def test_a_refused_showing_holds_up_nothing_that_shares_its_commit(test):
    viewer = test.viewer(test.link())
    run = viewer.advance()["run"]["id"]
    caller = tokens.verify(test.lab, TokenRole.STATION, viewer.http.cookies["evp_station"])
    box = BallotBox(test.lab)
    vote = TabletVote(key="a-first-vote", run=run, cell=1, slot=0, score=3, sequence=1)

    def report(cell):
        key = secrets.token_hex(8)
        whole = ShowingReport(key=key, run=run, cell=cell, seen_whole=True, evidence={})
        return box.report(caller, whole)

    async def together():
        return await asyncio.gather(
            report(1), report(999), box.cast(caller, [vote]), return_exceptions=True
        )

    # After a browser test, Playwright's event loop is running in this thread.
    with statements_run() as statements, ThreadPoolExecutor(1) as thread:
        stored, refused, [receipt] = thread.submit(asyncio.run, together()).result()
    assert (stored, type(refused), receipt.status) == (None, NotFoundError, "saved")
    assert sum("BEGIN" in one or "advisory" in one for one in statements) == 1
    assert viewer.state()["run"]["cells"][0]["number"] == 2
