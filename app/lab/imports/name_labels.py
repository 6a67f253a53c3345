"""Complete the labels of a vote file's stimuli from their names and conditions."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from app.documents.rungs import PICTURE_FACTORS, distinctions, harmonised, joined
from app.documents.votes.reading import Votes
from app.lab.clips.filename_labels import (
    Reading,
    guess_sentences,
    read_conditions,
    read_names,
    require_a_fit,
)
from app.lab.clips.labels import Labels
from app.lab.clips.naming.doubts import Doubt
from app.lab.clips.naming.pattern import parse_pattern
from app.lab.clips.naming.vocabulary import Kind, word_of
from app.messages import Message, Option, Setting, Text, give
from app.protocol.methods import REFERENCE
from app.stats.labels import StimulusLabels
from app.stats.ratings import relabelled
from app.text import counted, look_alike_warnings

_GIVE_PATTERN = give(Setting(Option.PATTERN))


class _Outcome(NamedTuple):
    stimuli: list[StimulusLabels]
    sentences: tuple[str, ...] = ()
    """They join the stored account of how the file was read."""
    warnings: tuple[Text, ...] = ()
    doubts: Sequence[Doubt | None] = ()


def with_labels_from_names(
    votes: Votes, pattern_text: str | None
) -> tuple[Votes, dict[str, Doubt]]:
    """Take what no column gives from names such as "Park_hevc_qp32" or "Park_720p_vp9_800k".

    Also return the names whose labels are guesses, each with the reason.
    """
    pattern = parse_pattern(pattern_text)
    readings = read_names(
        [
            stimulus.name if pattern else _without_resolution(stimulus.name, stimulus)
            for stimulus in votes.stimuli
        ],
        sorted({stimulus.source for stimulus in votes.stimuli} - {""}),
        pattern=pattern,
        may_guess_references=False,
    )
    if pattern_text and pattern:
        outcome = _by_pattern(votes.stimuli, readings, pattern_text.strip())
    else:
        outcome = _inferred(votes.stimuli, readings)
    warnings = (*votes.warnings, *outcome.warnings, *_look_alikes(votes.stimuli, outcome.stimuli))
    from_names = map(_unless_display, votes.stimuli, (reading.labels for reading in readings))
    with_rungs = _with_rungs(outcome.stimuli, [*from_names])
    if with_rungs == votes.stimuli:
        return replace(votes, warnings=warnings), {}
    sentences = [votes.description, *outcome.sentences]
    if any(new.factors != old.factors for old, new in zip(votes.stimuli, with_rungs, strict=True)):
        sentences.append("Resolutions and frame rates are taken from the names that have them.")
    agreed = harmonised(with_rungs)
    renamed = {old: agreed[new] for old, new in zip(votes.stimuli, with_rungs, strict=True)}
    doubts = zip(renamed.values(), outcome.doubts, strict=False)
    labelled = replace(
        votes,
        stimuli=[*renamed.values()],
        ratings=[relabelled(vote, renamed) for vote in votes.ratings],
        description=" ".join(sentences),
        warnings=warnings,
    )
    return labelled, {stimulus.name: doubt for stimulus, doubt in doubts if doubt}


def _look_alikes(written: list[StimulusLabels], completed: list[StimulusLabels]) -> list[str]:
    """Warn of "HEVC" beside "hevc" among the systems that the names gave."""
    if any(stimulus.system for stimulus in written):  # The reader has looked at those.
        return []
    return look_alike_warnings("systems", (stimulus.system for stimulus in completed))


def _unless_display(written: StimulusLabels, labels: Labels) -> Labels:
    """A file's own condition "4K", with no word of coding, may as well be the display's size."""
    is_coded = written.system or written.bitrate_kbps or written.rate_point or labels.rate_point
    is_size = written.condition.casefold() == labels.resolution.casefold()
    return replace(labels, resolution="") if is_size and not is_coded else labels


def _without_resolution(text: str, stimulus: StimulusLabels) -> str:
    """Take out a resolution such as "half", which only its column shows not to be a system."""
    if not stimulus.resolution or word_of(stimulus.resolution).kind is Kind.SIZE:
        return text
    return re.sub(rf"_{re.escape(stimulus.resolution)}(?=[_.]|$)", "", text)


def _by_pattern(
    stimuli: list[StimulusLabels], readings: Sequence[Reading], pattern: str
) -> _Outcome:
    require_a_fit(pattern, stimuli[0].name, readings)
    completed = _completed(stimuli, readings)
    if completed == stimuli:
        return _Outcome(stimuli, (), ("The pattern adds nothing to what the columns give.",))
    sentence = f"Labels that no column gives are taken from the names, by the pattern “{pattern}”."
    return _with_guesses(_Outcome(completed, (sentence,)), readings)


def _inferred(stimuli: list[StimulusLabels], from_names: Sequence[Reading]) -> _Outcome:
    """Give systems and rate points if all but the references have them, or else just conditions."""
    conditions = [stimulus.condition for stimulus in stimuli]
    if any(stimulus.system for stimulus in stimuli) or any(conditions) != all(conditions):
        return _Outcome(stimuli)
    readings = from_names
    if any(conditions):
        readings = read_conditions(
            [(labels.source, _without_resolution(labels.condition, labels)) for labels in stimuli]
        )
    pairs = [*zip(stimuli, readings, strict=True)]
    coded = [pair for pair in pairs if pair[1].labels.condition != REFERENCE]
    if not coded or any(one.source not in ("", found.labels.source) for one, found in pairs):
        return _Outcome(stimuli)
    if not any(conditions) and (clash := [one for one, found in pairs if _is_clash(found)]):
        return _Outcome(stimuli, (), (_clash_warning(clash),))
    unexplained = [stimulus for stimulus, found in coded if not _explains(found, stimulus)]
    if not unexplained:
        sentence = "Systems and rate points are taken from the names."
        return _with_guesses(_Outcome(_completed(stimuli, readings), (sentence,)), readings)
    warnings = (_systems_warning(unexplained),) if 2 * len(unexplained) < len(coded) else ()
    if any(conditions) or not _has_design([found for _, found in coded], len(stimuli)):
        return _Outcome(stimuli, (), warnings)
    with_conditions = [
        one._replace(source=found.labels.source, condition=found.labels.condition)
        for one, found in pairs
    ]
    sentence = "Sources and conditions are taken from the names."
    return _with_guesses(_Outcome(with_conditions, (sentence,), warnings), readings)


def _is_clash(reading: Reading) -> bool:
    return reading.doubt is Doubt.SAME_LABELS and reading.has_known_word


def _clash_warning(stimuli: Sequence[StimulusLabels]) -> Message:
    return Message(
        f"No labels are taken from the names, as {counted(len(stimuli), 'stimulus', 'stimuli')} "
        f"would share theirs with another, such as “{stimuli[0].name:.200}”. ",
        _GIVE_PATTERN,
        " to say how they are built.",
    )


def _systems_warning(stimuli: Sequence[StimulusLabels]) -> Message:
    return Message(
        "Systems are not compared, as no system and rate point can be read from "
        f"{counted(len(stimuli), 'name')}, such as “{stimuli[0].name:.200}”. ",
        _GIVE_PATTERN,
        " to say how the names are built.",
    )


def _has_design(coded: Sequence[Reading], stimulus_count: int) -> bool:
    """Return whether most names have a known word, and some condition meets several sources."""
    uses = Counter(reading.labels.condition for reading in coded)
    is_known = 2 * sum(reading.has_known_word for reading in coded) >= stimulus_count
    has_sources = all(reading.doubt is not Doubt.NO_SOURCE for reading in coded)
    return is_known and has_sources and max(uses.values()) > 1


def _explains(reading: Reading, stimulus: StimulusLabels) -> bool:
    """Return whether a name has a system or a rung, and a rate point that no column contradicts."""
    labels = reading.labels
    return (
        bool(labels.system or labels.resolution or labels.frame_rate or stimulus.resolution)
        and bool(labels.rate_point and reading.has_known_word)
        and stimulus.rate_point.casefold() in ("", labels.rate_point.casefold())
    )


def _completed(stimuli: list[StimulusLabels], readings: Sequence[Reading]) -> list[StimulusLabels]:
    return [
        _with_picture(stimulus, labels)._replace(
            source=stimulus.source or labels.source,
            condition=stimulus.condition or labels.condition,
            system=stimulus.system or labels.system,
            rate_point=stimulus.rate_point or labels.rate_point,
            bitrate_kbps=stimulus.bitrate_kbps or labels.bitrate_kbps,
        )
        for stimulus, labels in zip(stimuli, (one.labels for one in readings), strict=True)
    ]


def _with_guesses(outcome: _Outcome, readings: Sequence[Reading]) -> _Outcome:
    names = (stimulus.name for stimulus in outcome.stimuli)
    guesses = guess_sentences(zip(names, readings, strict=True))
    if not guesses:
        return outcome
    doubts = [reading.doubt for reading in readings]
    count = sum(map(bool, doubts))
    sentence = f"For {counted(count, 'stimulus', 'stimuli')}, that is a guess."
    warning = Message(
        *(f"{guess} " for guess in guesses), "To read them in another way, ", _GIVE_PATTERN, "."
    )
    return _Outcome(
        outcome.stimuli, (*outcome.sentences, sentence), (*outcome.warnings, warning), doubts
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
