"""The routes of a viewer's questionnaire and checks."""

import random
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from app.errors import NotFoundError
from app.lab.links import stations, welcome
from app.lab.links.welcome_records import Here, checks_of
from app.media import sight_pictures
from app.protocol.links import device_check, sight_checks
from app.protocol.links.checks import OptionalCheck
from app.protocol.links.welcome_messages import (
    SCREEN_PATTERN,
    AnswersReport,
    DeviceReport,
    Direction,
    SightReport,
    SizeReport,
    Welcome,
)
from app.web.access import Audience, Caller, Id, TheLab, opened_to
from app.web.devices.station_routes import StationRoute
from app.web.station_limits import limits_of

router = APIRouter(prefix="/station/{viewer}/welcome", route_class=StationRoute)
ScreenSize = Annotated[str, Query(pattern=SCREEN_PATTERN)]
_FRESH = {"Cache-Control": "no-store, no-transform"}
# Noise cannot be compressed on its way, as a clip cannot.
_NOISE = random.Random(0).randbytes(1 << 18)


@router.get("")
@opened_to(Audience.STATION)
def next_step(caller: Caller, lab: TheLab, screen: ScreenSize) -> Welcome:
    with lab.read() as db:
        return welcome.state(db, stations.of_caller(db, caller), Here(screen, caller.id))


@router.post("/answers")
@opened_to(Audience.STATION)
def answer(caller: Caller, lab: TheLab, screen: ScreenSize, report: AnswersReport) -> Welcome:
    with lab.write() as db:
        station = stations.of_caller(db, caller)
        faults = welcome.take_answers(db, station, Here(screen, caller.id), report)
    return next_step(caller, lab, screen).model_copy(update={"faults": faults})


@router.get("/probe")
@opened_to(Audience.STATION)
def probe(request: Request, caller: Caller, lab: TheLab) -> Response:
    limits_of(request).downloads.count(caller.viewer_id)
    with lab.read() as db:
        size = device_check.probe_size(welcome.demands_on(db, stations.of_caller(db, caller)))

    async def noise() -> AsyncIterator[bytes]:
        for start in range(0, size, len(_NOISE)):
            yield _NOISE[: size - start]

    headers = _FRESH | {"Content-Length": str(size)}
    return StreamingResponse(noise(), media_type="application/octet-stream", headers=headers)


@router.post("/device")
@opened_to(Audience.STATION)
def report_device(caller: Caller, lab: TheLab, screen: ScreenSize, report: DeviceReport) -> Welcome:
    with lab.write() as db:
        welcome.take_device(db, stations.of_caller(db, caller), Here(screen, caller.id), report)
    return next_step(caller, lab, screen)


@router.post("/size")
@opened_to(Audience.STATION)
def report_size(caller: Caller, lab: TheLab, screen: ScreenSize, report: SizeReport) -> Welcome:
    with lab.write() as db:
        welcome.take_size(db, stations.of_caller(db, caller), Here(screen, caller.id), report)
    return next_step(caller, lab, screen)


@router.get("/pictures/{check}/{number}")
@opened_to(Audience.STATION)
def picture(
    request: Request, caller: Caller, lab: TheLab, check: OptionalCheck, number: Id
) -> Response:
    limits_of(request).downloads.count(caller.viewer_id)
    with lab.read() as db:
        station = stations.of_caller(db, caller)
        shown, size = welcome.shown_in(station, check), checks_of(station).size
        seed = f"{station.check_seed} {shown}"
    if number >= len(shown):
        raise NotFoundError("That check has no such picture.")
    turns = [*Direction].index(shown[number])
    if check == OptionalCheck.ACUITY and size:
        content = sight_pictures.ring(sight_checks.gap_pixels(size), turns)
    else:
        content = sight_pictures.plate(seed, number, turns)
    return Response(content, media_type="image/png", headers=_FRESH)


@router.post("/sight/{check}")
@opened_to(Audience.STATION)
def report_sight(
    caller: Caller, lab: TheLab, screen: ScreenSize, check: OptionalCheck, report: SightReport
) -> Welcome:
    with lab.write() as db:
        station = stations.of_caller(db, caller)
        welcome.take_sight(db, station, Here(screen, caller.id), check, report)
    return next_step(caller, lab, screen)
