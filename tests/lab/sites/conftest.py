import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.support.api import Script
from tests.support.server import Server


@pytest.fixture
def coordinator(server):
    return Script.of(server)


@pytest.fixture(scope="package")
def lab(tmp_path_factory):
    """Another installation, which has no clips of its own."""
    with Server(tmp_path_factory.mktemp("lab")) as running:
        yield Script.of(running)


@pytest.fixture
def planned(coordinator, ladder):
    return coordinator.planned(ladder)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, headers, chunks = self.server.answer
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(OSError):
            for chunk in chunks:
                self.wfile.write(chunk)

    def do_PUT(self):
        self.do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def answering():
    """A function that sets the answer of a stand-in coordinator, and returns its address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

        def set_answer(chunks, headers=(), status=200):
            server.answer = status, dict(headers), chunks
            return f"http://127.0.0.1:{server.server_port}"

        yield set_answer
        server.shutdown()
