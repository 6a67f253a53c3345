"""Sheets of votes from other software, in the form in which submissions keep them."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from app.db.base import Document
from app.db.engine import Db
from app.db.models import Experiment, Site
from app.db.result_models import Submission
from app.documents.results.statements import listed
from app.errors import InputError, StateError
from app.lab import plans, sites
from app.lab.labels import clean_name
from app.lab.pooling import stimuli as plan_stimuli
from app.lab.pooling.stimulus_matching import KnownStimuli
from app.lab.vote_files import VoteFile
from app.stats.ratings import (
    Judgement,
    Preference,
    Rating,
    StimulusLabels,
    ViewerName,
    relabelled,
    stimuli_in,
)


def _packed(stimuli: list[StimulusLabels], ratings: Sequence[Judgement]) -> Document:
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


def _digest(ratings: Sequence[Judgement]) -> str:
    votes = sorted(
        json.dumps([each.stimulus, each.viewer.name, float(each.score), *stimuli_in(each)[1:]])
        for each in ratings
    )
    return hashlib.sha256("\n".join(votes).encode()).hexdigest()


def pooled(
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


def as_planned(db: Db, experiment: Experiment, file: VoteFile) -> VoteFile:
    """With the plan's own stimuli, if there is a plan."""
    if experiment.plan is None:
        if experiment.clips:
            raise StateError("This experiment has clips but no plan. Make the plan first.")
        return file
    ratings = file.votes.ratings
    planned = plan_stimuli.scored(plans.sessions(db, experiment))
    known = plan_stimuli.known_by_file(experiment, planned)
    found = {
        stimulus: known.find(stimulus)
        for stimulus in dict.fromkeys(chain.from_iterable(map(stimuli_in, ratings)))
    }
    if unknown := [f"“{given.name}”" for given, match in found.items() if match is None]:
        raise InputError(
            f"Not in this experiment's plan: {listed(unknown)}. Name a stimulus by its source and "
            f"condition, as in “{planned[0].source}” and “{planned[0].condition}”, or by its "
            "clip's file."
        )
    matched = {given: match for given, match in found.items() if match}
    ratings = [relabelled(each, matched) for each in ratings]
    stimuli = [*dict.fromkeys(matched.values())]
    return replace(file, votes=replace(file.votes, ratings=ratings, stimuli=stimuli))


def _by_site(
    ratings: Sequence[Judgement], site: str, known: Sequence[Site]
) -> dict[str, list[Judgement]]:
    """`site` is for the votes that name none."""
    names, among = dict[str, str](), [*known]
    for given in dict.fromkeys(each.viewer.site for each in ratings):
        name = clean_name(given or site, "A site's name")
        if (found := sites.named(among, name)) is None:
            among.append(found := Site(name=name, former_names=[]))
        if found.name in names.values():
            raise InputError(
                f"Two sites would get the same name, “{found.name}”, and their viewers would be "
                "mixed up. Choose another name, or if they are one site, write it in one way."
            )
        names[given] = found.name
        if len(names) > sites.MOST_SITES:
            raise StateError(f"An experiment takes at most {sites.MOST_SITES} sites.")
    by_site = defaultdict(list)
    for each in ratings:
        by_site[names[each.viewer.site]].append(each)
    return by_site


def as_submissions(file: VoteFile, site: str = "", known: Sequence[Site] = ()) -> list[Submission]:
    """One for each site in the file. They are not stored yet."""
    return [
        Submission(
            site=name,
            origin=file.origin,
            digest=_digest(own),
            viewer_count=len({each.viewer for each in own}),
            vote_count=len(own),
            simulated=file.simulated,
            votes=_packed(file.votes.stimuli, own),
        )
        for name, own in _by_site(file.votes.ratings, site, known).items()
    ]
