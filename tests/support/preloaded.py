"""evp in a process of its own, forked from one that has done its imports.

The imports take seconds, and the tests start hundreds of processes. Those that are about starting,
and the benchmarks, run the real program instead.
"""

import multiprocessing
import os
import sys

_METHOD = "forkserver" if sys.platform == "linux" else "spawn"


def _run(arguments, streams, environment, folder):
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    for number, (name, path) in enumerate(zip(("stdin", "stdout", "stderr"), streams, strict=True)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND if number else os.O_RDONLY), number)
        setattr(sys, name, open(number, "w" if number else "r", 1, "utf-8", closefd=False))  # noqa: SIM115
    sys.argv = ["evp", *arguments]
    from app.cli.main import main

    main()


class Forked:
    """As much of subprocess.Popen as the tests use. The streams are files that exist."""

    def __init__(self, arguments, *, stdin, stdout, stderr, environment, folder):
        context = multiprocessing.get_context(_METHOD)
        multiprocessing.set_forkserver_preload(["tests.support.warmed"])
        self._process = context.Process(
            target=_run, args=(arguments, (stdin, stdout, stderr), environment, folder)
        )
        self._process.start()
        self.pid, self.kill, self.terminate = (
            self._process.pid,
            self._process.kill,
            self._process.terminate,
        )

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        assert self.poll() is not None, f"evp has not ended after {timeout} s"
        return self.poll()
