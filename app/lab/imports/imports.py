"""An uploaded file of votes, kept while the operator checks how it is read."""

import json
import os
import re
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Submission
from app.documents.votes.reading import ReadOptions, parse_scale
from app.errors import InputError, NotFoundError, StateError
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.imports import vote_files, vote_sheets
from app.lab.imports.vote_files import VoteFile
from app.lab.results import results
from app.lab.results.analysis_options import AnalysisChoices, scale_of
from app.lab.votes import submissions
from app.messages import Text
from app.protocol.methods import method_named
from app.stats.ratings import ViewerName
from app.text import clean_name, listed

_KEPT_S = 24 * 3600


def _folder(lab: Lab) -> Path:
    return lab.data / "imports"


def keep(lab: Lab, name: str, content: bytes) -> str:
    """Returns the key to find it by."""
    if not content:
        raise InputError("Choose a file that holds votes. This one is empty.")
    name = clean_name(name, "The file's name", longest=255)
    _folder(lab).mkdir(exist_ok=True)
    for old in _folder(lab).iterdir():
        with suppress(OSError):
            if old.stat().st_mtime < time.time() - _KEPT_S:
                old.unlink()
    key = secrets.token_hex(12)
    (_folder(lab) / key).write_bytes(json.dumps(name).encode() + b"\n" + content)
    return key


def kept(lab: Lab, key: str) -> tuple[str, bytes]:
    with suppress(FileNotFoundError):
        if re.fullmatch("[0-9a-f]{24}", key):
            name, _, content = (_folder(lab) / key).read_bytes().partition(b"\n")
            # An upload expires a day after its last use, not a day after it arrived.
            os.utime(_folder(lab) / key)
            return json.loads(name), content
    raise NotFoundError("This upload has been imported, or has expired. Choose the file again.")


def take(lab: Lab, key: str) -> None:
    """Inside the importing transaction, so that a second click does not import it again."""
    kept(lab, key)
    (_folder(lab) / key).unlink()


def on_scale_of(experiment: Experiment, options: ReadOptions) -> ReadOptions:
    return replace(
        options,
        scale=results.choices_of(experiment).scale or scale_of(method_named(experiment.method)),
    )


@dataclass(frozen=True)
class Tried:
    """Submissions that are known to give results.

    Finding that out takes seconds, so it is done before the write, which holds up tablets' votes.
    """

    pending: list[Submission]
    warnings: tuple[Text, ...]
    basis: object = None
    """What of the experiment they were tried against."""


def _basis(experiment: Experiment) -> object:
    sessions = sorted(each.id for each in experiment.plan.sessions) if experiment.plan else []
    return sessions[:1], bool(experiment.clips), results.choices_of(experiment).scale


def tried_alone(file: VoteFile, choices: AnalysisChoices) -> Tried:
    vote_files.results_of_file(file, choices)
    return Tried(vote_sheets.as_submissions(file), file.votes.warnings)


def as_new_experiment(
    db: Db, name: str, file: VoteFile, choices: AnalysisChoices, tried: Tried
) -> Experiment:
    experiment = experiments.create(db, name, file.method.name)
    experiment.analysis_choices = serialization.dump(choices.over(vote_files.choices_stated(file)))
    experiment.plan_options = serialization.dump(
        replace(experiments.plan_options(experiment), seed=vote_files.seed_stated(file))
    )
    for each in tried.pending:
        submissions.store(db, experiment, each)
    return experiment


def tried_in(db: Db, experiment: Experiment, file: VoteFile, site: str = "") -> Tried:
    """It only reads. `site` is for the votes that name none."""
    own = method_named(experiment.method)
    theirs = method_named(file.votes.stated.get("method") or own.name)
    if (own.scale, own.timeline) != (theirs.scale, theirs.timeline):
        raise InputError(
            f"These votes are of the method {theirs.name}, and the experiment's is {own.name}."
        )
    own_scale = on_scale_of(experiment, ReadOptions()).scale
    if (stated := file.votes.stated.get("scale")) and parse_scale(stated) != own_scale:
        raise InputError(
            f"These votes are on a scale of {stated}, and the experiment's is {own_scale}."
        )
    planned = vote_sheets.as_planned(db, experiment, file)
    pending = vote_sheets.as_submissions(planned, site, experiment.sites)
    warnings = *file.votes.warnings, *results.try_with(db, experiment, pending)
    return Tried(pending, warnings, _basis(experiment))


def into_experiment(
    db: Db, experiment: Experiment, tried: Tried, *, replace: bool = False
) -> list[submissions.Outcome]:
    if tried.basis != _basis(experiment):
        raise StateError("The experiment changed while these votes were read. Send them again.")
    outcomes = [submissions.store(db, experiment, each, replace=replace) for each in tried.pending]
    return [each._replace(warnings=(*tried.warnings, *each.warnings)) for each in outcomes]


def restore(lab: Lab, experiment_id: int, submission_id: int, actor: str) -> submissions.Outcome:
    """Have a superseded set count again."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        pending = [submissions.copy_of(submissions.get(db, experiment, submission_id))]
        tried = Tried(pending, (*results.try_with(db, experiment, pending),), _basis(experiment))
    with lab.write(actor) as db:
        return into_experiment(db, experiments.get(db, experiment_id), tried, replace=True)[0]


def as_votes_of(experiment: Experiment, file: VoteFile, site: str) -> VoteFile:
    """The file may have its own name for the site, but not another site's, nor several."""
    named = [*dict.fromkeys(each.viewer.site for each in file.votes.ratings)]
    given = clean_name(named[0], "A site's name")
    meant = sites.named(experiment.sites, given) if given else None
    if named[1:] or (meant and meant.name != site):
        quoted = listed([f"“{name}”" for name in named])
        raise InputError(f"These are to be the votes of “{site}” alone, but they name {quoted}.")
    warnings = file.votes.warnings
    if given and not meant and given.casefold() != site.casefold():
        warnings += (f"These votes name the site “{given}”, but are taken as those of “{site}”.",)
    ratings = [each._replace(viewer=ViewerName(each.viewer.name)) for each in file.votes.ratings]
    return replace(file, votes=replace(file.votes, ratings=ratings, warnings=warnings))
