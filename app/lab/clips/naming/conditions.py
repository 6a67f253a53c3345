"""Gather the words of each stimulus's condition, from its name and from its folders."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from app.lab.clips.naming.doubts import Doubt
from app.lab.clips.naming.names import Key, keys_of
from app.lab.clips.naming.references import by_source, folders_of_all
from app.lab.clips.naming.splits import UNCOMPRESSED, Split
from app.lab.clips.naming.vocabulary import CODING, FILLER, SETTINGS, TECHNICAL, Kind, Word


@dataclass(eq=False)
class Condition:
    """What is left of a stimulus's name once its source is taken out."""

    split: Split
    words: list[Word]
    """Its system and its rate point are among these, and they make its name."""
    pictures: list[Word]
    """All of its words for a size or a frame rate, including those that are the source's."""
    formats: list[Word] = field(default_factory=list)
    """The words that count only where nothing else tells two files apart."""
    folder_depths: set[int] = field(default_factory=set)

    @property
    def coding(self) -> list[Word]:
        return [word for word in self.words if word.kind is not Kind.SIZE]

    @property
    def identity(self) -> Hashable:
        pictures = frozenset((word.resolution, word.frame_rate) for word in self.pictures)
        return self.split.source, keys_of(self.coding), pictures

    def take_folder(self, depth: int) -> None:
        """Put a folder's words in front, but for those that the condition has already."""
        self.folder_depths.add(depth)
        present = keys_of(self.words)
        words = [w for w in self.split.rest(depth) if w.kind not in TECHNICAL]
        added = [word for word in words if word.key not in present]
        self.words = sorted([*added, *self.words], key=lambda word: -word.depth)

    def folders_left(self) -> dict[str, int]:
        """Return the depth of each folder that has words which may yet be taken, nearest first."""
        return {
            folder: depth
            for depth, folder in enumerate(self.split.name.folders, 1)
            if depth not in self.folder_depths
            and any(word.kind not in TECHNICAL for word in self.split.rest(depth))
        }

    def has(self, kind: Kind) -> bool:
        return any(word.kind is kind for word in self.words)


def gather_conditions(
    splits: Sequence[Split], references: Collection[Split], known_folders: Collection[str]
) -> list[Condition]:
    """Return the conditions of all but the references."""
    conditions = []
    for group in by_source(splits):
        conditions += _of_source(group, [split for split in group if split in references])
    with_reference = {split.source for split in references}
    _take_folders(conditions, known_folders)
    _tell_apart_by_folders(conditions, with_reference)
    _take_lone_folders(conditions, with_reference)
    _tell_apart(conditions, _alike(conditions), lambda one: one.formats, in_front=False)
    # An 8-bit and a 10-bit series are two systems, even if they have no bitrate in common.
    _tell_apart(conditions, _series(conditions), _sample_formats, in_front=False)
    _tell_apart(conditions, _alike(conditions), _suffix, in_front=True)
    for condition in conditions:
        if not (condition.words or condition.pictures):
            condition.words = _beside_reference(condition)
    return conditions


def _of_source(group: Sequence[Split], references: Sequence[Split]) -> list[Condition]:
    coded = [split for split in group if split not in references]
    if not coded:
        return []
    everywhere = set.intersection(*({*keys_of(split.rest())} for split in group))
    inherited = everywhere if references else set()
    if references:
        _extend_source(group, inherited)
    shared = folders_of_all(group)
    conditions = []
    for split in coded:
        condition = Condition(split, [], [])
        within_source = split.name.words[
            min(split.places, default=0) : max(split.places, default=0)
        ]
        for word in split.rest():
            is_filler = word.kind is Kind.FREE and FILLER.fullmatch(word.key)
            if word.kind is Kind.FORMAT or is_filler:
                condition.formats.append(word)
            elif word.key not in inherited and (
                word.kind not in TECHNICAL or (word.names_a_rung and word not in within_source)
            ):
                condition.words.append(word)
        for depth, folder in enumerate(split.name.folders, 1):
            words = split.rest(depth)
            if folder not in shared:
                condition.formats += [word for word in words if word.kind is Kind.FORMAT]
            elif references or not all(word.kind in CODING for word in words):
                condition.folder_depths.add(depth)
        condition.pictures = [
            word
            for depth in range(len(split.name.folders), -1, -1)
            if depth not in condition.folder_depths
            for word in split.rest(depth)
            if word.kind in (Kind.SIZE, Kind.FRAME_RATE)
        ]
        conditions.append(condition)
    return conditions


def _extend_source(group: Sequence[Split], everywhere: set[str]) -> None:
    """Call a source "run_1080p50" if its reference and all of its stimuli do."""
    following = [
        split.name.words[split.places[-1] + 1 :][:1] if split.places else [] for split in group
    ]
    if all(words and words[0].names_a_rung and words[0].key in everywhere for words in following):
        for split in group:
            split.source += f"_{following[0][0].text}"


