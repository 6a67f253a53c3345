"""The page on which sources are put into classes."""

from fastapi import APIRouter, Request, Response

from app.lab.imports import source_classes
from app.web.access import Caller, TheLab
from app.web.forms import SubmittedForm
from app.web.pages.frame import PREFIX, CurrentPlace, go_to_step, reading, step_page
from app.web.routes import OperatorRoute
from app.web.threads import in_child_process, slow_threads

router = APIRouter(prefix=PREFIX + "/classes", route_class=OperatorRoute)


@router.get("")
@in_child_process
def classes_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        classes = source_classes.classes_of(db, site.experiment)
        return step_page("classes", db, site, classes=classes)


@router.post("")
@slow_threads.route
def save_classes(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    source_classes.edit_classes(lab, place.experiment_id, caller, form.edits)
    with reading(lab, place) as (_, site):
        return go_to_step(request, place, "clips" if site.experiment.clips else "votes")
