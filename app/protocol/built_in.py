"""The methods that come with the product. Each is a definition like a lab's own."""

import re
import tomllib
from dataclasses import replace
from importlib import resources

from app.errors import InputError
from app.protocol.method_forms import from_document
from app.protocol.methods import Method

_IN_ORDER = (
    *("evp", "acr", "acr-hr", "acr-100", "dcr", "dcr-11", "dscqs", "samviq"),
    *("ccr", "ccr-4", "pc"),
)
_ALIASES = {"dsis": "dcr"}
_STANDARD = re.compile(r"\bITU\b|\b(BT|P)\.? ?\d{3}", re.IGNORECASE)


def _read(name: str) -> Method:
    file = resources.files(__package__) / "definitions" / f"{name}.toml"
    return from_document(tomllib.loads(file.read_text(encoding="utf-8")))


METHODS = {name: _read(name) for name in _IN_ORDER}
EVP = METHODS["evp"]


def method_if_named(name: str | None) -> Method | None:
    return method_named(name) if name else None


def built_in_named(name: str) -> Method | None:
    key = name.strip().lower()
    return METHODS.get(_ALIASES.get(key, key))


def method_named(name: str) -> Method:
    if method := built_in_named(name):
        return method
    raise InputError(f"Unknown method “{name}”. Choose from: {', '.join(METHODS)}.")


def is_built_in(method: Method) -> bool:
    """Return whether a method is a built-in one in every key, and not only by its name."""
    return METHODS.get(method.name) == method


def method_label(method: Method) -> str:
    """Return the short name to show: "EVP", "EVP, customised", or a lab's own name as it is."""
    if is_built_in(method):
        return method.name.upper()
    return f"{method.name.upper()}, customised" if built_in_named(method.name) else method.name


def require_fixed_timeline(method: Method, what: str) -> None:
    """Refuse something that shows all viewers a cell from its start to its end."""
    if method.viewed_at_will:
        raise InputError(
            f"In {method_label(method)} each viewer chooses which clip to play, so there can be no "
            f"{what}. Use “Invite by link” on an experiment’s Room step, or choose another method."
        )


def stated_name(method: Method) -> str:
    """Return the name for a file of results, where a built-in's name means that very method."""
    return method.name if is_built_in(method) else method_label(method)


def base_of(method: Method) -> Method | None:
    return METHODS.get(method.based_on)


def binding(method: Method) -> Method:
    """Return the method that a test is held against: its base, with the stricter of each limit."""
    base = base_of(method) or method
    return replace(
        base,
        session_limit_s=min(base.session_limit_s, method.session_limit_s),
        most_showings=min(base.most_showings, method.most_showings),
        minimum_viewers=max(base.minimum_viewers, method.minimum_viewers),
        viewers_for_statistics=max(base.viewers_for_statistics, method.viewers_for_statistics),
    )


def method_title(method: Method) -> str:
    """Return the title to show. A lab's own method may have kept one that cites a standard."""
    if is_built_in(method):
        return method.title
    is_borrowed = any(other.title == method.title.strip() for other in METHODS.values())
    if is_borrowed or built_in_named(method.name):
        return f"{method.title}, customised"
    return f"{method.title}, a lab’s own method" if _STANDARD.search(method.title) else method.title
