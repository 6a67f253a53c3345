"""One clip's labels, and the state of its file."""

from dataclasses import fields

from app.db.models import Clip
from app.lab.clips.companions.model import NO_COMPANIONS, Companions
from app.lab.clips.filename_labels import read_condition
from app.lab.clips.labels import Labels
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.media.formats import ClipInfo

# A file with this many times the bitrate in its name is a copy of the decoded stream.
_DECODED_COPY_FACTOR = 4
_LABEL_NAMES = tuple(field.name for field in fields(Labels))


def labels_of(clip: Clip) -> Labels:
    return Labels(*(getattr(clip, name) for name in _LABEL_NAMES))


def info_of(clip: Clip) -> ClipInfo:
    return serialization.load(ClipInfo, clip.info or {})


def companions_of(clip: Clip) -> Companions:
    return serialization.load(Companions, clip.companions) if clip.companions else NO_COMPANIONS


def set_companions(clip: Clip, companions: Companions) -> None:
    """A clip that loses its bitstream falls back on the bitrate in its name."""
    if clip.labels_proposed and companions_of(clip).bitstream and not companions.bitstream:
        clip.bitrate_kbps = read_condition(clip.condition).bitrate_kbps
    clip.companions = None if companions == NO_COMPANIONS else serialization.dump(companions)
    prefer_measured_bitrate(clip)


def bitstream_kbps(clip: Clip) -> float | None:
    """Return the bitrate that a clip has by its bitstream, once its duration is known."""
    return companions_of(clip).kbps_of(info_of(clip)) if clip.companions and clip.info else None


def measured_kbps(clip: Clip) -> float | None:
    """Return the bitrate that counts unless one is stated: the bitstream's, or else the file's."""
    return bitstream_kbps(clip) or (clip.info or {}).get("bitrate_kbps")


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
    """Drop a bitrate that came from the clip's name, if the one that was reached is known.

    The name gives the encoder's target, and a BD-rate needs the bitrate that it reached.
    """
    if clip.labels_proposed and is_outranked_by_file(clip, clip.bitrate_kbps):
        clip.bitrate_kbps = None


def is_outranked_by_file(clip: Clip, kbps_in_name: float | None) -> bool:
    """Return whether the bitstream's or the file's bitrate counts before one that a name gives."""
    if companions_of(clip).bitstream:
        return True
    measured = (clip.info or {}).get("bitrate_kbps")
    return bool(measured and measured < _DECODED_COPY_FACTOR * (kbps_in_name or 0))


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


def checked_sha256(clip: Clip) -> str | None:
    """Return the hash of the file that was found sound, if one was."""
    return clip.info["sha256"] if clip.info else None
