"""Keep the labels that an experiment's imported votes have, when more votes name the same stimuli.

How a name is read depends on the other names in its file, on the pattern and on the release.
"""

from dataclasses import replace
from itertools import chain

from app.db.engine import Db
from app.db.models import Experiment
from app.lab.imports.vote_files import VoteFile
from app.lab.planning.stimulus_matching import KnownStimuli
from app.lab.votes import submissions
from app.lab.votes.sheet_format import stimuli_of
from app.stats.labels import FACTORS, StimulusLabels
from app.stats.ratings import relabelled
from app.text import counted


def with_stored_labels(db: Db, experiment: Experiment, file: VoteFile) -> VoteFile:
    """Put the stored labels in the place of those that were inferred from a name."""
    inferred = {new: written for new, written in file.as_written.items() if new != written}
    if file.pattern or not inferred:
        return file
    sheets = map(stimuli_of, submissions.current(db, experiment))
    known = KnownStimuli(dict.fromkeys(chain.from_iterable(sheets)))
    kept = {stimulus: stimulus for stimulus in file.votes.stimuli}
    for new, written in inferred.items():
        if (stored := known.find(written)) and stored.name == written.name:
            kept[new] = new._replace(
                **{
                    label: getattr(stored, label)
                    for label in (*StimulusLabels._fields, *FACTORS)
                    if getattr(new, label) != getattr(written, label)
                }
            )
    if not (count := sum(old != new for old, new in kept.items())):
        return file
    sentence = (
        f"For {counted(count, 'stimulus', 'stimuli')}, the labels that the experiment already has "
        "are kept instead."
    )
    votes = replace(
        file.votes,
        stimuli=[*kept.values()],
        ratings=[relabelled(vote, kept) for vote in file.votes.ratings],
        description=f"{file.votes.description} {sentence}",
    )
    return replace(
        file, votes=votes, as_written={kept[new]: old for new, old in file.as_written.items()}
    )
