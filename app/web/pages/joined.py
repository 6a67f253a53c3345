"""The pages for taking part in a test that another lab coordinates."""

from typing import Annotated

from fastapi import APIRouter, Form, Header, Request, Response

from app.db.enums import JobKind
from app.errors import CoordinatorError
from app.lab.core.installation import Lab
from app.lab.jobs import jobs
from app.lab.room import viewing_conditions
from app.lab.sites.participant import joining, pushing
from app.protocol.viewing import Conditions
from app.web.access import Caller, TheLab
from app.web.bodies import receive_test_package
from app.web.pages.frame import PREFIX, CurrentPlace, Place, go_to_step, notice, reading, step_page
from app.web.responses import changed, download, is_htmx, page
from app.web.routes import OperatorRoute
from app.web.threads import slow_threads

router = APIRouter(route_class=OperatorRoute)
Text = Annotated[str, Form()]


@router.get("/joined")
def join_page() -> Response:
    return page("join_test.html")


@router.post("/joined")
@slow_threads.route
def join(
    request: Request, lab: TheLab, caller: Caller, address: Text = "", token: Text = ""
) -> Response:
    joined = joining.join_by_link(lab, address, token, caller.name)
    return go_to_step(request, Place(joined.experiment_id), "clips")


@router.put("/joined/package")
async def join_by_package(
    request: Request, lab: TheLab, caller: Caller, content_length: Annotated[int, Header()]
) -> dict[str, str]:
    joined = await receive_test_package(request, lab, content_length, caller)
    return {"url": f"{Place(joined.experiment_id).url}/clips"}


def _coordinator_page(lab: Lab, place: Place, report_error: str = "") -> Response:
    status = pushing.sending_status(lab, place.experiment_id)
    with reading(lab, place) as (db, site):
        return step_page(
            "coordinator",
            db,
            site,
            status=status,
            report_error=report_error,
            pull=jobs.find(db, place.experiment_id, JobKind.PULL),
            room_is_blank=viewing_conditions.conditions_of(site) == Conditions(),
        )


@router.get(PREFIX + "/coordinator")
@slow_threads.route
def coordinator_page(place: CurrentPlace, lab: TheLab) -> Response:
    return _coordinator_page(lab, place)


@router.post(PREFIX + "/coordinator/fetch")
@slow_threads.route
def fetch_changes(place: CurrentPlace, lab: TheLab, caller: Caller) -> Response:
    joined = joining.fetch_changes(lab, place.experiment_id, caller.name)
    if joined.new_extensions and not joined.label_changes:
        return changed()
    return notice("fetched", summary=joined.summary)


@router.put(PREFIX + "/coordinator/test-package")
async def take_newer_package(
    request: Request,
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    content_length: Annotated[int, Header()],
) -> dict[str, list[str]]:
    joined = await receive_test_package(request, lab, content_length, caller, place.experiment_id)
    return {"remarks": [joined.summary]}


@router.post(PREFIX + "/coordinator/push")
@slow_threads.route
def push(place: CurrentPlace, lab: TheLab, caller: Caller) -> Response:
    pushing.push(lab, place.experiment_id, caller.name)
    return changed()


@router.post(PREFIX + "/coordinator/package")
@slow_threads.route
def save_package(place: CurrentPlace, lab: TheLab, caller: Caller) -> Response:
    return download(
        *pushing.make_package_file(lab, place.experiment_id, caller.name), "application/json"
    )


@router.get(PREFIX + "/coordinator/report")
@slow_threads.route
def pooled_report(request: Request, place: CurrentPlace, lab: TheLab) -> Response:
    # htmx asks for this when the page that said there was no report fetches itself again. It must
    # never be given another server's HTML.
    if is_htmx(request):
        return _coordinator_page(lab, place)
    try:
        return download(*pushing.fetch_pooled_report(lab, place.experiment_id))
    except CoordinatorError as error:
        return _coordinator_page(lab, place, str(error))
