"""HTTP clients: a signed-in operator, and a display and a tablet that speak as their pages do."""

import html
import io
import itertools
import re
import secrets
import ssl

import httpx2 as httpx
import openpyxl

NAME, PASSWORD = "operator", "correct horse"
SCREEN = {"width": 1920, "height": 1080, "pixel_ratio": 1, "full_screen": True}
_sequence = itertools.count(1)
# Never used, but each client would load the certificates anew.
_TLS = ssl.create_default_context()


def client_of(server, **options):
    return httpx.Client(base_url=server.url, timeout=60, trust_env=False, verify=_TLS, **options)


def text_of(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def ok(response):
    assert response.status_code < 400, f"{response.status_code}: {text_of(response)[:500]}"
    return response


def sign_in(server):
    http = client_of(server)
    ok(http.post(server.link or "/sign-in", data={"name": NAME, "password": PASSWORD}))
    server.link = None
    return http


def sheets_of(content):
    """Each sheet of a workbook as a list of rows by column name, read by a library of its own."""
    sheets = {}
    for sheet in openpyxl.load_workbook(io.BytesIO(content)):
        header, *rows = [*sheet.iter_rows(values_only=True)] or [()]
        sheets[sheet.title] = [dict(zip(header, row, strict=True)) for row in rows]
    return sheets


class Display:
    def __init__(self, site):
        self.http = client_of(site.server)
        ok(self.http.post("/display/pair", data={"code": site.code("display")}))
        self.restart()

    def restart(self):
        self.player = ok(self.http.post("/display/players", json=SCREEN)).json()["player"]

    @property
    def state(self):
        return ok(self.http.get("/display/state")).json()

    def report(self, state, cues_passed=3, presentation=None, **more):
        news = {
            "presentation": presentation or self.state["presentation"],
            "state": state,
            "cues_passed": cues_passed,
        }
        return self.http.post("/display/reports", json={"player": self.player, **news, **more})

    def play(self, cells=999, **evidence):
        """Report cells as shown, until there is none to show."""
        state, evidence = self.state, {"frames_shown": 200, "played_ms": 8000} | evidence
        for _ in range(cells):
            if (shown := state["presentation"]) is None:
                break
            state = ok(self.report("ended", presentation=shown, evidence=evidence)).json()


class Tablet:
    def __init__(self, site, code=None):
        self.http = client_of(site.server)
        self.seat = ok(self.http.post("/join", data={"code": code or site.code("join")})).headers[
            "location"
        ]

    @property
    def state(self):
        return ok(self.http.get(f"{self.seat}/state")).json()

    def send(self, *votes):
        return [
            receipt["status"]
            for receipt in ok(self.http.post(f"{self.seat}/votes", json=votes)).json()
        ]


def vote(run, cell, slot, score):
    return {
        "key": secrets.token_hex(8),
        "run": run,
        "cell": cell,
        "slot": slot,
        "score": score,
        "sequence": next(_sequence),
        "offline": False,
    }
