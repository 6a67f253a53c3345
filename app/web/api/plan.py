"""An experiment's plan."""

from functools import partial
from typing import Any

from fastapi import Response
from fastapi.responses import HTMLResponse
from pydantic import Field, create_model

from app.db.engine import Db
from app.db.models import Experiment
from app.documents.smallest_difference import PlanSensitivity
from app.errors import InputError
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.planning import planning, plans, rendering, sensitivity
from app.lab.sites.formats.fingerprint import essentials_of
from app.protocol.deviations import DeviationCode
from app.protocol.options import PLAN_OPTIONS, PlanOptions
from app.protocol.ordering import NoOrderError
from app.protocol.planner import CellRole, SessionKind
from app.web.access import Caller, TheLab
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    RequestModel,
    ResponseModel,
    example,
    gives_file,
    reading,
    router_for,
)
from app.web.responses import VideoResponse
from app.web.threads import in_child_process, slow_threads

router = router_for("Plan", EXPERIMENT + "/plan")


_OptionFields: Any = create_model(
    "_OptionFields",
    __base__=RequestModel,
    **{
        name: (option.type, Field(option.default, description=option.declaration.description))
        for name, option in PLAN_OPTIONS.items()
    },  # type: ignore[call-overload]
)


class PlanRequest(_OptionFields):
    model_config = example(seed=1, check_cells=1)
    seed: int | None = None
    """By default, the seed is the experiment's last one."""


class PlanCell(ResponseModel):
    number: int
    role: CellRole
    source: str
    conditions: list[str]
    """The conditions in the order shown."""
    address: str
    """The address of the cell's preview."""


class PlanSession(ResponseModel):
    id: int
    order: int
    """The plan's own order is 1. Further groups may have further orders."""
    kind: SessionKind
    number: int
    duration_s: float
    cells: list[PlanCell]


class PlanState(ResponseModel):
    method: str
    seed: int
    options: PlanOptions
    fingerprint: str
    """A digest of the plan and its clips' contents, the same at every site that runs this test."""
    rendered: bool
    ranked_by: str | None
    deviations: list[str]
    deviation_codes: list[DeviationCode]
    """The code of each of the deviations, in the same order."""
    warnings: list[str]
    conversions: dict[str, list[str]]
    """Each conversion that is needed to show the clips, with the clips that it applies to."""
    smallest_difference: PlanSensitivity | None
    """It is null if the plan has no pair of systems or conditions to test."""
    sessions: list[PlanSession]


def _plan_session(stored: plans.StoredSession) -> PlanSession:
    session = stored.planned
    return PlanSession(
        id=stored.id,
        order=stored.order,
        kind=session.kind,
        number=session.number,
        duration_s=float(session.seconds),
        cells=[
            PlanCell(**vars(cell), address=address)
            for cell, address in zip(session.cells, stored.addresses, strict=True)
        ],
    )


def _plan_state(lab: Lab, db: Db, experiment: Experiment) -> PlanState:
    plan, options = plans.required(experiment), experiments.plan_options(experiment)
    sessions = plans.stored_sessions(db, experiment)
    return PlanState(
        method=experiment.method,
        seed=options.seed,
        options=options,
        fingerprint=essentials_of(db, experiment).fingerprint,
        rendered=not rendering.unrendered(lab, db, experiment),
        ranked_by=plan.ranked_by,
        deviations=[deviation.text for deviation in plan.deviations],
        deviation_codes=[deviation.code for deviation in plan.deviations],
        warnings=plan.warnings,
        conversions=plans.conversions(experiment),
        smallest_difference=sensitivity.of_experiment(experiment, sessions),
        sessions=[*map(_plan_session, sessions)],
    )


def _encode_plan_state(lab: Lab, experiment_id: int) -> str:
    with reading(lab, experiment_id) as (db, experiment):
        return _plan_state(lab, db, experiment).model_dump_json()


def _plan_response(lab: Lab, experiment_id: int) -> Response:
    work = partial(_encode_plan_state, lab, experiment_id)
    return Response(child_process.run(work, child_process.COMPUTING), media_type="application/json")


def _options_of(lab: Lab, experiment_id: int, request: PlanRequest) -> PlanOptions:
    values = dict(request)
    if request.seed is None:
        with reading(lab, experiment_id) as (_, experiment):
            values["seed"] = experiments.plan_options(experiment).seed
    return PlanOptions(**values)


@router.get("", response_model=PlanState)
@slow_threads.route
def get_plan(experiment_id: ExperimentId, lab: TheLab) -> Response:
    """Return the plan, with its sessions, its cells and its deviations from the method."""
    return _plan_response(lab, experiment_id)


@router.put("", response_model=PlanState)
@slow_threads.route
def make_plan(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, request: PlanRequest
) -> Response:
    """Make a plan from the usable clips, and start rendering it."""
    try:
        planning.make_plan(lab, experiment_id, _options_of(lab, experiment_id, request), caller)
    except NoOrderError as error:
        remedy = "Raise “session_limit_s”" if error.needs_longer_sessions else "Add sources"
        raise InputError(f"{error} {remedy}, or go on with “accept_nearest_order: true”.") from None
    return _plan_response(lab, experiment_id)


@router.post("/estimate")
@slow_threads.route
def estimate_plan(
    experiment_id: ExperimentId, lab: TheLab, request: PlanRequest
) -> planning.Estimate:
    """Estimate how long the test would take with these options. Nothing is stored."""
    return planning.estimate(lab, experiment_id, _options_of(lab, experiment_id, request))


@router.get("/score-sheets", response_class=HTMLResponse)
@in_child_process
def get_score_sheets(experiment_id: ExperimentId, lab: TheLab) -> HTMLResponse:
    """Return the paper score sheets as one HTML file to print."""
    with reading(lab, experiment_id) as (db, experiment):
        return HTMLResponse(plans.score_sheets(db, experiment, standalone=True))


@router.get("/cells/{address}", response_class=VideoResponse, responses=gives_file("video/mp4"))
@slow_threads.route
def preview_cell(experiment_id: ExperimentId, address: str, lab: TheLab) -> VideoResponse:
    """Download one cell as a video. The plan gives each cell's `address`."""
    return VideoResponse(
        rendering.preview_file(lab, experiment_id, address), media_type="video/mp4"
    )
