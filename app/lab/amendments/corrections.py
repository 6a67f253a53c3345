"""Labels that are corrected on frozen clips. No fingerprint covers them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from app.db.engine import Db
from app.db.models import Clip, Experiment
from app.documents.results.amendments import Label, change_in_words
from app.errors import StateError
from app.lab.core import audit, serialization


@dataclass(frozen=True)
class Correction:
    source: str
    condition: str
    label: Label
    old: str | float | None
    new: str | float | None
    """A bitrate is None where none is stated, so that the file's own counts."""


@dataclass(frozen=True)
class _Stored:
    corrections: tuple[Correction, ...] = ()


def of_experiment(experiment: Experiment) -> Sequence[Correction]:
    """Return each label that now differs from what it was when its clip was frozen."""
    return serialization.load(_Stored, experiment.label_corrections or {}).corrections


def clips_by_stimulus(experiment: Experiment) -> dict[tuple[str, str], Clip]:
    """Return the clip that each source and condition mean: the planned one, or else the first.

    At a site, no clip of a block is planned until all of its files have come.
    """
    by_rank = sorted(experiment.clips, key=lambda clip: (not clip.recipe, clip.id), reverse=True)
    return {(clip.source, clip.condition): clip for clip in by_rank}


def start_afresh(experiment: Experiment) -> None:
    """Take the present labels as those with which the test begins. The log keeps the changes."""
    experiment.label_corrections = None


def apply(db: Db, experiment: Experiment, corrections: Sequence[Correction]) -> None:
    """Set the clips' labels, on record. A correction that is undone stays in the log only."""
    if not corrections:
        return
    net = {(old.source, old.condition, old.label): old for old in of_experiment(experiment)}
    clips = clips_by_stimulus(experiment)
    entries = []
    for correction in corrections:
        key = correction.source, correction.condition, correction.label
        if (clip := clips.get(key[:2])) is None:
            raise StateError("The plan was changed in the meantime. Try again.")
        setattr(clip, correction.label, correction.new)
        clip.labels_proposed = False
        net[key] = replace(net.get(key, correction), new=correction.new)
        change = change_in_words(correction.label, correction.old, correction.new)
        detail = f"{correction.source} {correction.condition}: {change}"
        entries.append((f"{correction.label.words.capitalize()} corrected", detail))
    differing = (correction for correction in net.values() if correction.old != correction.new)
    experiment.label_corrections = serialization.dump(_Stored((*differing,)))
    audit.note_all(db, experiment, entries)
