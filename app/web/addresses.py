"""The address at which other devices can reach this server."""

import re
import socket
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Annotated, NamedTuple

import psutil
from fastapi import Depends, Request

from app.db.engine import Db
from app.errors import InputError, StateError
from app.lab.core import chosen_address
from app.lab.core.installation import Lab
from app.public_address import Reach, as_origin, is_loopback, is_wildcard, reach_of
from app.settings import Settings
from app.web.access import TheLab

# These belong to containers, virtual machines, VPNs and direct radio links, where no tablet is.
_VIRTUAL = re.compile(
    r"^(docker|podman|br-|bridge\d|veth|cni|flannel|cali|lxc|lxd|vnic|vmenet|u?tun|tap|wg|zt|ppp"
    r"|ipsec|gpd|awdl|llw|anpi|feth|ham)"
    r"|virbr|virtual|vbox|vmnet|vmware|hyper-v|wsl|vpn|tailscale|zerotier|wireguard|nordlynx"
    r"|mullvad|hamachi|anyconnect|warp|bluetooth|loopback|\*",
    re.IGNORECASE,
)
_ORDINARY = re.compile(r"^(wl|wi-?fi|en|eth)", re.IGNORECASE)


class Adapter(NamedTuple):
    name: str
    host: str
    url: str


@dataclass(frozen=True)
class Addresses:
    url: str
    """The one in links, QR codes and invitations."""
    reach: Reach
    is_fixed: bool
    """Whether --public-url has set it, so that it cannot be chosen."""
    adapters: list[Adapter]
    """The machine's own addresses on which the server listens, the likeliest first."""
    chosen: str
    """The operator's choice: an adapter's host, a whole URL, or nothing."""
    is_choice_gone: bool
    """Whether the chosen adapter's address is no longer the machine's, and so is not used."""
    in_container: bool


def base_url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _own_hosts() -> list[tuple[str, str]]:
    """Return each adapter's name and number, the likeliest first, without opening a socket."""
    up = {name for name, link in psutil.net_if_stats().items() if link.isup}
    candidates = sorted(
        (
            bool(_VIRTUAL.search(name)),
            ip_address(entry.address).is_link_local,
            # A VPN's adapter may have any name that its user gave it.
            not _ORDINARY.match(name),
            name,
            entry.address,
        )
        for name, addresses in psutil.net_if_addrs().items()
        for entry in addresses
        if name in up and entry.family == socket.AF_INET and not is_loopback(entry.address)
    )
    return [(name, host) for *_, name, host in candidates]


def adapters_of(settings: Settings, port: int) -> list[Adapter]:
    """There are none on loopback, and none in a container, whose addresses no device can reach."""
    if settings.container or is_loopback(settings.host):
        return []
    hosts = _own_hosts() if is_wildcard(settings.host) else [("", settings.host)]
    return [Adapter(name, host, base_url(host, port)) for name, host in hosts]


def addresses_for(request: Request, lab: TheLab) -> Addresses:
    """Take --public-url, the operator's choice, the address they came by, or the best adapter."""
    settings, came_by = lab.settings, str(request.base_url).rstrip("/")
    _, own_port = request.scope.get("server") or (None, None)
    adapters = adapters_of(settings, own_port or settings.port)
    chosen = "" if settings.public_url else chosen_address.read(lab)
    chosen_url = chosen if "://" in chosen else {one.host: one.url for one in adapters}.get(chosen)
    is_of_container = settings.container and request.url.hostname in {
        host for _, host in _own_hosts()
    }
    url, reach = came_by, Reach.THIS_COMPUTER if is_of_container else reach_of(came_by)
    best_adapter = adapters[0].url if adapters and reach == Reach.THIS_COMPUTER else None
    if better := settings.public_url or chosen_url or best_adapter:
        url, reach = better, reach_of(better)
    return Addresses(
        url=url,
        reach=reach,
        is_fixed=bool(settings.public_url),
        adapters=adapters,
        chosen=chosen,
        is_choice_gone=bool(chosen and not chosen_url),
        in_container=settings.container,
    )


OwnAddresses = Annotated[Addresses, Depends(addresses_for)]


def choose(lab: Lab, db: Db, addresses: Addresses, choice: str) -> None:
    """Keep an adapter's host or a whole URL. An empty choice leaves it to the server again."""
    if addresses.is_fixed:
        raise StateError("The server was started with --public-url, which sets the address.")
    if (choice := choice.strip()) and choice not in {one.host for one in addresses.adapters}:
        try:
            choice = as_origin(choice)
        except ValueError as fault:
            raise InputError(str(fault)) from None
    chosen_address.keep(lab, db, choice)
