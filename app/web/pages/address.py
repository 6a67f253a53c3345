"""The operator's choice of the address in links, QR codes and invitations."""

from typing import Annotated

from fastapi import APIRouter, Form, Response

from app.lab.auth import tokens
from app.web.access import Caller, TheLab
from app.web.addresses import OwnAddresses, choose
from app.web.responses import changed
from app.web.routes import OperatorRoute

router = APIRouter(route_class=OperatorRoute)


@router.post("/address")
def choose_address(
    lab: TheLab, caller: Caller, addresses: OwnAddresses, address: Annotated[str, Form()] = ""
) -> Response:
    with tokens.write_as(lab, caller) as db:
        choose(lab, db, addresses, address)
    return changed()
