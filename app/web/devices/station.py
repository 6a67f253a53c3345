"""The routes with which a viewer by link takes the test alone."""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response

from app.lab.links import assignments, station_state, stations
from app.lab.votes import ingest
from app.protocol.links.messages import ShowingReport, Stage, StationState
from app.web.access import Audience, Caller, Id, TheLab, opened_to
from app.web.ballot_box import BallotBox
from app.web.devices.sent_clips import clip_response
from app.web.devices.station_routes import StationRoute
from app.web.station_limits import limits_of

router = APIRouter(route_class=StationRoute)


@router.get("/station/{viewer}/state")
@opened_to(Audience.STATION)
def state(caller: Caller, lab: TheLab) -> StationState:
    with lab.read() as db:
        return station_state.state(lab, db, caller)


@router.post("/station/{viewer}/advance")
@opened_to(Audience.STATION)
def advance(caller: Caller, lab: TheLab) -> StationState:
    # The page asks after every vote, and mostly there is nothing to write.
    with lab.read() as db:
        told = station_state.state(lab, db, caller)
        is_within_run = told.stage == Stage.WATCHING and told.run and told.run.cells
        if is_within_run or not stations.can_advance(db, caller):
            return told
        assignments.prepare(db, stations.of_caller(db, caller).link)
    with lab.write() as db:
        stations.advance(db, caller)
    return state(caller, lab)


@router.get("/station/{viewer}/runs/{run_id}/cells/{number}/clips/{step}")
@opened_to(Audience.STATION)
def clip(
    request: Request, caller: Caller, lab: TheLab, run_id: Id, number: Id, step: Id
) -> Response:
    limits_of(request).downloads.count(caller.viewer_id)
    return clip_response(request, lab, station_state.clip_file(lab, caller, run_id, number, step))


@router.get("/station/{viewer}/samples/{number}")
@opened_to(Audience.STATION)
def sample(request: Request, caller: Caller, lab: TheLab, number: Id) -> Response:
    limits_of(request).downloads.count(caller.viewer_id)
    return clip_response(request, lab, station_state.sample_file(lab, caller, number))


@router.post("/station/{viewer}/showings", status_code=204)
@opened_to(Audience.STATION)
async def report_showing(request: Request, caller: Caller, report: ShowingReport) -> None:
    box: BallotBox = request.app.state.ballot_box
    await box.report(caller, report)


@router.post("/station/{viewer}/votes")
@opened_to(Audience.STATION)
async def cast_votes(
    request: Request,
    caller: Caller,
    votes: Annotated[list[ingest.TabletVote], Body(max_length=200)],
) -> list[ingest.Receipt]:
    limits_of(request).votes.count(caller.viewer_id, len(votes))
    box: BallotBox = request.app.state.ballot_box
    return await box.cast(caller, votes)
