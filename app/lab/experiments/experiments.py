"""Making, finding and deleting experiments."""

import secrets
import shutil
from collections.abc import Sequence

from sqlalchemy import delete, exists, select

from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Experiment, Run, Site
from app.db.result_models import Submission
from app.errors import InputError, NotFoundError, StateError
from app.lab.core import audit, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import discarded_plans, sites
from app.lab.jobs import jobs
from app.protocol.methods import method_named
from app.protocol.options import PlanOptions
from app.protocol.wording import Wording, Words, words_for
from app.text import clean_name

_INVITED = "A site has been invited"


def create(db: Db, name: str, method: str = "evp") -> Experiment:
    options = PlanOptions(seed=1000 + secrets.randbelow(9000))
    experiment = Experiment(
        name=_valid_name(name),
        method=method_named(method).name,
        plan_options=serialization.dump(options),
        sites=[sites.new("", hosted=True)],
    )
    db.add(experiment)
    db.flush()
    return experiment


def _valid_name(name: str) -> str:
    if not (name := clean_name(name, "The name")):
        raise InputError("Give the experiment a name.")
    return name


def get(db: Db, experiment_id: int) -> Experiment:
    experiment = db.get(Experiment, experiment_id)
    if experiment is None:
        raise NotFoundError("There is no such experiment. It may have been deleted.")
    return experiment


def plan_options(experiment: Experiment) -> PlanOptions:
    return serialization.load(PlanOptions, experiment.plan_options)


def wording_of(experiment: Experiment) -> Wording:
    return serialization.load(Wording, experiment.wording or {})


def words_of(experiment: Experiment) -> Words:
    return words_for(method_named(experiment.method), wording_of(experiment))


def newest_first(db: Db) -> Sequence[Experiment]:
    return db.scalars(select(Experiment).order_by(Experiment.id.desc())).all()


def rename(experiment: Experiment, name: str) -> None:
    experiment.name = _valid_name(name)


def _removable(db: Db, experiment_id: int) -> Experiment:
    experiment = get(db, experiment_id)
    if why := why_kept(db, experiment):
        raise StateError(why)
    return experiment


def remove(lab: Lab, experiment_id: int, actor: str) -> None:
    # The plan goes first, in batches. Otherwise the clips would take all its slots with them.
    with lab.write(actor) as db:
        discarded_plans.detach(db, _removable(db, experiment_id))
    discarded_plans.sweep(lab)
    with lab.write(actor) as db:
        audit.note(db, None, "Experiment deleted", _removable(db, experiment_id).name)
        db.execute(delete(Experiment).filter_by(id=experiment_id))
    shutil.rmtree(lab.uploads_of(experiment_id), ignore_errors=True)


def _has_been_run(db: Db, experiment: Experiment) -> bool:
    own = select(Run.id).join(Site).where(Site.experiment_id == experiment.id)
    return bool(db.scalar(select(own.exists())))


def _has_submissions(db: Db, experiment: Experiment) -> bool:
    return bool(db.scalar(select(exists().where(Submission.experiment_id == experiment.id))))


def _has_invited(experiment: Experiment) -> bool:
    return any(site.invited_at for site in experiment.sites)


def why_frozen(db: Db, experiment: Experiment) -> str:
    """Why its clips and its plan can no longer change; empty if they can."""
    if _has_been_run(db, experiment):
        return "A run has started"
    if _has_submissions(db, experiment):
        return "Votes have been received"
    if _has_invited(experiment):
        return _INVITED
    if is_of_votes_only(db, experiment):
        return "This experiment only takes votes"
    return "Another lab coordinates this test" if sites.coordinator_of(db, experiment) else ""


def is_of_votes_only(db: Db, experiment: Experiment) -> bool:
    """It has no clips, and takes its stimuli from the votes that it is given."""
    return experiment.plan is None and (
        bool(experiment.analysis_choices.get("scale"))
        or _has_invited(experiment)
        or _has_submissions(db, experiment)
    )


def why_kept(db: Db, experiment: Experiment) -> str:
    """Why it cannot be deleted. Without a plan, its votes are copies of the operator's files."""
    if experiment.plan and (_has_been_run(db, experiment) or _has_submissions(db, experiment)):
        return "An experiment that has been run is kept, so that no vote is lost."
    if experiment.plan and _has_invited(experiment):
        return "An invited site may be running this test. Remove the site first."
    return ""


def require_unfrozen(db: Db, experiment: Experiment) -> None:
    if not (why := why_frozen(db, experiment)):
        return
    remedy = "Make a new experiment."
    if why == _INVITED:
        remedy = "To change them, first remove every invited site, on the Sites page."
        if experiment.plan is None:
            remedy = f"With no clips, the experiment only takes votes. {remedy}"
    raise StateError(f"{why}, so the clips and the plan are frozen. {remedy}")


def discard_plan(db: Db, experiment: Experiment, reason: str) -> None:
    """Before any change to the clips or the options, so that a plan is never out of date."""
    require_unfrozen(db, experiment)
    if experiment.plan:
        audit.note(db, experiment, "Plan discarded", reason)
    discarded_plans.detach(db, experiment)
    jobs.cancel(db, experiment.id, JobKind.RENDER)
    announce(experiment)


def announce(experiment: Experiment) -> None:
    for site in experiment.sites:
        sites.announce(site)
