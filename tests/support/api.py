"""A user's script: a token from `evp token create`, and JSON."""

from functools import cache

from tests.support.clients import Display, Tablet, client_of, ok, vote
from tests.support.server import evp, wait_for


class Script:
    def __init__(self, server, token):
        self.server, self.token = server, token
        self.http = client_of(server, headers={"Authorization": f"Bearer {token}"})

    @classmethod
    @cache
    def of(cls, server):
        made = evp("token", "create", "tests", *server.installation)
        assert made.returncode == 0, made.stderr
        return cls(server, made.stdout.removesuffix("\n"))

    def raw(self, method, path, body=None, **query):
        given = {"content": body} if isinstance(body, bytes | str) else {"json": body}
        return self.http.request(method, f"/api/v1/{path}", params=query, **given)

    def call(self, *request, **query):
        answer = ok(self.raw(*request, **query))
        is_json = answer.headers.get("content-type") == "application/json" and answer.content
        return answer.json() if is_json else answer.content

    def refused(self, status, *request, **query):
        answer = self.raw(*request, **query)
        assert answer.status_code == status, answer.text
        assert answer.headers["content-type"] == "application/problem+json"
        return answer.json()["detail"]

    def get(self, path, **query):
        return self.call("GET", path, **query)

    def post(self, *request, **query):
        return self.call("POST", *request, **query)

    def put(self, *request, **query):
        return self.call("PUT", *request, **query)

    def patch(self, *request):
        return self.call("PATCH", *request)

    def items(self, path):
        return self.get(path, limit=1000)["items"]

    def new(self, **given):
        """A new experiment's address."""
        return f"experiments/{self.post('experiments', {'name': 'Trial'} | given)['id']}"

    def settled(self, experiment):
        """Each job's state and message, once none is under way."""

        def jobs():
            found = self.items(f"{experiment}/jobs")
            return all(each["state"] in ("done", "failed", "cancelled") for each in found) and [
                found
            ]

        (found,) = wait_for(jobs, 300, "the jobs")
        return {each["kind"]: (each["state"], each["message"]) for each in found}

    def planned(self, clips, **options):
        experiment = self.new()
        self.post(f"{experiment}/clips/picked", {"paths": [str(clips)]})
        self.settled(experiment)
        self.put(f"{experiment}/plan", {"seed": 1} | options)
        assert self.settled(experiment)["render"][0] == "done"
        return experiment

    def invite(self, experiment, name):
        self.post(f"{experiment}/sites", {"name": name})
        return self.post(f"{experiment}/sites/{name}/token")["token"]


class Room:
    """A site's room, with a display and tablets that say what the test tells them to."""

    def __init__(self, script, experiment, site="-", viewers=2):
        self.script, self.server = script, script.server
        self.experiment, self.path = experiment, f"{experiment}/sites/{site}"
        self.display = Display(self)
        self.seat(*[None] * viewers)

    def seat(self, *codes):
        """None stands for the join code."""
        self.tablets = [Tablet(self, code) for code in codes]

    def code(self, kind):
        return self.script.get(f"{self.path}/room")[f"{kind}_code"]

    def start(self, session=1):
        self.run = self.script.post(f"{self.path}/runs", {"session": session})["id"]
        return self.run

    def control(self, action, body=None):
        return self.script.post(f"{self.path}/runs/{self.run}/{action}", body)

    def vote(self, score_of):
        """On all of session 1. Returns the scored votes: (source, condition, viewer, score)."""
        cells = self.script.get(f"{self.experiment}/plan")["sessions"][1]["cells"]
        scored = []
        for number, tablet in enumerate(self.tablets, 1):
            votes = []
            for cell in cells:
                for slot, condition in enumerate(cell["conditions"]):
                    score = score_of(number, cell["source"], condition)
                    votes.append(vote(self.run, cell["number"], slot, score))
                    if cell["role"] == "scored":
                        scored.append((cell["source"], condition, f"v{number:02}", score))
            assert set(tablet.send(*votes)) == {"saved"}
        return scored

    def sit(self, score_of, **evidence):
        self.start()
        self.display.play(**evidence)
        scored = self.vote(score_of)
        self.control("close")
        return scored
