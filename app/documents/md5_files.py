"""Read MD5 sums as md5sum, BSD's md5, OpenSSL, FFmpeg, certutil and PowerShell write them."""

import re
from dataclasses import dataclass

from app.documents.tables import decode_text
from app.documents.values import tidy
from app.errors import InputError

LARGEST_BYTES = 2 * 10**6
_LONGEST_LINE = 2000
_DIGEST = r"(?P<digest>[0-9a-f]{32})"
_FORMS = (
    re.compile(rf"(?P<escaped>\\)?MD5 ?(?:\((?P<file>.*)\))? ?[=:] ?{_DIGEST}", re.I),
    re.compile(rf"MD5[\s,;]+{_DIGEST}[\s,;]++(?P<file>.+)", re.I),
    re.compile(rf"(?P<escaped>\\)?{_DIGEST}(?:[\s,;|]++\*?(?P<file>.*))?", re.I),
    re.compile(rf"(?P<file>.*?[^\s,;|:=])[\s,;|:=]++{_DIGEST}[,;|]*", re.I),
)
_CERTUTIL_HEADING = re.compile(r"MD5[ -]hash (?:of file|of|von) (?P<file>.+):", re.I)
_SPACED_DIGEST = re.compile(r"(?:[0-9a-f]{2} ){15}[0-9a-f]{2}", re.I)
# Any line that has lost or gained a digit still has such a run.
_LIKE_A_DIGEST = re.compile(r"[0-9a-f]{12}", re.I)
_FRAME_LINE = re.compile(rf"\d+,(?: *-?\d+,){{4}} *{_DIGEST}", re.I)
_ESCAPES = {"\\": "\\", "n": "\n", "r": "\r"}


@dataclass(frozen=True)
class Md5Line:
    digest: str
    file: str
    """The path as it is written, with forward slashes. It is empty if the line names no file."""


@dataclass(frozen=True)
class Md5Sums:
    lines: tuple[Md5Line, ...]
    unread: tuple[int, ...]
    """The numbers of the lines that seem to hold a sum, but hold no MD5."""


def parse_md5(text: str) -> str:
    """Return the MD5 in a table's cell, which may be a whole line of md5sum's."""
    if not (line := _read_line(text)):
        raise InputError(f"“{text}” is not an MD5, which has 32 hexadecimal digits.")
    return line.digest


def read_md5_file(content: bytes) -> Md5Sums:
    if len(content) > LARGEST_BYTES:
        raise InputError("It is over 2 MB, which is too large for a file of MD5 sums.")
    lines, unread, announced = [], [], ""
    for number, written in enumerate(re.split(r"\r\n|[\r\n\0]", decode_text(content)[0]), 1):
        text = tidy(written.rstrip("\x1a"))
        if text.startswith(("#", ";")):
            continue
        if _FRAME_LINE.match(text):
            raise InputError("It has an MD5 for each frame. Only that of a whole file is verified.")
        if heading := _CERTUTIL_HEADING.fullmatch(text):
            announced = _path(heading["file"])
        elif line := _read_line(text):
            lines.append(Md5Line(line.digest, line.file or announced))
            announced = ""
        elif _LIKE_A_DIGEST.search(text):
            unread.append(number)
            announced = ""
    if not lines:
        raise InputError("It holds no MD5, which has 32 hexadecimal digits.")
    if len({line.digest for line in lines if not line.file}) > 1:
        raise InputError("It holds several MD5s, and does not say which file each is of.")
    return Md5Sums(tuple(dict.fromkeys(lines)), tuple(unread))


def _read_line(text: str) -> Md5Line | None:
    if len(text) > _LONGEST_LINE:
        return None
    text = text.replace('"', "").strip("| ")
    if _SPACED_DIGEST.fullmatch(text):
        text = text.replace(" ", "")
    if not (found := next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)):
        return None
    file = found["file"] or ""
    if found.groupdict().get("escaped"):
        file = re.sub(r"\\([\\nr])", lambda escape: _ESCAPES[escape[1]], file)
    return Md5Line(found["digest"].lower(), _path(file))


def _path(written: str) -> str:
    """A sum that was taken from a pipe names "-" or "stdin", and so no file."""
    path = written.strip(" ,;").replace("\\", "/")
    return "" if path in ("-", "stdin") else path
