"""A viewer who takes a test by a link, with the requests that the page would send."""

import secrets
from itertools import count

from tests.support.clients import ok


class RemoteViewer:
    def __init__(self, http, url):
        """`http` is a client with cookies of its own, which follows no redirect."""
        self.http, self._sequence = http, count(1)
        self.address = ok(http.post(url)).headers["location"]

    def state(self):
        return ok(self.http.get(f"{self.address}/state")).json()

    def advance(self):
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
