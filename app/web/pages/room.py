"""The Room step: the display and the viewers."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from app.db.enums import CodeRole
from app.db.models import Site
from app.lab.auth import join_codes
from app.lab.experiments import experiments
from app.lab.room import attendance, display, display_check, viewers
from app.lab.runs import runs
from app.protocol.planner import cells_named
from app.web.access import Caller, Id, TheLab
from app.web.addresses import Addresses, OwnAddresses
from app.web.pages.frame import (
    PREFIX,
    CurrentPlace,
    changing,
    go_to_step,
    notice,
    reading,
    step_page,
)
from app.web.qr_code import qr_code
from app.web.responses import changed
from app.web.routes import OperatorRoute
from app.web.threads import slow_threads

router = APIRouter(prefix=PREFIX + "/room", route_class=OperatorRoute)


def _join_path(site: Site, letters: str) -> str:
    return f"/join?code={letters}&language={experiments.wording_of(site.experiment).language}"


def _qr(addresses: Addresses, path: str) -> str:
    return qr_code(addresses.url + path, "QR code to join")


@router.get("")
def room_page(place: CurrentPlace, lab: TheLab, addresses: OwnAddresses) -> Response:
    with reading(lab, place) as (db, site):
        codes = join_codes.of_room(lab, db, site.id)
        join_code = codes[CodeRole.VIEWER]
        # The room's id lets the Join page offer a tablet its seat without looking at the code.
        join_path = f"{_join_path(site, join_code)}&room={site.id}"
        return step_page(
            "room",
            db,
            site,
            join_code=join_code,
            display_code=codes[CodeRole.DISPLAY],
            join_path=join_path,
            qr=_qr(addresses, join_path),
            display=display.health(db, site),
            last_check=display_check.last_check(site),
            panel=viewers.in_room(db, site),
            everyone=viewers.seated(db, site),
            deleted=viewers.deleted(db, site),
            voters=viewers.with_votes(db, site),
            arrivals=attendance.late_arrivals(db, site),
            cells_named=cells_named,
            addresses=addresses,
        )


@router.post("/unpair")
def unpair(place: CurrentPlace, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        display.unpair(db, site)
    return changed()


@router.post("/new-code")
def new_join_code(place: CurrentPlace, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        join_codes.withdraw(db, site.id, CodeRole.VIEWER)
    return changed()


@router.post("/groups")
@slow_threads.route
def start_group(
    request: Request,
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    new_order: Annotated[bool, Form()] = False,
) -> Response:
    with reading(lab, place) as (_, site):
        site_id = site.id
    viewers.start_group(lab, site_id, caller.name, new_order=new_order)
    return go_to_step(request, place, "room")


@router.post("/viewers")
def add_paper_viewer(place: CurrentPlace, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        viewers.add(db, site)
    return changed()


@router.post("/viewers/{viewer_id}/code")
def viewer_code(
    place: CurrentPlace, viewer_id: Id, lab: TheLab, caller: Caller, addresses: OwnAddresses
) -> Response:
    with changing(lab, place, caller) as (db, site):
        viewer = viewers.get(db, site, viewer_id)
        letters = join_codes.current(db, site.id, CodeRole.VIEWER, viewer.id).letters
        join_path = _join_path(site, letters)
    return notice(
        "viewer_code",
        viewer=viewer,
        letters=letters,
        qr=_qr(addresses, join_path),
        addresses=addresses,
    )


@router.post("/viewers/{viewer_id}/dismiss")
def dismiss(place: CurrentPlace, viewer_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        viewers.dismiss(db, site, viewer_id)
    return changed()


@router.post("/viewers/{viewer_id}/delete")
def delete_viewer(place: CurrentPlace, viewer_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        viewers.delete(db, site, viewer_id)
    return changed()


@router.post("/viewers/{viewer_id}/restore")
def restore_viewer(place: CurrentPlace, viewer_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, site):
        viewers.restore(db, site, viewer_id)
    return changed()


@router.post("/viewers/{viewer_id}/paper")
def bring_back_on_paper(
    place: CurrentPlace, viewer_id: Id, lab: TheLab, caller: Caller
) -> Response:
    with changing(lab, place, caller) as (db, site):
        viewers.bring_back_on_paper(db, site, viewer_id)
    return changed()


@router.post("/viewers/{viewer_id}/presence/{run_id}")
def set_presence(
    place: CurrentPlace,
    viewer_id: Id,
    lab: TheLab,
    caller: Caller,
    run_id: Id,
    present: Annotated[bool, Form()],
) -> Response:
    with changing(lab, place, caller) as (db, site):
        viewer, run = viewers.get(db, site, viewer_id), runs.get(db, site, run_id)
        attendance.set_present(db, site, viewer, run, present=present)
    return changed()
