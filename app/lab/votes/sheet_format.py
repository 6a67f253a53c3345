"""The form in which a submission stores a sheet of votes."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence

from app.db.base import Document
from app.db.result_models import Submission
from app.lab.planning import plan_stimuli as plan_stimuli
from app.lab.planning.stimulus_matching import KnownStimuli
from app.stats.ratings import (
    Judgement,
    Preference,
    Rating,
    StimulusLabels,
    ViewerName,
    stimuli_in,
)


def pack_sheet(stimuli: list[StimulusLabels], ratings: Sequence[Judgement]) -> Document:
    """The stored format. Sorted, so that the same votes in another order are the same set."""
    rows = {stimulus: at for at, stimulus in enumerate(stimuli)}
    return {
        "stimuli": [each._asdict() for each in stimuli],
        "votes": sorted(
            [
                rows[each.stimulus],
                each.viewer.name,
                float(each.score),
                *map(rows.get, stimuli_in(each)[1:]),
            ]
            for each in ratings
        ),
    }


def sheet_digest(ratings: Sequence[Judgement]) -> str:
    votes = sorted(
        json.dumps([each.stimulus, each.viewer.name, float(each.score), *stimuli_in(each)[1:]])
        for each in ratings
    )
    return hashlib.sha256("\n".join(votes).encode()).hexdigest()


def unpack_sheets(
    submissions: Sequence[Submission], planned: Sequence[StimulusLabels]
) -> tuple[list[StimulusLabels], list[Judgement]]:
    """All stimuli, the planned ones first, and the submissions' votes on them."""
    stimuli, ratings = dict.fromkeys(planned), list[Judgement]()
    for submission in submissions:
        known = KnownStimuli(stimuli)
        given = [StimulusLabels(**each) for each in submission.votes["stimuli"]]
        found = [known.find(each) for each in given]
        claims = Counter(found)
        # Two stimuli that one site tells apart are never merged.
        own = [
            match if match and claims[match] == 1 else each
            for each, match in zip(given, found, strict=True)
        ]
        stimuli |= dict.fromkeys(own)
        for row, viewer, score, *against in submission.votes["votes"]:
            vote = own[row], ViewerName(viewer, submission.site), score
            ratings.append(Preference(*vote, own[against[0]]) if against else Rating(*vote))
    return [*stimuli], ratings
