"""The address at which other devices can reach this server."""

import socket
from ipaddress import ip_address

import psutil
from fastapi import Request

# These are bridges for containers and virtual machines, which no tablet is on.
_VIRTUAL = ("docker", "br-", "veth", "virbr", "vbox", "vmnet", "vethernet", "tun", "utun")


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def is_wildcard(host: str) -> bool:
    """Return whether a server that is bound to this host listens on every interface."""
    return host in ("0.0.0.0", "::")


def base_url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def network_urls(bound_host: str, port: int) -> list[str]:
    """Return the server's URLs on the network, the likeliest first, without opening a socket.

    There are none when it serves on loopback.
    """
    if not is_wildcard(bound_host):
        return [] if is_loopback(bound_host) else [base_url(bound_host, port)]
    up = {name for name, link in psutil.net_if_stats().items() if link.isup}
    candidates = sorted(
        (
            name.lower().startswith(_VIRTUAL),
            ip_address(entry.address).is_link_local,
            name,
            entry.address,
        )
        for name, addresses in psutil.net_if_addrs().items()
        for entry in addresses
        if name in up and entry.family == socket.AF_INET and not is_loopback(entry.address)
    )
    return [base_url(address, port) for *_, address in candidates]


def addresses_for(request: Request, bound_host: str) -> dict[str, object]:
    """Return the addresses that a page shows for displays and tablets.

    They can use the address at which the operator came, unless that is a loopback address.
    """
    operators_url, host = str(request.base_url).rstrip("/"), request.url.hostname or ""
    local = is_loopback(host) or is_wildcard(host)
    urls = network_urls(bound_host, request.url.port or 80) if local else [operators_url]
    return {
        "address": (urls or [operators_url])[0],
        "other_addresses": urls[1:],
        "reachable": bool(urls),
    }
