"""The page on which the operator edits what viewers read."""

from fastapi import APIRouter, Response

from app.lab.experiments import experiments, wording
from app.protocol.wording import LANGUAGES
from app.web.access import Caller, TheLab
from app.web.forms import SubmittedForm
from app.web.pages.frame import PREFIX, CurrentPlace, reading, step_page
from app.web.responses import changed
from app.web.routes import OperatorRoute
from app.web.threads import slow_threads

router = APIRouter(prefix=PREFIX + "/wording", route_class=OperatorRoute)


@router.get("")
def wording_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return step_page(
            "wording",
            db,
            site,
            words=experiments.words_of(site.experiment),
            edited=experiments.wording_of(site.experiment).edits,
            languages=LANGUAGES,
        )


@router.post("")
@slow_threads.route
def change_wording(
    place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    texts = form.values
    wording.change(lab, place.experiment_id, caller, texts.pop("language", "en"), texts)
    return changed()
