"""Choose each source's reference."""

from collections import defaultdict
from collections.abc import Sequence

from app.lab.clips.naming.doubts import Doubt
from app.lab.clips.naming.names import keys_of
from app.lab.clips.naming.splits import UNCOMPRESSED, Split, shared_folders
from app.lab.clips.naming.vocabulary import CODING, FILLER, TECHNICAL, Kind, Word
from app.stats.labels import resolution_order

_MOST_FORMATS = 16


def by_source(splits: Sequence[Split]) -> list[list[Split]]:
    groups = defaultdict(list)
    for split in splits:
        groups[split.source].append(split)
    return [*groups.values()]


def folders_of_all(splits: Sequence[Split]) -> set[str]:
    return shared_folders([split.name for split in splits])


def find_references(splits: Sequence[Split], *, may_guess: bool) -> set[Split]:
    """Return the references. Formats that each have their own become separate sources."""
    for group in by_source(splits):
        _separate_formats(group)
    found: set[Split] = set()
    for group in by_source(splits):
        references = _references(group, may_guess)
        found.update(references)
        if all(split.doubt for split in references):
            _doubt_unaided(group)
    return found


def _doubt_unaided(group: Sequence[Split]) -> None:
    """With no sure reference and no system or rate, "Park_acme_720p" does not show its source."""
    if not any(word.kind in CODING for split in group for word in split.name.words):
        for split in group:
            if len(split.places) > 1:
                split.doubt = split.doubt or Doubt.WHERE_SOURCE_ENDS


def _candidates(group: Sequence[Split]) -> list[Split]:
    shared = folders_of_all(group)
    has_rates = any(split.name.has(Kind.RATE) for split in group)

    def may_be_reference(split: Split) -> bool:
        kinds = {word.kind for word in split.rest()}
        if Kind.RATE in kinds or (not has_rates and Kind.RATE in split.name.folder_kinds(set())):
            return False
        folders = split.name.folder_kinds(shared)
        if Kind.REFERENCE in kinds:
            return Kind.RATE not in folders
        return kinds <= TECHNICAL and not folders & CODING

    return [*filter(may_be_reference, group)]


def _formats(split: Split) -> dict[str, Word]:
    return {word.key: word for word in split.name.words if word.kind in TECHNICAL}


def _separate_formats(group: Sequence[Split]) -> None:
    """Make two sources of "Park_720p" and "Park_1080p", if each has coded versions of its own."""
    candidates = _candidates(group)
    if not 1 < len(candidates) <= _MOST_FORMATS:
        return
    common = set.intersection(*({*_formats(split)} for split in candidates))
    marks = {split: _formats(split).keys() - common for split in candidates}
    owners = {
        split: max(
            (other for other in candidates if marks[other] <= _formats(split).keys()),
            key=lambda other: len(marks[other]),
            default=None,
        )
        for split in group
        if split not in marks
    }
    if {*owners.values()} != {*candidates}:
        return
    for split in group:
        owner = owners.get(split) or split
        texts = [word.text for key, word in _formats(owner).items() if key in marks[owner]]
        split.source = "_".join([split.source, *texts])
        split.places += [at for at, word in enumerate(split.name.words) if word.key in marks[owner]]


def _references(group: Sequence[Split], may_guess: bool) -> list[Split]:
    candidates, shared = _candidates(group), folders_of_all(group)
    if not candidates:
        return _with_longer_name(group) if may_guess else []

    def marks(split: Split) -> tuple[bool, ...]:
        kinds = {word.kind for word in split.rest()}
        return (
            Kind.SYSTEM not in kinds,
            Kind.REFERENCE in kinds,
            Kind.REFERENCE in split.name.folder_kinds(shared),
        )

    def likelihood(split: Split) -> tuple[object, ...]:
        formats = _formats(split).values()
        sizes = [resolution_order(word.resolution)[0] for word in formats if word.resolution]
        return (
            *marks(split),
            split.name.suffix in UNCOMPRESSED,
            not split.rest(),
            max(sizes, default=0),
            max((word.frame_rate or 0 for word in formats), default=0),
            -len(split.rest()),
            -len(split.name.folders),
        )

    best = max(candidates, key=likelihood)
    equals = [split for split in candidates if likelihood(split) == likelihood(best)]
    if len({split.name.text for split in equals}) > 1 or not marks(best)[0]:
        is_marked = marks(best)[1] and (marks(best)[0] or len(equals) == 1)
        return equals if is_marked else []
    own_words = {*keys_of(best.rest())}
    if not all(
        marks(best) > marks(other)
        or own_words < {*keys_of(other.rest())}
        or (best.name.suffix in UNCOMPRESSED and other.name.suffix not in UNCOMPRESSED)
        for other in candidates
        if other not in equals
    ):
        if not may_guess:
            return []
        best.doubt = Doubt.WHICH_REFERENCE
    return equals


def _with_longer_name(group: Sequence[Split]) -> list[Split]:
    """Return a reference whose name has more than its stimuli's, such as "Mill_4k_jvet.yuv"."""

    def has_format_suffix(split: Split) -> bool:
        rest = split.rest()
        return all(FILLER.fullmatch(word.key) for word in rest) or rest[0].kind in TECHNICAL

    uncoded = [
        split for split in group if not any(word.kind in CODING for word in split.name.words)
    ]
    likely = [split for split in uncoded if split.rest() and has_format_suffix(split)] or [
        split for split in uncoded if split.name.suffix in UNCOMPRESSED
    ]
    if len(likely) != 1 or len(uncoded) == len(group):
        return []
    (split,) = likely
    is_master = split.name.suffix in UNCOMPRESSED or split.name.has(Kind.FORMAT)
    split.doubt = None if is_master and has_format_suffix(split) else Doubt.WHICH_REFERENCE
    return likely
