"""A reader who types the manual's commands, in a folder of their own."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.support.server import Server, clean_environment, evp, wait_for
from tests.support.shared import ROOT


def made_by(command):
    """The lines that a make command would run. Those of an outer make are kept from it."""
    make, *arguments = shlex.split(command)
    return subprocess.run(
        [make, "--dry-run", *arguments],
        cwd=ROOT,
        env={"PATH": os.environ["PATH"]},
        capture_output=True,
        text=True,
        check=True,
    ).stdout.splitlines()


class Reader:
    """Works in the current folder.

    `stand_ins` has the test's own value for each example address or path in the manual.
    """

    def __init__(self):
        self.stand_ins = {"0.0.0.0": "127.0.0.1"}

    def _typed(self, command):
        examples = re.compile("|".join(map(re.escape, self.stand_ins)))
        assert "://" not in examples.sub("", command), f"no stand-in for the address in: {command}"
        return examples.sub(lambda found: str(self.stand_ins[found[0]]), command)

    def _shell(self, script, **environment):
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        return {
            "args": ["bash", "-euo", "pipefail", "-c", self._typed(script)],
            "env": clean_environment(PATH=path, no_proxy="*", **environment),
            "encoding": "utf-8",
        }

    def run(self, command, stdin=""):
        """What it prints. A plain call of evp needs no shell, and so starts much sooner."""
        if re.fullmatch(r"evp [^$>|\n]*", command):
            done = evp(*shlex.split(self._typed(command))[1:], stdin=stdin)
        else:
            done = subprocess.run(
                **self._shell(command), input=stdin, capture_output=True, check=False, timeout=300
            )
        assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
        return done.stdout

    def serve(self, command, folder="."):
        """On a free port, whichever the command names. `folder` is for its log."""
        program, name, *options = shlex.split(self._typed(command))
        assert Path(program).name == "evp"
        data = Path("evp-demo" if name == "demo" else "evp-data").resolve()
        return Server(Path(folder).resolve(), *options, command=name, data=data)

    @contextmanager
    def running(self, command, *, until, stdin="", **environment):
        """A command that goes on until it is stopped, once it has said `until`."""
        log = Path("running.log")
        with (
            log.open("w") as said,
            subprocess.Popen(
                **self._shell(f"exec {command}", **environment),
                stdin=subprocess.PIPE,
                stdout=said,
                stderr=said,
            ) as process,
        ):
            try:
                process.stdin.write(stdin)
                process.stdin.close()
                wait_for(lambda: until in log.read_text() or process.poll() is not None)
                assert process.poll() is None, log.read_text()
                yield
            finally:
                process.terminate()
        assert process.returncode == 0, log.read_text()
