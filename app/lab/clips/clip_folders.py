"""The folders that --clips allows. Their files are read in place and never changed."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from app.errors import InputError, NotFoundError
from app.lab.clips.companions.names import is_never_a_clip
from app.lab.core.installation import Lab
from app.media.file_names import VIDEO_SUFFIXES

CLIP_LIST_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xls", ".ods"}
_LARGEST_LIST_BYTES = 8 * 10**6


@dataclass(frozen=True)
class Listing:
    folder: Path
    parent: Path | None
    folders: list[Path]
    clips: list[Path]
    clip_lists: list[Path]


def allowed_path(lab: Lab, path: Path) -> Path:
    """Return the real path, with links followed, if it exists inside a clip folder."""
    try:
        real = path.resolve(strict=True)
    except (OSError, ValueError, RuntimeError):
        real = None
    if real is None or not any(real.is_relative_to(folder) for folder in lab.clip_folders):
        raise NotFoundError(f"{path} is not in a folder allowed by --clips.")
    return real


def browse(lab: Lab, folder: Path) -> Listing:
    """List the folders, clips and clip lists in one folder."""
    folder = allowed_path(lab, folder)
    try:
        entries = sorted(
            (entry for entry in folder.iterdir() if _is_offered(lab, entry)),
            key=lambda entry: entry.name.lower(),
        )
    except OSError as error:
        raise NotFoundError(f"{folder} cannot be listed: {error.strerror}.") from None
    files = [entry for entry in entries if entry.is_file()]
    return Listing(
        folder,
        None if folder in lab.clip_folders else folder.parent,
        [entry for entry in entries if entry.is_dir()],
        [file for file in files if file.suffix.lower() in VIDEO_SUFFIXES],
        [file for file in files if file.suffix.lower() in CLIP_LIST_SUFFIXES],
    )


def clips_picked(
    lab: Lab, picked: Iterable[Path], *, with_companions: bool = True
) -> dict[Path, str]:
    """Return the picked files and all clips below picked folders, as names by real path."""
    files = {
        path: name
        for choice in picked
        for path, name in _clips_at(lab, choice, with_companions=with_companions).items()
    }
    if not files:
        raise InputError("No clip was picked. Tick some files, or a folder that has clips.")
    return files


def every_clip(lab: Lab) -> list[Path]:
    """Return the real paths of all clips in all clip folders."""
    return [path for folder in lab.clip_folders for path in _clips_at(lab, folder)]


def clip_list_at(lab: Lab, path: Path) -> bytes:
    """Return the content of a clip list in a clip folder."""
    real = allowed_path(lab, path)
    try:
        if (
            real.suffix.lower() not in CLIP_LIST_SUFFIXES
            or real.stat().st_size > _LARGEST_LIST_BYTES
        ):
            raise InputError(
                f"{path.name} is not a clip list: a CSV file or a spreadsheet of at most 8 MB."
            )
        return real.read_bytes()
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}.") from None


def offered_name(lab: Lab, file: Path) -> str | None:
    """Return the name under which a file would be added, or None if it may not be read."""
    is_inside = any(map(file.is_relative_to, lab.clip_folders))
    return _display_name(lab, file) if is_inside and _is_offered(lab, file) else None


def _clips_at(lab: Lab, picked: Path, *, with_companions: bool = False) -> dict[Path, str]:
    real = allowed_path(lab, picked)
    if real.is_dir():
        descendants = (Path(folder, name) for folder, _, names in os.walk(real) for name in names)
        files = sorted(
            file
            for file in descendants
            if file.suffix.lower() in VIDEO_SUFFIXES
            or (with_companions and is_never_a_clip(file.name))
            if _is_offered(lab, file)
        )
    else:
        files = [allowed_path(lab, picked.parent) / picked.name]
    return {allowed_path(lab, file): _display_name(lab, file) for file in files if file.is_file()}


def _display_name(lab: Lab, file: Path) -> str:
    root = next(folder for folder in lab.clip_folders if file.is_relative_to(folder))
    return file.relative_to(root.parent if len(lab.clip_folders) > 1 else root).as_posix()


def _is_offered(lab: Lab, path: Path) -> bool:
    """Return False for a hidden file, a link that leads out, or a name that is not Unicode."""
    try:
        str(path).encode()
        allowed_path(lab, path)
    except (NotFoundError, UnicodeEncodeError):
        return False
    return not path.name.startswith(".")
