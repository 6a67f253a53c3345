"""Pairing a display, telling it what to play, and serving its cells."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from starlette.concurrency import run_in_threadpool

from app.db.enums import TokenRole
from app.errors import EvpError
from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.planning import rendering
from app.lab.room import display, patterns
from app.lab.runs import readiness
from app.protocol.playback import (
    CheckResult,
    DisplayState,
    PresentationStatus,
    Report,
    ScreenReport,
)
from app.web.access import (
    Audience,
    Caller,
    TheLab,
    address_of,
    opened_to,
    secret_of,
    set_token_cookie,
)
from app.web.cell_response import cell_response
from app.web.failures import status_of
from app.web.live import channel_of
from app.web.responses import go_to, page, wants_page

router = APIRouter(prefix="/display")


def _state(lab: Lab, caller: Bearer) -> DisplayState:
    with lab.read() as db:
        return display.state(lab, db, sites.of_caller(db, caller))


@router.get("/pair")
@opened_to(Audience.ANYONE)
def pair_page(code: str = "") -> Response:
    return page("devices/pair.html", code=code, error=None)


@router.post("/pair")
@opened_to(Audience.ANYONE)
def pair(request: Request, lab: TheLab, code: Annotated[str, Form()] = "") -> Response:
    try:
        secret = display.pair(lab, code, address_of(request), secret_of(request, TokenRole.DISPLAY))
    except EvpError as error:
        if not wants_page(request):
            raise
        return page("devices/pair.html", status_of(error), code=code, error=error)
    response = go_to(request, "/display")
    set_token_cookie(request, response, TokenRole.DISPLAY, secret, "/display")
    return response


@router.get("")
@opened_to(Audience.DISPLAY)
def display_page(request: Request, caller: Caller, lab: TheLab) -> Response:
    with lab.read() as db:
        run_is_open = sites.open_run(db, sites.of_caller(db, caller)) is not None
    response = page("devices/display.html", run_is_open=run_is_open)
    # The cookie is renewed here, as the token is while the display runs.
    secret = secret_of(request, TokenRole.DISPLAY) or ""
    set_token_cookie(request, response, TokenRole.DISPLAY, secret, "/display")
    return response


@router.post("/players")
@opened_to(Audience.DISPLAY)
def take_over(caller: Caller, lab: TheLab, screen: ScreenReport) -> DisplayState:
    with lab.write() as db:
        player = display.take_over(db, sites.of_caller(db, caller), screen)
    # Another window may have taken over since, and this one must not mistake that name for its own.
    return _state(lab, caller).model_copy(update={"player": player})


@router.put("/players/{player}/screen", status_code=204)
@opened_to(Audience.DISPLAY)
def update_screen(player: str, caller: Caller, lab: TheLab, screen: ScreenReport) -> None:
    with lab.write() as db:
        display.update_screen(sites.of_caller(db, caller), player, screen)


@router.get("/state", response_model=DisplayState)
@opened_to(Audience.DISPLAY)
async def display_state(
    request: Request, caller: Caller, lab: TheLab, after: int | None = None
) -> DisplayState | Response:
    if await channel_of(request).wait_for_change(caller, after) is None and after is not None:
        return Response(status_code=204)
    return await run_in_threadpool(_state, lab, caller)


@router.post("/reports")
@opened_to(Audience.DISPLAY)
def report(caller: Caller, lab: TheLab, playback_report: Report) -> DisplayState:
    """Apply a report. The response is the new state, so the next cell needs no further request."""
    with lab.write() as db:
        display.apply_report(db, sites.of_caller(db, caller), playback_report)
    if playback_report.state == PresentationStatus.INTERRUPTED:
        readiness.look_for_cause(lab, caller.site_id or 0)
    return _state(lab, caller)


@router.get("/cells/{address}.mp4")
@opened_to(Audience.DISPLAY)
def cell(request: Request, address: str, caller: Caller, lab: TheLab) -> Response:
    return cell_response(request, rendering.cell_for_display(lab, caller.site_id or 0, address))


@router.get("/patterns/{key}.mp4")
@opened_to(Audience.DISPLAY)
def pattern(request: Request, key: str, caller: Caller, lab: TheLab) -> Response:
    return cell_response(request, patterns.cell_for_display(lab, caller.site_id or 0, key))


@router.post("/checks", status_code=204)
@opened_to(Audience.DISPLAY)
def report_check(caller: Caller, lab: TheLab, result: CheckResult) -> None:
    with lab.write() as db:
        display.report_check(sites.of_caller(db, caller), result)
