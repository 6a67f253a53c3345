"""Propose source, condition, system and rate point from the names of a set of files."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import PurePosixPath

from app.lab.clips.labels import Labels
from app.media.file_names import read_file_name
from app.protocol.methods import REFERENCE

Words = tuple[str, ...]

_REFERENCE = re.compile(
    r"ref(erence)?s?|src|sources?|orig(inal)?s?|master|uncompressed|hrc0+", re.I
)
_SYSTEM = re.compile(
    r"(lib)?([xh]26[3-6]|avc|hevc|vvc|vvenc|evc|lcevc|av[12]|aom|svt\w*|vp[89]|vpx|mpeg[24]|avs[23]"
    r"|prores|[hj]m\d*|(vtm|ecm)[\d.]*|anchor|proposal|hrc\d+)",
    re.I,
)
_BITRATE = re.compile(r"(\d+(?:\.\d+)?)([km])(bps|bit|bits|b)?", re.I)
_RATE_POINT = re.compile(rf"(rp?|qp?|crf|cq)\d+|{_BITRATE.pattern}", re.I)


@dataclass(frozen=True)
class _Split:
    """A file's name, split into its source and the words that are left for its condition."""

    path: PurePosixPath
    source: str
    rest: Words


def propose_labels(names: Sequence[str], known_sources: Iterable[str] = ()) -> list[Labels]:
    """Return labels for each name. A name may have folders, as in "hevc/Harbour_r1.mp4"."""
    paths = [PurePosixPath(name) for name in names]
    all_words = [_words(path) for path in paths]
    sources = _sources(all_words, known_sources)
    longest = max(map(len, sources), default=0)
    splits = [
        _split(path, words, sources, longest) for path, words in zip(paths, all_words, strict=True)
    ]
    # Where names alone give two files the same labels, what else differs must be the condition.
    for distinction in (_folder, _size, _suffix):
        splits = _tell_apart(splits, distinction)
    return [_labels(split) for split in splits]


def _words(path: PurePosixPath) -> Words:
    spaced = re.sub(r"(?i)(?<![a-z])(qp|crf|h)[._ -](?=\d)", r"\1", path.name)
    return read_file_name(spaced).words


def _is_condition(word: str) -> bool:
    return any(pattern.fullmatch(word) for pattern in (_REFERENCE, _SYSTEM, _RATE_POINT)) and not (
        re.fullmatch(r"[48]k", word, re.I)
    )


def _lower(words: Words) -> Words:
    return tuple(word.lower() for word in words)


def _head(words: Words) -> Words:
    """Return the words before the first one that names a condition."""
    return tuple(takewhile(lambda word: not _is_condition(word), words))


def _sources(names: Sequence[Words], known_sources: Iterable[str]) -> dict[Words, str]:
    """Return the names of the sources, by their words in lower case."""
    heads = {words: _head(words) for words in names}
    plain_names = {_lower(words): words for words in names if words and heads[words] == words}
    references = [heads[words] for words in names if any(map(_REFERENCE.fullmatch, words))]
    coded = {_lower(head) for words, head in heads.items() if head != words}

    def stands_alone(key: Words, others: Container[Words]) -> bool:
        # "Park_sharp" beside "Park" is a stimulus, unless it has coded versions of its own.
        return key in coded or not any(key[:length] in others for length in range(1, len(key)))

    unmarked = [words for key, words in plain_names.items() if stands_alone(key, plain_names)]
    candidates = {_lower(words): "_".join(words) for words in (*references, *unmarked) if words}
    stated = {_lower(tuple(re.split(r"[_\-\s]+", name))): name for name in known_sources}
    certain = {*stated, *(_lower(words) for words in references if words)}
    return {key: name for key, name in candidates.items() if stands_alone(key, certain)} | stated


def _split(path: PurePosixPath, words: Words, sources: dict[Words, str], longest: int) -> _Split:
    """Split off the first and longest source in a name. No source has over `longest` words."""
    key = _lower(words)
    for start in range(len(key)):
        for end in range(min(start + longest, len(key)), start, -1):
            if key[start:end] in sources:
                return _Split(path, sources[key[start:end]], words[:start] + words[end:])
    if head := _head(words):
        return _Split(path, "_".join(head), words[len(head) :])
    if others := [word for word in words if not _is_condition(word)]:
        return _Split(path, "_".join(others), tuple(filter(_is_condition, words)))
    return _Split(path, path.parent.name or path.stem, words)


def _folder(split: _Split) -> str:
    return split.path.parent.name


def _size(split: _Split) -> str:
    hints = read_file_name(split.path.name).hints
    return f"{hints.width}x{hints.height}" if hints.width else ""


def _suffix(split: _Split) -> str:
    suffix = split.path.suffix.lower().lstrip(".")
    return "" if suffix in ("y4m", "yuv") else suffix


def _tell_apart(splits: list[_Split], distinction: Callable[[_Split], str]) -> list[_Split]:
    """Put the distinction in front of the conditions of files that are alike but for it."""
    alike = defaultdict(list)
    for index, split in enumerate(splits):
        alike[split.source, _lower(split.rest)].append(index)
    distinguished = list(splits)
    for indices in alike.values():
        words = {index: distinction(splits[index]) for index in indices} if len(indices) > 1 else {}
        if len(set(words.values())) > 1:
            for index, word in words.items():
                if word:
                    distinguished[index] = replace(splits[index], rest=(word, *splits[index].rest))
    return distinguished


def _labels(split: _Split) -> Labels:
    rest = split.rest
    if not rest or any(map(_REFERENCE.fullmatch, rest)):
        return Labels(split.source, REFERENCE)
    rates = [word for word in rest if _RATE_POINT.fullmatch(word)]
    rate_point = (rates or [rest[-1] if rest[-1].isdigit() else ""])[0]
    system = "_".join(word for word in rest if word != rate_point and word not in rates)
    bitrate = next(filter(None, map(_BITRATE.fullmatch, rates)), None)
    kbps = float(bitrate[1]) * (1000 if bitrate[2].lower() == "m" else 1) if bitrate else None
    return Labels(split.source, "_".join(rest), system if rate_point else "", rate_point, kbps)


def label_condition(condition: str) -> Labels | None:
    """Return the labels of a condition that is a reference or has a rate point, as "qp32" has."""
    words = _words(PurePosixPath(f"{condition.replace('/', '_')}.mp4"))
    if any(_REFERENCE.fullmatch(word) or _RATE_POINT.fullmatch(word) for word in words):
        return _labels(_Split(PurePosixPath(), "", words))
    return None
