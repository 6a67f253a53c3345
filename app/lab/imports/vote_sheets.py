"""Turn a file of votes into one submission for each site, on the experiment's own stimuli."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

from app.db.engine import Db
from app.db.models import Experiment, Site
from app.db.result_models import Submission
from app.documents.rungs import PICTURE_FACTORS
from app.errors import InputError, StateError
from app.lab.amendments import display_names
from app.lab.amendments.display_names import Renaming
from app.lab.experiments import sites
from app.lab.imports.stored_labels import with_stored_labels
from app.lab.imports.vote_files import VoteFile
from app.lab.planning import plan_stimuli, plans
from app.lab.votes import counting, submissions
from app.lab.votes.sheet_format import pack_sheet, sheet_digest, unpack_sheets
from app.stats.labels import StimulusLabels
from app.stats.ratings import Judgement, ViewerName, relabelled, stimuli_in
from app.text import clean_name, listed

_MOST_REPEATED_LABELS = 50_000
"""Each site's set lists all of the file's stimuli, until that makes this many in all."""


def as_votes_of(experiment: Experiment, file: VoteFile, site: str) -> VoteFile:
    """Return the file as one site's votes.

    The file may have its own name for the site, but not another site's, nor several.
    """
    names = [*dict.fromkeys(vote.viewer.site for vote in file.votes.ratings)]
    stated = clean_name(names[0], "A site's name")
    stated_site = sites.named(experiment.sites, stated) if stated else None
    if len(names) > 1 or (stated_site and stated_site.name != site):
        quoted = listed(f"“{name}”" for name in names)
        raise InputError(f"These are to be the votes of “{site}” alone, but they name {quoted}.")
    if not names[0]:
        return file
    warnings = file.votes.warnings
    if stated and not stated_site and stated.casefold() != site.casefold():
        warnings += (f"These votes name the site “{stated}”, but are taken as those of “{site}”.",)
    ratings = [vote._replace(viewer=ViewerName(vote.viewer.name)) for vote in file.votes.ratings]
    traps = [vote._replace(viewer=ViewerName(vote.viewer.name)) for vote in file.traps]
    return replace(file, votes=replace(file.votes, ratings=ratings, warnings=warnings), traps=traps)


def _on_plan(
    db: Db,
    experiment: Experiment,
    ratings: Sequence[Judgement],
    as_written: Mapping[StimulusLabels, StimulusLabels],
) -> tuple[list[StimulusLabels], list[Judgement]]:
    """Return the plan's own stimuli, and the votes on them. Refuse a vote on any other."""
    if experiment.plan is None:
        raise StateError("This experiment has clips but no plan. Make the plan first.")
    planned = plan_stimuli.scored(plans.sessions(db, experiment))
    named = map(plan_stimuli.labels_of, experiment.clips)
    renaming = Renaming(display_names.of_experiment(experiment), named)
    find = plan_stimuli.finder(experiment, planned, renaming)

    def match_of(stimulus: StimulusLabels) -> StimulusLabels | None:
        written = as_written.get(stimulus, stimulus)
        # A file's name outranks what is read from it, since its clip may have other labels.
        first, second = (stimulus, written) if written.condition else (written, stimulus)
        return find(first) or find(second)

    matches = {stimulus: match_of(stimulus) for stimulus in _rated_stimuli(ratings)}
    if unknown := [_quoted(sent) for sent, match in matches.items() if match is None]:
        raise InputError(
            f"Not in this experiment's plan: {listed(unknown)}. Name a stimulus by its source and "
            f"condition, as in “{planned[0].source}” and “{planned[0].condition}”, or by its "
            "clip's file."
        )
    matched = {sent: match for sent, match in matches.items() if match}
    return [*dict.fromkeys(matched.values())], [relabelled(vote, matched) for vote in ratings]


def as_planned(db: Db, experiment: Experiment, file: VoteFile) -> VoteFile:
    """Return the file with the plan's own stimuli, or without clips, with the stored labels."""
    if not experiment.clips:
        return with_stored_labels(db, experiment, file)
    stimuli, ratings = _on_plan(db, experiment, file.votes.ratings, file.as_written)
    return replace(file, votes=replace(file.votes, ratings=ratings, stimuli=stimuli))


def copy_as_planned(db: Db, experiment: Experiment, sheet: Submission) -> Submission:
    """Return a copy of a stored sheet, with the plan's own stimuli if the experiment has clips."""
    copy = submissions.copy_of(sheet)
    if experiment.clips:
        votes = unpack_sheets([sheet], [])[1]
        stored, traps = [*counting.judgements(votes)], [vote for vote in votes if vote.trap]
        # Other labels do not make it another set. By its digest, it keeps its overrulings and is
        # withdrawn with its original.
        copy.content = pack_sheet(*_on_plan(db, experiment, stored, {}), traps)
    return copy


def _quoted(stimulus: StimulusLabels) -> str:
    picture = " ".join(filter(None, (factor(stimulus) for factor in PICTURE_FACTORS.values())))
    return f"“{stimulus.name}” at {picture}" if picture else f"“{stimulus.name}”"


def _by_site(
    ratings: Sequence[Judgement], site: str, known: Sequence[Site]
) -> dict[str, list[Judgement]]:
    """Group the votes by their site's name in the experiment. `site` is for those with none."""
    names, index = dict[str, str](), sites.SiteIndex(known)
    for stated in dict.fromkeys(vote.viewer.site for vote in ratings):
        name = clean_name(stated or site, "A site's name")
        if (match := index.find(name)) is None:
            index.add(match := Site(name=name, former_names=[]))
        if match.name in names.values():
            raise InputError(
                f"Two sites would get the same name, “{match.name}”, and their viewers would be "
                "mixed up. Choose another name, or if they are one site, write it in one way."
            )
        names[stated] = match.name
        if len(names) > sites.MOST_SITES:
            raise StateError(f"An experiment takes at most {sites.MOST_SITES} sites.")
    by_site = defaultdict(list)
    for vote in ratings:
        by_site[names[vote.viewer.site]].append(vote)
    return by_site


def _rated_stimuli(ratings: Sequence[Judgement]) -> list[StimulusLabels]:
    return [*dict.fromkeys(chain.from_iterable(map(stimuli_in, ratings)))]


def as_submissions(file: VoteFile, site: str = "", known: Sequence[Site] = ()) -> list[Submission]:
    """Return an unsaved submission for each site in the file."""
    by_site, stimuli = _by_site(file.votes.ratings, site, known), file.votes.stimuli
    traps_by_site = defaultdict(list)
    for vote in file.traps:
        traps_by_site[vote.viewer.site].append(vote)
    unsaved: list[Submission] = []
    for name, ratings in by_site.items():
        # The full list keeps the file's order, and the stimuli that have no vote. Once is enough.
        lists_all = not unsaved or len(by_site) * len(stimuli) <= _MOST_REPEATED_LABELS
        traps = traps_by_site[ratings[0].viewer.site]
        unsaved.append(
            Submission(
                site=name,
                origin=file.origin,
                digest=sheet_digest(ratings, traps),
                viewer_count=len({vote.viewer for vote in ratings}),
                vote_count=len(ratings),
                simulated=file.simulated,
                content=pack_sheet(
                    stimuli if lists_all else _rated_stimuli(ratings), ratings, traps
                ),
            )
        )
    return unsaved
