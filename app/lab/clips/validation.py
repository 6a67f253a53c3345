"""Work out which labelled clips can be planned and shown, with or without a database."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from app.lab.clips.labels import Labels
from app.media.file_names import ELEMENTARY_SUFFIXES, RAW_SUFFIXES
from app.media.formats import ClipInfo, FormatHints
from app.media.matching import Recipe, match_to_source
from app.protocol.methods import REFERENCE
from app.protocol.sources import Source, Stimulus
from app.protocol.timeline import frames_in

# At this rate every segment of a cell is a whole number of frames.
_RATE_OF_ABSENT_CLIPS = Fraction(50)


@dataclass(frozen=True, eq=False)
class ClipEntry:
    """A labelled clip. If it has neither `info` nor `problem`, its file has not been read."""

    name: str
    path: Path
    labels: Labels
    info: ClipInfo | None = None
    problem: str | None = None


@dataclass
class Material:
    """The sources that can be planned, how each clip is shown, and why the others cannot be."""

    sources: list[Source] = field(default_factory=list)
    recipes: dict[ClipEntry, Recipe] = field(default_factory=dict)
    problems: dict[ClipEntry, str] = field(default_factory=dict)
    unused: list[ClipEntry] = field(default_factory=list)
    """References without a stimulus, which may be coded clips whose names were not understood."""

    @property
    def warnings(self) -> list[str]:
        names = ", ".join(entry.name for entry in self.unused)
        return (
            [f"Labelled as a source but with no stimulus, so not shown: {names}."] if names else []
        )


def inherited_format(name: str, labels: Labels, source: ClipInfo | None) -> FormatHints:
    """Return the format that a stimulus without a full header may take from its source."""
    headerless = Path(name).suffix.lower() in RAW_SUFFIXES | ELEMENTARY_SUFFIXES
    if source is None or labels.condition == REFERENCE or not headerless:
        return FormatHints()
    video = source.format
    return FormatHints(video.width, video.height, video.rate, chroma=video.chroma)


def assess(entries: Sequence[ClipEntry], clip_seconds: Fraction) -> Material:
    """Group the clips by source, and match each stimulus to its reference."""
    material = Material(problems={entry: entry.problem for entry in entries if entry.problem})
    clips_by_source: dict[str, dict[str, ClipEntry]] = defaultdict(dict)
    for entry in entries:
        if entry.problem:
            continue
        first = clips_by_source[entry.labels.source].setdefault(entry.labels.condition, entry)
        if first is not entry:
            material.problems[entry] = f"It has the same source and condition as {first.name}."
    for name, by_condition in clips_by_source.items():
        _assess_source(material, name, by_condition, clip_seconds)
    return material


def _assess_source(
    material: Material, name: str, by_condition: dict[str, ClipEntry], seconds: Fraction
) -> None:
    reference = by_condition.get(REFERENCE)
    rate, frames = _RATE_OF_ABSENT_CLIPS, frames_in(seconds, _RATE_OF_ABSENT_CLIPS)
    if reference and reference.info:
        infos = {condition: entry.info for condition, entry in by_condition.items() if entry.info}
        match = match_to_source(infos, start_s=reference.labels.start_s or 0, seconds=seconds)
        material.problems |= {
            by_condition[condition]: problem for condition, problem in match.problems.items()
        }
        material.recipes |= {
            by_condition[condition]: recipe for condition, recipe in match.recipes.items()
        }
        if recipe := match.recipes.get(REFERENCE):
            rate, frames = recipe.shown_as.rate, recipe.frames
    stimuli = [
        entry
        for entry in by_condition.values()
        if entry is not reference and entry not in material.problems
    ]
    if reference is None or reference in material.problems:
        problem = f"Its source “{name}” has no usable clip with the condition “{REFERENCE}”."
        material.problems |= dict.fromkeys(stimuli, problem)
    elif stimuli:
        coded = tuple(map(_stimulus, stimuli))
        material.sources.append(Source(name, coded, rate, frames, reference.labels.source_class))
    else:
        material.recipes.pop(reference, None)
        material.unused.append(reference)


def _stimulus(entry: ClipEntry) -> Stimulus:
    labels = entry.labels
    return Stimulus(
        labels.condition,
        labels.system,
        labels.rate_point,
        bitrate_of(entry),
        labels.expected,
        resolution=labels.resolution,
        frame_rate=labels.frame_rate,
    )


def bitrate_of(entry: ClipEntry) -> float | None:
    """Return the bitrate that the operator stated, or else the file's own."""
    if entry.labels.bitrate_kbps is not None:
        return entry.labels.bitrate_kbps
    return entry.info.bitrate_kbps if entry.info else None
