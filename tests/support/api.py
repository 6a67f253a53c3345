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
        payload = {"content": body} if isinstance(body, bytes | str) else {"json": body}
        return self.http.request(method, f"/api/v1/{path}", params=query, **payload)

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

    def new(self, **fields):
        """Create an experiment, and return its address."""
        return f"experiments/{self.post('experiments', {'name': 'Trial'} | fields)['id']}"

    def jobs(self, experiment):
        """Map each kind of job to its state and its message."""
        jobs = self.items(f"{experiment}/jobs")
        return {job["kind"]: (job["state"], job["message"]) for job in jobs}

    def settled(self, experiment, *kinds, seconds=400):
        """Wait until no job of these kinds, or of any kind, is under way. Return all the jobs."""
        jobs = {}

        def have_ended():
            jobs.update(self.jobs(experiment))
            states = {jobs[kind][0] for kind in kinds or jobs if kind in jobs}
            return states <= {"done", "failed", "cancelled"}

        wait_for(have_ended, seconds, "the jobs")
        return jobs

    def pick(self, experiment, clips):
        """Add a file or a folder of clips, and wait until they are checked."""
        self.post(f"{experiment}/clips/picked", {"paths": [str(clips)]})
        self.settled(experiment)

    def plan(self, experiment, **options):
        """Make a plan, and wait until it is rendered."""
        self.put(f"{experiment}/plan", {"seed": 1} | options)
        assert self.settled(experiment)["render"] == ("done", "")

    def planned(self, clips, method="evp", **options):
        """Create an experiment that is ready to run, and return its address."""
        experiment = self.new(method=method)
        self.pick(experiment, clips)
        self.plan(experiment, **options)
        return experiment

    def invite(self, experiment, name):
        self.post(f"{experiment}/sites", {"name": name})
        return self.post(f"{experiment}/sites/{name}/token")["token"]


class Site:
    """A hosted site of an experiment, as its operator sees it through the API."""

    def __init__(self, script, experiment, site="-"):
        self.script, self.server = script, script.server
        self.experiment, self.path = experiment, f"{experiment}/sites/{site}"

    def code(self, kind):
        return self.script.get(f"{self.path}/room")[f"{kind}_code"]

    def viewer_ids(self):
        return [viewer["id"] for viewer in self.script.items(f"{self.path}/viewers")]

    def code_for_viewer(self, viewer_id):
        return self.script.post(f"{self.path}/viewers/{viewer_id}/code")["code"]

    def session_ids(self, order=1):
        sessions = self.script.get(f"{self.experiment}/plan")["sessions"]
        return [session["id"] for session in sessions if session["order"] == order]

    def start(self, session=1):
        self.run = self.script.post(f"{self.path}/runs", {"session": session})["id"]
        return self.run

    def run_state(self):
        return self.script.get(f"{self.path}/runs/{self.run}")

    def wait_for_run(self, state):
        wait_for(lambda: self.run_state()["state"] == state, what=f"the run to be {state}")

    def wait_for_display(self, **screen):
        """Wait until a display is connected whose screen has these properties."""

        def is_connected():
            display = self.script.get(f"{self.path}/room")["display"]
            return display["ready"] and screen.items() <= display["screen"].items()

        wait_for(is_connected, what="the display")

    def wait_for_display_check(self):
        def has_ended():
            check = self.script.get(f"{self.path}/room/check")
            return check["at"] and not check["running"]

        wait_for(has_ended, what="the display check")


class Room(Site):
    """A site's room, with a display and tablets that say what the test tells them to."""

    def __init__(self, script, experiment, site="-", viewers=2):
        super().__init__(script, experiment, site)
        self.display = Display(self)
        self.seat(*[None] * viewers)

    def seat(self, *codes):
        """Put a tablet in the room for each code. None stands for the join code."""
        self.tablets = [Tablet(self, code) for code in codes]

    def control(self, action, body=None):
        return self.script.post(f"{self.path}/runs/{self.run}/{action}", body)

    def vote(self, score_of):
        """Vote on session 1, and return the scored votes: (source, condition, viewer, score)."""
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
