"""Settle the words whose meaning only the whole set shows, such as "4k", "low" and "1080"."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from app.lab.clips.naming.names import Key, Name, keys_of
from app.lab.clips.naming.vocabulary import CODING, LEVELS, Kind, Word, usual_rate_in

USUAL_LINES = frozenset(
    map(str, (144, 180, 216, 240, 270, 288, 360, 384, 432, 480, 540, 576, 720))
) | {"1080", "1440", "2160", "4320"}
_FORMAT_NUMBERS = frozenset(("8", "400", "420", "422", "444", "601", "709", "2020"))
_SIZES_IN_K = frozenset(("2k", "4k", "5k", "5.7k", "6k", "8k"))
_HIGHEST_SMALL_KBPS = 128

_Place = tuple[Name, int]


def settle_words(names: Sequence[Name]) -> None:
    _settle_sources_with_coding_words(names)
    _settle_thousands(names)
    _settle_numbers_after_sizes(names)
    _settle_levels(names)
    _settle_lines(names)


def _places(names: Sequence[Name], fits: Callable[[Word], object]) -> Iterator[_Place]:
    return ((name, at) for name in names for at, word in enumerate(name.words) if fits(word))


def _contrasts(places: Iterator[_Place]) -> Iterator[list[_Place]]:
    """Yield each group of names that differ in the word at their place, and in nothing else."""
    groups: dict[tuple[Key, Key], list[_Place]] = defaultdict(list)
    for name, index in places:
        keys = keys_of(name.words)
        groups[keys[:index], keys[index + 1 :]].append((name, index))
    return (
        group for group in groups.values() if len({name.words[at].key for name, at in group}) > 1
    )


def _has_rate(name: Name, besides: int = -1) -> bool:
    return any(word.kind is Kind.RATE and at != besides for at, word in enumerate(name.words))


def _settle_sources_with_coding_words(names: Sequence[Name]) -> None:
    """A name such as "Anchor_Bay" or "Sprint_100m" is a source's if others add a condition."""
    whole = defaultdict(list)
    for name in names:
        kinds = [word.kind for word in name.own_words]
        if Kind.FREE in kinds and (CODING & {*kinds} or kinds[0] is Kind.REFERENCE):
            whole[keys_of(name.own_words)].append(name)
    longer, sources = defaultdict(list), set()
    for name in names if whole else ():
        words = name.own_words
        keys = keys_of(words)
        for length in (length for length in range(1, len(words)) if keys[:length] in whole):
            longer[keys[:length]].append(name)
            own, added = ({word.kind for word in part} for part in (words[:length], words[length:]))
            is_whole_condition = added >= CODING or Kind.RATE in own or Kind.SYSTEM not in own
            if (Kind.RATE in added and is_whole_condition) or (added & CODING and not own & CODING):
                sources.add(keys[:length])
    for key in sources:
        for name in (*whole[key], *longer[key]):
            start = len(name.words) - len(name.own_words)
            for index in range(start, start + len(key)):
                kind = name.words[index].kind
                if kind in CODING or (kind is Kind.REFERENCE and index == start):
                    name.retag(index, Kind.FREE)


def _settle_thousands(names: Sequence[Name]) -> None:
    """Read "4k" as a size, unless it takes turns with a low bitrate such as "32k"."""

    def is_small(word: Word) -> bool:
        return word.key.endswith("k") and 0 < (word.kbps or 0) <= _HIGHEST_SMALL_KBPS

    places = [*_places(names, is_small)]
    only_rates = (place for place in places if not _has_rate(*place))
    bitrates = {
        place
        for group in _contrasts(only_rates)
        if not {name.words[index].key for name, index in group} <= _SIZES_IN_K
        for place in group
    }
    for name, index in places:
        word = name.words[index]
        if (name, index) in bitrates:
            name.retag(index, Kind.RATE)
        elif word.kind is not Kind.FREE and word.key in _SIZES_IN_K:
            name.retag(index, Kind.SIZE, word.key.upper())


def _settle_numbers_after_sizes(names: Sequence[Name]) -> None:
    """Such a number is a frame rate by custom, but not if its like is 22 or 37 in another name."""
    groups = defaultdict(list)
    for name, index in _places(names, lambda word: word.is_number):
        word, before = name.words[index], name.words[max(index - 1, 0)]
        follows_size = before.kind is Kind.SIZE and before.depth == word.depth
        if follows_size and not before.frame_rate and word.key not in _FORMAT_NUMBERS:
            groups[keys_of(name.words[: index - 1])].append((name, index))
    for group in groups.values():
        rates = [usual_rate_in(name.words[index].key) for name, index in group]
        for (name, index), rate in zip(group, rates, strict=True):
            if any(word.kind is Kind.FRAME_RATE for word in name.own_words):
                continue
            if all(rates):
                name.retag(index, Kind.FRAME_RATE, rate=rate)
            else:
                name.retag(index, Kind.FREE)


def _settle_levels(names: Sequence[Name]) -> None:
    """Read "low" and "high" as rate points where names differ in them, and have no others."""
    if any(name.has(Kind.RATE) for name in names):
        return
    unrated = [name for name in names if not _has_rate(name)]
    places = [*_places(unrated, lambda word: word.key in LEVELS)]
    seen = [place for group in _contrasts(iter(places)) for place in group]
    # "High_Street" beside "Low_Street" is no such case.
    if all(len(name.words) == 2 and not index and not name.folders for name, index in seen):
        return
    offsets = {offset for name, at in seen for offset in (at, at - len(name.words))}
    texts = {name.words[at].text for name, at in seen}
    alike = {
        name: at
        for name, at in places
        if name.words[at].text in texts and {at, at - len(name.words)} & offsets
    }
    for name, index in (alike | dict(seen)).items():
        name.retag(index, Kind.RATE)


def _settle_lines(names: Sequence[Name]) -> None:
    """Read a bare "1080" as a size, in a name that has a rate point and among other sizes."""
    rated = [name for name in names if _has_rate(name)]
    groups, sizes = defaultdict(list), defaultdict(set)
    for name, index in _places(rated, lambda word: word.key in USUAL_LINES or word.names_a_rung):
        word = name.words[index]
        if word.depth or word is not name.own_words[0]:
            scene = keys_of(name.words[:index])[:1]
            sizes[scene].add(re.sub(r"p$", "", word.key))
            if word.kind is Kind.FREE:
                groups[scene].append((name, index))
    for scene, group in groups.items():
        for name, index in group if len(sizes[scene]) > 1 else ():
            name.retag(index, Kind.SIZE, f"{name.words[index].key}p")
