"""Find the sources of a set of names, and which words of each name are its source's."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from app.lab.clips.naming.doubts import Doubt
from app.lab.clips.naming.names import Name, keys_of, words_in
from app.lab.clips.naming.plain_sources import add_plain
from app.lab.clips.naming.splits import Sources, Split, add_folders, first_runs, shared_folders
from app.lab.clips.naming.unaided_sources import MOST_SCENES, add_coded
from app.lab.clips.naming.vocabulary import CODING, FILLER, SETTINGS, TECHNICAL, Kind

_UNNAMED = "source"


def split_names(names: Sequence[Name], stated_sources: Iterable[str]) -> list[Split]:
    """Split each name. The surest sources are found first, and then explain the other names."""
    sources = Sources()
    _add_stated(sources, names, stated_sources)
    shared = shared_folders(names)
    coded = [name for name in names if _is_coded(name, shared)]
    is_coded = {*coded}
    marked = [name for name in names if _is_marked(name, shared) and name not in is_coded]
    sources.add_runs(first_runs(marked))
    add_folders(sources, [name for name in marked if not name.runs()])
    plain = [name for name in names if name not in is_coded and not _is_marked(name, shared)]
    add_plain(sources, plain, coded)
    add_coded(sources, sources.unexplained(coded), shared)
    splits = [sources.split(name) or _without_source(name) for name in names]
    _doubt_longer_sources(splits)
    _doubt_numbered_sources(splits)
    return splits


def _is_marked(name: Name, shared: set[str]) -> bool:
    return name.has(Kind.REFERENCE) or Kind.REFERENCE in name.folder_kinds(shared)


def _is_coded(name: Name, shared: set[str]) -> bool:
    if name.has(Kind.REFERENCE):
        return name.has(Kind.RATE)
    return name.has(*CODING) or bool(CODING & name.folder_kinds(shared))


def _add_stated(sources: Sources, names: Sequence[Name], stated: Iterable[str]) -> None:
    """Add the sources that are given. Their words are theirs, even one such as "720p"."""
    words_of = {source: words_in(source) for source in stated}
    unusual, stems = set(), defaultdict(list)
    for source, words in words_of.items():
        sources.add(keys_of(words), source)
        if any(word.kind is not Kind.FREE for word in words):
            unusual.add(keys_of(words))
            if words[-1].kind in TECHNICAL:
                stems[keys_of(word for word in words if word.kind not in TECHNICAL)].append(source)
    lengths = {*map(len, unusual)}
    for name in names if unusual else ():
        keys = keys_of(name.words)
        for start in range(len(keys)):
            for length in (size for size in lengths if keys[start : start + size] in unusual):
                for index in range(start, min(start + length, len(keys))):
                    name.retag(index, Kind.FREE)
        for run in name.runs()[:1]:
            # Beside the source "Park_720p", "Park_1080p" is another.
            after = run[-1] + 1
            if name.key(run) in stems and after < len(keys) and name.words[after].names_a_rung:
                name.retag(after, Kind.FREE)
                sources.add(name.key([*run, after]), name.spelling([*run, after]))
    for stem, (source, *others) in stems.items():
        if not others:
            sources.add(stem, source)


def _without_source(name: Name) -> Split:
    if name.has(*CODING, Kind.REFERENCE) or not name.stem.strip():
        return Split(name, _UNNAMED, [], Doubt.NO_SOURCE)
    return Split(name, name.stem, [at for at, word in enumerate(name.words) if not word.depth])


def _doubt_longer_sources(splits: Sequence[Split]) -> None:
    """In "Park_Joy_hevc_r1", "Joy" may belong to a source whose own clip is missing.

    Words that stand beside several sources are surely a condition's.
    """
    systems, beside = {}, defaultdict(set)
    for split in splits:
        systems[split] = keys_of(
            word
            for word in split.rest()
            if word.kind in (Kind.FREE, Kind.SYSTEM) and not FILLER.fullmatch(word.key)
        )
        beside[systems[split]].add(split.source)
    usual = {system for split, system in systems.items() if system or split.name.has(Kind.RATE)}
    for split, system in systems.items():
        free = [word for word in split.rest() if word.kind is Kind.FREE and word.key in system]
        is_bare_rate = not split.name.has(Kind.RATE) and all(word.is_number for word in free)
        if is_bare_rate or len(beside[system]) > 1 or SETTINGS.issuperset(keys_of(free)):
            continue
        shorter = {system[at:] for at in range(1, len(system) + 1)}
        shorter |= {system[:at] for at in range(len(system))}
        if shorter & usual or not split.name.has(*CODING):
            split.doubt = split.doubt or Doubt.WHERE_SOURCE_ENDS


def _doubt_numbered_sources(splits: Sequence[Split]) -> None:
    """Where "Park_22" and "Park_37" are both sources and no name has a rate, those may be QPs."""
    sizes, groups = Counter(split.source for split in splits), defaultdict(list)
    rated = {one.source for one in splits if any(word.kind is Kind.RATE for word in one.name.words)}
    for split in splits:
        if split.source in rated or (sizes[split.source] == 1 and not split.name.has(*CODING)):
            continue
        key = split.name.key(split.places)
        for offset, place in enumerate(split.places):
            if (word := split.name.words[place]).is_number:
                groups[key[:offset], key[offset + 1 :]].append((float(word.key), split))
    for group in groups.values():
        if len(numbers := {number for number, _ in group}) > 1 and max(numbers) > MOST_SCENES:
            for _, split in group:
                split.doubt = split.doubt or Doubt.BARE_NUMBER
