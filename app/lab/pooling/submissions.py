"""Votes that were cast elsewhere: each site's whole set at a time."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain
from pathlib import PurePosixPath
from typing import NamedTuple

from sqlalchemy import select

from app.db.base import Document
from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Submission
from app.documents.results.statements import listed
from app.documents.templating import counted, utc
from app.errors import InputError, NotFoundError, StateError
from app.lab import audit, plans, sites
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


class Outcome(NamedTuple):
    submission: Submission
    """The one that counts now."""
    changed: bool


def of_experiment(db: Db, experiment: Experiment) -> Sequence[Submission]:
    """Oldest first, the superseded ones included."""
    return db.scalars(
        select(Submission).filter_by(experiment_id=experiment.id).order_by(Submission.id)
    ).all()


def get(db: Db, experiment: Experiment, submission_id: int) -> Submission:
    submission = db.get(Submission, submission_id)
    if submission is None or submission.experiment_id != experiment.id:
        raise NotFoundError("This experiment has no such submission.")
    return submission


def standing(db: Db, experiment: Experiment) -> list[Submission]:
    return [*{each.site: each for each in of_experiment(db, experiment)}.values()]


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


def _as_planned(db: Db, experiment: Experiment, ratings: Sequence[Judgement]) -> list[Judgement]:
    planned = plan_stimuli.scored(plans.sessions(db, experiment))
    by_file = defaultdict(list)
    for clip in experiment.clips:
        path = PurePosixPath(clip.name)
        if clip.recipe and (labels := plan_stimuli.labels_of(clip)) in planned:
            for name in {clip.name, path.name, path.stem}:
                by_file[name].append(labels)
    known = KnownStimuli(planned, {name: own[0] for name, own in by_file.items() if len(own) == 1})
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
    return [relabelled(each, matched) for each in ratings]


def _by_site(ratings: Sequence[Judgement], site: str) -> dict[str, list[Judgement]]:
    """`site` is for the votes that name none."""
    by_site, names = defaultdict(list), {}
    for each in ratings:
        if each.viewer.site not in names:
            names[each.viewer.site] = clean_name(each.viewer.site or site, "A site's name")
        by_site[names[each.viewer.site]].append(each)
    if len(by_site) < len(names):
        raise InputError(
            "Two sites would get the same name, and their viewers would be mixed up. Choose "
            "another name."
        )
    return by_site


def submit(db: Db, experiment: Experiment, file: VoteFile, site: str = "") -> list[Outcome]:
    """Store a submission for each site in the file."""
    if experiment.plan is None and experiment.clips:
        raise StateError("This experiment has clips but no plan. Make the plan first.")
    ratings = file.votes.ratings
    stimuli = file.votes.stimuli
    if experiment.plan:
        ratings = _as_planned(db, experiment, ratings)
        stimuli = [*dict.fromkeys(chain.from_iterable(map(stimuli_in, ratings)))]
    return [
        store(
            db,
            experiment,
            Submission(
                site=name,
                origin=file.origin,
                digest=_digest(own),
                viewer_count=len({each.viewer for each in own}),
                vote_count=len(own),
                simulated=file.simulated,
                votes=_packed(stimuli, own),
            ),
        )
        for name, own in _by_site(ratings, site).items()
    ]


def store(db: Db, experiment: Experiment, new: Submission) -> Outcome:
    """It supersedes the site's last one, unless they are the same."""
    sites.require_coordinating(db, experiment)
    if experiment.simulated and not new.simulated:
        raise StateError(
            "This experiment holds simulated votes, so real ones cannot be added to it."
        )
    site = sites.named(experiment, new.site)
    if experiment.plan and not new.site:
        raise InputError(
            "Name the site that these votes come from, to keep its viewers apart from this lab's."
        )
    if experiment.plan and site and site.hosted:
        raise StateError(
            f"{site.name} has its room on this server, and other viewers would be mixed up with "
            "its own. Give these votes another site's name."
        )
    if site is None and new.site:
        sites.add(db, experiment, new.site, hosted=False)
    last = next((each for each in standing(db, experiment) if each.site == new.site), None)
    if last and last.digest == new.digest:
        return Outcome(last, changed=False)
    if last and last.made_at and new.made_at and new.made_at < last.made_at:
        raise StateError(
            f"This package was made at {utc(new.made_at)} UTC, before the one that counts now "
            f"({utc(last.made_at)}). Make a new one at {new.site}."
        )
    new.experiment_id = experiment.id
    db.add(new)
    db.flush()
    of_site = f" of {new.site}" if new.site else ""
    audit.note(
        db,
        experiment,
        "Votes superseded" if last else "Votes imported",
        f"{counted(new.vote_count, 'vote')}{of_site}, from {new.origin}",
    )
    return Outcome(new, changed=True)
