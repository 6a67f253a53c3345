"""An installation in the test's own process, where a test can step in between two of its steps."""

from contextlib import contextmanager

from fastapi.testclient import TestClient

from app.lab.auth import accounts, api_tokens
from app.lab.core.installation import Lab
from app.settings import Settings
from app.web.application import create_app
from tests.support.api import Script
from tests.support.clients import NAME, PASSWORD, ok


@contextmanager
def open_lab(folder, database=None):
    """It has no worker, so its jobs stay queued. Its clip folder is `folder / "clips"`."""
    (folder / "clips").mkdir(parents=True, exist_ok=True)
    chosen = {"database": database} if database else {}
    lab = Lab(Settings(data=folder / "data", clips=[folder / "clips"], measure=False, **chosen))
    try:
        yield lab
    finally:
        lab.database.backend.close()


def browser_of(lab):
    return TestClient(create_app(lab), "http://127.0.0.1", follow_redirects=False)


def signed_in_browser_of(lab):
    accounts.add_operator(lab, NAME, PASSWORD)
    ok((http := browser_of(lab)).post("/sign-in", data={"name": NAME, "password": PASSWORD}))
    return http


class InProcessScript(Script):
    def __init__(self, lab, name="tests"):
        with lab.write() as db:
            self.token = api_tokens.create(db, name)
        self.http = browser_of(lab)
        self.http.headers["Authorization"] = f"Bearer {self.token}"


class WriteWatch:
    """Tells whether any thread of the installation is in a write transaction."""

    def __init__(self, lab, monkeypatch):
        self.is_writing, self._monkeypatch = False, monkeypatch
        write = lab.database.write

        @contextmanager
        def watched_write():
            with write() as db:
                self.is_writing = True
                try:
                    yield db
                finally:
                    self.is_writing = False

        monkeypatch.setattr(lab.database, "write", watched_write)

    def calls_of(self, owner, name):
        """A list that gains an item for each call of a function: was the write lock held?"""
        calls, function = [], getattr(owner, name)

        def watched(*arguments, **options):
            calls.append(self.is_writing)
            return function(*arguments, **options)

        self._monkeypatch.setattr(owner, name, watched)
        return calls


def after_first_call(monkeypatch, owner, name, interruption):
    """Run `interruption` once, when the next call of a function has done its work."""
    function = getattr(owner, name)

    def interrupted(*arguments, **options):
        monkeypatch.setattr(owner, name, function)
        result = function(*arguments, **options)
        interruption()
        return result

    monkeypatch.setattr(owner, name, interrupted)
