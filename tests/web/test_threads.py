"""Nothing that an operator or a script asks for may hold up a run."""

import asyncio
import socket
from contextlib import ExitStack, contextmanager

import psutil
import pytest
from fastapi.testclient import TestClient
from sqlalchemy import Engine, event

from app.lab.auth import accounts, api_tokens
from app.lab.core.installation import Lab
from app.settings import Settings
from app.web.application import create_app
from tests.support.api import Room, Script
from tests.support.clients import NAME, PASSWORD, ok, sign_in, vote
from tests.support.server import wait_for

ROOM = "/api/v1/experiments/1/sites/-/room"


@pytest.fixture
def http(tmp_path):
    """An operator and a script in one client, of an application in this process."""
    lab = Lab(Settings(data=tmp_path))
    accounts.add_operator(lab, NAME, PASSWORD)
    with lab.write() as db:
        headers = {"Authorization": f"Bearer {api_tokens.create(db, 'tests')}"}
    with TestClient(create_app(lab), "http://127.0.0.1", headers=headers) as client:
        ok(client.post("/sign-in", data={"name": NAME, "password": PASSWORD}))
        ok(client.post("/api/v1/experiments", json={"name": "Trial"}))
        yield client
    lab.database.backend.close()


@contextmanager
def recording_statements():
    """Yield a list of each SQL statement, with whether it ran on an event loop."""
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append((statement, asyncio._get_running_loop() is not None))

    event.listen(Engine, "before_cursor_execute", note)
    try:
        yield statements
    finally:
        event.remove(Engine, "before_cursor_execute", note)


def test_no_statement_runs_on_the_event_loop(http):
    with recording_statements() as statements:
        ok(http.get("/"))
        seat = ok(http.post("/join", data={"code": http.get(ROOM).json()["join_code"]})).url.path
        assert ok(http.get(f"{seat}/state", params={"after": 999})).json()["current"]
        ok(http.post(f"{seat}/votes", json=[vote(1, 1, 0, 5)]))
        for background_work in ("SET seen_at", "runs.state = ?", "SELECT sites.revision"):
            wait_for(lambda text=background_work: any(text in sql for sql, _ in statements))
    assert [sql for sql, on_loop in statements if on_loop] == []


@pytest.mark.parametrize("path", ["/experiments/1/room", ROOM])
def test_looking_at_the_room_takes_the_write_lock_only_to_make_its_codes(http, path):
    writes = []
    for _ in range(2):
        with recording_statements() as statements:
            ok(http.get(path))
        writes.append(sum(sql == "BEGIN IMMEDIATE" for sql, _ in statements))
    assert writes == [1, 0]


def test_a_run_goes_on_while_more_results_are_awaited_than_there_are_threads(own_server, ladder):
    script = Script.of(own_server)
    experiment = script.planned(ladder)
    room = Room(script, experiment, viewers=1)
    room.sit(lambda *_: 5)
    run = room.start()
    cookie = sign_in(own_server).cookies["evp_operator"]
    headers = f"Authorization: Bearer {script.token}\r\nCookie: evp_operator={cookie}\r\n"
    pages = [f"/{experiment}/{page}" for page in ("results", "predictions", "results/results.xlsx")]
    routes = [f"/api/v1/{experiment}/{route}" for route in ("results", "predictions")]

    def suspend_children():
        children = [
            child
            for child in psutil.Process(own_server.process.pid).children()
            if "spawn_main" in " ".join(child.cmdline())
        ]
        for child in children:
            child.suspend()
        return children if len(children) == 2 else None

    with ExitStack() as stack:
        waiting = []
        for path in 9 * [*pages, *routes]:
            waiting.append(
                stack.enter_context(socket.create_connection(("127.0.0.1", own_server.port)))
            )
            waiting[-1].sendall(f"GET {path} HTTP/1.1\r\nHost: lab\r\n{headers}\r\n".encode())
        children = wait_for(suspend_children, what="both child processes")
        try:
            room.display.play(2)
            assert room.tablets[0].send(vote(run, 1, 0, 7)) == ["saved"]
            assert room.control("pause")["cell"] == 3
        finally:
            for child in children:
                child.resume()
        assert {connection.recv(12) for connection in waiting} == {b"HTTP/1.1 200"}


def test_a_body_is_parsed_only_for_a_known_caller_and_within_a_limit(http):
    def put_plan(body, **headers):
        headers["Content-Type"] = "application/json"
        return http.put("/api/v1/experiments/1/plan", content=body, headers=headers)

    assert put_plan("{broken").status_code == 422
    assert put_plan("{broken", Authorization="").status_code == 401
    refused = put_plan(f"[{'[],' * 200_000}[]]")
    assert (refused.status_code, "110,000 lists and objects" in refused.text) == (422, True)
