"""Read what PyAV does not give of a stream: its chroma siting, and its container's crop."""

import re
from dataclasses import dataclass
from pathlib import Path

from app.media.runner import FFmpeg
from app.media.signalling import Siting
from app.media.stored_picture import Crop

# Y4M's third kind, C420jpeg, is also what programs write when they do not know the siting.
_Y4M_SITINGS = {b"C420mpeg2": Siting.LEFT, b"C420paldv": Siting.TOP_LEFT}
_Y4M_HEADER_BYTES = 256
_FIRST_VIDEO = re.compile(r"^ +Stream #0:\S+: Video: (.*)((?:\n {4}.*)*)", re.MULTILINE)
_SITING = re.compile(rf"[(\s]({'|'.join(Siting)})\), \d+x\d+")
_CROP = re.compile(r"^ +Frame Cropping: (\d+)/(\d+)/(\d+)/(\d+)$", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True)
class StreamHeader:
    siting: Siting = Siting.UNSTATED
    crop: Crop | None = None


def read_header(path: Path, demuxer: str) -> StreamHeader:
    if demuxer == "yuv4mpegpipe":
        with path.open("rb") as file:
            words = file.readline(_Y4M_HEADER_BYTES).split()
        stated = (_Y4M_SITINGS[word] for word in words if word in _Y4M_SITINGS)
        return StreamHeader(next(stated, Siting.UNSTATED))
    # The listing is not a stable format, so it comes from the FFmpeg that is installed with us.
    if not (stream := _FIRST_VIDEO.search(FFmpeg().describe(path, demuxer))):
        return StreamHeader()
    siting, crop = _SITING.search(stream[1]), _CROP.search(stream[2])
    sides = [int(side) for side in crop.groups()] if crop else []
    return StreamHeader(
        Siting(siting[1]) if siting else Siting.UNSTATED, Crop(*sides) if any(sides) else None
    )
