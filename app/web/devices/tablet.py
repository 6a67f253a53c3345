"""The routes with which a tablet joins a room, follows the run and sends its votes."""

from typing import Annotated

from fastapi import APIRouter, Body, Form, Request, Response
from starlette.concurrency import run_in_threadpool

from app.db.enums import TokenRole
from app.errors import EvpError, NotSignedInError
from app.lab.auth import attempts, tokens
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.room import seating, viewers
from app.lab.room.tablets import (
    TabletState,
    TabletStates,
    can_continue,
    earlier_seats,
    wording_checksum,
)
from app.lab.votes import ingest
from app.protocol.wording import LANGUAGES, supplied
from app.web.access import (
    Audience,
    Caller,
    TheLab,
    address_of,
    opened_to,
    secret_of,
    set_token_cookie,
)
from app.web.ballot_box import BallotBox
from app.web.failures import status_of
from app.web.live import channel_of
from app.web.responses import go_to, page

router = APIRouter()
Text = Annotated[str, Form()]


def _address_of_seat(token_id: int) -> str:
    return f"/tablet/{token_id}"


def _join_page(
    request: Request, lab: Lab, code: str, seat: str = "", error: EvpError | None = None
) -> Response:
    # The language comes from the address. Looking it up by the code would give a right code away.
    language = request.query_params.get("language", "")
    language = language if language in LANGUAGES else "en"
    # So does the room. A code that comes without one is taken to be another room's.
    room = request.query_params.get("room", "0" if request.query_params.get("code") else None)
    with lab.read() as db:
        try:
            tablet = tokens.verify(lab, TokenRole.VIEWER, secret_of(request, TokenRole.VIEWER))
        except NotSignedInError:
            tablet = None
        current_seat = None
        if tablet and can_continue(db, tablet, room):
            current_seat = {
                "address": _address_of_seat(tablet.id),
                "viewer": viewers.at_tablet(db, tablet),
            }
        return page(
            "devices/join.html",
            status_of(error) if error else 200,
            code=code,
            seat=seat,
            error=error,
            current_seat=current_seat,
            language=language,
            room=room,
            attempt=attempts.new(),
            phrases=supplied(language)["phrases"],
        )


@router.get("/join")
@opened_to(Audience.ANYONE)
def join_page(request: Request, lab: TheLab, code: str = "") -> Response:
    return _join_page(request, lab, code)


@router.post("/join")
@opened_to(Audience.ANYONE)
def join(
    request: Request, lab: TheLab, code: Text = "", seat: Text = "", attempt: Text = ""
) -> Response:
    try:
        tablet, secret = seating.join(lab, code, seat, address_of(request), attempt)
    except EvpError as error:
        return _join_page(request, lab, code, seat, error)
    # Each seat has its own address and cookie, so that votes which an earlier viewer left
    # waiting on this tablet are still sent as theirs.
    address = _address_of_seat(tablet.id)
    response = go_to(request, address)
    for path in (address, "/join"):
        set_token_cookie(request, response, TokenRole.VIEWER, secret, path)
    return response


@router.get("/tablet/{tablet}")
@opened_to(Audience.VIEWER)
def tablet_page(caller: Caller, lab: TheLab) -> Response:
    with lab.read() as db:
        experiment = sites.of_caller(db, caller).experiment
        viewer = viewers.at_tablet(db, caller)
        return page(
            "devices/tablet.html",
            viewer=viewer,
            earlier_seats=[_address_of_seat(seat) for seat in earlier_seats(db, caller)],
            words=experiments.words_of(experiment),
            wording_checksum=wording_checksum(experiment),
        )


@router.get("/tablet/{tablet}/state", response_model=TabletState)
@opened_to(Audience.VIEWER)
async def tablet_state(
    request: Request, caller: Caller, after: int | None = None
) -> TabletState | Response:
    revision = await channel_of(request).wait_for_change(caller, after)
    if after is not None and revision is None:
        return Response(status_code=204)
    states: TabletStates = request.app.state.tablet_states
    return await run_in_threadpool(states.of, caller, revision)


@router.post("/tablet/{tablet}/votes")
@opened_to(Audience.VIEWER)
async def cast_votes(
    request: Request,
    caller: Caller,
    votes: Annotated[list[ingest.TabletVote], Body(max_length=200)],
) -> list[ingest.Receipt]:
    box: BallotBox = request.app.state.ballot_box
    return await box.cast(caller, votes)
