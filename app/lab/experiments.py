"""Making, finding and deleting experiments."""

import secrets
import shutil
from collections.abc import Sequence

from sqlalchemy import delete, exists, select

from app.db.engine import Db
from app.db.models import Experiment, Group, Plan, Room, Run
from app.db.result_models import Submission
from app.errors import InputError, NotFoundError, StateError
from app.lab import audit, jobs, stored
from app.lab.installation import Lab
from app.lab.labels import clean_name
from app.lab.tokens import Bearer
from app.protocol.material import PlanOptions
from app.protocol.methods import METHODS, scoring_named


def create(db: Db, name: str, method: str = "evp") -> Experiment:
    options = PlanOptions(seed=1000 + secrets.randbelow(9000))
    experiment = Experiment(
        name=_valid_name(name),
        method=scoring_named(method).name,
        plan_options=stored.dump(options),
        room=Room(),
        groups=[Group(number=1, order=1)],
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


def of_caller(db: Db, token: Bearer) -> Experiment:
    """The one experiment that a display or a tablet belongs to."""
    return get(db, token.experiment_id or 0)


def newest_first(db: Db) -> Sequence[Experiment]:
    return db.scalars(select(Experiment).order_by(Experiment.id.desc())).all()


def rename(experiment: Experiment, name: str) -> None:
    experiment.name = _valid_name(name)


def remove(lab: Lab, experiment_id: int, operator_id: int | None) -> None:
    with lab.write(operator_id) as db:
        experiment = get(db, experiment_id)
        if not can_be_removed(db, experiment):
            raise StateError("An experiment that has been run is kept, so that no vote is lost.")
        if experiment.plan:
            discard_plan(db, experiment, "The experiment was deleted.")
        audit.note(db, None, "Experiment deleted", experiment.name)
        db.execute(delete(Experiment).filter_by(id=experiment_id))
    shutil.rmtree(lab.data / "uploads" / str(experiment_id), ignore_errors=True)


def is_frozen(db: Db, experiment: Experiment) -> bool:
    return any(
        db.scalar(select(exists().where(table.experiment_id == experiment.id)))
        for table in (Run, Submission)
    )


def is_of_votes_only(db: Db, experiment: Experiment) -> bool:
    """It has no clips, and takes its stimuli from the votes that it is given."""
    return experiment.plan is None and (
        experiment.method not in METHODS or is_frozen(db, experiment)
    )


def can_be_removed(db: Db, experiment: Experiment) -> bool:
    """Imported votes are copies of the operator's files."""
    return experiment.plan is None or not is_frozen(db, experiment)


def require_unfrozen(db: Db, experiment: Experiment) -> None:
    if is_frozen(db, experiment):
        raise StateError(
            "A run has started or votes were imported, so the clips and the plan are frozen. "
            "Make a new experiment."
        )


def discard_plan(db: Db, experiment: Experiment, reason: str) -> None:
    """Before any change to the clips or the options, so that a plan is never out of date."""
    require_unfrozen(db, experiment)
    if experiment.plan:
        audit.note(db, experiment, "Plan discarded", reason)
    db.execute(delete(Plan).filter_by(experiment_id=experiment.id))
    db.expire(experiment, ["plan"])
    jobs.cancel(db, experiment.id, "render")
    announce(experiment)


def announce(experiment: Experiment) -> None:
    """Have the display and the tablets fetch their state again."""
    experiment.revision += 1
