"""Try the operator's pattern on the names of an experiment's clips, and then use it."""

from dataclasses import dataclass

from app.db.engine import Db
from app.db.models import Clip, Experiment
from app.lab.clips.clip_edit import ClipEdit
from app.lab.clips.clips import label, labels_of
from app.lab.clips.filename_labels import Reading, require_a_fit
from app.lab.clips.proposals import readings_of
from app.lab.experiments import experiments


@dataclass(frozen=True)
class Trial:
    """What a pattern would do."""

    readings: dict[Clip, Reading]
    kept: set[Clip]
    """The clips that keep their labels, since the operator gave those or the test has begun."""
    fit_count: int


def try_pattern(db: Db, experiment: Experiment, pattern: str) -> Trial:
    return _trial(
        experiment.clips, pattern.strip(), has_begun=experiments.has_begun(db, experiment)
    )


def use_pattern(edit: ClipEdit, pattern: str) -> None:
    """Label the clips by a pattern, and those that are added later. An empty one removes it."""
    pattern = pattern.strip()
    trial = _trial(edit.clips, pattern, has_begun=edit.has_begun)
    if edit.clips:
        require_a_fit(pattern, edit.clips[0].name, readings_of(edit.clips, pattern).values())
    edit.note_change("The pattern of the names was changed.")
    edit.name_pattern = pattern or None
    for clip, reading in trial.readings.items():
        if clip not in trial.kept:
            label(clip, reading.labels, proposed=True)


def _trial(clips: list[Clip], pattern: str, *, has_begun: bool) -> Trial:
    readings = readings_of(clips, pattern)
    kept = {clip for clip in clips if not clip.labels_proposed or (has_begun and clip.recipe)}
    return Trial(
        readings | {clip: Reading(labels_of(clip)) for clip in kept},
        kept,
        sum(reading.is_by_pattern for reading in readings.values()),
    )
