"""Work out which labelled clips can be planned and shown, with or without a database."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from app.lab.clips.companions.model import NO_COMPANIONS, Companions
from app.lab.clips.labels import Labels
from app.media.file_names import ELEMENTARY_SUFFIXES, RAW_SUFFIXES
from app.media.formats import ClipInfo, FormatHints, VideoFormat
from app.media.matching import Match, Recipe, match_to_source
from app.media.unreferenced import match_among_themselves
from app.protocol.methods import REFERENCE
from app.protocol.sources import ClipRole, Source, Stimulus
from app.protocol.timeline import frames_in
from app.text import listed

# At this rate every segment of a cell is a whole number of frames.
_RATE_OF_ABSENT_CLIPS = Fraction(50)
_MOST_NAMED = 8

Pins = Mapping[tuple[str, str], VideoFormat]
"""The format in which each clip has been shown so far, by source and condition."""


@dataclass(frozen=True, eq=False)
class ClipEntry:
    """A labelled clip. If it has neither `info` nor `problem`, its file has not been read."""

    name: str
    path: Path
    labels: Labels
    info: ClipInfo | None = None
    problem: str | None = None
    companions: Companions = NO_COMPANIONS
    md5: str | None = None


@dataclass
class Material:
    """The sources that can be planned, how each clip is shown, and why the others cannot be."""

    sources: list[Source] = field(default_factory=list)
    recipes: dict[ClipEntry, Recipe] = field(default_factory=dict)
    problems: dict[ClipEntry, str] = field(default_factory=dict)
    unused: list[ClipEntry] = field(default_factory=list)
    """References without a stimulus, which may be coded clips whose names were not understood."""
    misread: dict[ClipEntry, str] = field(default_factory=dict)
    """Stored clips whose names say another format than the one in which they were read."""
    own_starts: list[ClipEntry] = field(default_factory=list)
    """Stimuli with another start than their reference's, which is the one that counts."""
    half_marked: list[str] = field(default_factory=list)
    """The sources whose reference is marked for training, though none of their stimuli is."""

    @property
    def warnings(self) -> list[str]:
        warnings = []
        if names := ", ".join(entry.name for entry in self.unused):
            warnings.append(f"Labelled as a source but with no stimulus, so not shown: {names}.")
        if names := listed((entry.name for entry in self.own_starts), _MOST_NAMED):
            warnings.append(
                f"The start of {names} is not used: stimuli start as their reference does."
            )
        if names := listed(self.half_marked, _MOST_NAMED):
            warnings.append(
                f"Only the reference of {names} has the role “training”, so the stimuli are "
                "scored. Give the role to each one that is for training."
            )
        cut = [
            f"{entry.name} ({float(recipe.clip.seconds):.3g} s)"
            for entry, recipe in self.recipes.items()
            if recipe.alone
            and recipe.start + recipe.frames < frames_in(recipe.clip.seconds, recipe.shown_as.rate)
        ]
        if cut:
            warnings.append(
                f"Longer than the plan's clip length, so the end is not shown: "
                f"{listed(cut, _MOST_NAMED)}. Raise the clip length to show more."
            )
        return warnings + [
            f"{entry.name} may be shown wrongly. {how} To read it anew, enter its format."
            for entry, how in self.misread.items()
        ]


def inherited_format(name: str, labels: Labels, source: ClipInfo | None) -> FormatHints:
    """Return the format that a stimulus without a full header may take from its source."""
    headerless = Path(name).suffix.lower() in RAW_SUFFIXES | ELEMENTARY_SUFFIXES
    if source is None or labels.condition == REFERENCE or not headerless:
        return FormatHints()
    video = source.cropped_format
    return FormatHints(video.width, video.height, video.rate, chroma=video.chroma)


def assess(
    entries: Sequence[ClipEntry],
    clip_seconds: Fraction,
    pinned: Pins | None = None,
    *,
    needs_reference: bool = True,
) -> Material:
    """Group the clips by source, and match each stimulus to its reference.

    Unless the method `needs_reference`, a source may have none, and a stimulus any length.
    """
    material = Material(problems={entry: entry.problem for entry in entries if entry.problem})
    clips_by_source: dict[str, dict[str, ClipEntry]] = defaultdict(dict)
    for entry in entries:
        if entry.problem:
            continue
        first = clips_by_source[entry.labels.source].setdefault(entry.labels.condition, entry)
        if first is not entry:
            material.problems[entry] = f"It has the same source and condition as {first.name}."
    pins: dict[str, dict[str, VideoFormat]] = defaultdict(dict)
    for (source, condition), video in (pinned or {}).items():
        pins[source][condition] = video
    # A reference that cannot be read is to be mended or removed, and is not passed over.
    referenced = {entry.labels.source for entry in entries if entry.labels.condition == REFERENCE}
    for name, clips in clips_by_source.items():
        has_reference = REFERENCE in pins[name] if pins[name] else name in referenced
        if needs_reference or has_reference:
            match = _against_reference(clips, clip_seconds, pins[name], not needs_reference)
        else:
            match = _without_reference(clips, clip_seconds, pins[name])
        _add_source(material, name, clips, match, clip_seconds, needs_reference or has_reference)
    return material