def _take_folders(conditions: Iterable[Condition], known: Collection[str]) -> None:
    """Take each folder that is known to be a condition's, or has a kind of word that is lacking."""
    for condition in conditions:
        for depth, folder in enumerate(condition.split.name.folders, 1):
            kinds = {word.kind for word in condition.split.rest(depth)} & CODING
            is_telling = folder.casefold() in SETTINGS or not all(map(condition.has, kinds))
            if folder in known or (is_telling and depth not in condition.folder_depths):
                condition.take_folder(depth)


def _alike(conditions: Iterable[Condition]) -> list[list[Condition]]:
    groups = defaultdict(list)
    for condition in conditions:
        groups[condition.identity].append(condition)
    return [group for group in groups.values() if len(group) > 1]


def _series(conditions: Iterable[Condition]) -> list[list[Condition]]:
    """Return the groups of files that differ in no more than their rate and their format words."""
    groups = defaultdict(list)
    for one in conditions:
        system = keys_of(word for word in one.coding if not _is_rate(word))
        groups[one.split.source, system, keys_of(one.pictures), one.split.name.suffix].append(one)
    return [*groups.values()]


def _sample_formats(condition: Condition) -> list[Word]:
    return [word for word in condition.formats if word.kind is Kind.FORMAT]


def _spread(conditions: Iterable[Condition], folders: Collection[str]) -> list[Condition]:
    """Take these folders for every file that is in one, so that all sources follow one rule."""
    changed = []
    for condition in conditions:
        for depth, folder in enumerate(condition.split.name.folders, 1):
            if folder in folders:
                condition.take_folder(depth)
                changed.append(condition)
    return changed


def _tell_apart_by_folders(conditions: Sequence[Condition], with_reference: set[str]) -> None:
    taken: set[str] = set()
    while (
        folders := {name for like in _alike(conditions) for name in _differing(like, like)} - taken
    ):
        taken |= folders
        for condition in _spread(conditions, folders):
            # Without a reference, "Park/acme_r1" and "acme/Park_r1" look the same.
            if condition.split.source not in with_reference and _has_unknown_folder(condition):
                condition.split.doubt = condition.split.doubt or Doubt.FOLDER


def _has_unknown_folder(condition: Condition) -> bool:
    return any(
        word.depth and word.kind is Kind.FREE and word.key not in SETTINGS
        for word in condition.words
    )


def _differing(group: Sequence[Condition], among: Sequence[Condition]) -> set[str]:
    """Return the nearest folders of a group's files that not all of the others are in."""
    shared = folders_of_all([condition.split for condition in among])
    nearest = (
        next((name for name in condition.folders_left() if name not in shared), "")
        for condition in group
    )
    return {*filter(None, nearest)}


def _take_lone_folders(conditions: Sequence[Condition], with_reference: set[str]) -> None:
    """Take a folder for the system of files that name none, as in "acme/Park_qp30"."""
    groups = defaultdict(list)
    for condition in conditions:
        groups[condition.split.source].append(condition)
    folders, points = set(), Counter[Hashable]()
    for group in groups.values():
        unnamed = [one for one in group if all(map(_is_rate, one.coding))]
        folders |= _differing(unnamed, group)
        points.update(map(_point, group))
    for condition in _spread(conditions, folders):
        is_sure = condition.split.source in with_reference and points[_point(condition)] > 1
        if not is_sure and _has_unknown_folder(condition):
            condition.split.doubt = condition.split.doubt or Doubt.FOLDER


def _is_rate(word: Word) -> bool:
    return word.kind is Kind.RATE or word.is_number


def _point(condition: Condition) -> Hashable:
    return condition.split.source, keys_of(filter(_is_rate, condition.coding))


def _suffix(condition: Condition) -> list[Word]:
    suffix = condition.split.name.suffix
    return [] if suffix in ("", *UNCOMPRESSED) else [Word(suffix, suffix, Kind.SYSTEM)]


def _beside_reference(condition: Condition) -> list[Word]:
    """Return what tells a file from its reference, where no other stimulus is like it."""
    for depth in [*condition.folders_left().values()][:1]:
        condition.take_folder(depth)
    suffix = condition.split.name.suffix or "copy"
    formats = [replace(word, kind=Kind.FREE) for word in condition.formats]
    return condition.words or formats or [Word(suffix, suffix, Kind.SYSTEM)]


def _tell_apart(
    conditions: Sequence[Condition],
    groups: Iterable[Sequence[Condition]],
    words_of: Callable[[Condition], list[Word]],
    *,
    in_front: bool,
) -> None:
    """Add the words in which files differ that are otherwise alike, throughout their source."""
    telling: dict[str, set[str]] = defaultdict(set)
    for group in groups:
        keys: list[Key] = [keys_of(words_of(condition)) for condition in group]
        each = [{*key} for key in keys]
        telling[group[0].split.source] |= set.union(*each) - set.intersection(*each)
    for condition in conditions:
        keys_that_tell = telling.get(condition.split.source, ())
        added = [
            replace(word, kind=Kind.FREE) if word.kind is Kind.FORMAT else word
            for word in words_of(condition)
            if word.key in keys_that_tell and (in_front or word.key not in keys_of(condition.words))
        ]
        condition.words = [*added, *condition.words] if in_front else [*condition.words, *added]
