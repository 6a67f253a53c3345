"""Experiments, their background jobs and their log."""

from datetime import datetime
from typing import Annotated

from fastapi import Query
from pydantic import BeforeValidator, Field

from app.db.engine import Db
from app.db.enums import JobKind, JobStatus
from app.db.models import Experiment
from app.documents.votes.reading import parse_scale
from app.lab import progress
from app.lab.auth import tokens
from app.lab.clips import duplication
from app.lab.core import audit
from app.lab.experiments import archiving, deletion, experiments, sites, wording
from app.lab.jobs import jobs
from app.lab.results import overrides
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.sites.coordinator import invitations
from app.protocol.built_in import stated_name
from app.stats.ratings import ScaleEnds
from app.web.access import Caller, TheLab
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    Page,
    Paging,
    RequestModel,
    ResponseModel,
    changing,
    example,
    reading,
    router_for,
)
from app.web.api.methods import Definition, requested_method
from app.web.threads import slow_threads

router = router_for("Experiments")
Scale = Annotated[
    tuple[float, float],
    BeforeValidator(lambda value: parse_scale(value) if isinstance(value, str) else value),
]


class NewExperiment(RequestModel):
    model_config = example(name="VVC at four rates", method="evp")
    name: str
    method: str = "evp"
    """The name of a built-in method, as `/methods` lists them."""
    definition: Definition = None
    scale: Scale | None = None
    """The lowest and highest vote, if they are not the method's.

    With a scale of its own, an experiment takes imported votes and no clips.
    """
    reference: str | None = None
    """The condition that DMOS is taken against."""


class ExperimentChange(RequestModel):
    model_config = example(shares_results=True)
    name: str | None = None
    shares_results: bool | None = None
    """Whether a site's token may read the pooled results."""
    archived: bool | None = None
    """Whether it is left out of the home page's list. Archiving is refused during a run."""


class ExperimentState(ResponseModel):
    id: int
    name: str
    method: str
    """Its method's name, with ", customised" if that is a built-in's but the definition is not."""
    simulated: bool
    created_at: datetime
    shares_results: bool
    archived: bool = False
    frozen: bool
    """Whether its clips and its plan can no longer change."""
    joined: bool
    """Whether another lab coordinates it."""
    steps: list[progress.Step]
    """The progress of each step at the experiment's first site."""


class Repetition(RequestModel):
    model_config = example(method="acr-hr")
    method: str = ""
    """The name of a built-in method."""
    definition: Definition = None
    name: str = ""


class WordingChange(RequestModel):
    model_config = example(language="pl", texts={"slate.vote": "Głos {number}"})
    language: str = "en"
    """One of en, pl, ru or zh."""
    texts: dict[str, str] = Field(default_factory=dict)
    """The edited texts, by key. A text that is left out goes back to the supplied one."""


class WordingState(ResponseModel):
    language: str
    texts: dict[str, str]


class JobState(ResponseModel):
    kind: JobKind
    state: JobStatus
    progress: float
    message: str


class LogEntry(ResponseModel):
    at: datetime
    operator: str
    action: str
    detail: str


def state_of(db: Db, experiment: Experiment) -> ExperimentState:
    return ExperimentState(
        id=experiment.id,
        name=experiment.name,
        method=stated_name(experiment.method),
        simulated=experiment.simulated,
        created_at=experiment.created_at,
        shares_results=experiment.shares_results,
        archived=bool(experiment.archived_at),
        frozen=bool(experiments.why_frozen(db, experiment)),
        joined=sites.coordinator_of(db, experiment) is not None,
        steps=progress.steps(db, experiment.sites[0]),
    )


@router.get("/experiments")
def list_experiments(lab: TheLab, paging: Paging) -> Page[ExperimentState]:
    """List the experiments, newest first, the archived ones included."""
    with lab.read() as db:
        return paging.page(
            experiments.newest_first(db), lambda experiment: state_of(db, experiment)
        )


@router.post("/experiments", status_code=201)
@slow_threads.route
def create_experiment(lab: TheLab, caller: Caller, new: NewExperiment) -> ExperimentState:
    """Create an experiment. You can then add clips and make a plan, or only import votes."""
    is_named = new.definition is None or "method" in new.model_fields_set
    method = requested_method(new.method if is_named else None, new.definition)
    experiment, tried_choices = experiments.unsaved(new.name, method), None
    if new.definition is not None:
        wording.validate_wording(method, "en", {})
    if new.scale or new.reference:
        scale = ScaleEnds(*new.scale) if new.scale else None
        choices = AnalysisChoices(scale=scale, reference=new.reference)
        with lab.read() as db:
            tried_choices = overrides.try_choices(db, experiment, choices)
    with tokens.write_as(lab, caller) as db:
        experiments.save(db, experiment)
        if tried_choices:
            overrides.keep_choices(db, experiment, tried_choices)
    return get_experiment(experiment.id, lab)


