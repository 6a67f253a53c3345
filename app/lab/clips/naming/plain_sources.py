"""Tell a source such as "Park_Joy" from a stimulus such as "Park_sharp", by the other names."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from app.lab.clips.naming.doubts import Doubt
from app.lab.clips.naming.names import Key, Name, keys_of
from app.lab.clips.naming.splits import UNCOMPRESSED, Sources, first_runs, stem_of
from app.lab.clips.naming.vocabulary import Kind

CODE = re.compile(r"(?:[a-z]{1,3}\d{1,4}){3,}")


def add_plain(sources: Sources, plain: Sequence[Name], coded: Sequence[Name]) -> None:
    """Add the sources among the names that have no word of a condition."""
    runs = first_runs(plain)
    evidence = _Evidence(sources, runs, coded)
    own = [(name, run) for name, run in runs if not evidence.is_stimulus(name, run)]
    lone = [(name, run) for name, run in own if name.key(run) not in evidence.in_coded]
    keys = [name.key(run) for name, run in lone if name.suffix not in UNCOMPRESSED]
    if is_grid(keys) and not any(key[-1].isdigit() for key in keys):
        # Numbers at the end are left alone, as cameras and scenes are both counted in that way.
        in_grid = {*keys}
        for name, run in lone:
            if name.key(run) in in_grid:
                sources.add(name.key(run[:-1]), name.spelling(run[:-1]), Doubt.WHERE_SOURCE_ENDS)
        own = [(name, run) for name, run in own if name.key(run) not in in_grid]
    sources.add_runs(own)
    for name, run in lone:
        if CODE.fullmatch(name.key(run)[0]) and (source := sources.spellings.get(name.key(run))):
            sources.doubts[source] = Doubt.CODE


def is_grid(keys: Iterable[Key]) -> bool:
    """Return whether each of several beginnings has several last words, and the other way round."""
    distinct = {*keys}
    beginnings = Counter(key[:-1] for key in distinct)
    endings = Counter(key[-1] for key in distinct)
    return bool(distinct) and all(
        len(key) > 1 and min(beginnings[key[:-1]], endings[key[-1]]) > 1 for key in distinct
    )


def parts_of(key: Key) -> Iterator[tuple[Key, Key, Key]]:
    """Yield each stretch of words, with those before it and those after it."""
    for end in range(1, len(key) + 1):
        for start in range(end):
            yield key[:start], key[start:end], key[end:]


class _Evidence:
    def __init__(
        self, sources: Sources, runs: Sequence[tuple[Name, list[int]]], coded: Sequence[Name]
    ) -> None:
        self._certain = {*sources.spellings}
        coded_runs = {name.key(run) for name in coded for run in name.runs()}
        in_folders = {
            name.key(run)
            for name in coded
            for depth in range(1, len(name.folders) + 1)
            for run in name.runs(depth)
        }
        self.in_coded = {part for key in coded_runs | in_folders for _, part, _ in parts_of(key)}
        self._folders_of: dict[Key, set[tuple[str, ...]]] = defaultdict(set)
        for name, run in runs:
            self._folders_of[name.key(run)].add(name.folders)
        self._known = {*self._certain, *self._folders_of, *coded_runs}
        stem_by_key = {name.key(run): name.key(stem_of(run)) for name, run in runs}
        self._stems = {stem for stem, count in Counter(stem_by_key.values()).items() if count == 1}
        self._surroundings = Counter(
            (before, after)
            for key in self._folders_of
            for before, part, after in parts_of(key)
            if part in self._known
        )

    def is_stimulus(self, name: Name, run: list[int]) -> bool:
        key, folder = name.key(run), keys_of(name.words_at(1))
        if key in self.in_coded:
            return False
        if folder != key and (folder in self._certain or folder in self._folders_of):
            return True
        stem = name.key(stem_of(run))
        is_master = name.suffix in UNCOMPRESSED or name.has(Kind.FORMAT)
        is_taken = stem in self._certain or stem in self._folders_of
        if is_master and stem in self._stems and stem in self.in_coded and not is_taken:
            return False
        starts = (key[:length] for length in range(1, len(stem)))
        return any(start in self._stems and start not in self._known for start in starts) or any(
            self._holds_source(key, *parts) for parts in parts_of(key) if parts[1] != key
        )

    def _holds_source(self, key: Key, before: Key, part: Key, after: Key) -> bool:
        folders = self._folders_of[key]
        are_side_by_side = len(folders) > 1 and folders <= self._folders_of.get(part, set())
        if part not in self._known or are_side_by_side:
            return False
        return not before or part in self._certain or self._surroundings[before, after] > 1
