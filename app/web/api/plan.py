"""An experiment's plan."""

from dataclasses import replace

from fastapi.responses import HTMLResponse

from app.db.engine import Db
from app.db.models import Experiment
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.planning import plans, rendering
from app.lab.sites.formats.fingerprint import essentials_of
from app.protocol.deviations import DeviationCode
from app.protocol.options import ListedPair, PlanOptions
from app.protocol.planner import CellRole, SessionKind
from app.web.access import Caller, TheLab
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
from app.web.responses import VideoResponse

router = router_for("Plan", EXPERIMENT + "/plan")


class PlanRequest(RequestModel):
    model_config = example(seed=1, check_cells=1)
    seed: int | None = None
    """By default, the experiment's last."""
    pairs: tuple[ListedPair, ...] = ()
    """In place of the method's own pairs."""
    check_cells: int = 0
    accept_nearest_order: bool = False
    clip_s: float | None = None
    vote_s: float | None = None
    gap_s: float | None = None
    session_limit_s: int | None = None
    """Null, in these four, is the method's own."""
    showings: int = 1
    """How often a cell shows its clips before the vote."""
    repetitions: int = 1
    """How often each cell comes in the test."""
    against: str | None = None
    """For CCR and PC, a condition or a system to compare each stimulus with. Null is all pairs."""
    self_paced: bool = False

    def over(self, last: PlanOptions) -> PlanOptions:
        return replace(
            last, **{name: value for name, value in self if name != "seed" or value is not None}
        )


class PlanCell(ResponseModel):
    number: int
    role: CellRole
    source: str
    conditions: list[str]
    """In the order shown."""
    address: str
    """For its preview."""


class PlanSession(ResponseModel):
    id: int
    order: int
    """1 for the plan's own order; further groups may have further ones."""
    kind: SessionKind
    number: int
    duration_s: float
    cells: list[PlanCell]


class PlanState(ResponseModel):
    method: str
    seed: int
    options: PlanOptions
    fingerprint: str
    """Of the plan and its clips' contents: the same at every site that runs this test."""
    rendered: bool
    ranked_by: str | None
    deviations: list[str]
    deviation_codes: list[DeviationCode]
    """The code of each of the deviations, in the same order."""
    warnings: list[str]
    conversions: dict[str, list[str]]
    """What is done to show the clips, with the clips that it is done to."""
    sessions: list[PlanSession]


def _state(lab: Lab, db: Db, experiment: Experiment) -> PlanState:
    plan, options = plans.required(experiment), experiments.plan_options(experiment)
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
        sessions=[
            PlanSession(
                id=session.id,
                order=session.order,
                kind=session.kind,
                number=session.number,
                duration_s=session.seconds,
                cells=[
                    PlanCell(**vars(plans.planned_cell(cell)), address=cell.address)
                    for cell in session.cells
                ],
            )
            for session in plans.sessions(db, experiment)
        ],
    )


@router.get("")
def get_plan(experiment_id: ExperimentId, lab: TheLab) -> PlanState:
    with reading(lab, experiment_id) as (db, experiment):
        return _state(lab, db, experiment)


@router.put("")
def make_plan(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, asked: PlanRequest
) -> PlanState:
    """Plans the clips that can be used, and starts rendering them."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        plans.make(lab, db, experiment, asked.over(experiments.plan_options(experiment)))
        return _state(lab, db, experiment)


@router.post("/estimate")
def estimate_plan(experiment_id: ExperimentId, lab: TheLab, asked: PlanRequest) -> plans.Estimate:
    """How long the test would take. Nothing is kept."""
    with reading(lab, experiment_id) as (db, experiment):
        return plans.estimate(lab, db, experiment, asked.over(experiments.plan_options(experiment)))


@router.get("/score-sheets", response_class=HTMLResponse)
def get_score_sheets(experiment_id: ExperimentId, lab: TheLab) -> HTMLResponse:
    """One file to print."""
    with reading(lab, experiment_id) as (db, experiment):
        return HTMLResponse(plans.score_sheets(db, experiment, standalone=True))


@router.get("/cells/{address}", response_class=VideoResponse, responses=gives_file("video/mp4"))
def preview_cell(experiment_id: ExperimentId, address: str, lab: TheLab) -> VideoResponse:
    return VideoResponse(
        rendering.preview_file(lab, experiment_id, address), media_type="video/mp4"
    )
