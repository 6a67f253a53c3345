"""An experiment that is set up through the API, and whose pages a test then uses."""

import csv
import io

from tests.support.api import Script, Site
from tests.support.clients import ok, sheets_of, text_of


class Experiment(Site):
    """`http` is a signed-in operator, and `base` is the address of the experiment's pages."""

    def __init__(self, server, http, name="Trial", base=None):
        script = Script.of(server)
        self.http, self.base = http, base or f"/{script.new(name=name)}"
        experiment, _, site_id = self.base.removeprefix("/").partition("-")
        super().__init__(script, experiment, f"@{site_id}" if site_id else "-")

    # These methods set a test up, through the API.

    def prepare(self, folder, **options):
        self.script.pick(self.experiment, folder)
        self.script.plan(self.experiment, **options)
        return self

    def checked(self):
        self.script.settled(self.experiment, "check")
        return self

    def rendered(self):
        self.script.settled(self.experiment, "pull", "render")
        assert self.script.get(f"{self.experiment}/plan")["rendered"]
        return self

    def labels(self):
        """Map each clip's file name to what the API says of it."""
        return {clip["name"]: clip for clip in self.script.items(f"{self.experiment}/clips")}

    def relabel(self, name, **changes):
        path = f"{self.experiment}/clips/{self.labels()[name]['id']}"
        return self.script.raw("PATCH", path, changes)

    # These methods use the operator's pages, their forms and their downloads.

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

    def control(self, action, **form):
        """Press one of the console's buttons."""
        return self.post(f"run/{self.run}/{action}", **form)

    def table(self, name, **query):
        text = ok(self.get(f"results/{name}", **query)).content.decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(text)))

    def workbook(self, **query):
        return sheets_of(ok(self.get("results/results.xlsx", **query)).content)


def upload_votes(http, content, name="votes.csv", **form):
    """Send a file to the Import page, and return the address of its preview."""
    sent = http.post("/import", files={"file": (name, content)}, data=form)
    return ok(sent).headers["location"].partition("?")[0]


def imported(server, http, content, **form):
    done = ok(http.post(upload_votes(http, content), data={"name": "Imported"} | form))
    return Experiment(server, http, base=done.headers["location"].removesuffix("/results"))
