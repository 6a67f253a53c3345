"""Complete the labels of a vote file's stimuli from their names and conditions."""

import re
from dataclasses import replace

from app.documents.rungs import PICTURE_FACTORS, distinctions, harmonised, joined
from app.documents.votes.reading import Votes
from app.lab.clips.filename_labels import is_rate_point, label_conditions, propose_labels
from app.lab.clips.labels import Labels
from app.lab.clips.name_rungs import is_picture_word
from app.protocol.methods import REFERENCE
from app.stats.labels import StimulusLabels
from app.stats.ratings import relabelled


def with_labels_from_names(votes: Votes) -> Votes:
    """Take what no column gives from names such as "Park_hevc_qp32" or "Park_720p_vp9_800k"."""
    from_names = propose_labels(
        [_without_resolution(stimulus.name, stimulus) for stimulus in votes.stimuli],
        sorted({stimulus.source for stimulus in votes.stimuli} - {""}),
    )
    with_systems = _with_systems(votes.stimuli, from_names)
    with_rungs = _with_rungs(with_systems, from_names)
    if with_rungs == votes.stimuli:
        return votes
    sentences = [votes.description]
    if with_systems != votes.stimuli:
        sentences.append("Systems and rate points are taken from the names.")
    if any(new.factors != old.factors for old, new in zip(votes.stimuli, with_rungs, strict=True)):
        sentences.append("Resolutions and frame rates are taken from the names that have them.")
    agreed = harmonised(with_rungs)
    renamed = {old: agreed[new] for old, new in zip(votes.stimuli, with_rungs, strict=True)}
    return replace(
        votes,
        stimuli=[*renamed.values()],
        ratings=[relabelled(vote, renamed) for vote in votes.ratings],
        description=" ".join(sentences),
    )


def _without_resolution(text: str, stimulus: StimulusLabels) -> str:
    """Take out a resolution such as "UHD", which only its column shows not to be a system."""
    if not stimulus.resolution or is_picture_word(stimulus.resolution):
        return text
    return re.sub(rf"_{re.escape(stimulus.resolution)}(?=[_.]|$)", "", text)


def _with_systems(stimuli: list[StimulusLabels], from_names: list[Labels]) -> list[StimulusLabels]:
    """Return the stimuli with systems and rate points, if all but the references have them."""
    if any(stimulus.system for stimulus in stimuli):
        return stimuli
    has_conditions = any(stimulus.condition for stimulus in stimuli)
    found = (
        label_conditions(
            [(labels.source, _without_resolution(labels.condition, labels)) for labels in stimuli]
        )
        if has_conditions
        else from_names
    )
    pairs = [*zip(stimuli, found, strict=True)]
    coded = [(stimulus, labels) for stimulus, labels in pairs if labels.condition != REFERENCE]
    if (
        not coded
        or (has_conditions and not all(stimulus.condition for stimulus in stimuli))
        or not all(stimulus.source in ("", labels.source) for stimulus, labels in pairs)
        or not all(_explains(labels, stimulus) for stimulus, labels in coded)
    ):
        return stimuli
    return [
        _with_picture(stimulus, labels)._replace(
            source=labels.source,
            condition=stimulus.condition or labels.condition,
            system=labels.system,
            rate_point=stimulus.rate_point or labels.rate_point,
            bitrate_kbps=stimulus.bitrate_kbps or labels.bitrate_kbps,
        )
        for stimulus, labels in pairs
    ]


def _explains(labels: Labels, stimulus: StimulusLabels) -> bool:
    """Return whether a name has a system or a rung, and a rate point that no column contradicts."""
    return (
        bool(labels.system or labels.resolution or labels.frame_rate or stimulus.resolution)
        and is_rate_point(labels.rate_point)
        and stimulus.rate_point.casefold() in ("", labels.rate_point.casefold())
    )


def _with_picture(stimulus: StimulusLabels, labels: Labels) -> StimulusLabels:
    return stimulus._replace(
        resolution=stimulus.resolution or labels.resolution,
        frame_rate=stimulus.frame_rate or labels.frame_rate,
    )


def _with_rungs(stimuli: list[StimulusLabels], from_names: list[Labels]) -> list[StimulusLabels]:
    """Add the ladders that only the names show, and keep all rungs in separate conditions."""
    named = (labels.resolution or labels.frame_rate for labels in from_names)
    if not (any(named) or any(stimulus.factors for stimulus in stimuli)):
        return stimuli
    completed = [
        _with_picture(stimulus, labels) if stimulus.source == labels.source else stimulus
        for stimulus, labels in zip(stimuli, from_names, strict=True)
    ]
    words = distinctions(
        (stimulus for stimulus in completed if stimulus.source and stimulus.condition),
        PICTURE_FACTORS,
        lambda stimulus: (stimulus.condition, stimulus.source),
    )
    return [
        stimulus._replace(condition=joined(stimulus.condition, *words.get(stimulus, {}).values()))
        for stimulus in completed
    ]
