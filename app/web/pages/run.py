"""The Run step: the operator's console."""

from typing import Annotated

from fastapi import APIRouter, Form, Response

from app.db.enums import JobKind
from app.lab.experiments import sites
from app.lab.jobs import jobs
from app.lab.measures import clip_warnings, measurements
from app.lab.room import console, display, display_check, viewers
from app.lab.runs import runs
from app.lab.votes import late_votes
from app.web.access import Caller, Id, TheLab
from app.web.forms import SubmittedForm
from app.web.pages.frame import PREFIX, CurrentPlace, changing, reading, step_page
from app.web.responses import changed
from app.web.routes import OperatorRoute

router = APIRouter(prefix=PREFIX + "/run", route_class=OperatorRoute)
Number = Annotated[int, Form(ge=0, lt=2**31)]


@router.get("")
def run_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        run = sites.open_run(db, site)
        clips = [] if run else measurements.of_experiment(lab, db, site.experiment)
        return step_page(
            "run",
            db,
            site,
            view=console.view(db, site, run) if run else None,
            runs=runs.of_site(db, site),
            sessions=runs.sessions_of_group(site),
            next_session=runs.next_session(db, site),
            display=display.health(db, site),
            panel=viewers.in_room(db, site),
            job=jobs.find(db, place.experiment_id, JobKind.RENDER),
            clip_warnings=clip_warnings.warnings_for(clips),
            unchecked=clip_warnings.unchecked(clips),
            last_check=display_check.last_check(site),
            late=late_votes.undecided(db, site),
        )


@router.post("")
def start(place: CurrentPlace, lab: TheLab, caller: Caller, session: Number) -> Response:
    with reading(lab, place) as (_, site):
        site_id = site.id
    runs.start(lab, site_id, session, caller.name)
    return changed()


@router.post("/{run_id}/pause")
def pause(place: CurrentPlace, run_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        runs.pause(site, runs.get(db, site, run_id))
    return changed()


@router.post("/{run_id}/resume")
def resume(place: CurrentPlace, run_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        runs.resume(db, site, runs.get(db, site, run_id))
    return changed()


@router.post("/{run_id}/repeat")
def repeat(place: CurrentPlace, run_id: Id, lab: TheLab, caller: Caller, cell: Number) -> Response:
    with changing(lab, place, caller) as (db, site):
        runs.repeat(db, site, runs.get(db, site, run_id), cell)
    return changed()


@router.post("/{run_id}/close")
def close(place: CurrentPlace, run_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        runs.close(db, site, runs.get(db, site, run_id))
    return changed()


@router.post("/late-votes")
def decide_late_votes(
    place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with changing(lab, place, caller) as (db, site):
        late_votes.decide(db, site, form.ids("vote"), accept=form.values.get("accept") == "yes")
    return changed()
