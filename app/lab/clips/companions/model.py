"""What is stored of bitstreams and MD5 sums, for an experiment and for each of its clips."""

from dataclasses import dataclass, field
from enum import StrEnum

from app.documents.md5_files import Md5Line
from app.media.formats import ClipInfo


@dataclass(frozen=True)
class Bitstream:
    """Nothing needs a bitstream's content, so these facts are all that is kept of an upload."""

    id: int
    name: str
    place: str
    """The real path of a picked file, or the name of an upload."""
    file_bytes: int
    md5: str
    modified_ns: int = 0

    def kbps_of(self, decoded: ClipInfo) -> float:
        return round(float(self.file_bytes * 8 * decoded.format.rate / decoded.frames / 1000), 3)


@dataclass(frozen=True)
class Md5File:
    name: str
    place: str
    lines: tuple[Md5Line, ...]
    fault: str = ""
    """Why some or all of the file could not be read."""


@dataclass(frozen=True)
class Received:
    """All that an experiment was given, whether or not it belongs to a clip yet."""

    bitstreams: tuple[Bitstream, ...] = ()
    md5_files: tuple[Md5File, ...] = ()


class Subject(StrEnum):
    CLIP = "clip"
    BITSTREAM = "bitstream"
    EITHER = "either"
    """The sum names no file, so it may be that of the clip or of its bitstream."""
    UNKNOWN = "unknown"
    """It names no file and lies beside a coded clip, so it may be that of the decoded frames."""


@dataclass(frozen=True)
class StatedMd5:
    origin: str
    subject: Subject
    digests: tuple[str, ...]
    """There are several if a list has the name in several folders. One of them must match."""


@dataclass(frozen=True)
class Listed:
    """What a clip list says of a clip's companions."""

    bitstream: str = ""
    md5: str = ""
    bitstream_md5: str = ""
    target_kbps: float | None = None


@dataclass(frozen=True)
class Companions:
    bitstream: Bitstream | None = None
    is_chosen: bool = False
    """Whether the operator or a list gave the bitstream, or said that there is none."""
    candidates: tuple[str, ...] = ()
    """The names of the bitstreams that may be the clip's, while it is not clear which is."""
    stated: tuple[StatedMd5, ...] = ()
    listed: Listed = field(default_factory=Listed)
    waived: tuple[str, ...] = ()
    """The sentences of the wrong MD5s in spite of which the operator uses the clip."""

    def kbps_of(self, decoded: ClipInfo | None) -> float | None:
        return self.bitstream.kbps_of(decoded) if self.bitstream and decoded else None


NO_COMPANIONS = Companions()
