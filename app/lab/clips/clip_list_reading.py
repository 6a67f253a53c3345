"""Read a clip list into labels and formats. It is a file from outside, so a child reads it."""

from dataclasses import dataclass
from functools import partial

from app.documents.clip_list import read_clip_list
from app.errors import InputError
from app.lab.clips.labels import Labels, read_format, read_labels
from app.lab.core import child_process
from app.media.formats import FormatHints


@dataclass(frozen=True)
class ListedClip:
    file: str
    labels: Labels
    hints: FormatHints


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
            clips[number] = ListedClip(texts["file"], read_labels(texts), read_format(texts))
        except InputError as error:
            faults[number] = str(error)
    files = [texts["file"] for texts in clip_list.rows.values()]
    return ParsedClipList(clips, faults, files, clip_list.warnings)
