import psutil

from tests.support.clients import NAME, PASSWORD, client_of, ok, sign_in, text_of
from tests.support.databases import on_both_databases
from tests.support.server import evp

pytestmark = on_both_databases


def test_the_first_account_comes_from_a_link_that_works_once(own_server):
    http, link = client_of(own_server), own_server.link
    assert http.post("/sign-in", data={"name": "admin", "password": ""}).status_code == 422
    assert http.get("/welcome/guessed").status_code == 401
    short = http.post(link, data={"name": "Typed Name", "password": "short"})
    assert "at least 8 characters" in short.text
    assert 'value="Typed Name"' in short.text
    cookie = ok(http.post(link, data={"name": NAME, "password": PASSWORD})).headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert http.get("/").status_code == 200
    assert (
        client_of(own_server).post(link, data={"name": "other", "password": PASSWORD}).status_code
        == 401
    )

    own_server.stop()
    own_server.start()
    assert own_server.link is None
    assert sign_in(own_server).get("/").status_code == 200
    stored = own_server.everything_stored()
    assert "$argon2" in stored
    assert not any(
        secret in stored for secret in (PASSWORD, http.cookies["evp_operator"], link.split("/")[-1])
    )


def test_signing_out_revokes_the_cookie(server, operator):
    http = sign_in(server)
    stolen = client_of(server, cookies=dict(http.cookies))
    ok(http.post("/sign-out"))
    assert stolen.get("/").status_code == 401
    assert stolen.get("/", headers={"Accept": "text/html"}).headers["location"] == "/sign-in"


def test_the_server_listens_on_loopback_alone_and_the_room_page_says_so(server, experiment):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {connection.laddr.ip for connection in sockets if connection.status == "LISTEN"} == {
        "127.0.0.1"
    }
    assert "--host 0.0.0.0" in experiment.text("room")


def test_the_join_address_is_the_name_that_the_operator_came_by(experiment):
    page = text_of(
        experiment.http.get(f"{experiment.base}/room", headers={"Host": "lab.test:8000"})
    )
    assert "http://lab.test:8000/join" in page
    assert "--host" not in page


def test_a_port_in_use_is_named(server, tmp_path):
    result = evp("serve", "--data", tmp_path / "data", "--port", server.port)
    assert (result.returncode, "already in use" in result.stderr) == (2, True)
    assert not (tmp_path / "data").exists()
