"""Find a viewer by link from what they quote, and erase their details."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from app.lab.links import closing, erasure
from app.web.access import Caller, Id, TheLab
from app.web.pages.frame import PREFIX, CurrentPlace, changing, go_to_step, reading, step_page
from app.web.responses import page
from app.web.routes import OperatorRoute

router = APIRouter(prefix=PREFIX + "/room/links/erase", route_class=OperatorRoute)


@router.get("")
def erasure_page(place: CurrentPlace, lab: TheLab, done: bool = False) -> Response:
    with reading(lab, place) as (db, site):
        return step_page("erasure", db, site, done=done)


# What is quoted is posted, as an address would stay in the browser's history and a proxy's log.
@router.post("")
def find(place: CurrentPlace, lab: TheLab, quoted: Annotated[str, Form()] = "") -> Response:
    with reading(lab, place) as (db, site):
        return page(
            "links/erasure_found.html",
            base=place.url,
            found=erasure.find(db, site.experiment, quoted),
            title_of=closing.title_of,
            losses=erasure.losses,
        )


@router.post("/{station_id}")
def erase(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, station_id: Id
) -> Response:
    with changing(lab, place, caller) as (db, site):
        erasure.erase(db, site.experiment, station_id)
    return go_to_step(request, place, "room/links/erase?done=true")
