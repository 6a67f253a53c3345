"""The address at which other devices can reach this server."""

import socket
from ipaddress import ip_address

import psutil
from fastapi import Request

# Bridges for containers and virtual machines, which no tablet is on.
_VIRTUAL = ("docker", "br-", "veth", "virbr", "vbox", "vmnet", "vethernet", "tun", "utun")


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def is_everywhere(host: str) -> bool:
    return host in ("0.0.0.0", "::")


def base_url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def network_urls(bound_host: str, port: int) -> list[str]:
    """The likeliest first; none when serving on loopback. No socket is opened to find them."""
    if not is_everywhere(bound_host):
        return [] if is_loopback(bound_host) else [base_url(bound_host, port)]
    up = {name for name, link in psutil.net_if_stats().items() if link.isup}
    found = sorted(
        (
            name.lower().startswith(_VIRTUAL),
            ip_address(each.address).is_link_local,
            name,
            each.address,
        )
        for name, addresses in psutil.net_if_addrs().items()
        for each in addresses
        if name in up and each.family == socket.AF_INET and not is_loopback(each.address)
    )
    return [base_url(address, port) for *_, address in found]


def addresses_for(request: Request, bound_host: str) -> dict[str, object]:
    """The address that the operator came by will do for others too, unless it is loopback."""
    own, host = str(request.base_url).rstrip("/"), request.url.hostname or ""
    local = is_loopback(host) or is_everywhere(host)
    urls = network_urls(bound_host, request.url.port or 80) if local else [own]
    return {"address": (urls or [own])[0], "other_addresses": urls[1:], "reachable": bool(urls)}
