"""The Plan step."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

from app.documents.pair_list import read_pair_list, write_pair_list
from app.documents.score_sheet import score_sheets
from app.lab import jobs, plans, rendering
from app.protocol.material import PlanOptions
from app.protocol.methods import method_named
from app.protocol.planner import NoOrderError
from app.web.access import Caller, Id, TheLab
from app.web.pages.frame import PREFIX, changing, go_to_step, reading, step_page
from app.web.responses import page

router = APIRouter(prefix=PREFIX + "/plan")


@router.get("")
def plan_page(experiment_id: Id, lab: TheLab) -> Response:
    with reading(lab, experiment_id) as (db, experiment):
        sessions, options = plans.sessions(db, experiment), plans.options_of(experiment)
        return step_page(
            "plan",
            db,
            experiment,
            sessions=sessions,
            options=options,
            pairs=write_pair_list(options.pairs),
            method=method_named(experiment.method),
            conversions=plans.conversions(experiment),
            sources=sorted({cell.source for session in sessions for cell in session.cells}),
            unrendered=rendering.unrendered(lab, db, experiment),
            job=jobs.find(db, experiment_id, "render"),
        )


@router.post("")
def make_plan(
    request: Request,
    experiment_id: Id,
    lab: TheLab,
    caller: Caller,
    seed: Annotated[int | None, Form()] = None,
    pairs: Annotated[str, Form()] = "",
    check_cells: Annotated[int, Form()] = 0,
    clip_s: Annotated[float | None, Form()] = None,
    vote_s: Annotated[float | None, Form()] = None,
    accept_nearest_order: Annotated[bool, Form()] = False,
) -> Response:
    """Without a seed, the experiment's last options are used."""
    try:
        with changing(lab, experiment_id, caller) as (db, experiment):
            if seed is None:
                options = replace(
                    plans.options_of(experiment), accept_nearest_order=accept_nearest_order
                )
            else:
                options = PlanOptions(
                    seed, read_pair_list(pairs), check_cells, accept_nearest_order, clip_s, vote_s
                )
            plans.make(lab, db, experiment, options)
    except NoOrderError as error:
        return page(
            "experiment/no_order.html", 422, error=error, base=f"/experiments/{experiment_id}"
        )
    return go_to_step(request, experiment_id, "plan")


@router.get("/score-sheets")
def score_sheets_page(experiment_id: Id, lab: TheLab) -> Response:
    with reading(lab, experiment_id) as (db, experiment):
        plans.required(experiment)
        sessions = [plans.planned(each) for each in plans.sessions(db, experiment, order=1)]
        return HTMLResponse(
            score_sheets(method_named(experiment.method), sessions, standalone=False)
        )


@router.get("/cells/{address}.mp4")
def preview(experiment_id: Id, address: str, lab: TheLab) -> Response:
    return FileResponse(rendering.cell_file(lab, experiment_id, address), media_type="video/mp4")
