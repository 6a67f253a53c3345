"""Checksums of rendered files, with a hash for each block so that a range can be checked alone.

They guard against accidents, not against forgery, so the hash is XXH3, which keeps up with a disk.
"""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from xxhash import xxh3_64_digest

from app.media.progress import Progress, quietly

BLOCK_BYTES = 1 << 20
_DIGEST_BYTES = 8
_HEADER = struct.Struct(f"<Q{_DIGEST_BYTES}s")


@dataclass(frozen=True)
class Checksum:
    size: int
    block_digests: bytes
    origin: bytes = bytes(_DIGEST_BYTES)
    """For a cell, a digest of the parts that it was cut from."""

    @classmethod
    def of(cls, path: Path, progress: Progress = quietly) -> Self:
        size, digests = 0, []
        with path.open("rb") as file:
            total = path.stat().st_size
            while block := file.read(BLOCK_BYTES):
                size += len(block)
                digests.append(xxh3_64_digest(block))
                progress(size / max(size, total))
        return cls(size, b"".join(digests))

    @classmethod
    def load(cls, path: Path) -> Self | None:
        """Read a saved checksum. One that is itself damaged counts as absent."""
        try:
            saved = path.read_bytes()
        except OSError:
            return None
        content, seal = saved[:-_DIGEST_BYTES], saved[-_DIGEST_BYTES:]
        if len(content) < _HEADER.size or xxh3_64_digest(content) != seal:
            return None
        size, origin = _HEADER.unpack_from(content)
        return cls(size, content[_HEADER.size :], origin)

    def save(self, path: Path) -> None:
        content = _HEADER.pack(self.size, self.origin) + self.block_digests
        path.write_bytes(content + xxh3_64_digest(content))

    @property
    def digest(self) -> str:
        """A name for the file's whole content."""
        return xxh3_64_digest(self.block_digests).hex()

    def has_block(self, index: int, block: bytes) -> bool:
        start = index * _DIGEST_BYTES
        return xxh3_64_digest(block) == self.block_digests[start : start + _DIGEST_BYTES]


def checksum_path(file: Path) -> Path:
    """Return where the checksum of a part, a copy or a cell is kept."""
    return file.parent.with_name("checksums") / f"{file.stem}.xxh"
