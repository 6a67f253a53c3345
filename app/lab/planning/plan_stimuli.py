"""A plan's stimuli, as the ratings table names them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import PurePosixPath

from app.db.models import Clip, Experiment, Session
from app.lab.amendments.display_names import Renaming
from app.lab.clips.clips import measured_kbps
from app.lab.planning.stimulus_matching import KnownStimuli
from app.protocol.methods import REFERENCE
from app.protocol.planner import CellRole
from app.protocol.sources import Source, Stimulus
from app.stats.labels import StimulusLabels
from app.text import natural_order


def labels_of(clip: Clip) -> StimulusLabels:
    """Return a clip's labels. The bitrate is the operator's, or else the measured one."""
    measured = measured_kbps(clip)
    return StimulusLabels(
        f"{clip.source}_{clip.condition}",
        clip.source,
        clip.condition,
        clip.system,
        clip.rate_point,
        measured and round(measured, 3) if clip.bitrate_kbps is None else clip.bitrate_kbps,
        resolution=clip.resolution,
        frame_rate=clip.frame_rate,
        source_class=clip.source_class,
    )


def shown(experiment: Experiment) -> dict[tuple[str, str], StimulusLabels]:
    """Return the labels of every clip that the plan can show, by source and condition."""
    return {
        (clip.source, clip.condition): labels_of(clip) for clip in experiment.clips if clip.recipe
    }


def of_sources(sources: Iterable[Source]) -> dict[tuple[str, str], StimulusLabels]:
    """Do as `shown` does, for the planner's sources, which are in no database."""
    return {
        (source.name, stimulus.condition): StimulusLabels(
            f"{source.name}_{stimulus.condition}",
            source.name,
            stimulus.condition,
            stimulus.system,
            stimulus.rate_point,
            stimulus.bitrate_kbps,
            resolution=stimulus.resolution,
            frame_rate=stimulus.frame_rate,
        )
        for source in sources
        for stimulus in (*source.stimuli, Stimulus(REFERENCE))
    }


def _known_by_file(experiment: Experiment, stimuli: Sequence[StimulusLabels]) -> KnownStimuli:
    """Index stimuli by their own names and labels, and by the names of their clips' files."""
    by_file, wanted = defaultdict(list), set(stimuli)
    for clip in experiment.clips:
        path = PurePosixPath(clip.name)
        if clip.recipe and (labels := labels_of(clip)) in wanted:
            for name in {clip.name, path.name, path.stem}:
                by_file[name].append(labels)
    return KnownStimuli(
        stimuli, {name: matches[0] for name, matches in by_file.items() if len(matches) == 1}
    )


def finder(
    experiment: Experiment, stimuli: Sequence[StimulusLabels], renaming: Renaming
) -> Callable[[StimulusLabels], StimulusLabels | None]:
    """Return a function that finds a stimulus by its own names, or else by its display names."""
    known = _known_by_file(experiment, stimuli)
    if not renaming.in_force:
        return known.find
    as_shown = KnownStimuli(map(renaming.shown_labels, stimuli))

    def find(labels: StimulusLabels) -> StimulusLabels | None:
        if found := known.find(labels) or known.find(renaming.own_labels(labels)):
            return found
        # A file may give only the whole name, which is built from display names.
        return found.own if (found := as_shown.find(labels)) else None

    return find


def scored(sessions: Iterable[Session]) -> list[StimulusLabels]:
    """Return the stimuli of the scored cells, in the order of the ratings table."""
    clips = {
        clip
        for session in sessions
        for cell in session.cells
        if cell.role == CellRole.SCORED
        for slot in cell.slots
        for clip in slot.clips
    }
    return sorted(
        map(labels_of, clips),
        key=lambda labels: (
            natural_order(labels.source),
            labels.condition == REFERENCE,
            natural_order(labels.condition),
            labels,
        ),
    )
