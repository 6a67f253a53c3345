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
            edits_shown=wording.checksum_of_edits(experiments.wording_of(site.experiment)),
            languages=LANGUAGES,
        )


@router.post("")
@slow_threads.route
def change_wording(
    place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    """Take a language's supplied wording if the form names one, or else save the edited texts."""
    if language := form.values.get("language"):
        edits_shown = form.values.get("edits_shown")
        wording.choose_language(lab, place.experiment_id, caller, language, edits_shown)
    else:
        wording.edit(lab, place.experiment_id, caller, form.edits)
    return changed()
