"""Tell from names and folders what a file is, and which files belong together."""

import re
from dataclasses import astuple, dataclass
from functools import lru_cache
from pathlib import PurePath, PurePosixPath

from app.media.file_names import (
    ELEMENTARY_SUFFIXES,
    RAW_SUFFIXES,
    VIDEO_SUFFIXES,
    read_file_name,
)
from app.media.formats import FormatHints

_DECODED_SUFFIXES = RAW_SUFFIXES | {".y4m"}
_BITSTREAM_SUFFIXES = ELEMENTARY_SUFFIXES | {
    *(".ivf", ".str", ".bs", ".bits", ".evc", ".avs", ".avs2", ".avs3", ".av2", ".vp9"),
    *(".ecm", ".jvt", ".26l", ".267", ".h267", ".apv"),
}
_MD5_SUFFIXES = {".md5", ".md5sum", ".md5sums", ".md5s"}
_MD5_LIST = re.compile(r"(?:.*[_. -])?(?:md5(?:sums?|s)?|checksums?)(?:[_. -].*)?", re.I)
_KNOWN_SUFFIXES = VIDEO_SUFFIXES | _BITSTREAM_SUFFIXES | _MD5_SUFFIXES | {".txt"}
_DECODED_WORDS = {"yuv", "yuvs", "y4m", "dec", "decoded", "rec", "recon", "reconstructed"}
_BITSTREAM_WORDS = {
    *("bin", "bins", "bit", "bits", "bitstream", "bitstreams"),
    *("str", "stream", "streams", "bs", "enc", "encoded"),
}
_ROLE_WORDS = {
    *_DECODED_WORDS,
    *_BITSTREAM_WORDS,
    *("md5", "md5s", "md5sum", "md5sums", "checksum", "checksums", "out", "output"),
}


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def is_decoded(name: str) -> bool:
    return _suffix(name) in _DECODED_SUFFIXES


def is_bitstream(name: str) -> bool:
    return _suffix(name) in _BITSTREAM_SUFFIXES


def is_md5_file(name: str) -> bool:
    path = PurePosixPath(name)
    is_list = _suffix(name) in ("", ".txt") and _MD5_LIST.fullmatch(path.stem)
    return _suffix(name) in _MD5_SUFFIXES or bool(is_list)


def is_never_a_clip(name: str) -> bool:
    return is_md5_file(name) or (is_bitstream(name) and _suffix(name) not in VIDEO_SUFFIXES)


def is_role_folder(name: str) -> bool:
    """Return whether a folder's name says what kind of file it holds, as "hevc_bin" does."""
    return not _ROLE_WORDS.isdisjoint(_words(name))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _numbers(stem: str) -> set[str]:
    return {word for word in _words(stem) if word.isdecimal()}


@dataclass(frozen=True)
class Place:
    """Where a file is, and what its name says, without the words for its kind."""

    path: PurePosixPath
    stem: str
    words: tuple[str, ...]
    hints: FormatHints
    folders: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.path.name.casefold()

    def may_be_named_like(self, other: "Place") -> bool:
        """Return whether the names differ only in format words that one of them leaves out."""
        stated = zip(astuple(self.hints), astuple(other.hints), strict=True)
        # A bare number after the format may be a QP.
        fewer, more = sorted((_numbers(self.stem), _numbers(other.stem)), key=len)
        return (
            self.words == other.words
            and fewer <= more
            and all(None in (own, others) or own == others for own, others in stated)
        )

    def shares_folders_with(self, other: "Place") -> bool:
        """Return whether the folders differ only as "P01/dec" and "P01/bin" do.

        An upload's folders are unknown, beyond those in its name.
        """
        short, long = sorted((self, other), key=lambda place: len(place.folders))
        if short.path.is_absolute():
            return sorted(short.folders) == sorted(long.folders)
        return long.folders[len(long.folders) - len(short.folders) :] == short.folders


@lru_cache(maxsize=1 << 14)
def place_of(path: str) -> Place:
    whole = stem = PurePosixPath(path)
    # A decoder's output is often called after the whole of its input, as in "Park.266.yuv".
    while stem.suffix.lower() in _KNOWN_SUFFIXES:
        stem = PurePosixPath(stem.stem)
    name = read_file_name(f"{stem.name}.yuv")
    return Place(
        whole,
        stem.name.casefold(),
        tuple(word for word in _words(" ".join(name.words)) if word not in _ROLE_WORDS),
        name.hints,
        tuple(word for word in _words(str(whole.parent)) if word not in _ROLE_WORDS),
    )


def place_of_clip(name: str, path: str) -> str:
    """A picked link keeps its own name, and an upload has only its name."""
    if not (stored := PurePath(path)).is_absolute():
        return name
    return (stored.parent / PurePosixPath(name).name).as_posix()


def kind_in(name: str) -> str:
    """Return "decoded" or "bitstream" if a name such as "Park_yuv.md5" says which it is about."""
    last = next((word for word in _words(name)[::-1] if not word.startswith(("md5", "txt"))), "")
    if last in _DECODED_WORDS:
        return "decoded"
    return "bitstream" if last in _BITSTREAM_WORDS or is_bitstream(f"a.{last}") else ""
