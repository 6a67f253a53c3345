"""A name with its source set apart, and the sources by which names are split."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from app.lab.clips.naming.doubts import Doubt
from app.lab.clips.naming.names import Key, Name
from app.lab.clips.naming.vocabulary import SETTINGS, Word

UNCOMPRESSED = ("y4m", "yuv", "raw")


@dataclass(eq=False)
class Split:
    """A name, with its source set apart."""

    name: Name
    source: str
    places: list[int]
    """Where the name has the source's words."""
    doubt: Doubt | None = None

    def rest(self, depth: int = 0) -> list[Word]:
        """Return the other words of the file's name, or of one of its folders."""
        return [
            word
            for index, word in enumerate(self.name.words)
            if word.depth == depth and index not in self.places
        ]


class Sources:
    """The sources that have been found so far, by their words."""

    def __init__(self) -> None:
        self.spellings: dict[Key, str] = {}
        self.doubts: dict[str, Doubt] = {}
        self._longest = 0

    def add(self, key: Key, spelling: str, doubt: Doubt | None = None) -> None:
        if key and key not in self.spellings:
            self.spellings[key] = spelling
            self._longest = max(self._longest, len(key))
            if doubt:
                self.doubts[spelling] = doubt

    def add_runs(self, runs: Iterable[tuple[Name, list[int]]], doubt: Doubt | None = None) -> None:
        """Add sources. One goes by its words before a format, as "Mill" in "Mill_4k_jvet" does."""
        distinct = {name.key(run): (name, run) for name, run in reversed([*runs])}
        stems = Counter(name.key(stem_of(run)) for name, run in distinct.values())
        for key, (name, run) in distinct.items():
            stem = name.key(stem_of(run))
            if key not in self.spellings and stems[stem] == 1 and stem not in self.spellings:
                self.add(stem, name.spelling(stem_of(run)), doubt)
                self.add(key, self.spellings[stem])
            else:
                self.add(key, name.spelling(run), doubt)

    def split(self, name: Name) -> Split | None:
        """Split off the first and longest source in a name, or else in its nearest folder."""
        for depth in range(len(name.folders) + 1):
            for run in name.runs(depth):
                keys = name.key(run)
                for start in range(len(run)):
                    for end in range(min(start + self._longest, len(run)), start, -1):
                        if source := self.spellings.get(keys[start:end]):
                            return Split(name, source, run[start:end], self.doubts.get(source))
        return None

    def unexplained(self, names: Iterable[Name]) -> list[Name]:
        return [name for name in names if not self.split(name)]


def stem_of(run: list[int]) -> list[int]:
    """Return a run's words up to the first format word that stands between them."""
    return [index for offset, index in enumerate(run) if index == run[0] + offset]


def first_runs(names: Iterable[Name]) -> list[tuple[Name, list[int]]]:
    return [(name, runs[0]) for name in names if (runs := name.runs())]


def shared_folders(names: Sequence[Name]) -> set[str]:
    return set.intersection(*({*name.folders} for name in names)) if names else set()


def add_folders(sources: Sources, names: Sequence[Name]) -> None:
    """Add the sources of files such as "Lake/original.y4m", which only their folders name."""
    shared = shared_folders(names)
    for name in sources.unexplained(names):
        runs = [
            (name.folders[depth - 1] in shared, run)
            for depth in range(1, len(name.folders) + 1)
            for run in name.runs(depth)[:1]
            if not SETTINGS.issuperset(name.key(run))
        ]
        if own := [run for is_shared, run in runs if not is_shared] or [run for _, run in runs[:1]]:
            doubt = Doubt.WHERE_SOURCE_ENDS if len(own) > 1 else None
            sources.add(name.key(own[-1]), name.spelling(own[-1]), doubt)
