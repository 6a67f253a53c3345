"""The methods that come with the product. Each is a definition like a lab's own."""

from importlib import resources

from app.errors import InputError
from app.protocol.method_forms import read_definition
from app.protocol.methods import Method

_IN_ORDER = ("evp", "acr", "acr-hr", "acr-100", "dcr", "dcr-11", "dscqs", "ccr", "ccr-4", "pc")
_ALIASES = {"dsis": "dcr"}


def _read(name: str) -> Method:
    file = resources.files(__package__) / "definitions" / f"{name}.toml"
    return read_definition(file.read_text(encoding="utf-8"))


METHODS = {name: _read(name) for name in _IN_ORDER}
EVP = METHODS["evp"]


def method_if_named(name: str | None) -> Method | None:
    return method_named(name) if name else None


def method_named(name: str) -> Method:
    key = name.strip().lower()
    try:
        return METHODS[_ALIASES.get(key, key)]
    except KeyError:
        raise InputError(f"Unknown method “{name}”. Choose from: {', '.join(METHODS)}.") from None
