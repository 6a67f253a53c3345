"""The pages that a viewer by link sees."""

from fastapi import APIRouter, Request, Response

from app.db.link_models import Link
from app.lab.links import links, stations
from app.protocol.links.questionnaire import LONGEST_ANSWER
from app.protocol.wording import Words, station_phrases
from app.web.access import Audience, Caller, TheLab, opened_to
from app.web.devices.station_routes import StationRoute
from app.web.protection import CONTENT_POLICY
from app.web.responses import go_to, page

router = APIRouter(route_class=StationRoute)
ANOTHER_VIEWER = "evp-another"
"""With this in its address, an open link does not resume the test that the browser has begun."""


def viewers_page(template: str, words: Words, **context: object) -> Response:
    say = station_phrases(words.language)
    response = page(template, words=words, language=words.language, say=say, **context)
    # Clips are played from memory, once they have arrived whole.
    policy = CONTENT_POLICY.replace("media-src", "media-src blob:")
    response.headers["Content-Security-Policy"] = policy
    return response


def path_for_another(link: Link) -> str:
    """Return where a second person begins in the same browser, if the link lets them."""
    is_shared = link.secret and not links.settings_of(link).id_parameter
    return f"/watch/{link.secret}?{ANOTHER_VIEWER}" if is_shared else ""


@router.get("/station/{viewer}")
@opened_to(Audience.STATION)
def station_page(request: Request, caller: Caller, lab: TheLab, elsewhere: str = "") -> Response:
    with lab.read() as db:
        station = stations.of_caller(db, caller)
        if station.kit_code:
            return go_to(request, f"{request.url.path}/kit")
        link = station.link
        words = stations.words_of(link.site.experiment, stations.runs_of(db, caller))
        return viewers_page(
            "station/elsewhere.html" if elsewhere else "station/page.html",
            words,
            address=request.url.path,
            for_another=path_for_another(link),
            settings=links.settings_of(link),
            reference=station.reference,
            longest_answer=LONGEST_ANSWER,
        )
