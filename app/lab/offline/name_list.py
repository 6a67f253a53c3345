"""Make a clip list from the names of files, with no server and no database."""

from collections.abc import Sequence
from pathlib import Path

from app.documents.sheets import to_csv
from app.errors import InputError
from app.lab.clips.filename_labels import guess_sentences, read_names, require_a_fit
from app.lab.clips.naming.pattern import parse_pattern
from app.lab.clips.naming.splits import UNCOMPRESSED
from app.media.file_names import VIDEO_SUFFIXES


def clip_list_from_names(paths: Sequence[Path], pattern: str | None) -> tuple[bytes, list[str]]:
    """Return the list of these files and of the clips below these folders, and its guesses."""
    names = [*dict.fromkeys(file.as_posix() for path in paths for file in _clips_at(path))]
    if not names:
        raise InputError("No clip was found there.")
    readings = read_names(names, pattern=parse_pattern(pattern))
    require_a_fit(pattern, names[0], readings)
    rows = [
        {
            "source": labels.source,
            "condition": labels.condition,
            "file": name,
            "system": labels.system,
            "rate_point": labels.rate_point,
            # A listed bitrate would overrule a coded file's own, and a name has only the target.
            "bitrate_kbps": labels.bitrate_kbps if name.lower().endswith(UNCOMPRESSED) else None,
            "resolution": labels.resolution,
            "frame_rate": labels.frame_rate,
            "fps": None,
        }
        for name, labels in zip(names, (reading.labels for reading in readings), strict=True)
    ]
    return to_csv(rows), guess_sentences(zip(names, readings, strict=True))


def _clips_at(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.rglob("*")
        if file.suffix.lower() in VIDEO_SUFFIXES
        and not file.name.startswith(".")
        and file.is_file()
    )
