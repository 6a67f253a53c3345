"""The Plan step."""

from dataclasses import replace

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from app.db.enums import JobKind
from app.db.models import Experiment
from app.documents.pair_list import read_pair_list, write_pair_list
from app.documents.values import number_in, whole_number_in
from app.errors import InputError, StateError
from app.lab.clips import inspection
from app.lab.experiments import experiments
from app.lab.jobs import jobs
from app.lab.measures import clip_warnings, measurements
from app.lab.planning import plans, rendering
from app.protocol.options import PlanOptions
from app.protocol.ordering import NoOrderError
from app.web.access import Caller, TheLab
from app.web.forms import TypedForm
from app.web.pages.frame import PREFIX, Here, changing, go_to_step, reading, step_page
from app.web.responses import VideoResponse, page
from app.web.threads import OperatorRoute

router = APIRouter(prefix=PREFIX + "/plan", route_class=OperatorRoute)


@router.get("")
def plan_page(place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        sessions, options = (
            plans.sessions(db, site.experiment),
            experiments.plan_options(site.experiment),
        )
        clips = inspection.inventory(lab, site.experiment)
        measured = measurements.of_inventory(db, clips)
        return step_page(
            "plan",
            db,
            site,
            sessions=sessions,
            options=options,
            pairs=write_pair_list(options.pairs),
            anchors=plans.anchors(site.experiment),
            better_ranking=plans.better_ranking(site.experiment, clips, measured),
            doubts=clip_warnings.warnings_for(measured),
            measuring=jobs.find(db, place.experiment_id, JobKind.MEASURE),
            conversions=plans.conversions(site.experiment),
            sources=sorted({cell.source for session in sessions for cell in session.cells}),
            unrendered=rendering.unrendered(lab, db, site.experiment),
            job=jobs.find(db, place.experiment_id, JobKind.RENDER),
        )


def _options(experiment: Experiment, typed: dict[str, str]) -> PlanOptions:
    """Without a seed, the experiment's last options are used."""
    nearest = typed.get("accept_nearest_order") == "true"
    if (seed := whole_number_in(typed, "seed")) is None:
        return replace(experiments.plan_options(experiment), accept_nearest_order=nearest)
    counts = {name: whole_number_in(typed, name) for name in ("showings", "repetitions")}
    minutes = number_in(typed, "session_min")
    return PlanOptions(
        seed=seed,
        pairs=read_pair_list(typed.get("pairs", "")),
        check_cells=whole_number_in(typed, "check_cells") or 0,
        accept_nearest_order=nearest,
        clip_s=number_in(typed, "clip_s"),
        vote_s=number_in(typed, "vote_s"),
        gap_s=number_in(typed, "gap_s"),
        session_limit_s=None if minutes is None else round(60 * min(minutes, 10**6)),
        showings=1 if counts["showings"] is None else counts["showings"],
        repetitions=1 if counts["repetitions"] is None else counts["repetitions"],
        against=typed.get("against") or None,
        self_paced=typed.get("self_paced") == "true",
    )


@router.post("/estimate")
def estimate(place: Here, lab: TheLab, form: TypedForm) -> Response:
    with reading(lab, place) as (db, site):
        try:
            options = _options(site.experiment, form.values)
            found = plans.estimate(lab, db, site.experiment, options)
        except (InputError, StateError) as error:
            return page("experiment/estimate.html", problem=error)
    return page("experiment/estimate.html", problem=None, estimate=found, options=options)


@router.post("")
def make_plan(
    request: Request, place: Here, lab: TheLab, caller: Caller, form: TypedForm
) -> Response:
    try:
        with changing(lab, place, caller) as (db, site):
            plans.make(lab, db, site.experiment, _options(site.experiment, form.values))
    except NoOrderError as error:
        return page("notices/no_order.html", 422, error=error, base=place.url)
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
