"""The form in which a submission stores a sheet of votes."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence

from app.db.base import Document
from app.db.result_models import Submission
from app.lab.planning.stimulus_matching import KnownStimuli
from app.stats.labels import StimulusLabels
from app.stats.ratings import Judgement, Preference, Rating, ViewerName, stimuli_in


def pack_sheet(stimuli: Sequence[StimulusLabels], ratings: Sequence[Judgement]) -> Document:
    """Return the stored format. It is sorted, so that the order of the votes does not matter."""
    rows = {stimulus: row for row, stimulus in enumerate(stimuli)}
    return {
        "stimuli": [stimulus._asdict() | stimulus.factors for stimulus in stimuli],
        "votes": sorted(
            [
                rows[vote.stimulus],
                vote.viewer.name,
                float(vote.score),
                *map(rows.get, stimuli_in(vote)[1:]),
            ]
            for vote in ratings
        ),
    }


def sheet_digest(ratings: Sequence[Judgement]) -> str:
    """Return a digest that is the same for the same votes in any order."""
    lines = sorted(
        json.dumps([vote.stimulus, vote.viewer.name, float(vote.score), *stimuli_in(vote)[1:]])
        for vote in ratings
    )
    stimuli = {stimulus for vote in ratings for stimulus in stimuli_in(vote)}
    lines += sorted(
        json.dumps([stimulus, stimulus.factors]) for stimulus in stimuli if stimulus.factors
    )
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def unpack_sheets(
    submissions: Sequence[Submission], planned: Sequence[StimulusLabels]
) -> tuple[list[StimulusLabels], list[Judgement]]:
    """Return all stimuli, the planned ones first, and the submissions' votes on them."""
    stimuli, ratings = dict.fromkeys(planned), list[Judgement]()
    for submission in submissions:
        known = KnownStimuli(stimuli)
        sent = [StimulusLabels(**labels) for labels in submission.votes["stimuli"]]
        matches = [known.find(stimulus) for stimulus in sent]
        claims = Counter(matches)
        # Two stimuli that one site tells apart are never merged.
        by_row = [
            match if match and claims[match] == 1 else stimulus
            for stimulus, match in zip(sent, matches, strict=True)
        ]
        stimuli |= dict.fromkeys(by_row)
        site, viewers = submission.site, dict[str, ViewerName]()
        for row, name, score, *against in submission.votes["votes"]:
            viewer = viewers.get(name) or viewers.setdefault(name, ViewerName(name, site))
            vote = by_row[row], viewer, score
            ratings.append(Preference(*vote, by_row[against[0]]) if against else Rating(*vote))
    return [*stimuli], ratings