@router.get(EXPERIMENT)
def get_experiment(experiment_id: ExperimentId, lab: TheLab) -> ExperimentState:
    """Return an experiment, with the progress of its steps."""
    with reading(lab, experiment_id) as (db, experiment):
        return state_of(db, experiment)


@router.patch(EXPERIMENT)
def change_experiment(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, change: ExperimentChange
) -> ExperimentState:
    """Rename or archive an experiment, or choose whether its sites may read the pooled results."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        if change.name is not None:
            experiments.rename(experiment, change.name)
        if change.shares_results is not None:
            invitations.share_results(db, experiment, shared=change.shares_results)
        if change.archived is not None:
            archiving.set_archived(db, experiment, archived=change.archived)
    return get_experiment(experiment_id, lab)


@router.get(EXPERIMENT + "/losses")
@slow_threads.route
def get_losses(experiment_id: ExperimentId, lab: TheLab) -> deletion.Losses:
    """Return what deleting the experiment would destroy."""
    with reading(lab, experiment_id) as (db, experiment):
        return deletion.losses_of(db, experiment)


@router.delete(EXPERIMENT, status_code=204)
@slow_threads.route
def delete_experiment(
    experiment_id: ExperimentId,
    lab: TheLab,
    caller: Caller,
    confirm: Annotated[str | None, Query(description="The experiment's name.")] = None,
) -> None:
    """Delete an experiment for good.

    Without `confirm`, this is refused if it has a plan, and also runs, votes or invited sites.
    """
    deletion.remove(lab, experiment_id, caller, confirm)


@router.post(EXPERIMENT + "/repeat", status_code=201)
@slow_threads.route
def repeat_experiment(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, repetition: Repetition
) -> ExperimentState:
    """Create an experiment with the same clips, none of which is encoded again."""
    method = requested_method(repetition.method or None, repetition.definition)
    copy_id = duplication.repeat(lab, experiment_id, caller, method, repetition.name)
    return get_experiment(copy_id, lab)


@router.get(EXPERIMENT + "/wording")
def get_wording(experiment_id: ExperimentId, lab: TheLab) -> WordingState:
    """Return the viewers' instructions, the grades and the slates."""
    with reading(lab, experiment_id) as (_, experiment):
        return WordingState.model_validate(experiments.words_of(experiment))


@router.put(EXPERIMENT + "/wording")
@slow_threads.route
def change_wording(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, change: WordingChange
) -> WordingState:
    """Replace the wording, unless a run is open. The plan stays, and slates are rendered again."""
    wording.change(lab, experiment_id, caller, change.language, change.texts)
    return get_wording(experiment_id, lab)


@router.get(EXPERIMENT + "/jobs")
def list_jobs(experiment_id: ExperimentId, lab: TheLab, paging: Paging) -> Page[JobState]:
    """List the experiment's background jobs, such as checking clips and rendering the plan.

    Poll this route to learn when they are done.
    """
    with reading(lab, experiment_id) as (db, _):
        return paging.page(jobs.of_experiment(db, experiment_id), JobState.model_validate)


@router.post(EXPERIMENT + "/jobs/{kind}/start", status_code=204)
def retry_job(experiment_id: ExperimentId, kind: JobKind, lab: TheLab, caller: Caller) -> None:
    """Start one of the experiment's jobs again, as after a failure or a cancellation."""
    with changing(lab, experiment_id, caller) as (db, _):
        jobs.retry(db, experiment_id, kind)


@router.post(EXPERIMENT + "/jobs/{kind}/cancel", status_code=204)
def cancel_job(experiment_id: ExperimentId, kind: JobKind, lab: TheLab, caller: Caller) -> None:
    """Cancel a job that is under way."""
    with changing(lab, experiment_id, caller) as (db, _):
        jobs.cancel(db, experiment_id, kind)


@router.get(EXPERIMENT + "/log")
def list_log(experiment_id: ExperimentId, lab: TheLab, paging: Paging) -> Page[LogEntry]:
    """List the entries of the audit log, oldest first."""
    with reading(lab, experiment_id) as (db, experiment):
        return paging.page(audit.of_experiment(db, experiment), LogEntry.model_validate)
