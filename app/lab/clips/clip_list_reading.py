"""Read a clip list into labels and formats. It is a file from outside, so a child reads it."""

from dataclasses import dataclass
from functools import partial

from app.documents.bitrate_units import parse_bitrate
from app.documents.clip_list import read_clip_list
from app.documents.md5_files import parse_md5
from app.documents.values import text_in
from app.errors import InputError, naming
from app.lab.clips.companions.model import Listed
from app.lab.clips.labels import Labels, read_format, read_labels
from app.lab.core import child_process
from app.media.formats import FormatHints


@dataclass(frozen=True)
class ListedClip:
    file: str
    labels: Labels
    hints: FormatHints
    companions: Listed
    role_text: str | None = None
    """What the row has under “role”. It is None if the list has no such column."""


@dataclass(frozen=True)
class ParsedClipList:
    clips: dict[int, ListedClip]
    """The usable rows, by their number in the file."""
    faults: dict[int, str]
    """What is wrong with each of the other rows."""
    files: list[str]
    """The files of all rows, usable or not."""
    warnings: tuple[str, ...]


def parse_clip_list(content: bytes) -> ParsedClipList:
    """Parse a clip list, within the limits of time and memory for reading a file."""
    return child_process.run(partial(_parse, content), child_process.READING_A_FILE)


def _parse(content: bytes) -> ParsedClipList:
    clip_list = read_clip_list(content)
    clips, faults = {}, {}
    for number, texts in clip_list.rows.items():
        try:
            clips[number] = ListedClip(
                texts["file"],
                read_labels(texts),
                read_format(texts),
                _read_companions(texts),
                texts.get("role"),
            )
        except InputError as error:
            faults[number] = str(error)
    files = [texts["file"] for texts in clip_list.rows.values()]
    return ParsedClipList(clips, faults, files, clip_list.warnings)


def _read_companions(texts: dict[str, str]) -> Listed:
    def md5_in(column: str) -> str:
        with naming(column):
            return parse_md5(text) if (text := text_in(texts, column)) else ""

    with naming("target_kbps"):
        target = parse_bitrate(text) if (text := text_in(texts, "target_kbps")) else None
        if target is not None and target < 0:
            raise InputError(f"it cannot be negative, as {target:g} is.")
    bitstream = text_in(texts, "bitstream") or ""
    return Listed(bitstream, md5_in("md5"), md5_in("bitstream_md5"), target or None)
