"""An uploaded file of votes, which waits on disk while the operator checks how it is read."""

import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from filelock import FileLock

from app.errors import InputError, NotFoundError
from app.lab.core.installation import Lab
from app.text import clean_name

_EXPIRY_S = 24 * 3600
_KEY = re.compile("[0-9a-f]{24}")
_GONE = "This upload has been imported, or has expired. Choose the file again."


class Upload(NamedTuple):
    name: str
    content: bytes


def _folder(lab: Lab) -> Path:
    return lab.data / "imports"


def _path(lab: Lab, key: str) -> Path:
    if not _KEY.fullmatch(key) or not (_folder(lab) / key).exists():
        raise NotFoundError(_GONE)
    return _folder(lab) / key


def stage(lab: Lab, name: str, content: BinaryIO) -> str:
    """Save an upload, delete the expired ones, and return the key to find it by."""
    if not (first_byte := content.read(1)):
        raise InputError("Choose a file that holds votes. This one is empty.")
    name = clean_name(name, "The file's name", longest=255)
    _folder(lab).mkdir(exist_ok=True)
    for path in _folder(lab).iterdir():
        with suppress(OSError):
            if _KEY.fullmatch(path.name) and path.stat().st_mtime < time.time() - _EXPIRY_S:
                path.unlink()
    key = secrets.token_hex(12)
    with (_folder(lab) / key).open("wb") as file:
        file.write(json.dumps(name).encode() + b"\n" + first_byte)
        shutil.copyfileobj(content, file)
    return key


@contextmanager
def _opened(lab: Lab, key: str) -> Iterator[tuple[str, BinaryIO]]:
    try:
        # An upload expires a day after its last use, not a day after it arrived.
        os.utime(path := _path(lab, key))
        with path.open("rb") as file:
            yield json.loads(file.readline()), file
    except FileNotFoundError:
        raise NotFoundError(_GONE) from None


def name_of(lab: Lab, key: str) -> str:
    with _opened(lab, key) as (name, _):
        return name


def load(lab: Lab, key: str) -> Upload:
    with _opened(lab, key) as (name, file):
        return Upload(name, file.read())


@contextmanager
def consuming(lab: Lab, key: str) -> Iterator[Callable[[], object]]:
    """Wrap the transaction that imports an upload, and delete the upload once it has committed.

    A second click waits here, in any process, and then finds that the upload has gone. Calling
    what this yields keeps the upload.
    """
    with FileLock(_folder(lab) / "importing.lock"):
        path, afterwards = _path(lab, key), ExitStack()
        afterwards.callback(path.unlink, missing_ok=True)
        yield afterwards.pop_all
        afterwards.close()
