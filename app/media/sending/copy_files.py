"""The files of the copies, each with the checksum that it had when it was made."""

from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from app.media.checksums import Checksum, checksum_path


class CopyFiles:
    def __init__(self, folder: Path, lock_file: Path) -> None:
        self._folder, self._lock_file = folder, lock_file

    def path_of(self, key: str) -> Path:
        return self._folder / f"{key}.mp4"

    def checksum_of(self, key: str) -> Checksum | None:
        """Return None unless the file is there at its full size. Its content is checked as sent."""
        path = self.path_of(key)
        with suppress(OSError):
            checksum = Checksum.load(checksum_path(path))
            if checksum and checksum.size == path.stat().st_size:
                return checksum
        return None

    def add(self, key: str, finished: Path) -> None:
        """Move a file into place, unless another process has just done the same."""
        path, checksum = self.path_of(key), Checksum.of(finished)
        with FileLock(self._lock_file):
            if self.checksum_of(key) is None:
                checksum_path(path).unlink(missing_ok=True)
                finished.replace(path)
                checksum.save(checksum_path(path))

    def discard_if_damaged(self, key: str) -> None:
        """Read a whole file. Without its checksum it is not sent, even if it cannot be deleted."""
        path, checksum = self.path_of(key), self.checksum_of(key)
        with suppress(OSError):
            if Checksum.of(path) == checksum:
                return
        with FileLock(self._lock_file):
            # It may have been made again while it was being read.
            if self.checksum_of(key) == checksum:
                checksum_path(path).unlink(missing_ok=True)
                with suppress(OSError):
                    path.unlink()
