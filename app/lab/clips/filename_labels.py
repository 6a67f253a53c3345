"""Read labels from a set of names. Clips and files of votes both come here."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from app.errors import InputError
from app.lab.clips.labels import Labels
from app.lab.clips.naming.ambiguous_words import settle_words
from app.lab.clips.naming.conditions import Condition, gather_conditions
from app.lab.clips.naming.doubts import Doubt
from app.lab.clips.naming.factors import label_conditions, pictures_of
from app.lab.clips.naming.names import Name, parse_name, words_in
from app.lab.clips.naming.pattern import Pattern
from app.lab.clips.naming.pattern_fits import fit_pattern
from app.lab.clips.naming.references import find_references
from app.lab.clips.naming.sources import split_names
from app.lab.clips.naming.splits import Split
from app.lab.clips.naming.vocabulary import Kind
from app.protocol.methods import REFERENCE
from app.text import counted, listed


@dataclass(frozen=True)
class Reading:
    labels: Labels
    doubt: Doubt | None = None
    """Why the labels are a guess, if they are."""
    is_by_pattern: bool = False
    has_known_word: bool = False
    """Whether the condition has a word that is known for a system, a rate or a picture."""


def read_names(
    texts: Sequence[str],
    known_sources: Iterable[str] = (),
    known_folders: Collection[str] = (),
    pattern: Pattern | None = None,
    *,
    may_guess_references: bool = True,
) -> list[Reading]:
    """Read each name, which may have folders, as in "hevc/Harbour_r1.mp4".

    A known folder is part of its coded files' conditions, even where they need no telling apart.
    The names that the pattern does not fit, such as the references', are read as without one.
    """
    names = [*map(parse_name, texts)]
    settle_words(names)
    fitted = fit_pattern(pattern, names) if pattern else {}
    readings = {name: Reading(*fit, is_by_pattern=True) for name, fit in fitted.items()}
    sources = dict.fromkeys((*known_sources, *(labels.source for labels, _ in fitted.values())))
    splits = split_names([name for name in names if name not in fitted], sources)
    for name, reading in _read_splits(splits, known_folders, may_guess_references).items():
        is_expected = reading.labels.condition == REFERENCE and reading.labels.source in sources
        is_misfit = pattern and not is_expected
        readings[name] = replace(reading, doubt=Doubt.NO_FIT) if is_misfit else reading
    return _doubting_namesakes(names, [readings[name] for name in names])


def propose_labels(
    names: Sequence[str], known_sources: Iterable[str] = (), known_folders: Collection[str] = ()
) -> list[Labels]:
    return [reading.labels for reading in read_names(names, known_sources, known_folders)]


def read_conditions(conditions: Sequence[tuple[str, str]]) -> list[Reading]:
    """Read each pair of a source and a condition, such as "hevc_720p_qp32"."""
    splits = {pair: _condition_split(*pair) for pair in dict.fromkeys(conditions)}
    settle_words([split.name for split in splits.values()])
    references = {
        split
        for split in splits.values()
        if not split.name.words
        or (split.name.has(Kind.REFERENCE) and not split.name.has(Kind.RATE))
    }
    readings = _readings([*splits.values()], references, ())
    return [readings[splits[pair].name] for pair in conditions]


def read_condition(condition: str) -> Labels:
    """Return all that one condition's name says. The source is left empty."""
    split = _condition_split("", condition)
    settle_words([split.name])
    (gathered,) = conditions = gather_conditions([split], (), ())
    (labels,) = label_conditions(conditions)
    return replace(labels, **pictures_of(conditions)[gathered]._asdict())


def folders_in_condition(name: str, condition: str) -> set[str]:
    """Return the file's folders that its condition starts with, and that its own name lacks."""
    parsed = parse_name(name)
    return {
        folder
        for folder in parsed.folders
        if condition.startswith(f"{folder}_") and folder not in parsed.stem
    }


def require_a_fit(pattern: str | None, first_name: str, readings: Iterable[Reading]) -> None:
    """Refuse a pattern that was given and fits no name."""
    if (pattern := (pattern or "").strip()) and not any(one.is_by_pattern for one in readings):
        raise InputError(f"The pattern “{pattern}” fits no name. The first is “{first_name:.200}”.")


def guess_sentences(readings: Iterable[tuple[str, Reading]]) -> list[str]:
    """Describe each kind of guess among some names and their readings, with an example."""
    groups = defaultdict(list)
    for name, reading in readings:
        if reading.doubt:
            groups[reading.doubt].append((name, reading.labels))
    return [
        f"The labels of {counted(len(group), 'name')} are a guess. {doubt} {_example(*group[0])}"
        for doubt, group in groups.items()
    ]


def _example(name: str, labels: Labels) -> str:
    if labels.condition == REFERENCE:
        return f"“{name:.200}” is read as the reference of “{labels.source:.200}”."
    parts = {"source": labels.source, "system": labels.system, "rate point": labels.rate_point}
    if not labels.system:
        parts = {"source": labels.source, "condition": labels.condition}
    words = (f"the {label} “{text:.200}”" for label, text in parts.items())
    return f"“{name:.200}” is read as {listed(words)}."


def _condition_split(source: str, condition: str) -> Split:
    words = words_in(condition.replace("/", "_"))
    return Split(Name(condition, (), condition, "", words), source, [])


def _read_splits(
    splits: Sequence[Split], known_folders: Collection[str], may_guess_references: bool
) -> dict[Name, Reading]:
    return _readings(splits, find_references(splits, may_guess=may_guess_references), known_folders)


def _readings(
    splits: Sequence[Split], references: Collection[Split], known_folders: Collection[str]
) -> dict[Name, Reading]:
    conditions = gather_conditions(splits, references, known_folders)
    coded = zip(conditions, label_conditions(conditions), strict=True)
    return {
        split.name: Reading(Labels(split.source, REFERENCE), split.doubt) for split in references
    } | {
        one.split.name: Reading(labels, one.split.doubt, has_known_word=_has_known_word(one))
        for one, labels in coded
    }


def _has_known_word(condition: Condition) -> bool:
    words = {*condition.words, *condition.pictures}.intersection(condition.split.name.words)
    return any(word.kind is not Kind.FREE and not word.is_number for word in words)


def _doubting_namesakes(names: Sequence[Name], readings: Sequence[Reading]) -> list[Reading]:
    texts = defaultdict(set)
    for name, reading in zip(names, readings, strict=True):
        texts[reading.labels.source, reading.labels.condition].add(name.text)
    return [
        replace(reading, doubt=Doubt.SAME_LABELS)
        if len(texts[reading.labels.source, reading.labels.condition]) > 1
        else reading
        for reading in readings
    ]
