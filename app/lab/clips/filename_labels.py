"""Propose labels from the names of a set of files, or of a set of conditions."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import filterfalse, takewhile
from pathlib import PurePosixPath

from app.documents.picture_labels import frame_rate_word
from app.documents.rungs import joined
from app.lab.clips.labels import Labels
from app.lab.clips.name_rungs import Picture, agreed, is_picture_word, picture_in, sources_that_vary
from app.media.file_names import VIDEO_SUFFIXES, FileName, read_file_name
from app.media.formats import FormatHints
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
_NAMED_SIZES = frozenset(("sd", "hd", "fhd", "qhd", "uhd"))
_BITRATE = re.compile(r"(\d+(?:\.\d+)?)([km])(bps|bit|bits|b)?", re.I)
_RATE_POINT = re.compile(rf"(rp?|qp?|crf|cq)\d+|{_BITRATE.pattern}", re.I)


@dataclass(frozen=True)
class _Split:
    """A file's name, split into its source and the words that are left for its condition."""

    path: PurePosixPath
    source: str
    rest: Words
    picture: Picture

    @property
    def coding(self) -> Words:
        """The words that are left for the system and the rate."""
        return _without_picture(self.rest)

    @property
    def is_reference(self) -> bool:
        return not self.rest or any(map(_REFERENCE.fullmatch, self.rest))


def propose_labels(names: Sequence[str], known_sources: Iterable[str] = ()) -> list[Labels]:
    """Return labels for each name. A name may have folders, as in "hevc/Harbour_r1.mp4"."""
    paths, known = [PurePosixPath(name) for name in names], [*known_sources]
    all_words, pictures = _read(paths)

    def split_by_source(word_lists: list[Words]) -> list[_Split]:
        sources = _sources(word_lists, known)
        longest = max(map(len, sources), default=0)
        return [
            _Split(path, *_source_and_rest(path, words, sources, longest), picture)
            for path, words, picture in zip(paths, word_lists, pictures, strict=True)
        ]

    splits = split_by_source(all_words)
    if (plain_words := [*map(_without_picture, all_words)]) != all_words:
        splits = _joined_ladders(splits, split_by_source(plain_words), all_words, {*known})
    # Where names alone give two files the same labels, what else differs must be the condition.
    splits = _tell_apart(_tell_apart(splits, _folder), _lone_size)
    splits = _tell_apart(splits, _suffix, within_rungs=True)
    return _labels_of_all(_tell_apart(splits, _lone_rate))


def label_conditions(conditions: Sequence[tuple[str, str]]) -> list[Labels]:
    """Return the labels in each pair of a source and a condition, such as "hevc_720p_qp32"."""
    paths = [PurePosixPath(f"{condition.replace('/', '_')}.mp4") for _, condition in conditions]
    return _labels_of_all(
        [
            _Split(path, source, words, picture)
            for (source, _), path, words, picture in zip(
                conditions, paths, *_read(paths), strict=True
            )
        ]
    )


def is_rate_point(word: str) -> bool:
    """Return whether the word can only be a rate point, as "qp32" and "800k" can."""
    return bool(_RATE_POINT.fullmatch(word)) and not is_picture_word(word)


def _read(paths: Sequence[PurePosixPath]) -> tuple[list[Words], list[Picture]]:
    """Return the words of each name, and its picture, which a folder such as "720p" may give."""
    names = [_file_name(path) for path in paths]
    pictures = [
        picture_in(path.name, name.hints, (*name.words, *path.parts[-2::-1]))
        for path, name in zip(paths, names, strict=True)
    ]
    return [name.words for name in names], agreed(pictures)


def _file_name(path: PurePosixPath) -> FileName:
    spaced = re.sub(r"(?i)(?<![a-z])(qp|crf|h)[._ -](?=\d)", r"\1", path.name)
    return read_file_name(spaced if _has_extension(path) else f"{spaced}.mp4")


def _has_extension(path: PurePosixPath) -> bool:
    """A stimulus's name may have none, and then the point in "59.94fps_hevc" starts none."""
    return path.suffix.lower() in VIDEO_SUFFIXES or not re.match(r"\.\d(?!gp$)", path.suffix)


def _without_picture(words: Words) -> Words:
    return tuple(filterfalse(is_picture_word, words))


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


def _source_and_rest(
    path: PurePosixPath, words: Words, sources: dict[Words, str], longest: int
) -> tuple[str, Words]:
    """Split off the first and longest source in a name. No source has over `longest` words."""
    key = _lower(words)
    for start in range(len(key)):
        for end in range(min(start + longest, len(key)), start, -1):
            if key[start:end] in sources:
                return sources[key[start:end]], words[:start] + words[end:]
    if head := _head(words):
        return "_".join(head), words[len(head) :]
    if others := [word for word in words if not _is_condition(word)]:
        return "_".join(others), tuple(filter(_is_condition, words))
    return path.parent.name or path.stem, words


