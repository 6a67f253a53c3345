"""Read the forms that make a link and change its limits."""

from collections.abc import Mapping
from datetime import UTC, datetime
from enum import StrEnum
from typing import TypeVar

from app.documents.templating import typed
from app.errors import InputError
from app.lab.core.edits import Edits
from app.lab.links import links
from app.lab.links.link_limits import Limits
from app.protocol.links.settings import Delivery, LinkSettings, Sizing
from app.web.pages.welcome_form import welcome_settings

Choice = TypeVar("Choice", bound=StrEnum)
_LABELS = {
    "most_viewers": "Most viewers",
    "expires_at": "Expires",
    "votes_wanted": "Votes wanted",
    "cells_per_viewer": "Cells for each viewer",
    "idle_minutes": "Take back after",
    "count": "How many",
}


def _whole_number(form: Mapping[str, str], name: str) -> int | None:
    if not (text := form.get(name, "").strip()):
        return None
    if not (text.isdecimal() and len(text) < 10):
        raise InputError(f"{_LABELS[name]}: “{text}” is not a whole number under a billion.")
    return int(text)


def _expiry(text: str) -> datetime | None:
    try:
        time = datetime.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(f"Expires: “{text}” is not a time such as 2030-01-31T18:00.") from None
    return time and time.replace(tzinfo=time.tzinfo or UTC)


def _choice(form: Mapping[str, str], name: str, default: Choice) -> Choice:
    try:
        return type(default)(form.get(name, default))
    except ValueError:
        raise InputError(f"“{form[name]}” is not a choice of {name}.") from None


def limits_in(form: Mapping[str, str]) -> Limits:
    return Limits(
        _whole_number(form, "most_viewers"),
        _expiry(form.get("expires_at", "")),
        _whole_number(form, "votes_wanted"),
    )


def texts_of(limits: Limits) -> dict[str, str]:
    return {
        "most_viewers": typed(limits.most_viewers),
        "expires_at": f"{limits.expires_at:%Y-%m-%dT%H:%M}" if limits.expires_at else "",
        "votes_wanted": typed(limits.votes_wanted),
    }


def edited(limits: Limits, edits: Edits) -> Limits:
    """Return the limits with the edited fields changed, and the others exactly as they are."""
    changes = edits.changes(texts_of(limits), _LABELS.__getitem__)
    new = vars(limits_in(changes))
    return Limits(**vars(limits) | {name: new[name] for name in changes})


def settings_in(form: Mapping[str, str]) -> LinkSettings:
    idle_minutes = _whole_number(form, "idle_minutes")
    return LinkSettings(
        delivery=_choice(form, "delivery", Delivery(LinkSettings.delivery)),
        sizing=_choice(form, "sizing", Sizing(LinkSettings.sizing)),
        cells_per_viewer=_whole_number(form, "cells_per_viewer"),
        votes_wanted=_whole_number(form, "votes_wanted"),
        idle_minutes=LinkSettings.idle_minutes if idle_minutes is None else idle_minutes,
        # The page hides this field for personal links.
        id_parameter="" if _is_personal(form) else form.get("id_parameter", "").strip(),
        completion_url=form.get("completion_url", "").strip(),
        kits=bool(form.get("kits")),
        **welcome_settings(form),
    )


def _is_personal(form: Mapping[str, str]) -> bool:
    return form.get("kind") == "personal"


def labels_in(form: Mapping[str, str]) -> list[str]:
    """Return a label for each personal link, or none for an open link."""
    if not _is_personal(form):
        return []
    pasted = [line for line in form.get("labels", "").splitlines() if line.strip()]
    count = _whole_number(form, "count")
    if not (pasted or count):
        raise InputError("Say how many personal links to make, or give a label for each.")
    if pasted and count and count != len(pasted):
        raise InputError(
            f"“How many” says {count}, but the labels come to {len(pasted)}. Clear one of the two."
        )
    return links.labels_for(pasted or count or 0)
