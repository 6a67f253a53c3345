"""An operator, a display and a tablet, speaking HTTP as their pages do."""

import csv
import html
import io
import itertools
import re
import secrets
import ssl

import httpx2 as httpx
import openpyxl

from tests.support.server import wait_for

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


class Experiment:
    def __init__(self, server, http, name="Trial", base=None):
        self.server, self.http = server, http
        self.base = base or ok(http.post("/experiments", data={"name": name})).headers[
            "location"
        ].removesuffix("/clips")

    def get(self, path, **query):
        return self.http.get(f"{self.base}/{path}", params=query)

    def post(self, route, /, **form):
        return self.http.post(f"{self.base}/{route}", data=form)

    def text(self, path, **query):
        return text_of(ok(self.get(path, **query)))

    def upload(self, path, name=None):
        return self.http.put(
            f"{self.base}/clips/upload",
            params={"name": name or path.name},
            content=path.read_bytes(),
        )

    def checked(self):
        def page_once_checked():
            return "Checking" not in (text := self.text("clips")) and text

        return wait_for(page_once_checked, what="the clips to be checked")

    def labels(self):
        """By file name, each clip's id and the fields of its row in the table of labels."""
        clips = {}
        pattern = r'name="(\d+)\.(\w+)" value="([^"]*)" aria-label=".*? of ([^"]*)"'
        for clip, column, value, name in re.findall(pattern, self.get("clips/labels").text):
            clips.setdefault(html.unescape(name), {"id": clip})[column] = html.unescape(value)
        return clips

    def relabel(self, name, **changes):
        row = self.labels()[name] | changes
        return self.post(
            "clips/labels", **{f"{row['id']}.{column}": value for column, value in row.items()}
        )

    def rendered(self):
        wait_for(lambda: "Every clip is rendered" in self.text("plan"), 400, "rendering")
        return self

    def prepare(self, folder, **options):
        ok(self.post("clips/picked", path=str(folder)))
        self.checked()
        ok(self.post("plan", **{"seed": 1} | options))
        return self.rendered()

    def code(self, kind):
        return "".join(
            re.search(
                rf'id="{kind}-code"><span class="code">(\w+) (\w+)', self.get("room").text
            ).groups()
        )

    def viewer_ids(self):
        return re.findall(r'<tr id="viewer-(\d+)"', self.get("room").text)

    def code_for_viewer(self, viewer_id):
        return "".join(
            re.search(
                r'class="code">(\w+) (\w+)', self.post(f"room/viewers/{viewer_id}/code").text
            ).groups()
        )

    def session_ids(self):
        return re.findall(r'id="start--(\d+)"', self.get("run").text)

    def start(self, number=1):
        ok(self.post("run", session=self.session_ids()[number]))
        self.run = int(re.search(r"/run/(\d+)/close", self.get("run").text)[1])
        return self.run

    def control(self, action, **form):
        return self.post(f"run/{self.run}/{action}", **form)

    def table(self, name, **query):
        text = ok(self.get(f"results/{name}", **query)).content.decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(text)))

    def workbook(self, **query):
        return sheets_of(ok(self.get("results/results.xlsx", **query)).content)


class Display:
    def __init__(self, experiment):
        self.http = client_of(experiment.server)
        ok(self.http.post("/display/pair", data={"code": experiment.code("display")}))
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
    def __init__(self, experiment, code=None):
        self.http = client_of(experiment.server)
        self.seat = ok(
            self.http.post("/join", data={"code": code or experiment.code("join")})
        ).headers["location"]

    @property
    def state(self):
        return ok(self.http.get(f"{self.seat}/state")).json()

    def send(self, *votes):
        return [
            each["status"] for each in ok(self.http.post(f"{self.seat}/votes", json=votes)).json()
        ]


def vote(run, cell, slot, score):
    return {
        "key": secrets.token_hex(8),
        "run": run,
        "cell": cell,
        "slot": slot,
        "score": score,
        "sequence": next(_sequence),
    }


def upload_votes(http, content, name="votes.csv", **form):
    """The address of its preview, without the query."""
    sent = http.post("/import", files={"file": (name, content)}, data=form)
    return ok(sent).headers["location"].partition("?")[0]


def imported(server, http, content, **form):
    done = ok(http.post(upload_votes(http, content), data={"name": "Imported"} | form))
    return Experiment(server, http, base=done.headers["location"].removesuffix("/results"))
