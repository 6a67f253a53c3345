"""Check what a link is told about a crowd platform: the worker's id, and the way back."""

import re
from urllib.parse import urlsplit

from app.errors import InputError
from app.protocol.links.settings import LinkSettings

_LONGEST_ADDRESS = 2000


def _is_web_address(text: str) -> bool:
    try:
        url = urlsplit(text)
    except ValueError:
        return False
    is_plain = text.isprintable() and " " not in text and len(text) <= _LONGEST_ADDRESS
    return is_plain and url.scheme in ("http", "https") and bool(url.hostname)


def check_platform(settings: LinkSettings) -> None:
    if not re.fullmatch(r"[A-Za-z0-9_.-]{0,64}", settings.id_parameter):
        raise InputError(
            f"“{settings.id_parameter}” cannot be the parameter with the worker's id. Give its "
            "name alone, such as PROLIFIC_PID or workerId."
        )
    # The viewer's page links to it, so any other scheme could run a script there.
    if settings.completion_url and not _is_web_address(settings.completion_url):
        raise InputError(
            "The completion address must begin with http:// or https://, name a host, and have "
            f"no spaces and at most {_LONGEST_ADDRESS:,} characters."
        )
