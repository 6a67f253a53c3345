"""Read scattered runs of bytes from a file that may be far larger than memory."""

from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Offsets = NDArray[np.int64]
_LARGEST_READ_WHOLE = 1 << 22
_PADDING = 128


class RawBytes:
    def __init__(self, file: BinaryIO, size: int) -> None:
        self.size, self._file = size, file
        self._whole = None
        if size <= _LARGEST_READ_WHOLE:
            self._whole = np.frombuffer(self._read(0, size + _PADDING), np.uint8)

    def runs(self, offsets: Offsets, length: int) -> Bytes:
        """Return a row of `length` bytes for each offset."""
        if self._whole is not None:
            starts = np.maximum(0, np.minimum(offsets, len(self._whole) - length))
            shape = len(self._whole) - length + 1, length
            return np.ndarray(shape, np.uint8, self._whole, strides=(1, 1))[starts]
        joined = b"".join(self._read(offset, length) for offset in offsets.tolist())
        return np.frombuffer(joined, np.uint8).reshape(len(offsets), length)

    def spread(self, count: int, length: int) -> Bytes:
        """Return runs from all over the file, or the whole of a small one, in 32-bit words."""
        if self.size <= count * length:
            return self.runs(np.zeros(1, np.int64), max(4, self.size // 4 * 4))
        return self.runs(self.places(count, self.size - length) // 4 * 4, length)

    def places(self, count: int, end: int) -> Offsets:
        """Return offsets that no frame size keeps step with. They are the same at every site."""
        shares = np.sort(np.arange(1, count + 1) * (5**0.5 - 1) / 2 % 1)
        return np.asarray(shares * end, np.int64)

    def _read(self, offset: int, length: int) -> bytes:
        self._file.seek(max(0, offset))
        return self._file.read(length).ljust(length, b"\0")
