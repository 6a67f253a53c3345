"""The Storage page, and the check of an experiment's rendered clips."""

from typing import Annotated

from fastapi import APIRouter, Form, Response

from app.lab.planning import media_checks
from app.lab.storage import pruning
from app.web.access import Caller, TheLab
from app.web.pages.frame import PREFIX, CurrentPlace, changing, notice
from app.web.responses import changed, page
from app.web.routes import OperatorRoute
from app.web.threads import slow_threads

router = APIRouter(route_class=OperatorRoute)


@router.get("/storage")
@slow_threads.route
def storage_page(lab: TheLab) -> Response:
    return page("storage.html", survey=pruning.survey(lab), disk_problem=lab.disk.problem())


@router.post("/storage/prune")
@slow_threads.route
def prune(lab: TheLab, caller: Caller, listing: Annotated[str, Form()]) -> Response:
    return notice("pruned", sentences=pruning.prune(lab, caller.name, listing=listing).sentences)


@router.post(PREFIX + "/plan/media-check")
def check_media(place: CurrentPlace, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        media_checks.ask(db, site.experiment)
    return changed()
