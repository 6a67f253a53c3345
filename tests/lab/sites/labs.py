"""A coordinator and a site in the test's own process, where the test does the jobs."""

import hashlib
import json

from app.lab.sites.participant import pulling
from tests.support.clip_tests import Clips
from tests.support.local_lab import InProcessScript

FIRST_CLIPS = ("Park.y4m", "Park_a_r1.y4m", "Park_b_r1.y4m")
NEAREST = {"accept_nearest_order": True}


class Coordinator(Clips):
    """It has planned the clips of a folder, and invited Oslo."""

    def __init__(self, lab, originals, method="evp"):
        super().__init__(lab, InProcessScript(lab), originals, method)
        self.token = self.make_plan().script.invite(self.experiment, "Oslo")
        self.as_oslo = InProcessScript(lab, "unused")
        self.as_oslo.http.headers["Authorization"] = f"Bearer {self.token}"

    def extend(self, *files):
        for file in files:
            self.upload(file.name, file.read_bytes())
        self.script.post(f"{self.experiment}/plan/extensions", NEAREST)

    def package(self, site="Oslo", **query):
        return self.script.post(f"{self.experiment}/sites/{site}/test-package", **query)

    def site(self, name="Oslo"):
        return self.script.get(f"{self.experiment}/sites/{name}")


class Participant:
    """It joins one test, which is its experiment 1."""

    def __init__(self, lab):
        self.lab, self.script = lab, InProcessScript(lab)

    def pull(self):
        pulling.pull_test(self.lab, 1, lambda *_: None)

    def join(self, package):
        assert self.script.post("joined/package", package)["id"] == 1
        self.pull()
        return self

    def take(self, package):
        fetched = self.script.post("experiments/1/coordinator/test-package", package)
        self.pull()
        return fetched

    def refuses(self, status, package):
        return self.script.refused(
            status, "POST", "experiments/1/coordinator/test-package", package
        )

    def status(self):
        return self.script.get("experiments/1/coordinator")

    def fingerprints(self):
        """Return the fingerprint that this lab works out for each of its blocks."""
        first = self.script.get("experiments/1/plan")["fingerprint"]
        return [first, *self.status()["extension_fingerprints"]]

    def clips(self):
        return {clip["name"]: clip for clip in self.script.items("experiments/1/clips")}


def fingerprints_in(package):
    return [block["fingerprint"] for block in (package, *package.get("extensions", ()))]


def with_true_fingerprint(block):
    """Give a block the fingerprint that the manual defines, as a forger would."""
    usual = [("gap_s", None), ("showings", 1), ("self_paced", False)]
    test = dict(item for item in block["test"].items() if item not in usual)
    canonical = json.dumps(test, sort_keys=True, separators=(",", ":"))
    block["fingerprint"] = hashlib.sha256(canonical.encode()).hexdigest()


def sha256_of(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()
