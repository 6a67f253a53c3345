"""The routes with which a viewer opens a link. Only consent uses anything up."""

import hashlib
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from app.db.engine import Db
from app.db.enums import TokenRole
from app.db.link_models import Link, Station
from app.errors import NotFoundError, NotSignedInError
from app.lab.auth import attempts, tokens
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.links import admission, assignments, consent, joining, links, stations
from app.protocol.links.messages import Obstacle
from app.web.access import Audience, TheLab, address_of, opened_to, set_token_cookie
from app.web.devices.station_notice import station_notice
from app.web.devices.station_page import ANOTHER_VIEWER, viewers_page
from app.web.devices.station_routes import StationRoute
from app.web.responses import go_to
from app.web.station_limits import limits_of

router = APIRouter(route_class=StationRoute)
_STATUSES = {
    Obstacle.UNKNOWN: 404,
    Obstacle.NO_ID: 400,
    Obstacle.ID_USED: 409,
    Obstacle.NOT_READY: 503,
}
_GONE = 410


@dataclass(frozen=True)
class _Visit:
    """A browser at a link's address."""

    link: Link
    station: Station | None
    worker: str | None

    @property
    def cookie(self) -> str:
        """Workers who share a browser have a cookie each, by which the link resumes."""
        return f"evp_link_{hashlib.sha256((self.worker or '').encode()).hexdigest()[:12]}"


def _visit(request: Request, db: Db, secret: str) -> _Visit | None:
    try:
        link, station = links.with_secret(db, secret)
    except NotFoundError:
        limits_of(request).wrong_links.count(address_of(request))
        return None
    typed_id = request.query_params.get(links.settings_of(link).id_parameter, "")
    worker = admission.worker_id(link, typed_id)
    return _Visit(link, station or admission.failed_on_another_device(db, link, worker), worker)


def _refusal(request: Request, obstacle: Obstacle, language: str = "") -> Response:
    notice = station_notice(request, obstacle, _STATUSES.get(obstacle, _GONE), language)
    if obstacle == Obstacle.NOT_READY:
        notice.headers["Refresh"] = "30"
    return notice


def _way_back(request: Request, lab: Lab, db: Db, visit: _Visit) -> Response | None:
    """Lead to the station at which this browser has begun the test by this link, if any."""
    if ANOTHER_VIEWER in request.query_params and not (visit.station or visit.worker):
        return None
    try:
        caller = tokens.verify(lab, TokenRole.STATION, request.cookies.get(visit.cookie))
        begun = stations.of_caller(db, caller)
    except NotSignedInError:
        return None
    is_own = begun.link is visit.link and visit.station in (None, begun)
    return go_to(request, f"/station/{begun.viewer_id}") if is_own else None


@router.get("/watch/{secret}")
@opened_to(Audience.ANYONE)
def consent_page(request: Request, lab: TheLab, secret: str) -> Response:
    with lab.read() as db:
        if (visit := _visit(request, db, secret)) is None:
            return _refusal(request, Obstacle.UNKNOWN)
        if way_back := _way_back(request, lab, db, visit):
            return way_back
        words = experiments.words_of(visit.link.site.experiment)
        if obstacle := admission.obstacle_to_joining(db, visit.link, visit.station, visit.worker):
            return _refusal(request, obstacle, words.language)
        text = consent.text_for(visit.link)
        return viewers_page(
            "station/consent.html",
            words,
            consent=text,
            shown=consent.checksum_of(text),
            attempt=attempts.new(),
            resumes=bool(visit.station and visit.station.viewer_id),
        )


@router.post("/watch/{secret}")
@opened_to(Audience.ANYONE)
def agree(
    request: Request,
    lab: TheLab,
    secret: str,
    attempt: Annotated[str, Form()] = "",
    shown: Annotated[str, Form()] = "",
) -> Response:
    # A wrong link never takes the write lock.
    with lab.read() as db:
        if (visit := _visit(request, db, secret)) is None:
            return _refusal(request, Obstacle.UNKNOWN)
        if way_back := _way_back(request, lab, db, visit):
            return way_back
        # The text on record must be the one that was read, and the language may have changed.
        if shown and shown != consent.checksum_of(consent.text_for(visit.link)):
            return go_to(request, f"{request.url.path}?{request.url.query}")
        language = experiments.wording_of(visit.link.site.experiment).language
        assignments.prepare(db, visit.link)
    limits_of(request).joins.count(address_of(request))
    try:
        with lab.write() as db:
            viewer_id, token = joining.join(db, secret, visit.worker or "", attempt)
    except admission.NotAdmittedError as refusal:
        return _refusal(request, refusal.obstacle, language)
    # Each viewer has their own address and cookie, so that two can share a browser.
    address = f"/station/{viewer_id}"
    response = go_to(request, address)
    set_token_cookie(request, response, TokenRole.STATION, token, address)
    set_token_cookie(request, response, TokenRole.STATION, token, f"/watch/{secret}", visit.cookie)
    return response
