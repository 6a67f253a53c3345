"""The routes with which a viewer by link takes a kit, and returns its votes."""

from collections.abc import AsyncIterator, Generator
from contextlib import closing
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Body, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from starlette.types import Receive, Scope, Send

from app.errors import StateError
from app.lab.links import admission, assignments, kit_files, kit_votes, kits, links
from app.lab.links.kit_votes import Box, Entry, KitSheet, Outcome
from app.text import byte_size
from app.web.access import Audience, Caller, TheLab, opened_to
from app.web.devices.station_page import path_for_another, viewers_page
from app.web.devices.station_routes import StationRoute
from app.web.responses import go_to
from app.web.station_limits import StationLimits, limits_of
from app.web.threads import sheet_threads

router = APIRouter(prefix="/station/{viewer}/kit", route_class=StationRoute)


class TypedVote(BaseModel):
    box: Box
    text: str


class _KitResponse(StreamingResponse):
    media_type = "application/zip"

    def __init__(
        self, chunks: Generator[bytes, None, None], code: str, limits: StationLimits
    ) -> None:
        self._chunks, self._code, self._limits = chunks, code, limits
        headers = {"Content-Disposition": f'attachment; filename="kit-{code}.zip"'}
        super().__init__(self._read_on(), headers=headers)

    def _next_chunk(self) -> bytes | None:
        return next(filter(None, self._chunks), None)

    async def _read_on(self) -> AsyncIterator[bytes]:
        limiter = self._limits.kit_cutters
        while chunk := await to_thread.run_sync(self._next_chunk, limiter=limiter):
            yield chunk

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # Closing deletes the cell that was under way when a viewer broke off.
        with closing(self._chunks), self._limits.sending_kit(self._code):
            await super().__call__(scope, receive, send)


def _page(caller: Caller, lab: TheLab, refusal: str = "") -> Response:
    with lab.read() as db:
        sheet = KitSheet(db, caller)
        station = sheet.station
        kit = kit_files.kit_of(lab, db, caller) if station.kit_code else None
        reason = admission.obstacle_to_kit(station) if kit else kits.why_not(db, caller)
        settings = links.settings_of(station.link)
        context = {
            "code": station.kit_code,
            "is_sent": station.kit_sent_at is not None,
            "is_finished": station.finished_at is not None,
            "for_another": path_for_another(station.link),
            "completion_code": station.completion_code,
            "completion_url": settings.completion_url,
            "boxes": [(box, sheet.name_of(box), sheet.mark_in(box)) for box in sheet.slots],
            "titles": {session: sheet.title_of(session) for session in sheet.runs},
            "voted": len(sheet.scores),
        }
    if kit and not (reason or kit_files.is_ready(lab, kit)):
        reason = "not_ready"
    return viewers_page(
        "station/kit.html",
        sheet.words,
        address=f"/station/{caller.viewer_id}",
        size=kit and byte_size(kit_files.size_of(lab, kit)),
        refusal=refusal or (sheet.say[reason] if reason else ""),
        **context,
    )


@router.get("")
@opened_to(Audience.STATION)
def kit_page(request: Request, caller: Caller, lab: TheLab) -> Response:
    limits_of(request).sheets.count(caller.viewer_id)
    return _page(caller, lab)


@router.post("")
@opened_to(Audience.STATION)
def take_kit(request: Request, caller: Caller, lab: TheLab) -> Response:
    limits_of(request).sheets.count(caller.viewer_id)
    with lab.read() as db:
        assignments.prepare(db, kits.station_of(db, caller).link)
    try:
        with lab.write() as db:
            kits.take(db, caller)
    except StateError as error:
        return _page(caller, lab, str(error))
    return go_to(request, request.url.path)


@router.post("/give-up")
@opened_to(Audience.STATION)
def give_up_kit(request: Request, caller: Caller, lab: TheLab) -> Response:
    limits_of(request).sheets.count(caller.viewer_id)
    try:
        with lab.write() as db:
            kits.give_up(db, caller)
    except StateError as error:
        return _page(caller, lab, str(error))
    return go_to(request, f"/station/{caller.viewer_id}")


@router.get("/files")
@opened_to(Audience.STATION)
def download_kit(request: Request, caller: Caller, lab: TheLab) -> Response:
    limits = limits_of(request)
    limits.kits.count(caller.viewer_id)
    with lab.read() as db:
        kit, say = kit_files.kit_of(lab, db, caller), kits.phrases_for(db, caller)
        obstacle = admission.obstacle_to_kit(kits.station_of(db, caller))
    if obstacle or not kit_files.is_ready(lab, kit):
        raise StateError(say[obstacle or "not_ready"])
    with lab.write() as db:
        kits.note_download(db, caller)
    return _KitResponse(kit_files.stream(lab, kit), kit.code, limits)


@router.post("/votes")
@opened_to(Audience.STATION)
def return_votes(
    request: Request,
    caller: Caller,
    lab: TheLab,
    votes: Annotated[list[TypedVote], Body(max_length=20_000)],
) -> Outcome:
    limits_of(request).sheets.count(caller.viewer_id)
    return kit_votes.take_entries(lab, caller, [Entry(vote.box, vote.text) for vote in votes])


@router.post("/sheet")
@opened_to(Audience.STATION)
async def return_sheet(request: Request, caller: Caller, lab: TheLab) -> Outcome:
    limits_of(request).sheets.count(caller.viewer_id)
    return await sheet_threads.run(kit_votes.take_file, lab, caller, await request.body())
