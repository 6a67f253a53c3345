"""Read a cut cell, and give out no byte that has not just been checked against its checksum."""

import errno
import logging
from collections.abc import Callable, Generator
from contextlib import closing
from pathlib import Path
from typing import BinaryIO

from app.errors import MediaError
from app.media.checksums import BLOCK_BYTES, Checksum, checksum_path

log = logging.getLogger(__name__)


class CellReader:
    """Checks just the blocks that a range covers, so a request costs no more than it sends.

    A damaged cell is cut again. The same parts give the same bytes, so the reading then goes on.
    """

    def __init__(self, cut: Callable[[], Path], discard: Callable[[Path], None]) -> None:
        self._cut, self._discard = cut, discard
        self._path, self.checksum = self._current()

    def _current(self) -> tuple[Path, Checksum]:
        # The cell may be evicted or pruned just after it was found.
        for _ in range(2):
            if checksum := Checksum.load(checksum_path(path := self._cut())):
                return path, checksum
        raise MediaError("The checksum of this cell cannot be read.")

    def read(self, start: int, stop: int) -> Generator[bytes, None, None]:
        """Yield the bytes from `start` up to `stop`."""
        failed_at = None
        while True:
            with closing(self._intact_blocks(start, stop)) as blocks:
                for block in blocks:
                    start += len(block)
                    yield block
            if start >= stop:
                return
            self._discard(self._path)
            if failed_at == start:
                raise MediaError("This cell was damaged again as soon as it was cut.")
            log.warning("The cached cell %s was damaged, and is cut again.", self._path.name)
            failed_at = start
            if self._current()[1].digest != self.checksum.digest:
                raise MediaError("This cell was cut again while it was being sent.")

    def _intact_blocks(self, start: int, stop: int) -> Generator[bytes, None, None]:
        """Yield the range in pieces, up to the first block that is damaged."""
        try:
            with self._path.open("rb") as file:
                for index in range(start // BLOCK_BYTES, -(-stop // BLOCK_BYTES)):
                    if not self.checksum.has_block(index, block := _block_of(file, index)):
                        return
                    offset = index * BLOCK_BYTES
                    yield block[max(0, start - offset) : stop - offset]
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.EIO):
                raise


def _block_of(file: BinaryIO, index: int) -> bytes:
    file.seek(index * BLOCK_BYTES)
    return file.read(BLOCK_BYTES)
