"""The test package: a ZIP file that holds an invitation, and may hold its clips."""

import codecs
import errno
import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from app.documents.zip_stream import chunks_of, zipped
from app.errors import InputError, LimitError
from app.lab.sites.formats import bounded_json

_INVITATION_MEMBER = "invitation.json"
_CHUNK_BYTES = 1 << 20
# This is room for 100,000 clips.
_LARGEST_DIRECTORY_BYTES = 16 * 10**6
# zipfile expands a chunk of bzip2 or LZMA data whole, and a few kilobytes can hold gigabytes.
_BOUNDED_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_SIGNS_OF_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    OverflowError,
    RuntimeError,
    ValueError,
)


def _clip_member(sha256: str) -> str:
    return f"clips/{sha256}"


def stream(invitation: bytes, clips: Mapping[str, Path]) -> Iterator[bytes]:
    """Yield a test package in chunks. `clips` has each clip's file under its SHA-256."""
    files = ((_clip_member(sha256), chunks_of(path)) for sha256, path in clips.items())
    return zipped([(_INVITATION_MEMBER, invitation), *files])


class _BoundedReader(io.BufferedReader):
    """Refuses a huge read. zipfile reads the whole directory at once, whatever size it states."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size and size > _LARGEST_DIRECTORY_BYTES:
            raise LimitError(
                "This test package's list of files is larger than the limit of "
                f"{_LARGEST_DIRECTORY_BYTES // 10**6} MB."
            )
        return super().read(size)


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except (*_SIGNS_OF_DAMAGE, OSError) as error:
        # A damaged offset makes zipfile seek to before the start of the file.
        if isinstance(error, OSError) and error.errno != errno.EINVAL:
            raise
        raise InputError(
            "This is not a test package of EVP Lab, or it is damaged. Ask the coordinator for "
            "the ZIP file from its Sites page."
        ) from None


class Archive:
    """An open test package. It expands a chunk at a time, and trusts no size that it states."""

    def __init__(self, zip_file: zipfile.ZipFile) -> None:
        self._zip_file = zip_file
        self._members = set(zip_file.namelist())

    def invitation_bytes(self) -> bytes:
        return bounded_json.join_chunks(self._chunks(_INVITATION_MEMBER), "This invitation")

    def has_clip(self, sha256: str) -> bool:
        return _clip_member(sha256) in self._members

    def clip_chunks(self, sha256: str) -> Iterator[bytes]:
        """Yield a clip's content. The caller must stop at the size that it expects."""
        return self._chunks(_clip_member(sha256))

    def _chunks(self, name: str) -> Iterator[bytes]:
        with _reporting_damage():
            if self._zip_file.getinfo(name).compress_type not in _BOUNDED_COMPRESSIONS:
                raise InputError(
                    "This test package is compressed by a method other than Deflate. Use the ZIP "
                    "file as the coordinator made it."
                )
            with self._zip_file.open(name) as member:
                while chunk := member.read(_CHUNK_BYTES):
                    yield chunk


@contextmanager
def opened(path: Path) -> Iterator[Archive]:
    """Open a test package. Any damage that is met in it, now or later, raises an InputError."""
    with ExitStack() as stack:
        file = stack.enter_context(_BoundedReader(io.FileIO(path)))
        with _reporting_damage():
            zip_file = stack.enter_context(zipfile.ZipFile(file))
        yield Archive(zip_file)


def is_bare_invitation(path: Path) -> bool:
    """Return whether a file is an invitation by itself, and not a test package."""
    with path.open("rb") as file:
        return file.read(100).removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{")


def invitation_in(path: Path) -> bytes:
    """Return the invitation in a test package, or in a file of its own."""
    if is_bare_invitation(path):
        with path.open("rb") as file:
            chunks = iter(partial(file.read, _CHUNK_BYTES), b"")
            return bounded_json.join_chunks(chunks, "This invitation")
    with opened(path) as package:
        return package.invitation_bytes()
