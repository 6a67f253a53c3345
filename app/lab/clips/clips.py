"""One clip's labels, and the state of its file."""

from dataclasses import fields

from app.db.models import Clip
from app.lab.clips.labels import Labels
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.media.formats import ClipInfo

# A file with this many times the bitrate in its name is a copy of the decoded stream.
_DECODED_COPY_FACTOR = 4
_LABEL_NAMES = tuple(field.name for field in fields(Labels))


def labels_of(clip: Clip) -> Labels:
    return Labels(*(getattr(clip, name) for name in _LABEL_NAMES))


def label(clip: Clip, labels: Labels, *, proposed: bool = False) -> None:
    """Set a clip's labels. `proposed` ones come from its name, and may be proposed again.

    The class is left as it is, because it is set for a whole source.
    """
    clip.labels_proposed = proposed
    for name in _LABEL_NAMES:
        if name != "source_class":
            setattr(clip, name, getattr(labels, name))
    prefer_measured_bitrate(clip)


def prefer_measured_bitrate(clip: Clip) -> None:
    """Drop a bitrate that came from the clip's name, if the file's own is known.

    The name gives the encoder's target, and a BD-rate needs the bitrate that it reached.
    """
    measured = (clip.info or {}).get("bitrate_kbps")
    in_name = clip.bitrate_kbps or 0
    if clip.labels_proposed and measured and measured < _DECODED_COPY_FACTOR * in_name:
        clip.bitrate_kbps = None


def file_version(lab: Lab, clip: Clip) -> tuple[int, int] | None:
    """Return the size and the modification time of a clip's file, or None if it is absent."""
    try:
        stat = (lab.data / clip.path).stat()
    except OSError:
        return None
    return stat.st_size, stat.st_mtime_ns


def is_as_checked(lab: Lab, clip: Clip) -> bool:
    """Return whether the clip was found sound, and its file has not moved or changed since."""
    if not clip.info:
        return False
    info = serialization.load(ClipInfo, clip.info)
    return file_version(lab, clip) == (info.file_bytes, info.modified_ns)
