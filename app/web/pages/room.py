"""The Room step: the display and the viewers."""

from typing import Annotated

import segno
from fastapi import APIRouter, Form, Request, Response

from app.lab import codes, display, viewers
from app.lab.installation import Lab
from app.protocol.methods import method_named
from app.web.access import Caller, Id, TheLab
from app.web.addresses import is_everywhere, is_loopback, network_urls
from app.web.pages.frame import PREFIX, changing, go_to_step, reading, step_page
from app.web.responses import changed, page

router = APIRouter(prefix=PREFIX + "/room")


def _addresses(request: Request, lab: Lab) -> dict[str, object]:
    """The address that the operator came by will do for tablets too, unless it is loopback."""
    own, host = str(request.base_url).rstrip("/"), request.url.hostname or ""
    local = is_loopback(host) or is_everywhere(host)
    urls = network_urls(lab.settings.host, request.url.port or 80) if local else [own]
    return {"address": (urls or [own])[0], "other_addresses": urls[1:], "reachable": bool(urls)}


def _qr(addresses: dict[str, object], letters: str) -> str:
    code = segno.make_qr(f"{addresses['address']}/join?code={letters}", error="m")
    return code.svg_inline(
        omitsize=True, border=3, light="#fff", svgclass="qr", title="QR code to join"
    )


@router.get("")
def room_page(request: Request, experiment_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, experiment_id, caller) as (db, _):
        join_code, display_code = (
            codes.current(db, experiment_id, role).letters for role in codes.ROLES
        )
    addresses = _addresses(request, lab)
    with reading(lab, experiment_id) as (db, experiment):
        return step_page(
            "room",
            db,
            experiment,
            join_code=join_code,
            display_code=display_code,
            qr=_qr(addresses, join_code),
            display=display.health(db, experiment),
            panel=viewers.in_room(db, experiment),
            everyone=viewers.seated(db, experiment),
            method=method_named(experiment.method),
            **addresses,
        )


@router.post("/unpair")
def unpair(experiment_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        display.unpair(db, experiment)
    return changed()


@router.post("/new-code")
def new_join_code(experiment_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, experiment_id, caller) as (db, _):
        codes.withdraw(db, experiment_id, "viewer")
    return changed()


@router.post("/groups")
def start_group(
    request: Request,
    experiment_id: Id,
    lab: TheLab,
    caller: Caller,
    new_order: Annotated[bool, Form()] = False,
) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        viewers.start_group(db, experiment, new_order=new_order)
    return go_to_step(request, experiment_id, "room")


@router.post("/viewers")
def add_paper_viewer(experiment_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        viewers.add(db, experiment)
    return changed()


@router.post("/viewers/{viewer_id}/code")
def viewer_code(
    request: Request, experiment_id: Id, viewer_id: Id, lab: TheLab, caller: Caller
) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        viewer = viewers.get(db, experiment, viewer_id)
        letters = codes.current(db, experiment_id, "viewer", viewer.id).letters
    addresses = _addresses(request, lab)
    return page(
        "experiment/viewer_code.html",
        viewer=viewer,
        letters=letters,
        qr=_qr(addresses, letters),
        **addresses,
    )


@router.post("/viewers/{viewer_id}/dismiss")
def dismiss(experiment_id: Id, viewer_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, experiment_id, caller) as (db, experiment):
        viewers.dismiss(db, experiment, viewer_id)
    return changed()
