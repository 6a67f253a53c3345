"""The product as a real process on loopback."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import inspect

from tests.support.databases import connected

EVP = (sys.executable, "-m", "app.cli")


def clean_environment(**extra):
    """Clips are measured only where a test asks for it, as that takes seconds."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("EVP_")}
    return inherited | {"EVP_MEASURE": "false"} | extra


def evp(*arguments, stdin="", **environment):
    return subprocess.run(
        [*EVP, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        input=stdin,
        env=clean_environment(**environment),
        check=False,
        timeout=300,
    )


def wait_for(condition, seconds=60, what="the condition"):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.05)
    return result


class Server:
    def __init__(
        self,
        folder: Path,
        *options,
        command="serve",
        program=EVP,
        database=None,
        data=None,
        **environment,
    ):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.data, self.log = folder, data or folder / "data", folder / "server.log"
        self.database = database or f"sqlite:///{self.data}/evp.sqlite"
        self.installation = ["--data", self.data, *(["--database", database] if database else [])]
        self._command = [*program, command, *self.installation, *options]
        self._environment = clean_environment(**environment)
        self.port = 0
        self.start()

    def start(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*map(str, self._command), "--port", str(self.port)],
                stdout=log,
                stderr=log,
                env=self._environment,
                cwd=self.folder,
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
            self.process.send_signal(signal.SIGTERM)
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
    command = [*EVP, "worker", *map(str, server.installation)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, env=clean_environment(**environment), text=True
    ) as process:
        try:
            assert "Taking jobs" in process.stdout.readline()
            yield process
        finally:
            process.kill()
