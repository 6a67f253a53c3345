"""Split a file's name and its folders into words."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby

from app.lab.clips.naming.vocabulary import KNOWN_SYSTEM, TECHNICAL, Kind, Word, word_of
from app.media.file_names import VIDEO_SUFFIXES, read_file_name

Key = tuple[str, ...]
"""Some words, as they are compared."""

_MOST_WORDS = 40
_MOST_FOLDERS = 8
# A point separates words, unless it is a decimal point.
_SEPARATOR = re.compile(r"[_\-\s]+|\.(?!\d)|(?<!\d)\.")
_APART = re.compile(
    r"(?<![^\W_])(?:(?:qp?|crf|cq|rate|src|hrc)[._ =-](?=\d+(?![^\W_]))|[hx][._ -](?=26\d)"
    r"|\d+[_ -](?=[km]bps|fps(?![\d_ -]*\d))|mpeg-(?=[124]))",
    re.I,
)
_GLUED = re.compile(
    rf"(?P<first>.+?)(?P<last>(?:(?<!c)qp|crf|hrc)\d+)|(?P<system>{KNOWN_SYSTEM})(?P<rate>r\d+)",
    re.I,
)
_OTHER_SIZES = {
    *((176, 144), (352, 288), (416, 240), (640, 480), (720, 480), (720, 576), (832, 480)),
    *((1024, 768), (2048, 1080), (4096, 2160), (4096, 2048), (3840, 1920), (8192, 4320)),
}


@dataclass(eq=False)
class Name:
    text: str
    folders: tuple[str, ...]
    """The nearest comes first."""
    stem: str
    suffix: str
    words: list[Word]
    """Those of the outermost folder come first, and the file's own last."""

    @property
    def own_words(self) -> list[Word]:
        return self.words_at(0)

    def words_at(self, depth: int) -> list[Word]:
        return [word for word in self.words if word.depth == depth]

    def has(self, *kinds: Kind) -> bool:
        """Return whether the file's own name has a word of one of these kinds."""
        return any(word.kind in kinds and not word.depth for word in self.words)

    def folder_kinds(self, left_out: Container[str]) -> set[Kind]:
        """Return the kinds of words that its folders have, but for some of those."""
        in_folders = (word for word in self.words if word.depth)
        return {word.kind for word in in_folders if self.folders[word.depth - 1] not in left_out}

    def retag(self, index: int, kind: Kind, size: str = "", rate: float | None = None) -> None:
        self.words[index] = replace(self.words[index], kind=kind, resolution=size, frame_rate=rate)

    def runs(self, depth: int = 0) -> list[list[int]]:
        """Return the places of the free words, in the groups that no word of a condition parts."""
        places = (
            index
            for index, word in enumerate(self.words)
            if word.depth == depth and word.kind not in TECHNICAL
        )
        groups = groupby(places, lambda index: self.words[index].kind is Kind.FREE)
        return [[*run] for is_free, run in groups if is_free]

    def key(self, places: Iterable[int]) -> Key:
        return tuple(self.words[index].key for index in places)

    def spelling(self, places: Iterable[int]) -> str:
        return "_".join(self.words[index].text for index in places)


def keys_of(words: Iterable[Word]) -> Key:
    return tuple(word.key for word in words)


def parse_name(text: str) -> Name:
    *outer, file = re.split(r"[/\\]", text)
    folders = tuple(folder for folder in reversed(outer) if folder.strip("."))[:_MOST_FOLDERS]
    stem, suffix = _without_suffix(file)
    words = [
        word
        for depth in range(len(folders), 0, -1)
        for word in _folder_words(folders[depth - 1], depth)
    ]
    return Name(text, folders, stem, suffix, [*words, *words_in(stem)])


def _without_suffix(file: str) -> tuple[str, str]:
    """A stimulus's name may have no suffix, and then the point in "59.94fps" starts none."""
    stem, _, suffix = file.rpartition(".")
    suffix = suffix.lower()
    is_suffix = f".{suffix}" in VIDEO_SUFFIXES or (
        re.fullmatch(r"[a-z][a-z0-9]{1,3}|3gp", suffix) and word_of(suffix).kind is Kind.FREE
    )
    return (stem, suffix) if stem and is_suffix else (file, "")


@lru_cache(maxsize=1024)
def _folder_words(folder: str, depth: int) -> tuple[Word, ...]:
    return tuple(replace(word, depth=depth) for word in words_in(folder))


def words_in(text: str) -> list[Word]:
    together = _APART.sub(lambda parts: parts[0][:-1], text)
    texts = filter(None, _SEPARATOR.split(together, _MOST_WORDS))
    return _with_formats(_with_split_sizes([word for text in texts for word in _unglued(text)]))


def _unglued(text: str) -> list[Word]:
    """Part words such as "src01hrc02" and "x265crf28"."""
    if word_of(text).kind is Kind.FREE and (parts := _GLUED.fullmatch(text)):
        return [word_of(part) for part in parts.groups() if part]
    return [word_of(text)]


def _with_split_sizes(words: Sequence[Word]) -> list[Word]:
    """Make one word of "1280" and "720"."""
    joined: list[Word] = []
    for word in words:
        if joined and _is_size(joined[-1].key, word.key):
            joined[-1] = word_of(f"{joined[-1].key}x{word.key}")
        else:
            joined.append(word)
    return joined


def _is_size(first: str, second: str) -> bool:
    if not re.fullmatch(r"[1-9][0-9]{2,3} [1-9][0-9]{2,3}", f"{first} {second}"):
        return False
    width, height = int(first), int(second)
    return (width, height) in _OTHER_SIZES or (height % 6 == 0 and abs(width - height * 16 / 9) < 2)


def _with_formats(words: list[Word]) -> list[Word]:
    """Mark the words that give a raw file's format, such as "10bit"."""
    left = Counter(read_file_name("_".join(word.text for word in words) + ".yuv").words)
    marked = [*words]
    for index, word in enumerate(words):
        left[word.text] -= 1
        if word.kind is not Kind.FREE or left[word.text] >= 0 or not index:
            continue
        # A plain word or number, such as "gray" or "10", may as well be part of a scene's name.
        beside = (marked[index - 1], *words[index + 1 : index + 2])
        is_plain = word.key.isalpha() or word.is_number
        if not is_plain or any(other.kind in TECHNICAL for other in beside):
            marked[index] = replace(word, kind=Kind.FORMAT)
    return marked
