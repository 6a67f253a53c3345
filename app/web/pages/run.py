"""The Run step: the operator's console."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from app.db.engine import Db
from app.db.enums import JobKind, RepeatChoice
from app.db.models import Run, Site
from app.lab.clips.changed_files import changed_files
from app.lab.experiments import sites
from app.lab.jobs import jobs
from app.lab.measures import clip_warnings, measurements
from app.lab.results import recording
from app.lab.room import console, display, display_check, groups, viewers
from app.lab.runs import paper_runs, presentations, readiness, reopening, runs, schedule
from app.lab.votes import recounting
from app.lab.votes.held_votes import HeldVotes
from app.lab.votes.site_record import PresentationRecord
from app.web.access import Caller, Id, TheLab
from app.web.pages.frame import (
    PREFIX,
    CurrentPlace,
    changing,
    go_to_step,
    notice,
    place_of,
    reading,
    step_page,
)
from app.web.responses import changed
from app.web.routes import OperatorRoute

router = APIRouter(prefix=PREFIX + "/run", route_class=OperatorRoute)
Number = Annotated[int, Form(ge=0, lt=2**31)]
Answer = Annotated[RepeatChoice | None, Form()]


def _votes_before_repeats(db: Db, run: Run) -> list[tuple[PresentationRecord, int]]:
    """Return each faulty presentation that was repeated and still has votes, with their number."""
    if not any(showing.faults and not showing.is_last for showing in presentations.of_run(run)):
        return []
    record = recording.record_of_run(db, run)
    return [
        (record.runs[0].presentations[position - 1], votes)
        for (_, position), votes in sorted(recounting.votes_before_repeats(record).items())
    ]


def _ask_what_counts(db: Db, site: Site, session_id: int, route: str) -> Response | None:
    """Return the question for viewers who have seen the session before, if there are any."""
    runs.require_startable(db, site)
    if (question := schedule.repeat_question(db, site, session_id)) is None:
        return None
    base = place_of(site).url
    return notice("what_counts", question=question, base=base, route=route, run_title=runs.title)


@router.get("")
def run_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        run = sites.open_run(db, site)
        clips = [] if run else measurements.of_experiment(lab, db, site.experiment)
        next_session = runs.next_session(db, site)
        return step_page(
            "run",
            db,
            site,
            view=console.view(db, site, run) if run else None,
            votes_before_repeats=_votes_before_repeats(db, run) if run else [],
            schedule=None if run else schedule.schedule_of(db, site),
            next_session=next_session,
            without_checksum=readiness.count_without_checksum(lab, db, site, next_session)
            if next_session and not run
            else 0,
            display=display.health(db, site),
            panel=viewers.in_room(db, site),
            job=jobs.find(db, place.experiment_id, JobKind.RENDER),
            unrendered_sessions=set() if run else readiness.unrendered_sessions(lab, db, site),
            clip_warnings=clip_warnings.warnings_for(clips),
            changed_files=[] if run else changed_files(lab, site.experiment, in_plan=True),
            unchecked=clip_warnings.unchecked(clips),
            last_check=display_check.last_check(site),
            held=HeldVotes(db, site),
        )


@router.post("")
def start(
    place: CurrentPlace, lab: TheLab, caller: Caller, session: Number, repeat_choice: Answer = None
) -> Response:
    with reading(lab, place) as (db, site):
        if not repeat_choice and (question := _ask_what_counts(db, site, session, "run")):
            return question
        site_id = site.id
    runs.start(lab, site_id, session, caller.name, repeat_choice)
    return changed()


@router.post("/on-paper")
def record_paper_run(
    request: Request,
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    session: Number,
    repeat_choice: Answer = None,
) -> Response:
    with reading(lab, place) as (db, site):
        if not repeat_choice and (question := _ask_what_counts(db, site, session, "run/on-paper")):
            return question
    with changing(lab, place, caller) as (db, site):
        run = paper_runs.record(db, site, session, repeat_choice)
    return go_to_step(request, place, f"run/{run.id}/sheets")


@router.post("/groups/take-back")
def take_back_group(place: CurrentPlace, lab: TheLab, caller: Caller, group: Number) -> Response:
    with changing(lab, place, caller) as (db, site):
        groups.take_back(db, site, group)
    return changed()


@router.post("/{run_id}/reopen")
def reopen(place: CurrentPlace, run_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        reopening.reopen(db, site, runs.get(db, site, run_id))
    return changed()


@router.post("/{run_id}/remove")
def remove_paper_run(place: CurrentPlace, run_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        paper_runs.remove(db, site, runs.get(db, site, run_id))
    return changed()


@router.post("/{run_id}/pause")
def pause(place: CurrentPlace, run_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        runs.pause(site, runs.get(db, site, run_id))
    return changed()


@router.post("/{run_id}/resume")
def resume(place: CurrentPlace, run_id: Id, lab: TheLab, caller: Caller) -> Response:
    with reading(lab, place) as (_, site):
        site_id = site.id
    runs.check_and_resume(lab, site_id, run_id, caller.name)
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
