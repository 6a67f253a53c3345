"""Write a ZIP file as a stream, so that tens of gigabytes need no copy."""

import io
import zipfile
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

Member = tuple[str, bytes | Iterable[bytes]]
"""A file's name, and its content, whole or in chunks."""
_CHUNK_BYTES = 1 << 20


class _Pipe(io.RawIOBase):
    """It cannot seek, so zipfile writes straight on."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def write(self, data: "ReadableBuffer", /) -> int:
        self._buffer += data
        return memoryview(data).nbytes

    def drain(self) -> bytes:
        buffer, self._buffer = self._buffer, bytearray()
        return bytes(buffer)


def chunks_of(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk


def zipped(members: Iterable[Member]) -> Generator[bytes, None, None]:
    """Yield the file in chunks. A member is asked for only once the one before it is written."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for name, content in members:
            if isinstance(content, bytes):
                archive.writestr(name, content)
                continue
            with archive.open(name, "w", force_zip64=True) as member:
                for chunk in content:
                    member.write(chunk)
                    yield pipe.drain()
    yield pipe.drain()
