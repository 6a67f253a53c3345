"""A file system that a test can really fill: a tmpfs in a user namespace of its own."""

import shutil
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.support.server import EVP


class SmallDisk:
    """`folder` is on it only for programs that are started through `enter`."""

    def __init__(self, folder, pid):
        self.folder, self._view = folder, Path(f"/proc/{pid}/root{folder}")
        self.enter = ("nsenter", f"--target={pid}", "--user", "--mount", "--preserve-credentials")
        self.evp = (*self.enter, *EVP)

    def _resize(self, size):
        # The options that the kernel lists name users of the other namespace, so they are dropped.
        mount = ("mount", "--options-mode=ignore", "-o", f"remount,size={size}", self.folder)
        subprocess.run([*self.enter, *mount], check=True)

    def fill(self):
        """Leave no byte free. The disk is shrunk first, so that this takes little memory."""
        self._resize(shutil.disk_usage(self._view).used + (2 << 20))
        with suppress(OSError), (self._view / "filler").open("ab", buffering=0) as filler:
            while True:
                filler.write(bytes(4096))
        assert shutil.disk_usage(self._view).free == 0

    def make_room(self):
        self._resize("1g")


@contextmanager
def small_disk(folder):
    if not all(map(shutil.which, ("unshare", "nsenter"))):
        pytest.skip("a full disk needs util-linux's unshare and nsenter")
    folder.mkdir()
    script = 'mount -t tmpfs -o size=1g tmpfs "$0" && echo mounted && exec cat'
    command = ["unshare", "--user", "--map-root-user", "--mount", "sh", "-c", script, folder]
    # The namespace lasts until cat's input is closed.
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("a full disk needs user namespaces that may mount a tmpfs")
        yield SmallDisk(folder, holder.pid)
