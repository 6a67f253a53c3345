"""Turning a file of votes into one submission for each site, on the experiment's own stimuli."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from app.db.engine import Db
from app.db.models import Experiment, Site
from app.db.result_models import Submission
from app.errors import InputError, StateError
from app.lab.experiments import sites
from app.lab.imports.vote_files import VoteFile
from app.lab.planning import plan_stimuli as plan_stimuli
from app.lab.planning import plans
from app.lab.votes.sheet_format import pack_sheet, sheet_digest
from app.stats.ratings import (
    Judgement,
    relabelled,
    stimuli_in,
)
from app.text import clean_name, listed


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
            digest=sheet_digest(own),
            viewer_count=len({each.viewer for each in own}),
            vote_count=len(own),
            simulated=file.simulated,
            votes=pack_sheet(file.votes.stimuli, own),
        )
        for name, own in _by_site(file.votes.ratings, site, known).items()
    ]
