"""Make and find experiments, and say when they can no longer change."""

import secrets
from collections.abc import Sequence
from enum import StrEnum

from sqlalchemy import ColumnElement, select

from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Experiment, Run, Site
from app.db.result_models import Submission
from app.errors import InputError, NotFoundError, StateError
from app.lab.core import audit, serialization
from app.lab.experiments import discarded_plans, sites
from app.lab.jobs import jobs
from app.protocol.built_in import EVP
from app.protocol.methods import Method
from app.protocol.options import PlanOptions
from app.protocol.wording import Wording, Words, words_for
from app.text import clean_name


class FreezeReason(StrEnum):
    """Why an experiment's clips and plan can no longer change. Each value starts a sentence."""

    RUN_STARTED = "A run has started"
    BEGUN_BY_LINK = "A viewer has begun by a link"
    VOTES_RECEIVED = "Votes have been received"
    SITE_INVITED = "A site has been invited"
    VOTES_ONLY = "This experiment only takes votes"
    JOINED = "Another lab coordinates this test"


class KeepReason(StrEnum):
    """Why an experiment is deleted only if its name is given. Each value is a message."""

    HAS_VOTES = "An experiment that has been run is kept, so that no vote is lost."
    SITE_INVITED = "An invited site may be running this test. Remove the site first."


def unsaved(name: str, method: Method = EVP) -> Experiment:
    """Return a new experiment that is not in the database yet."""
    options = PlanOptions(seed=1000 + secrets.randbelow(9000))
    return Experiment(
        name=_valid_name(name),
        method=method,
        plan_options=serialization.dump(options),
        analysis_choices={},
        sites=[sites.new("", hosted=True)],
    )


def save(db: Db, experiment: Experiment) -> Experiment:
    """Store an unsaved experiment, which gives it its id."""
    db.add(experiment)
    db.flush()
    return experiment


def create(db: Db, name: str, method: Method = EVP) -> Experiment:
    return save(db, unsaved(name, method))


def _valid_name(name: str) -> str:
    if not (name := clean_name(name, "The name")):
        raise InputError("Give the experiment a name.")
    return name


def find(db: Db, experiment_id: int) -> Experiment | None:
    """Return the experiment, unless it has been deleted or its rows are being deleted."""
    experiment = db.get(Experiment, experiment_id)
    return None if experiment is None or experiment.deleted_at else experiment


def get(db: Db, experiment_id: int) -> Experiment:
    if (experiment := find(db, experiment_id)) is None:
        raise NotFoundError("There is no such experiment. It may have been deleted.")
    return experiment


def plan_options(experiment: Experiment) -> PlanOptions:
    return serialization.load(PlanOptions, experiment.plan_options)


def wording_of(experiment: Experiment) -> Wording:
    """Return the experiment's language, with the operator's edits."""
    return serialization.load(Wording, experiment.wording or {})


def words_of(experiment: Experiment) -> Words:
    """Return every text that viewers read, with the edits applied."""
    return words_for(experiment.method, wording_of(experiment))


def newest_first(db: Db) -> Sequence[Experiment]:
    """Return the experiments, the archived ones included."""
    existing = select(Experiment).filter_by(deleted_at=None)
    return db.scalars(existing.order_by(Experiment.id.desc())).all()


def rename(experiment: Experiment, name: str) -> None:
    experiment.name = _valid_name(name)


def _has_been_run(db: Db, experiment: Experiment, *at: ColumnElement[bool]) -> bool:
    run_ids = select(Run.id).join(Site).where(Site.experiment_id == experiment.id, *at)
    return bool(db.scalar(select(run_ids.exists())))


def _has_submissions(db: Db, experiment: Experiment) -> bool:
    standing = select(Submission.id).filter_by(experiment_id=experiment.id, withdrawn_at=None)
    return bool(db.scalar(select(standing.exists())))


def _has_invited(experiment: Experiment) -> bool:
    return any(site.invited_at for site in experiment.sites)


def why_frozen(db: Db, experiment: Experiment) -> FreezeReason | None:
    """Return why the clips and the plan can no longer change, or None if they can."""
    if _has_been_run(db, experiment):
        is_in_room = _has_been_run(db, experiment, ~Site.by_link)
        return FreezeReason.RUN_STARTED if is_in_room else FreezeReason.BEGUN_BY_LINK
    if _has_submissions(db, experiment):
        return FreezeReason.VOTES_RECEIVED
    if _has_invited(experiment):
        return FreezeReason.SITE_INVITED
    if takes_only_votes(db, experiment):
        return FreezeReason.VOTES_ONLY
    return FreezeReason.JOINED if sites.coordinator_of(db, experiment) else None


def has_begun(db: Db, experiment: Experiment) -> bool:
    """Return whether this lab's own plan is frozen, so that it can only be extended."""
    return bool(
        experiment.plan and why_frozen(db, experiment) and not sites.coordinator_of(db, experiment)
    )


def require_takes_clips(db: Db, experiment: Experiment) -> None:
    """Raise a StateError for a joined test, and for an experiment that only takes votes."""
    if not has_begun(db, experiment):
        require_unfrozen(db, experiment)


def takes_only_votes(db: Db, experiment: Experiment) -> bool:
    """Return whether the experiment has no clips, and takes its stimuli from its votes."""
    return experiment.plan is None and (
        bool(experiment.analysis_choices.get("scale"))
        or _has_invited(experiment)
        or _has_submissions(db, experiment)
    )


def why_kept(db: Db, experiment: Experiment) -> KeepReason | None:
    """Return why deleting the experiment must be confirmed with its name, or None.

    One without a plan needs no name, because its votes are copies of the operator's files.
    Withdrawn votes do need it, as they could still be restored.
    """
    any_set = select(Submission.id).filter_by(experiment_id=experiment.id).exists()
    if experiment.plan and (_has_been_run(db, experiment) or db.scalar(select(any_set))):
        return KeepReason.HAS_VOTES
    if experiment.plan and _has_invited(experiment):
        return KeepReason.SITE_INVITED
    return None


def require_unfrozen(db: Db, experiment: Experiment) -> None:
    """Raise a StateError, with the remedy, if the clips and the plan can no longer change."""
    if not (reason := why_frozen(db, experiment)):
        return
    remedy = "Make a new experiment."
    if reason is FreezeReason.VOTES_RECEIVED:
        remedy = "Make a new experiment, or withdraw the votes on the Imported votes page."
    if reason is FreezeReason.SITE_INVITED:
        remedy = "To change them, first remove every invited site, on the Sites page."
        if experiment.plan is None:
            remedy = f"With no clips, the experiment only takes votes. {remedy}"
    raise StateError(f"{reason}, so the clips and the plan are frozen. {remedy}")


def require_not_simulated(experiment: Experiment) -> None:
    """Refuse real votes for an experiment whose votes are simulated."""
    if experiment.simulated:
        raise StateError(
            "This experiment holds simulated votes, so real ones cannot be added to it."
        )


def discard_plan(db: Db, experiment: Experiment, reason: str) -> None:
    """Discard the plan, because its options or the clips that it rests on have changed."""
    require_unfrozen(db, experiment)
    if experiment.plan:
        audit.note(db, experiment, "Plan discarded", reason)
    discarded_plans.detach(db, experiment)
    # Corrections are of a plan that was frozen. The next plan begins with the labels as they are.
    experiment.label_corrections = None
    jobs.cancel(db, experiment.id, JobKind.RENDER)
    announce(experiment)


def announce(experiment: Experiment) -> None:
    """Have the displays and tablets of all sites fetch their state again."""
    for site in experiment.sites:
        sites.announce(site)
