"""The address that the server gives to others: its form, and how far it can reach."""

import re
from enum import StrEnum
from ipaddress import ip_address
from urllib.parse import urlsplit

_DEFAULT_PORTS = {"http": 80, "https": 443}
_HOST_NAME = re.compile(r"[a-z0-9_-]+(\.[a-z0-9_-]+)*")
_LOCAL_ENDINGS = (".local", ".lan", ".home", ".home.arpa", ".internal", ".corp", ".localdomain")


class Reach(StrEnum):
    """Who can open an address, going by its form alone."""

    THIS_COMPUTER = "this computer"
    LOCAL_NETWORK = "local network"
    INTERNET = "internet"


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def is_wildcard(host: str) -> bool:
    """Return whether a server that is bound to this host listens on every interface."""
    return host in ("0.0.0.0", "::")


def reach_of(url: str) -> Reach:
    host = urlsplit(url).hostname or ""
    if is_loopback(host) or is_wildcard(host):
        return Reach.THIS_COMPUTER
    try:
        is_global = ip_address(host).is_global
    except ValueError:
        is_global = "." in host and not host.endswith(_LOCAL_ENDINGS)
    return Reach.INTERNET if is_global else Reach.LOCAL_NETWORK


def as_origin(text: str) -> str:
    """Return an address as a browser writes it in `Origin`, or raise a ValueError."""
    text = text.strip()
    try:
        url = urlsplit(text)
        port, host = url.port, (url.hostname or "").encode("idna").decode()
    except ValueError:
        raise ValueError(f"“{text}” has a faulty host or port.") from None
    if url.scheme not in _DEFAULT_PORTS or not host:
        raise ValueError(f"“{text}” must begin with http:// or https://, and then name a host.")
    if port == 0 or not (":" in host or _HOST_NAME.fullmatch(host)):
        raise ValueError(f"“{text}” has a faulty host or port.")
    if url.path.strip("/") or url.query or url.fragment or "@" in url.netloc:
        raise ValueError(f"“{text}” may have only a host and a port. EVP Lab takes the whole host.")
    if is_wildcard(host):
        raise ValueError(f"Nobody can open {host}. Give the name or number by which others come.")
    origin = f"{url.scheme}://{f'[{host}]' if ':' in host else host}"
    return origin if port in (None, _DEFAULT_PORTS[url.scheme]) else f"{origin}:{port}"
