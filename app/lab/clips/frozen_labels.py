"""Correct the labels of frozen clips that say what is compared, and not what is shown."""

from collections.abc import Mapping
from dataclasses import replace

from app.db.models import Clip, Experiment
from app.documents.results.amendments import Label
from app.documents.templating import typed
from app.errors import InputError, NotFoundError, StateError, naming
from app.lab.amendments import display_names
from app.lab.auth.tokens import Bearer
from app.lab.clips.clips import labels_of
from app.lab.clips.editing import edit_clips
from app.lab.clips.labels import Labels, read_labels
from app.lab.core.installation import Lab
from app.protocol.methods import REFERENCE

Texts = Mapping[str, str]
"""Some labels of a clip as they are typed, by the values of `Label`."""


def texts_of(clip: Clip) -> Texts:
    return {label.value: typed(getattr(clip, label)) for label in Label}


def corrected_labels(experiment: Experiment, clip: Clip, texts: Texts) -> Labels:
    """Return a clip's labels with those that were typed, or raise an InputError."""
    with naming(clip.name):
        if clip.condition == REFERENCE:
            raise InputError("A reference has no bitrate, system or rate point.")
        read = read_labels({"source": clip.source, "condition": clip.condition, **texts})
        for name in display_names.of_experiment(experiment):
            is_of_system = name.kind == display_names.Named.SYSTEM and name.own != read.system
            if is_of_system and name.shown.casefold() == read.system.casefold():
                raise InputError(
                    f"“{name.shown}” is the display name of the system {name.own}. Give the "
                    "system's own name."
                )
    return replace(labels_of(clip), **{label: getattr(read, label) for label in texts})


def correct(lab: Lab, experiment_id: int, caller: Bearer, texts_by_id: Mapping[int, Texts]) -> None:
    """Correct the bitrates, systems and rate points of clips in a test that has begun."""
    with edit_clips(lab, experiment_id, caller) as edit:
        clips = {clip.id: clip for clip in edit.clips}
        for clip_id, texts in texts_by_id.items():
            if (clip := clips.get(clip_id)) is None:
                raise NotFoundError("This experiment has no such clip.")
            edit.note_change("Labels were corrected.")
            if not edit.is_frozen(clip):
                raise StateError(f"{clip.name} is not frozen, so change its labels as usual.")
            edit.correct(clip, corrected_labels(edit.experiment, clip, texts))