def _joined_ladders(
    whole: list[_Split], plain: list[_Split], all_words: list[Words], known_sources: set[str]
) -> list[_Split]:
    """Make one source of those such as "Park_720p" and "Park_1080p", unless each has a reference.

    `whole` was split with the picture's words, and `plain` without them.
    """
    groups, splits = defaultdict(list), list(whole)
    for index, split in enumerate(plain):
        groups[split.source].append(index)
    for source, indices in groups.items():
        apart = {whole[index].source for index in indices}
        with_reference = {whole[index].source for index in indices if whole[index].is_reference}
        if len(apart) > 1 and len(with_reference) < 2 and not (apart - {source}) & known_sources:
            for index in indices:
                rest = plain[index].rest
                if not whole[index].is_reference:
                    rest = (*filter(is_picture_word, all_words[index]), *rest)
                splits[index] = replace(plain[index], rest=rest)
    return splits


def _folder(split: _Split) -> str:
    return next(filterfalse(is_picture_word, split.path.parts[-2::-1]), "").strip("/")


def _lone_size(split: _Split) -> str:
    """Return the size of a name that has only that beside its source, as a reference has."""
    hints = _file_name(split.path).hints if split.is_reference else FormatHints()
    return f"{hints.width}x{hints.height}" if hints.width else ""


def _lone_rate(split: _Split) -> str:
    rate = split.picture.frame_rate
    return frame_rate_word(rate) if rate and not split.rest else ""


def _suffix(split: _Split) -> str:
    suffix = split.path.suffix.lower().lstrip(".")
    return "" if suffix in ("y4m", "yuv") or not _has_extension(split.path) else suffix


def _tell_apart(
    splits: list[_Split], distinction: Callable[[_Split], str], *, within_rungs: bool = False
) -> list[_Split]:
    """Put the distinction in front of the conditions of files that are alike but for it."""
    alike = defaultdict(list)
    for index, split in enumerate(splits):
        rung = split.picture if within_rungs and split.rest else None
        alike[split.source, _lower(split.rest), rung].append(index)
    distinguished = list(splits)
    for indices in alike.values():
        words = {index: distinction(splits[index]) for index in indices} if len(indices) > 1 else {}
        if len(set(words.values())) > 1:
            for index, word in words.items():
                if word:
                    distinguished[index] = replace(splits[index], rest=(word, *splits[index].rest))
    return distinguished


def _labels_of_all(splits: list[_Split]) -> list[Labels]:
    """Label the clips. Resolution and frame rate are factors only if some source has several."""
    coded = [split for split in splits if not split.is_reference]
    with_sizes = sources_that_vary(
        (split.source, _lower(split.coding), split.picture.resolution) for split in coded
    )
    with_rates = sources_that_vary(
        (split.source, (_lower(split.coding), split.picture.resolution), split.picture.frame_rate)
        for split in coded
    )
    # A word such as "HD" may tell two systems apart, but not if every name has it.
    common_sizes = _NAMED_SIZES.intersection(*(_lower(split.coding) for split in coded))

    def labels_of(split: _Split) -> Labels:
        if split.is_reference:
            return Labels(split.source, REFERENCE)
        has_sizes, has_rates = split.source in with_sizes, split.source in with_rates
        has_words = split.coding != split.rest
        coding = tuple(word for word in split.coding if word.lower() not in common_sizes)
        if not (has_sizes or has_rates or (has_words and (with_sizes or with_rates))):
            return _labels(split.source, split.rest, coding)
        picture, written = split.picture, picture_in("", FormatHints(), split.rest)
        added = []
        if has_sizes and not written.resolution:
            added.append(picture.resolution)
        if has_rates and picture.frame_rate and not written.frame_rate:
            added.append(frame_rate_word(picture.frame_rate))
        condition = (*split.rest, *(word for word in added if word not in split.rest))
        labels = _labels(split.source, condition, coding)
        return replace(labels, resolution=picture.resolution, frame_rate=picture.frame_rate)

    return [*map(labels_of, splits)]


def _labels(source: str, condition: Words, coding: Words) -> Labels:
    """Find the system and the rate in `coding`."""
    rates = [*filter(is_rate_point, coding)]
    rate_point = (rates or [*filter(str.isdigit, coding[-1:]), ""])[0]
    system = "_".join(
        word for word in coding if word != rate_point and not _RATE_POINT.fullmatch(word)
    )
    bitrate = next(filter(None, map(_BITRATE.fullmatch, rates)), None)
    kbps = float(bitrate[1]) * (1000 if bitrate[2].lower() == "m" else 1) if bitrate else None
    return Labels(source, joined(*condition), system if rate_point else "", rate_point, kbps)
