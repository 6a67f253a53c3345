"""A viewer who takes a test by a link, with the requests that the page would send."""

import secrets
from itertools import count

from tests.support.clients import ok


class RemoteViewer:
    _is_checked = False

    def __init__(self, http, url):
        """`http` is a client with cookies of its own, which follows no redirect."""
        self.http, self._sequence = http, count(1)
        self.address = ok(http.post(url)).headers["location"]

    def state(self):
        return ok(self.http.get(f"{self.address}/state")).json()

    def prepare(self, path, screen="1920x1080", **report):
        """Send the report of a step before the instructions, and return what comes next."""
        url = f"{self.address}/welcome/{path}?screen={screen}"
        return ok(self.http.post(url, json=report)).json()

    def check_device(self, screen="1920x1080", **changes):
        """Report a device that passes, but for the changes."""
        self._is_checked = True
        window = {"width": 8192, "height": 4320, "pixel_ratio": 1, "full_screen": True}
        report = {"window": window, "samples": 8 * [{"frames_shown": 24}]}
        report |= {"probe_bytes": 10**9, "probe_ms": 1}
        return self.prepare("device", screen, **report | changes)

    def advance(self):
        if not self._is_checked:
            self.check_device()
        return ok(self.http.post(f"{self.address}/advance")).json()

    def watch(self, run, cell, seen_whole=True, slot=None, **evidence):
        report = {"key": secrets.token_hex(8), "run": run, "cell": cell, "slot": slot}
        report |= {"seen_whole": seen_whole, "evidence": evidence}
        ok(self.http.post(f"{self.address}/showings", json=report))

    def vote(self, run, cell, *scores):
        votes = [
            {"key": secrets.token_hex(8), "run": run, "cell": cell, "slot": slot, "score": score}
            | {"sequence": next(self._sequence)}
            for slot, score in enumerate(scores)
        ]
        return ok(self.http.post(f"{self.address}/votes", json=votes)).json()

    def finish(self, scores_for):
        """Go through every cell. `scores_for(run, cell)` gives the votes. Return the last state."""
        state = self.advance()
        while run := state["run"]:
            for cell in run["cells"]:
                for slot in [version["slot"] for version in cell["versions"]] or [None]:
                    self.watch(run["id"], cell["number"], slot=slot)
                self.vote(run["id"], cell["number"], *scores_for(run, cell))
            state = self.advance()
        return state
