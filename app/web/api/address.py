"""The address in links, QR codes and invitations."""

from fastapi import Request

from app.lab.auth import tokens
from app.web.access import Caller, TheLab
from app.web.addresses import Addresses, OwnAddresses, addresses_for, choose
from app.web.api.common import RequestModel, example, router_for

router = router_for("Links", "/address")


class AddressChoice(RequestModel):
    model_config = example(address="https://evp.example.org")
    address: str
    """An adapter's `host`, or a whole URL. An empty one leaves the choice to the server."""


@router.get("")
def get_address(addresses: OwnAddresses) -> Addresses:
    """Say which address goes into links, QR codes and invitations, and who can open it."""
    return addresses


@router.put("")
def choose_address(
    request: Request, lab: TheLab, caller: Caller, addresses: OwnAddresses, choice: AddressChoice
) -> Addresses:
    """Choose the address, unless `--public-url` sets it."""
    with tokens.write_as(lab, caller) as db:
        choose(lab, db, addresses, choice.address)
    return addresses_for(request, lab)
