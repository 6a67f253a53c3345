"""Assemble the web application from its routes and its middleware."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Depends, FastAPI, HTTPException, Response
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

from app.errors import DiskFullError
from app.lab.core.installation import Lab
from app.lab.room.tablets import TabletStates
from app.lab.runs import revisions
from app.resources import product_version, resource_folder
from app.web.access import Audience, TheLab, guard, opened_to
from app.web.api import reference
from app.web.ballot_box import BallotBox
from app.web.devices import (
    display,
    station,
    station_joining,
    station_kit,
    station_page,
    station_welcome,
    tablet,
)
from app.web.failures import handle_failures
from app.web.live import LiveChannel
from app.web.pages import (
    address,
    bitstreams,
    classes,
    clips,
    customise,
    erasure,
    experiments,
    importing,
    joined,
    late_votes,
    link_viewers,
    links,
    measures,
    name_patterns,
    paper,
    plan,
    records,
    results,
    room,
    room_setup,
    run,
    sign_in,
    sites,
    stimuli,
    storage,
    trial,
    wording,
)
from app.web.protection import Protection
from app.web.station_limits import StationLimits

# Some Windows machines call scripts plain text, and browsers then refuse to run them.
mimetypes.add_type("text/javascript", ".js")


class _StaticFiles(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        # A file is cached but checked on each use, so that an upgrade reaches every tablet.
        response.headers["Cache-Control"] = "no-cache"
        return response


@opened_to(Audience.ANYONE)
def health(lab: TheLab) -> dict[str, str]:
    if lab.disk.problem():
        raise HTTPException(503, str(DiskFullError()))
    revisions.require_database(lab)
    return {"status": "ok"}


def create_app(lab: Lab) -> FastAPI:
    live = LiveChannel(lab)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with live.running():
            yield

    app = FastAPI(
        title="EVP Lab",
        version=product_version(),
        lifespan=lifespan,
        dependencies=[Depends(guard)],
        openapi_url=None,
    )
    app.state.lab, app.state.live = lab, live
    app.state.tablet_states, app.state.ballot_box = TabletStates(lab), BallotBox(lab)
    app.state.station_limits = StationLimits()
    app.add_middleware(Protection, public_url=lab.settings.public_url)
    handle_failures(app)
    app.get("/healthz")(health)
    steps = (
        clips,
        bitstreams,
        classes,
        name_patterns,
        stimuli,
        plan,
        customise,
        wording,
        trial,
        room,
        room_setup,
        erasure,
        run,
        late_votes,
        links,
        link_viewers,
        paper,
        results,
        records,
        sites,
        joined,
        storage,
        address,
    )
    devices = tablet, station, display, station_joining, station_kit, station_page, station_welcome
    for module in (*devices, sign_in, experiments, importing, *steps, measures, reference):
        app.include_router(module.router)
    app.include_router(reference.api)
    app.mount("/static", _StaticFiles(directory=resource_folder("static")))
    return app
