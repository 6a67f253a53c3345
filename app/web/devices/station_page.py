"""The pages that a viewer by link sees."""

from fastapi import APIRouter, Request, Response

from app.db.engine import Db
from app.db.enums import TokenRole
from app.db.link_models import Link, Station
from app.errors import NotFoundError, NotSignedInError
from app.lab.auth import tokens
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.links import joining, links, stations
from app.protocol.links.messages import Obstacle
from app.protocol.wording import Words, station_phrases
from app.web.access import Audience, Caller, TheLab, opened_to, secret_of
from app.web.devices.station_notice import station_notice
from app.web.protection import CONTENT_POLICY
from app.web.responses import go_to, page

router = APIRouter()


def viewers_page(template: str, words: Words, **context: object) -> Response:
    say = station_phrases(words.language)
    response = page(template, words=words, language=words.language, say=say, **context)
    # Clips are played from memory, once they have arrived whole.
    policy = CONTENT_POLICY.replace("media-src", "media-src blob:")
    response.headers["Content-Security-Policy"] = policy
    return response


def _begun_here(request: Request, lab: Lab, db: Db, link: Link) -> Station | None:
    """Return the station at which this browser has begun the test by this link."""
    try:
        caller = tokens.verify(lab, TokenRole.STATION, secret_of(request, TokenRole.STATION))
    except NotSignedInError:
        return None
    station = stations.of_caller(db, caller)
    return station if station.link_id == link.id else None


@router.get("/watch/{secret}")
@opened_to(Audience.ANYONE)
def consent_page(request: Request, lab: TheLab, secret: str) -> Response:
    with lab.read() as db:
        try:
            link, station = links.with_secret(db, secret)
        except NotFoundError:
            return station_notice(request, Obstacle.UNKNOWN, 404)
        if begun := _begun_here(request, lab, db, link):
            return go_to(request, f"/station/{begun.viewer_id}")
        words = experiments.words_of(link.site.experiment)
        if obstacle := joining.obstacle(db, link, station):
            return station_notice(request, obstacle, 410, words.language)
        return viewers_page("station/consent.html", words, settings=links.settings_of(link))


@router.get("/station/{viewer}")
@opened_to(Audience.STATION)
def station_page(request: Request, caller: Caller, lab: TheLab, elsewhere: str = "") -> Response:
    with lab.read() as db:
        link = stations.of_caller(db, caller).link
        words = experiments.words_of(link.site.experiment)
        return viewers_page(
            "station/elsewhere.html" if elsewhere else "station/page.html",
            words,
            address=request.url.path,
            settings=links.settings_of(link),
        )
