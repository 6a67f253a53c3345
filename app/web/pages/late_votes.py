"""The page on which the operator decides about late votes."""

from fastapi import APIRouter, Response

from app.errors import InputError
from app.lab.experiments import sites
from app.lab.votes import late_votes, paper
from app.lab.votes.held_votes import HeldVotes
from app.lab.votes.late_votes import Selection
from app.web.access import Caller, TheLab
from app.web.forms import FormFields, SubmittedForm
from app.web.pages.frame import PREFIX, CurrentPlace, changing, reading, step_page
from app.web.responses import changed
from app.web.routes import OperatorRoute

router = APIRouter(prefix=PREFIX + "/run/late-votes", route_class=OperatorRoute)


def _selection(form: FormFields) -> Selection:
    selection = Selection(form.ids("vote"), form.ids("unfiled"))
    if not any(selection):
        raise InputError("Tick the votes that this is for.")
    return selection


@router.get("")
def late_votes_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        held = HeldVotes(db, site)
        return step_page(
            "late_vote_review",
            db,
            site,
            undecided=held.batches(decided=False),
            decided=held.batches(decided=True),
            marks=None if sites.open_run(db, site) else paper.marks_of(site.experiment),
        )


@router.post("")
def decide_late_votes(
    place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with changing(lab, place, caller) as (db, site):
        late_votes.decide(db, site, _selection(form), accept=form.values.get("accept") == "yes")
    return changed()


@router.post("/move")
def move_late_votes(
    place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with changing(lab, place, caller) as (db, site):
        late_votes.move(db, site, _selection(form))
    return changed()


@router.post("/undo")
def undo_late_votes(
    place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with changing(lab, place, caller) as (db, site):
        late_votes.take_back(db, site, _selection(form))
    return changed()
