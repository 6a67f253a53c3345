"""The live page of the viewers by link, and the list of who passed."""

from collections import Counter
from typing import Annotated

from fastapi import APIRouter, Form, Query, Response

from app.db.base import now
from app.lab.links import closing, following, links, overview
from app.lab.links.following import ViewerStanding
from app.lab.results import passing
from app.text import clean_name
from app.web.access import Caller, Id, TheLab
from app.web.addresses import OwnAddresses
from app.web.pages.frame import PREFIX, CurrentPlace, changing, reading, step_page
from app.web.responses import changed, download
from app.web.routes import OperatorRoute
from app.web.threads import in_child_process

router = APIRouter(prefix=PREFIX + "/run/links", route_class=OperatorRoute)
_VIEWERS_A_PAGE, _MOST_ROWS = 50, 200


@router.get("")
@in_child_process
def live_page(
    place: CurrentPlace,
    lab: TheLab,
    addresses: OwnAddresses,
    standing: ViewerStanding | None = None,
    search: str = "",
    page: Annotated[int, Query(ge=1, le=10**6)] = 1,
) -> Response:
    search, offset = clean_name(search, "The search"), (page - 1) * _VIEWERS_A_PAGE
    with reading(lab, place) as (db, site):
        if (by_link := links.site_of(site.experiment)) is None:
            return step_page("no_links", db, site)
        viewers, total = following.page(
            db, by_link, offset=offset, limit=_VIEWERS_A_PAGE, standing=standing, search=search
        )
        return step_page(
            "link_viewers",
            db,
            site,
            by_link=by_link,
            addresses=addresses,
            standings=[*ViewerStanding],
            counts=following.counts(db, by_link),
            standing=standing,
            search=search,
            viewers=viewers,
            total=total,
            page=page,
            offset=offset,
            now=now(),
            targets=sorted(overview.votes_by_stimulus(db, by_link), key=lambda row: row.votes),
            most_rows=_MOST_ROWS,
        )


@router.post("/viewers/{station_id}")
def shut_out(
    place: CurrentPlace,
    station_id: Id,
    lab: TheLab,
    caller: Caller,
    shut_out: Annotated[bool, Form()],
) -> Response:
    with changing(lab, place, caller) as (db, site):
        station = links.station_in(db, site.experiment, station_id)
        (closing.revoke if shut_out else closing.reinstate)(db, station)
    return changed()


@router.get("/passed")
@in_child_process
def passed_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        if links.site_of(site.experiment) is None:
            return step_page("no_links", db, site)
        judged = passing.judge(lab, db, site.experiment)
        others = [viewer for viewer in judged.viewers if not viewer.passed]
        return step_page(
            "passed",
            db,
            site,
            judged=judged,
            others=sorted(others, key=lambda viewer: viewer.finished_at is None),
            grounds=Counter(reason.ground for viewer in others for reason in viewer.reasons),
            most_rows=_MOST_ROWS,
        )


@router.get("/passed.csv")
@in_child_process
def passed_file(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        content = passing.as_csv(passing.judge(lab, db, site.experiment))
        return download(content, f"{site.experiment.name} who passed.csv", "text/csv")
