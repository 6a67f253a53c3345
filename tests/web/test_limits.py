import socket

import pytest

from tests.support.clients import NAME, PASSWORD, Display, Tablet, client_of, ok, sign_in, vote
from tests.support.databases import connected, on_both_databases
from tests.support.experiment import Experiment
from tests.support.server import evp

pytestmark = on_both_databases


def age(server, table, column, hours):
    """Move stored times back, as if that long had passed."""
    earlier = {
        "sqlite": f"datetime({column}, '-{hours} hours')",
        "postgresql": f"{column} - interval '{hours} hours'",
    }
    with connected(server.database) as database:
        database.exec_driver_sql(f"UPDATE {table} SET {column} = {earlier[database.dialect.name]}")


def test_guessing_codes_and_passwords_is_limited(own_server):
    code = Experiment(own_server, sign_in(own_server)).code("join")
    http = client_of(own_server)
    for route, right, wrong in (
        ("/join", {"code": code}, {"code": "AAAAAA"}),
        ("/sign-in", {"name": NAME, "password": PASSWORD}, {"name": NAME, "password": "a guess"}),
    ):
        assert [http.post(route, data=right).status_code for _ in range(12)] == [303] * 12
        assert [http.post(route, data=wrong).status_code for _ in range(12)] == [422] * 10 + [
            429
        ] * 2
        assert http.post(route, data=right).status_code == 429
        age(own_server, "wrong_guesses", "at", 1)
        assert http.post(route, data=right).status_code == 303


def test_codes_expire_and_serve_one_purpose(own_server):
    experiment, http = Experiment(own_server, sign_in(own_server)), client_of(own_server)
    join, pairing = experiment.code("join"), experiment.code("display")
    assert http.post("/join", data={"code": pairing}).status_code == 422
    assert http.post("/display/pair", data={"code": join}).status_code == 422
    assert [http.post("/display/pair", data={"code": pairing}).status_code for _ in range(2)] == [
        303,
        422,
    ]
    tablet = Tablet(experiment, f" {join[:3].lower()}-{join[3:]} ")
    age(own_server, "codes", "expires_at", 13)
    assert http.post("/join", data={"code": join}).status_code == 422
    assert experiment.code("join") != join
    assert tablet.state["current"]
    age(own_server, "tokens", "expires_at", 24 * 31)
    assert tablet.http.get(f"{tablet.seat}/state").status_code == 401


def test_tokens_are_stored_hashed_and_can_be_revoked(experiment, server):
    tablet, display = Tablet(experiment), Display(experiment)
    stored = server.everything_stored()
    assert not [
        each
        for each in (*tablet.http.cookies.jar, *display.http.cookies.jar)
        if each.value in stored
    ]
    ok(experiment.post(f"room/viewers/{experiment.viewer_ids()[0]}/dismiss"))
    ok(experiment.post("room/unpair"))
    assert tablet.http.get(f"{tablet.seat}/state").status_code == 401
    assert display.http.get("/display/state").status_code == 401


def test_a_viewer_writes_and_reads_only_their_own_votes(prepared, display, server, operator):
    mine, theirs = Tablet(prepared), Tablet(prepared)
    stranger = Tablet(Experiment(server, operator))
    run = prepared.start()
    display.play(1)
    cast = vote(run, 1, 0, 7)
    assert theirs.send(cast) + stranger.send(cast) == ["saved", "refused"]
    assert mine.state["run"]["votes"] == []
    assert mine.send(cast | {"score": 2, "viewer": "v02"}) == ["saved"]
    assert [(row["viewer"], row["score"]) for row in prepared.table("votes.csv")] == [
        ("v01", "2"),
        ("v02", "7"),
    ]


@pytest.mark.parametrize(
    ("request_line", "size", "limit"),
    [
        ("POST /join", 10**5, "64 kB"),
        ("PUT /experiments/1/clips/list", 10**7, "8 MB"),
        ("PUT /experiments/1/clips/upload", 2 * 10**12, "1 TB"),
        ("PUT /experiments/1/coordinator/test-package", 2 * 10**12, "1 TB"),
    ],
)
def test_too_large_a_request_is_refused_before_its_body_is_sent(server, request_line, size, limit):
    with socket.create_connection(("127.0.0.1", server.port), timeout=20) as connection:
        headers = f"Host: x\r\nConnection: close\r\nContent-Length: {size}"
        connection.sendall(f"{request_line} HTTP/1.1\r\n{headers}\r\n\r\n".encode())
        answer = connection.makefile().read()
    assert answer.startswith("HTTP/1.1 413")
    assert f"limit of {limit}" in answer


def test_a_body_of_unstated_length_is_cut_off_at_the_limit(server):
    endless = (b"x" * 10_000 for _ in range(10))
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert client_of(server).post("/join", content=endless, headers=form).status_code == 413


def test_operators_are_added_reset_and_removed_beside_a_running_server(own_server):
    first = sign_in(own_server)

    def command(*words, password=""):
        return evp("operator", *words, *own_server.installation, stdin=f"{password}\n")

    def signs_in(name, password):
        return (
            client_of(own_server)
            .post("/sign-in", data={"name": name, "password": password})
            .status_code
            == 303
        )

    assert command("add", "second", password="short").returncode == 2
    assert command("add", "Second", password="a long password").returncode == 0
    assert "already an operator" in command("add", "second", password="a long password").stderr
    assert signs_in("second", "a long password")
    assert command("reset-password", NAME, password="a new password").returncode == 0
    assert first.get("/").status_code == 401
    assert (signs_in(NAME, PASSWORD), signs_in(NAME, "a new password")) == (False, True)
    assert command("remove", "second").returncode == 0
    assert not signs_in("second", "a long password")
    assert command("list").stdout == f"{NAME}\n"
    assert "no operator called" in command("reset-password", "third", password=PASSWORD).stderr
