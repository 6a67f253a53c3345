"""Make the labels of a set of stimuli agree, and tell the rungs of its ladders apart."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping

from app.documents.picture_labels import common_spellings, frame_rate_word
from app.errors import InputError
from app.stats.labels import StimulusLabels

Factor = Callable[[StimulusLabels], str]
"""It gives a label of a stimulus as a word for a name, which is empty if the label is unknown."""
PICTURE_FACTORS: dict[str, Factor] = {
    "resolution": lambda stimulus: stimulus.resolution,
    "frame rate": lambda stimulus: frame_rate_word(rate) if (rate := stimulus.frame_rate) else "",
}


def joined(*words: str) -> str:
    return "_".join(filter(None, words))


def classes_by_source(classes: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Return each source's class, from pairs of a source and a class that may be empty."""
    known: dict[str, str] = {}
    for source, name in classes:
        if source and name and known.setdefault(source, name) != name:
            raise InputError(
                f"The source “{source:.200}” has two classes, “{known[source]:.200}” and "
                f"“{name:.200}”. A source belongs to one class."
            )
    return known


def first_classes(classes: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Return the first class that each source is given. It is empty for one that has none."""
    known: dict[str, str] = {}
    for source, name in classes:
        known[source] = known.get(source) or name
    return known


def harmonised(
    stimuli: Iterable[StimulusLabels], classes: Mapping[str, str] | None = None
) -> dict[StimulusLabels, StimulusLabels]:
    """Give each stimulus its source's class, and write each resolution in one way.

    Without `classes`, they are those of the stimuli, which must not give a source two.
    """
    distinct = [*dict.fromkeys(stimuli)]
    if classes is None:
        classes = classes_by_source((labels.source, labels.source_class) for labels in distinct)
    spellings = common_spellings(stimulus.resolution for stimulus in distinct)
    if not (any(classes.values()) or any(stimulus.factors for stimulus in distinct)):
        return {stimulus: stimulus for stimulus in distinct}
    return {
        stimulus: stimulus._replace(
            source_class=classes.get(stimulus.source, stimulus.source_class),
            resolution=spellings.get(stimulus.resolution, stimulus.resolution),
        )
        for stimulus in distinct
    }


def distinctions(
    stimuli: Iterable[StimulusLabels],
    factors: Mapping[str, Factor],
    family_of: Callable[[StimulusLabels], tuple[Hashable, Hashable]],
) -> dict[StimulusLabels, dict[str, str]]:
    """Return the words, by factor, that tell each stimulus from the others of its family.

    `family_of` gives a family, such as a system, and a source. A factor that varies within any one
    source is named throughout the family. One that only varies between sources is no ladder.
    """
    families = {stimulus: family_of(stimulus) for stimulus in stimuli}
    words: dict[StimulusLabels, dict[str, str]] = {stimulus: {} for stimulus in families}
    for name, factor in factors.items():
        values = defaultdict(set)
        for stimulus, key in families.items():
            if word := factor(stimulus):
                values[key].add(word)
        varied = {family for (family, _), used in values.items() if len(used) > 1}
        for stimulus, (family, _) in families.items() if varied else ():
            if family in varied and (word := factor(stimulus)):
                words[stimulus][name] = word
    return words
