"""The SHA-256 of clips' files. Each is remembered until its file's size or time changes."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from app.lab.core.installation import Lab

_DIGITS = 64


def _memo(lab: Lab, path: Path) -> Path:
    return lab.store.root / "hashes" / hashlib.sha256(os.fsencode(path)).hexdigest()[:32]


def _version(path: Path) -> str:
    stat = path.stat()
    return f"{stat.st_size} {stat.st_mtime_ns}"


def remembered(lab: Lab, path: Path) -> str | None:
    """Return the file's hash if that is known without reading the file."""
    with suppress(OSError):
        version, _, sha256 = _memo(lab, path).read_text(errors="replace").rpartition(" ")
        if version == _version(path) and len(sha256) == _DIGITS:
            return sha256
    return None


def sha256_of(lab: Lab, path: Path) -> str | None:
    """Return the file's hash, or None if it cannot be read."""
    if sha256 := remembered(lab, path):
        return sha256
    try:
        version = _version(path)
        with path.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
    # On a full disk, the file is simply read again the next time.
    with suppress(OSError):
        _memo(lab, path).parent.mkdir(exist_ok=True)
        _memo(lab, path).write_text(f"{version} {sha256}")
    return sha256
