"""The released code, served beside today's with the same interpreter and packages.

Speak to these servers only over HTTP. `Script` and `Experiment` run today's `evp token create`,
which would migrate the released server's database.
"""

import compileall
import io
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.processor_time import processor_time
from tests.support.clients import ok, sign_in
from tests.support.experiment import upload_votes
from tests.support.server import Server

RELEASED = "ba1cc49"
TODAY = "today"
_PATIENCE_S = 1800
_CHECKOUT = Path(__file__).parent.parent


def _unpack_released(target: Path) -> Path:
    archive = subprocess.run(
        ["git", "-C", _CHECKOUT, "archive", "--format=zip", RELEASED], capture_output=True
    )
    if archive.returncode:
        raise RuntimeError(
            f"This benchmark needs a clone that has commit {RELEASED}. "
            f"Git said: {archive.stderr.decode().strip()}"
        )
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(target)
    return target


class Release:
    """A server of one version of the code, with an operator signed in."""

    def __init__(self, server: Server) -> None:
        self._server, self._http = server, sign_in(server)
        self._http.timeout = _PATIENCE_S

    def import_votes(self, sheet: bytes, **form: str) -> str:
        """Make an experiment of a sheet of votes, and return its address."""
        preview = upload_votes(self._http, sheet)
        imported = ok(self._http.post(preview, data={"name": "Simulated"} | form))
        return imported.headers["location"].removesuffix("/results")

    def timed_page(self, address: str) -> tuple[float, str]:
        """Return the processor time that a page costs the server, and the page's HTML."""
        seconds, response = processor_time(self._server, lambda: self._http.get(address))
        return seconds, ok(response).text


def _server_of(code: Path, folder: Path) -> Server:
    """Start a server, having checked that an installed copy will not run in place of `code`."""
    folder.mkdir()
    found = subprocess.check_output(
        [sys.executable, "-c", "import app; print(app.__file__)"],
        env={"PYTHONPATH": str(code)},
        cwd=folder,
        text=True,
    )
    if not Path(found.strip()).is_relative_to(code):
        raise RuntimeError(f"Python finds {found.strip()} before the code in {code}.")
    # Otherwise one side's child processes might spend time on compiling, and the other's not.
    compileall.compile_dir(code / "app", quiet=1)
    return Server(folder, PYTHONPATH=str(code))


@contextmanager
def both_releases() -> Iterator[dict[str, Release]]:
    """Yield two servers with empty databases, under the keys `RELEASED` and `TODAY`."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with (
            _server_of(_unpack_released(folder / "code"), folder / RELEASED) as released,
            _server_of(_CHECKOUT, folder / TODAY) as today,
        ):
            yield {RELEASED: Release(released), TODAY: Release(today)}
