"""Name an MP4 file's codec as a browser is asked for it (RFC 6381)."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from app.errors import MediaError
from app.media.containers import open_video

PLAIN = "video/mp4"
_HEADER_BYTES = 4096


class Codec(NamedTuple):
    string: str
    profile: str
    """The string without its level. A browser that plays one file of a profile knows them all."""

    @property
    def media_type(self) -> str:
        return f'{PLAIN}; codecs="{self.string}"'


def _h264(record: bytes) -> Codec:
    return Codec(f"avc1.{record[1:4].hex()}", f"avc1.{record[1]:02x}")


def _hevc(record: bytes) -> Codec:
    space, tier, profile = record[1] >> 6, record[1] >> 5 & 1, record[1] & 31
    compatible_with = int(f"{int.from_bytes(record[2:6]):032b}"[::-1], 2)
    constraints = "".join(f".{byte:X}" for byte in record[6:12].rstrip(b"\0"))
    start = f"hvc1.{('', 'A', 'B', 'C')[space]}{profile}.{compatible_with:X}"
    return Codec(f"{start}.{'LH'[tier]}{record[12]}{constraints}", start + constraints)


def _av1(record: bytes) -> Codec:
    profile, level, tier = record[1] >> 5, record[1] & 31, "MH"[record[2] >> 7]
    depth = 12 if record[2] & 0x20 else 10 if record[2] & 0x40 else 8
    return Codec(f"av01.{profile}.{level:02}{tier}.{depth:02}", f"av01.{profile}.{depth:02}")


def _vp9(record: bytes) -> Codec:
    profile, level, depth, chroma = record[4], record[5], record[6] >> 4, record[6] >> 1 & 7
    string = f"vp09.{profile:02}.{level:02}.{depth:02}"
    # The short form stands for 4:2:0.
    if chroma > 1:
        string += f".{chroma:02}.{record[7]:02}.{record[8]:02}.{record[9]:02}.{record[6] & 1:02}"
    return Codec(string, f"vp09.{profile:02}.{depth:02}")


_READERS: dict[str, Callable[[bytes], Codec]] = {
    "h264": _h264,
    "hevc": _hevc,
    "av1": _av1,
    "vp9": _vp9,
}


def codec_of(path: Path) -> Codec:
    with open_video(path) as (_, stream):
        name, record = stream.codec_context.codec.canonical_name, stream.codec_context.extradata
    if name == "vp9":
        # FFmpeg does not pass this record on. Our files of VP9 have their index first.
        with path.open("rb") as file:
            record = file.read(_HEADER_BYTES).partition(b"vpcC")[2]
    if name not in _READERS or not record:
        raise MediaError("The file does not describe its codec.")
    return _READERS[name](record)
