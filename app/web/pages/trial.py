"""Try it yourself: the viewer's page, unscored."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response

from app.lab.experiments import experiments
from app.lab.links import trial
from app.lab.planning import plans
from app.protocol.links.messages import StationState
from app.web.access import Id, TheLab
from app.web.devices.sent_clips import clip_response
from app.web.devices.station_page import viewers_page
from app.web.pages.frame import PREFIX, CurrentPlace, reading
from app.web.routes import OperatorRoute

router = APIRouter(prefix=PREFIX + "/plan/trial", route_class=OperatorRoute)


@router.get("")
def trial_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (_, site):
        plans.required(site.experiment)
        return viewers_page(
            "station/trial.html",
            experiments.words_of(site.experiment),
            address=f"{place.url}/plan/trial",
            plan_address=f"{place.url}/plan",
        )


@router.get("/state")
def trial_state(
    place: CurrentPlace, lab: TheLab, done: Annotated[int, Query(ge=0)] = 0
) -> StationState:
    with reading(lab, place) as (db, site):
        return trial.state(lab, db, site.experiment, done, f"{place.url}/plan/trial/clips")


@router.get("/clips/{address}/{step}")
def trial_clip(
    request: Request,
    place: CurrentPlace,
    lab: TheLab,
    address: Annotated[str, Path(pattern=r"^[\w-]+$")],
    step: Id,
) -> Response:
    with reading(lab, place) as (db, site):
        file = trial.clip_file(lab, db, site.experiment, address, step)
    return clip_response(request, lab, file)
