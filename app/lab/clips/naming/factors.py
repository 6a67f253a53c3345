"""Find the system, the rate point and the rung of a ladder among the words of conditions."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import dropwhile
from typing import NamedTuple

from app.documents.picture_labels import common_spellings, frame_rate_word
from app.documents.rungs import joined
from app.lab.clips.labels import Labels
from app.lab.clips.naming.ambiguous_words import USUAL_LINES
from app.lab.clips.naming.conditions import Condition
from app.lab.clips.naming.doubts import Doubt
from app.lab.clips.naming.names import keys_of
from app.lab.clips.naming.vocabulary import CODING, LEVELS, Kind, Word


class Picture(NamedTuple):
    """What a name says of how its picture was coded."""

    resolution: str = ""
    frame_rate: float | None = None


def label_conditions(conditions: Sequence[Condition]) -> list[Labels]:
    """Label the stimuli. Resolution and frame rate are factors only if some source has several."""
    _settle_bare_lines(conditions)
    pictures = pictures_of(conditions)
    rungs = [(one.split.source, keys_of(one.coding), pictures[one]) for one in conditions]
    with_sizes = _sources_that_vary((source, key, rung.resolution) for source, key, rung in rungs)
    with_rates = _sources_that_vary(
        (source, (key, rung.resolution), rung.frame_rate) for source, key, rung in rungs
    )

    def labels_of(condition: Condition) -> Labels:
        source, picture = condition.split.source, pictures[condition]
        # A source with one rung lines up with the others' ladders, if its name has that rung.
        stated = _pictures_after_coding(condition)
        has_sizes = source in with_sizes or any(with_sizes and word.resolution for word in stated)
        has_rates = source in with_rates or any(with_rates and word.frame_rate for word in stated)
        if not condition.coding:
            has_sizes, has_rates = has_sizes or not has_rates, has_rates or not has_sizes
        written = [word for word in condition.words if word.kind is Kind.SIZE]
        labels = _coding_labels(condition)
        if not (has_sizes or has_rates or (written and (with_sizes or with_rates))):
            return replace(labels, condition=_without_own_size(condition))
        added = []
        if has_sizes and picture.resolution not in (word.resolution for word in written):
            added.append(picture.resolution)
        if has_rates and picture.frame_rate not in (None, *(word.frame_rate for word in written)):
            added.append(frame_rate_word(picture.frame_rate or 0))
        if has_rates and not labels.rate_point and any(w.is_number for w in condition.pictures):
            _doubt(condition, Doubt.BARE_NUMBER)
        return replace(labels, condition=joined(labels.condition, *added), **picture._asdict())

    return _with_distinct_rate_points(conditions, [*map(labels_of, conditions)])


def pictures_of(conditions: Sequence[Condition]) -> dict[Condition, Picture]:
    """Of several sizes in a name, take the one that is not in all of its source's names."""
    everywhere: dict[str, set[str]] = {}
    for condition in conditions:
        keys = {*keys_of(condition.pictures)}
        everywhere[condition.split.source] = everywhere.get(condition.split.source, keys) & keys
    pictures = {}
    for condition in conditions:
        own = everywhere[condition.split.source]
        words = sorted(condition.pictures, key=lambda word: word.key not in own)[::-1]
        pictures[condition] = Picture(
            next((word.resolution for word in words if word.resolution), ""),
            next((word.frame_rate for word in words if word.frame_rate), None),
        )
    spellings = common_spellings(picture.resolution for picture in pictures.values())
    return {
        condition: Picture(spellings.get(size, size), rate)
        for condition, (size, rate) in pictures.items()
    }


def _pictures_after_coding(condition: Condition) -> list[Word]:
    words = dropwhile(lambda word: word.kind not in CODING, condition.split.rest())
    return [word for word in words if word in condition.pictures]


def _doubt(condition: Condition, doubt: Doubt) -> None:
    condition.split.doubt = condition.split.doubt or doubt


def _without_own_size(condition: Condition) -> str:
    """Leave out a size that stands beside the source, so that the conditions of sources line up."""
    split = condition.split
    own = split.name.words[split.places[-1] + 1 :][:1] if split.places else []
    words = [word for word in condition.words if not (word.names_a_rung and word in own)]
    return joined(*(word.text for word in words))


def _settle_bare_lines(conditions: Sequence[Condition]) -> None:
    """Take 288 in "Park_20_288_375" for a size, if all numbers in its place are usual ones."""
    columns = defaultdict(list)
    for condition in conditions:
        numbers = [word for word in condition.words if word.is_number and word.kind is Kind.FREE]
        if len(numbers) > 1 and not condition.pictures and not condition.has(Kind.RATE):
            for place, word in enumerate(numbers):
                columns[len(numbers), place].append((condition, word))
    for column in columns.values():
        if all(word.key in USUAL_LINES and not condition.pictures for condition, word in column):
            for condition, word in column:
                size = replace(word, kind=Kind.SIZE, resolution=f"{word.key}p")
                condition.words = [size if other is word else other for other in condition.words]
                condition.pictures = [size]


def _sources_that_vary(clips: Iterable[tuple[str, Hashable, Hashable]]) -> set[str]:
    """Return the sources with a ladder, from each coded clip's source, other words and value.

    A name without a value is a rung of its own only if nothing else tells it from another.
    """
    stated, of_namesakes = defaultdict(set), defaultdict(set)
    for source, other_words, value in clips:
        of_namesakes[source, other_words].add(value)
        if value:
            stated[source].add(value)
    return {source for source, values in stated.items() if len(values) > 1} | {
        source for (source, _), values in of_namesakes.items() if len(values) > 1
    }


def _rate_words(condition: Condition) -> list[Word]:
    """Return the words that give the rate. The first is the rate point."""
    coding = condition.coding
    if rates := [word for word in coding if word.kind is Kind.RATE]:
        # Beside a QP, a bitrate is the one that was reached, which differs between systems.
        rates.sort(key=lambda word: word.kbps is not None)
        if len(rates) > 1 and (rates[0].kbps is None) == (rates[1].kbps is None):
            _doubt(condition, Doubt.SEVERAL_RATES)
        return rates
    if levels := [word for word in coding if word.key in LEVELS]:
        return levels[-1:]
    if numbers := [word for word in coding if word.is_number and word.kind is Kind.FREE]:
        _doubt(condition, Doubt.BARE_NUMBER)
    return numbers[-1:]


def _coding_labels(condition: Condition) -> Labels:
    rates = _rate_words(condition)
    system = [word for word in condition.coding if word not in rates]
    is_system = rates and not all(word.is_number and word.kind is Kind.FREE for word in system)
    return Labels(
        condition.split.source,
        joined(*(word.text for word in condition.words)),
        joined(*(word.text for word in system)) if is_system else "",
        rates[0].text if rates else "",
        next((word.kbps for word in rates if word.kbps), None),
    )


def _with_distinct_rate_points(
    conditions: Sequence[Condition], labels: Sequence[Labels]
) -> list[Labels]:
    """Name a rate point by all of its words, where the first would give two files the same."""
    points = defaultdict(set)
    for one in labels:
        points[one.source, one.system, one.rate_point, one.resolution, one.frame_rate].add(
            one.condition
        )
    if all(len(names) == 1 for key, names in points.items() if key[2]):
        return [*labels]
    return [
        replace(one, rate_point=joined(*(word.text for word in _rate_words(condition))))
        for condition, one in zip(conditions, labels, strict=True)
    ]
