"""The Plan step."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import HTMLResponse

from app.documents.pair_list import read_pair_list, write_pair_list
from app.lab import jobs, plans, rendering
from app.protocol.material import PlanOptions
from app.protocol.methods import method_named
from app.protocol.planner import NoOrderError
from app.web.access import Caller, TheLab
from app.web.pages.frame import PREFIX, Here, changing, go_to_step, reading, step_page
from app.web.responses import VideoResponse, page

router = APIRouter(prefix=PREFIX + "/plan")


@router.get("")
def plan_page(place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        sessions, options = plans.sessions(db, site.experiment), plans.options_of(site.experiment)
        return step_page(
            "plan",
            db,
            site,
            sessions=sessions,
            options=options,
            pairs=write_pair_list(options.pairs),
            method=method_named(site.experiment.method),
            conversions=plans.conversions(site.experiment),
            sources=sorted({cell.source for session in sessions for cell in session.cells}),
            unrendered=rendering.unrendered(lab, db, site.experiment),
            job=jobs.find(db, place.experiment_id, "render"),
        )


@router.post("")
def make_plan(
    request: Request,
    place: Here,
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
        with changing(lab, place, caller) as (db, site):
            if seed is None:
                options = replace(
                    plans.options_of(site.experiment), accept_nearest_order=accept_nearest_order
                )
            else:
                options = PlanOptions(
                    seed, read_pair_list(pairs), check_cells, accept_nearest_order, clip_s, vote_s
                )
            plans.make(lab, db, site.experiment, options)
    except NoOrderError as error:
        return page("experiment/no_order.html", 422, error=error, base=place.url)
    return go_to_step(request, place, "plan")


@router.get("/score-sheets")
def score_sheets_page(place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return HTMLResponse(plans.score_sheets(db, site.experiment, standalone=False))


@router.get("/cells/{address}.mp4")
def preview(place: Here, address: str, lab: TheLab) -> Response:
    return VideoResponse(
        rendering.preview_file(lab, place.experiment_id, address), media_type="video/mp4"
    )
