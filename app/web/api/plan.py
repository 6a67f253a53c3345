"""An experiment's plan."""

from datetime import datetime
from functools import partial
from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field, create_model

from app.db.engine import Db
from app.db.models import Experiment, PlanBlock
from app.documents.smallest_difference import PlanSensitivity
from app.errors import InputError
from app.lab.clips import inspection
from app.lab.clips.changed_files import FileState, changed_files
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.planning import extensions, planning, plans, rendering, sensitivity
from app.lab.sites.formats.fingerprint import essentials_of
from app.protocol.built_in import stated_name
from app.protocol.deviations import DeviationCode
from app.protocol.extension import ExtensionOptions
from app.protocol.options import PLAN_OPTIONS, ListedPair, PlanOptions
from app.protocol.ordering import NoOrderError
from app.protocol.planner import CellRole, PlannedSession, SessionKind
from app.protocol.traps import Trap
from app.web.access import Caller, Id, TheLab
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    RequestModel,
    ResponseModel,
    changing,
    example,
    gives_file,
    reading,
    router_for,
)
from app.web.cell_response import cell_response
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


class ExtensionRequest(RequestModel):
    model_config = example(bridge_cells=4)
    pairs: tuple[ListedPair, ...] = ()
    """Pairs to show, in place of those that the plan's own options give the new stimuli."""
    bridge_cells: int | None = None
    """How many earlier cells to show again. By default, as many as a bridge needs."""
    accept_nearest_order: bool = False
    """If a source must follow itself, record that and go on."""


class PlanCell(ResponseModel):
    number: int
    role: CellRole
    source: str
    conditions: list[str]
    """The conditions in the order shown."""
    address: str
    """The address of the cell's preview."""
    trap: Trap | None = Field(None, exclude_if=lambda trap: trap is None)
    """Only a trap has this: its kind, and the answers that pass."""


class PlanSession(ResponseModel):
    id: int
    order: int
    """The plan's own order is 1. Further groups may have further orders."""
    block: int
    kind: SessionKind
    number: int
    duration_s: float
    cells: list[PlanCell]


class BlockState(ResponseModel):
    number: int
    """The first block is the plan as it was made. Each later one is an extension."""
    fingerprint: str
    made_at: datetime | None
    extension: extensions.ExtensionSummary | None


class ChangedPlanFile(ResponseModel):
    clip_id: int
    name: str
    state: FileState
    rendered: bool
    """Whether the clip's rendered part still shows the frames that were verified."""


class PlanState(ResponseModel):
    method: str
    seed: int
    options: PlanOptions
    fingerprint: str
    """A digest of the first block and its clips' contents, the same at every site of this test."""
    blocks: list[BlockState]
    lacking_clips: list[str]
    """The names of the stimuli that can be used, and that an extension would add."""
    rendered: bool
    changed_files: list[ChangedPlanFile]
    """The clips whose files have changed or vanished since they were checked, or may have."""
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
        block=session.block,
        kind=session.kind,
        number=session.number,
        duration_s=float(session.seconds),
        cells=[
            PlanCell(**vars(cell), address=address)
            for cell, address in zip(session.cells, stored.addresses, strict=True)
        ],
    )


def _block_state(
    db: Db, experiment: Experiment, block: PlanBlock, sessions: list[PlannedSession]
) -> BlockState:
    number = block.number
    return BlockState(
        number=number,
        fingerprint=essentials_of(db, experiment, number).fingerprint,
        made_at=block.made_at,
        extension=extensions.summary_of(experiment, sessions, number) if number > 1 else None,
    )


def _plan_state(lab: Lab, db: Db, experiment: Experiment) -> PlanState:
    plan, options = plans.required(experiment), experiments.plan_options(experiment)
    sessions = plans.stored_sessions(db, experiment)
    first_order = [session.planned for session in sessions if session.order == 1]
    blocks = [_block_state(db, experiment, block, first_order) for block in plan.blocks]
    return PlanState(
        method=stated_name(experiment.method),
        seed=options.seed,
        options=options,
        fingerprint=blocks[0].fingerprint,
        blocks=blocks,
        lacking_clips=[
            clip.name for clip in extensions.lacking(inspection.inventory(lab, experiment))
        ],
        rendered=not rendering.unrendered(lab, db, experiment),
        changed_files=[
            ChangedPlanFile(
                clip_id=file.clip.id, name=file.name, state=file.state, rendered=file.is_rendered
            )
            for file in changed_files(lab, experiment, in_plan=True)
        ],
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


@router.post("/extensions", response_model=PlanState)
@slow_threads.route
def extend_plan(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, request: ExtensionRequest
) -> Response:
    """Add sessions for the clips that the plan lacks, with earlier stimuli as a bridge.

    The earlier sessions do not change. The new ones start rendering.
    """
    try:
        extensions.extend(lab, experiment_id, ExtensionOptions(**dict(request)), caller)
    except NoOrderError as error:
        raise InputError(
            f"{error} Raise “bridge_cells”, or go on with “accept_nearest_order: true”."
        ) from None
    return _plan_response(lab, experiment_id)


@router.post("/extensions/estimate")
@slow_threads.route
def estimate_extension(
    experiment_id: ExperimentId, lab: TheLab, request: ExtensionRequest
) -> extensions.ExtensionSummary:
    """Say what an extension with these options would have. Nothing is stored."""
    return extensions.estimate(lab, experiment_id, ExtensionOptions(**dict(request)))


@router.delete("/extensions/{block}", status_code=204)
def take_back_extension(
    experiment_id: ExperimentId, block: Id, lab: TheLab, caller: Caller
) -> None:
    """Remove the last block, if no run has shown it and no other lab has it. Its clips stay."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        extensions.take_back(db, experiment, block)


@router.get("/score-sheets", response_class=HTMLResponse)
@in_child_process
def get_score_sheets(experiment_id: ExperimentId, lab: TheLab) -> HTMLResponse:
    """Return the paper score sheets as one HTML file to print."""
    with reading(lab, experiment_id) as (db, experiment):
        return HTMLResponse(plans.score_sheets(db, experiment, standalone=True))


@router.get("/cells/{address}", response_class=Response, responses=gives_file("video/mp4"))
@slow_threads.route
def preview_cell(
    request: Request, experiment_id: ExperimentId, address: str, lab: TheLab
) -> Response:
    """Download one cell as a video. The plan gives each cell's `address`."""
    return cell_response(request, rendering.cell_for_preview(lab, experiment_id, address))
