"""The routes with which a viewer opens a link, and takes the test alone."""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response

from app.db.enums import TokenRole
from app.lab.links import joining, links, station_state, stations
from app.lab.votes import ingest
from app.protocol.links.messages import ShowingReport, StationState
from app.web.access import Audience, Caller, Id, TheLab, opened_to, set_token_cookie
from app.web.ballot_box import BallotBox
from app.web.devices.sent_clips import clip_response
from app.web.responses import go_to

router = APIRouter()


@router.post("/watch/{secret}")
@opened_to(Audience.ANYONE)
def consent(request: Request, lab: TheLab, secret: str) -> Response:
    with lab.write() as db:
        id_parameter = links.settings_of(links.with_secret(db, secret)[0]).id_parameter
        station, token = joining.join(db, secret, request.query_params.get(id_parameter, ""))
    # Each viewer has their own address and cookie, so that two can share a browser.
    address = f"/station/{station.viewer_id}"
    response = go_to(request, address)
    for path in (address, f"/watch/{secret}"):
        set_token_cookie(request, response, TokenRole.STATION, token, path)
    return response


@router.get("/station/{viewer}/state")
@opened_to(Audience.STATION)
def state(caller: Caller, lab: TheLab) -> StationState:
    with lab.read() as db:
        return station_state.state(lab, db, caller)


@router.post("/station/{viewer}/advance")
@opened_to(Audience.STATION)
def advance(caller: Caller, lab: TheLab) -> StationState:
    with lab.write() as db:
        stations.advance(db, caller)
    return state(caller, lab)


@router.get("/station/{viewer}/runs/{run_id}/cells/{number}/clips/{step}")
@opened_to(Audience.STATION)
def clip(
    request: Request, caller: Caller, lab: TheLab, run_id: Id, number: Id, step: Id
) -> Response:
    return clip_response(request, lab, station_state.clip_file(lab, caller, run_id, number, step))


@router.get("/station/{viewer}/samples/{number}")
@opened_to(Audience.STATION)
def sample(request: Request, caller: Caller, lab: TheLab, number: Id) -> Response:
    return clip_response(request, lab, station_state.sample_file(lab, caller, number))


@router.post("/station/{viewer}/showings", status_code=204)
@opened_to(Audience.STATION)
def report_showing(caller: Caller, lab: TheLab, report: ShowingReport) -> None:
    with lab.write() as db:
        stations.report_showing(db, caller, report)


@router.post("/station/{viewer}/votes")
@opened_to(Audience.STATION)
async def cast_votes(
    request: Request,
    caller: Caller,
    votes: Annotated[list[ingest.TabletVote], Body(max_length=200)],
) -> list[ingest.Receipt]:
    box: BallotBox = request.app.state.ballot_box
    return await box.cast(caller, votes)