def _infos(clips: Mapping[str, ClipEntry]) -> dict[str, ClipInfo]:
    return {condition: entry.info for condition, entry in clips.items() if entry.info}


def _against_reference(
    clips: Mapping[str, ClipEntry],
    seconds: Fraction,
    pins: Mapping[str, VideoFormat],
    any_length: bool,
) -> Match:
    if REFERENCE not in (infos := _infos(clips)):
        return Match({}, {})
    start_s, pinned = clips[REFERENCE].labels.start_s or 0, pins.get(REFERENCE)
    return match_to_source(
        infos, start_s=start_s, seconds=seconds, pinned=pinned, any_length=any_length
    )


def _without_reference(
    clips: Mapping[str, ClipEntry], seconds: Fraction, pins: Mapping[str, VideoFormat]
) -> Match:
    stimuli = {condition: entry for condition, entry in clips.items() if condition != REFERENCE}
    starts_s = {condition: entry.labels.start_s or 0 for condition, entry in stimuli.items()}
    match = match_among_themselves(_infos(stimuli), starts_s=starts_s, seconds=seconds, pinned=pins)
    if REFERENCE in clips:
        match.problems[REFERENCE] = "Its source was planned without a reference, and stays so."
    return match


def _add_source(
    material: Material,
    name: str,
    clips: Mapping[str, ClipEntry],
    match: Match,
    seconds: Fraction,
    has_reference: bool,
) -> None:
    material.problems |= {clips[condition]: text for condition, text in match.problems.items()}
    material.recipes |= {clips[condition]: recipe for condition, recipe in match.recipes.items()}
    reference = clips.get(REFERENCE)
    stimuli = [
        entry
        for entry in clips.values()
        if entry is not reference and entry not in material.problems
    ]
    if has_reference and (reference is None or reference in material.problems):
        problem = f"Its source “{name}” has no usable clip with the condition “{REFERENCE}”."
        material.problems |= dict.fromkeys(stimuli, problem)
    elif stimuli:
        rate, frames = _RATE_OF_ABSENT_CLIPS, frames_in(seconds, _RATE_OF_ABSENT_CLIPS)
        if recipe := match.recipes.get(REFERENCE):
            rate, frames = recipe.shown_as.rate, recipe.frames
        coded = [_stimulus(entry, material.recipes.get(entry)) for entry in stimuli]
        scored = tuple(clip for clip in coded if clip.role == ClipRole.TEST)
        unscored = tuple(clip for clip in coded if clip.role != ClipRole.TEST)
        source_class = (reference or stimuli[0]).labels.source_class
        material.sources.append(Source(name, scored, rate, frames, source_class, unscored))
        is_for_training = reference and reference.labels.role == ClipRole.TRAINING
        if is_for_training and scored and all(clip.role != ClipRole.TRAINING for clip in coded):
            material.half_marked.append(name)
        if reference and has_reference:
            start_s = reference.labels.start_s
            material.own_starts += (e for e in stimuli if e.labels.start_s not in (None, start_s))
    elif reference and has_reference:
        material.recipes.pop(reference, None)
        material.unused.append(reference)


def _stimulus(entry: ClipEntry, recipe: Recipe | None) -> Stimulus:
    labels = entry.labels
    return Stimulus(
        labels.condition,
        labels.system,
        labels.rate_point,
        bitrate_of(entry),
        labels.expected,
        resolution=labels.resolution,
        frame_rate=labels.frame_rate,
        plays=(recipe.frames, recipe.shown_as.rate) if recipe and recipe.alone else None,
        role=labels.role,
    )


def bitrate_of(entry: ClipEntry) -> float | None:
    """Return the bitrate that the operator stated, or else the bitstream's or the file's."""
    if entry.labels.bitrate_kbps is not None:
        return entry.labels.bitrate_kbps
    return entry.companions.kbps_of(entry.info) or (entry.info.bitrate_kbps if entry.info else None)
