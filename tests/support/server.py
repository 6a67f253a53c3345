"""The product as a real process on loopback."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import inspect

from tests.support.databases import connected
from tests.support.preloaded import Forked

EVP = (sys.executable, "-m", "app.cli")


def clean_environment(**extra):
    """Clips are measured only where a test asks for it, as that takes seconds."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("EVP_")}
    return inherited | {"EVP_MEASURE": "false"} | extra


def _start(program, arguments, *, stdin=os.devnull, stdout, stderr, environment, folder):
    """Without a `program`, a test gets a forked evp, and a benchmark the real one."""
    if any(name.startswith("PYTHON") for name in environment):
        program = program or EVP  # Only a new interpreter reads those.
    arguments, environment = [*map(str, arguments)], clean_environment(**environment)
    stdout.write_text("")
    stderr.write_text("")
    if program is None and "PYTEST_VERSION" in os.environ:
        streams = {"stdin": stdin, "stdout": stdout, "stderr": stderr}
        return Forked(arguments, **streams, environment=environment, folder=folder)
    with Path(stdin).open() as given, stdout.open("a") as said, stderr.open("a") as errors:
        return subprocess.Popen(
            [*(program or EVP), *arguments],
            stdin=given,
            stdout=said,
            stderr=errors,
            env=environment,
            cwd=folder,
        )


def evp(*arguments, stdin="", program=None, **environment):
    with tempfile.TemporaryDirectory() as scratch:
        streams = {name: Path(scratch, name) for name in ("stdin", "stdout", "stderr")}
        streams["stdin"].write_text(stdin, encoding="utf-8")
        process = _start(program, arguments, **streams, environment=environment, folder=Path.cwd())
        try:
            status = process.wait(300)
        finally:
            process.kill()
        said = [streams[name].read_text(encoding="utf-8") for name in ("stdout", "stderr")]
    return subprocess.CompletedProcess(arguments, status, *said)


def wait_for(condition, seconds=60, what="the condition"):
    """A dear condition is asked seldom, as it takes the processor from what is awaited."""
    deadline = time.monotonic() + seconds
    while True:
        asked = time.monotonic()
        if result := condition():
            return result
        assert asked < deadline, f"waited {seconds} s for {what}"
        time.sleep(min(0.05 + 4 * (time.monotonic() - asked), 0.5))


class Server:
    def __init__(
        self,
        folder: Path,
        *options,
        command="serve",
        program=None,
        database=None,
        data=None,
        **environment,
    ):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.data, self.log = folder, data or folder / "data", folder / "server.log"
        self.database = database or f"sqlite:///{self.data}/evp.sqlite"
        self.installation = ["--data", self.data, *(["--database", database] if database else [])]
        self._arguments = [command, *self.installation, *options]
        self._program, self._environment = program, environment
        self.port = 0
        self.start()

    def start(self):
        self.process = _start(
            self._program,
            [*self._arguments, "--port", self.port],
            stdout=self.log,
            stderr=self.log,
            environment=self._environment,
            folder=self.folder,
        )
        wait_for(
            lambda: "Ctrl+C" in self.said or self.process.poll() is not None, what="the server"
        )
        assert self.process.poll() is None, self.said
        self.url, port = re.search(r"is at (http://[\d.]+:(\d+))", self.said).groups()
        self.port = int(port)
        link = re.search(r"/welcome/\S+", self.said)
        self.link = link and link[0]

    @property
    def said(self):
        return self.log.read_text(encoding="utf-8")

    def everything_stored(self):
        with connected(self.database) as database:
            tables = inspect(database).get_table_names()
            return str(
                [database.exec_driver_sql(f'SELECT * FROM "{name}"').all() for name in tables]
            )

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        if self.process.poll() is None:
            self.process.terminate()
            try:
                self.process.wait(20)
            finally:
                self.kill()

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.stop()
        if failure:
            print(self.said)
        else:
            assert "Traceback" not in self.said, self.said


@contextmanager
def worker_beside(server, **environment):
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch, "worker.log")
        process = _start(
            None,
            ["worker", *server.installation],
            stdout=log,
            stderr=log,
            environment=environment,
            folder=Path.cwd(),
        )
        try:
            wait_for(lambda: "Taking jobs" in log.read_text(encoding="utf-8"), what="the worker")
            yield process
        finally:
            process.kill()
            process.wait()
