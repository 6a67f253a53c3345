"""Propose labels for new clips, and for those whose names an edit explains in another way."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

from app.db.models import Clip, Experiment
from app.lab.clips.filename_labels import Reading, folders_in_condition, read_names
from app.lab.clips.labels import Labels
from app.lab.clips.naming.pattern import parse_pattern


def stated_sources(clips: Sequence[Clip]) -> set[str]:
    """Return the sources that the operator has named."""
    return {clip.source for clip in clips if not clip.labels_proposed}


def readings_of(clips: Sequence[Clip], pattern: str | None) -> dict[Clip, Reading]:
    """Read the clips' names as they stand, whatever labels they have."""
    return _read(clips, stated_sources(clips), _known_folders(clips), pattern)


def guesses_of(experiment: Experiment) -> dict[Clip, Reading]:
    """Return the clips whose sources and conditions are guesses that nobody has corrected."""
    if not any(clip.labels_proposed for clip in experiment.clips):
        return {}
    return {
        clip: reading
        for clip, reading in readings_of(experiment.clips, experiment.name_pattern).items()
        if reading.doubt and clip.labels_proposed and reading.labels.condition == clip.condition
    }


def proposals_after_edit(
    earlier: Sequence[Clip],
    added: Sequence[Clip],
    earlier_sources: Collection[str],
    fixed: Collection[Clip],
    pattern: str | None = None,
    leaving: Collection[Clip] = (),
) -> dict[Clip, Labels]:
    """Return labels for the clips whose proposals the edit changes, and for the added ones.

    All names help to explain each other. `earlier` includes the clips that the edit removes, so
    that a removal changes no proposal. `earlier_sources` were stated before the edit. The `fixed`
    clips keep their labels, and new clips of their sources line up with them. Earlier clips that
    are `leaving` have turned out to be no clips, so their names no longer count.
    """
    staying = [clip for clip in earlier if clip not in leaving]
    clips = [*staying, *added]
    sources = stated_sources(clips)
    if not (added or leaving) and sources == {*earlier_sources}:
        return {}

    new = {*added}

    def propose(among: Sequence[Clip], known: Collection[str]) -> dict[Clip, Labels]:
        folders = _known_folders([clip for clip in among if clip not in new])
        return {clip: one.labels for clip, one in _read(among, known, folders, pattern).items()}

    before, after = propose(earlier, earlier_sources), propose(clips, sources)
    settled = {*fixed, *(clip for clip in clips if not clip.labels_proposed)}
    # An unchanged proposal leaves a clip as it is stored, perhaps as an earlier release read it.
    settled |= {clip for clip in staying if after[clip] == before[clip]}
    renamed = _renamed_sources(staying, after, settled)
    return {
        clip: replace(labels, source=renamed.get(labels.source, labels.source))
        for clip, labels in after.items()
        if clip not in settled
    }


def _known_folders(clips: Sequence[Clip]) -> set[str]:
    return {name for clip in clips for name in folders_in_condition(clip.name, clip.condition)}


def _read(
    clips: Sequence[Clip], sources: Collection[str], folders: Collection[str], pattern: str | None
) -> dict[Clip, Reading]:
    names = tuple(clip.name for clip in clips)
    readings = _remembered(names, tuple(sorted(sources)), frozenset(folders), pattern)
    return dict(zip(clips, readings, strict=True))


@lru_cache(maxsize=4)
def _remembered(
    names: tuple[str, ...], sources: tuple[str, ...], folders: frozenset[str], pattern: str | None
) -> Sequence[Reading]:
    """The Clips step is drawn again and again while its clips are checked."""
    return read_names(names, sources, folders, parse_pattern(pattern))


def _renamed_sources(
    earlier: Sequence[Clip], proposals: dict[Clip, Labels], settled: set[Clip]
) -> dict[str, str]:
    """Return the name of each proposed source whose earlier clips are all settled on one."""
    names = defaultdict(set)
    for clip in earlier:
        names[proposals[clip].source].add(clip.source if clip in settled else "")
    return {
        proposed: name
        for proposed, given in names.items()
        if len(given) == 1 and (name := min(given))
    }
