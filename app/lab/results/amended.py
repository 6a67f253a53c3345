"""A dataset under its display names, and the account of all that was amended."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from app.db.models import Clip, Experiment
from app.documents.results.amendments import (
    Amendments,
    CorrectedLabel,
    ShownName,
    WithdrawnStimulus,
)
from app.lab.amendments import corrections, display_names, withdrawals
from app.lab.amendments.display_names import Named, Renaming
from app.lab.measures.measurements import MeasuredClip
from app.lab.planning.plan_stimuli import labels_of
from app.lab.results.dataset import Dataset
from app.lab.votes.counting import LeftOut
from app.stats.base import BaseAnalysis
from app.stats.labels import StimulusLabels
from app.stats.ratings import tabulate
from app.stats.systems import systems_of
from app.text import listed, plural


def named_stimuli(experiment: Experiment, dataset: Dataset) -> list[StimulusLabels]:
    """Return every stimulus whose names are taken, also if it is not planned or does not count."""
    clips = (labels_of(clip) for clip in experiment.clips if clip.condition)
    return [*dataset.all_stimuli, *clips]


def renaming_of(experiment: Experiment, dataset: Dataset) -> Renaming:
    names = display_names.of_experiment(experiment)
    return Renaming(names, named_stimuli(experiment, dataset) if names else ())


def with_display_names(experiment: Experiment, dataset: Dataset) -> Dataset:
    """Return the dataset as results call it. Its sessions and records keep the own names."""
    renaming = renaming_of(experiment, dataset)
    if not renaming.in_force:
        return dataset
    shown = cache(renaming.shown_labels)
    return replace(
        dataset,
        stimuli=[*map(shown, dataset.stimuli)],
        stimuli_switched_out=[*map(shown, dataset.stimuli_switched_out)],
        withdrawn={shown(stimulus): reason for stimulus, reason in dataset.withdrawn.items()},
        unpaired=[*map(shown, dataset.unpaired)],
        votes=[
            vote._replace(
                stimulus=shown(vote.stimulus), against=vote.against and shown(vote.against)
            )
            for vote in dataset.votes
        ],
        renaming=renaming,
    )


def shown_clips(clips: Sequence[MeasuredClip], renaming: Renaming) -> list[MeasuredClip]:
    """Return measured clips under their display names."""

    def shown(clip: Clip) -> Clip:
        source = renaming.shown(Named.SOURCE, clip.source)
        condition = renaming.shown(Named.CONDITION, clip.condition)
        if (source, condition) == (clip.source, clip.condition):
            return clip
        return Clip(id=clip.id, name=clip.name, source=source, condition=condition)

    return [replace(measured, clip=shown(measured.clip)) for measured in clips]


def amendments_of(experiment: Experiment, dataset: Dataset) -> Amendments:
    left_out = Counter(
        stimulus
        for vote in (dataset.votes if dataset.withdrawn else ())
        if vote.left_out == LeftOut.WITHDRAWN
        for stimulus in {vote.stimulus, vote.against}
    )
    stimuli = {
        (stimulus.own.source, stimulus.own.condition): stimulus
        for stimulus in reversed(dataset.all_stimuli)
    }
    return Amendments(
        [
            WithdrawnStimulus(stimulus, reason, left_out[stimulus])
            for stimulus, reason in dataset.withdrawn.items()
        ],
        [
            CorrectedLabel(stimulus, correction.label, (correction.old, correction.new))
            for correction in corrections.of_experiment(experiment)
            if (stimulus := stimuli.get((correction.source, correction.condition)))
        ],
        [ShownName(*subject, name) for subject, name in dataset.renaming.in_force.items()],
        sum(name.shown != name.before_start for name in display_names.of_experiment(experiment)),
    )


def amendment_warnings(
    experiment: Experiment, dataset: Dataset, analysis: BaseAnalysis
) -> Iterator[str]:
    """Say what follows from a withdrawal, and which amendments no longer fit the stimuli."""
    if dataset.withdrawn:
        yield from _consequences(experiment, dataset, analysis)
    stored = withdrawals.of_experiment(experiment)
    present = (stimulus.own for stimulus in dataset.withdrawn)
    found = {*withdrawals.among(present, stored).values()}
    if lost := [withdrawal.name for withdrawal in stored if withdrawal not in found]:
        yield (
            f"No stimulus is now labelled as the withdrawn {listed(lost)}. If the votes have "
            f"{plural(len(lost), 'it', 'them')} under other labels, those votes count."
        )
    for (kind, own), name in renaming_of(experiment, dataset).suspended.items():
        yield f"The {kind} {own} is not called “{name}”, because another now has that name."


def _consequences(
    experiment: Experiment, dataset: Dataset, analysis: BaseAnalysis
) -> Iterator[str]:
    if unpaired := [stimulus.name for stimulus in dataset.unpaired]:
        yield (
            f"{listed(unpaired)} {plural(len(unpaired), 'was', 'were')} compared only with "
            f"withdrawn stimuli, and so {plural(len(unpaired), 'has', 'have')} no result."
        )
    systems = systems_of(tabulate((), stimuli=[*dataset.stimuli, *dataset.withdrawn]), None)
    remaining = analysis.system_names
    if remaining and systems[0] not in remaining and analysis.options.anchor is None:
        yield (
            f"“{systems[0]}” would be the anchor, but it is withdrawn. “{remaining[0]}” is the "
            "anchor in its place."
        )
    has_no_dmos = analysis.table.stimuli and analysis.options.reference is None
    if has_no_dmos and experiment.method.against_reference:
        yield "Every reference is withdrawn, so there is no DMOS."
