"""An experiment's key, which is stored so that its codes never change."""

import secrets
from functools import partial

from app.db.base import Document
from app.db.models import Experiment
from app.errors import StateError
from app.lab.amendments import display_names
from app.lab.core import audit, child_process
from app.lab.core.child_process import COMPUTING
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.results.amended import named_stimuli
from app.lab.results.anonymous.aliases import Aliases
from app.lab.results.anonymous.key import Kind
from app.lab.results.dataset import Dataset, dataset_of


def _aliases(experiment: Experiment, dataset: Dataset, reference: str | None) -> Aliases:
    names = display_names.of_experiment(experiment)
    return Aliases(
        {Kind(kind): codes for kind, codes in (experiment.anonymisation_key or {}).items()},
        named_stimuli(experiment, dataset),
        dataset.votes,
        sites=[site.name for site in experiment.sites],
        other_names=[name.shown for name in names if name.kind == display_names.Named.SYSTEM],
        reference=reference,
        secret=secrets.token_hex(),
    )


def aliases_of(experiment: Experiment, dataset: Dataset, reference: str | None = None) -> Aliases:
    """Return the aliases under the stored key, which `complete` must have brought up to date."""
    aliases = _aliases(experiment, dataset, reference)
    if aliases.key != (experiment.anonymisation_key or {}):
        raise StateError("The experiment changed while its codes were given. Try again.")
    return aliases


def _stored_and_completed(lab: Lab, experiment_id: int) -> tuple[Document, Document]:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        key = _aliases(experiment, dataset_of(db, experiment), None).key
        return experiment.anonymisation_key or {}, {str(kind): key[kind] for kind in key}


def complete(lab: Lab, experiment_id: int, actor: str) -> None:
    """Give a code to whatever in the experiment lacks one, and store it."""
    work = partial(_stored_and_completed, lab, experiment_id)
    stored, completed = child_process.run(work, COMPUTING)
    if completed == stored:
        return
    with lab.write(actor) as db:
        experiment = experiments.get(db, experiment_id)
        # Another request may have given codes meanwhile, and may have handed them out already.
        if (experiment.anonymisation_key or {}) == stored:
            experiment.anonymisation_key = completed
            audit.note(db, experiment, "Codes given", "For anonymisation")
