"""An uploaded file of votes, kept while the operator checks how it is read."""

import json
import re
import secrets
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from app.db.engine import Db
from app.db.models import Experiment
from app.documents.results.statements import listed
from app.documents.votes.reading import ReadOptions, parse_scale
from app.errors import InputError, NotFoundError
from app.lab import experiments, plans, results, sites, stored, vote_files
from app.lab.analysis_choices import Choices, scale_of
from app.lab.installation import Lab
from app.lab.labels import clean_name
from app.lab.pooling import submissions
from app.lab.vote_files import VoteFile
from app.protocol.methods import method_named
from app.stats.ratings import ViewerName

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


def as_new_experiment(lab: Lab, db: Db, name: str, file: VoteFile, choices: Choices) -> Experiment:
    experiment = experiments.create(db, name, file.method.name)
    experiment.analysis_choices = stored.dump(choices.over(vote_files.choices_stated(file)))
    experiment.plan_options = stored.dump(
        replace(plans.options_of(experiment), seed=vote_files.seed_stated(file))
    )
    into_experiment(lab, db, experiment, file)
    return experiment


def into_experiment(
    lab: Lab, db: Db, experiment: Experiment, file: VoteFile, site: str = ""
) -> list[submissions.Outcome]:
    """Raises, so that nothing is kept, if it cannot be analysed."""
    own_scale = on_scale_of(experiment, ReadOptions()).scale
    if (stated := file.votes.stated.get("scale")) and parse_scale(stated) != own_scale:
        raise InputError(
            f"These votes are on a scale of {stated}, and the experiment's is {own_scale}."
        )
    outcomes = submissions.submit(db, experiment, file, site)
    results.results_of(lab, db, experiment)
    return outcomes


def as_votes_of(experiment: Experiment, file: VoteFile, site: str) -> VoteFile:
    """The file may have its own name for the site, but not another site's, nor several."""
    named = [*dict.fromkeys(each.viewer.site for each in file.votes.ratings)]
    if named[1:] or (named[0] not in ("", site) and sites.named(experiment, named[0])):
        quoted = listed([f"“{name}”" for name in named])
        raise InputError(f"These are to be the votes of “{site}” alone, but they name {quoted}.")
    ratings = [each._replace(viewer=ViewerName(each.viewer.name)) for each in file.votes.ratings]
    return replace(file, votes=replace(file.votes, ratings=ratings))
