"""A method's stored form, which is JSON with every field. Reading it checks only the types."""

from functools import lru_cache
from typing import Any

from pydantic import TypeAdapter

from app.protocol.methods import Method

_ADAPTER = TypeAdapter(Method)


def stored_form(method: Method) -> str:
    return _ADAPTER.dump_json(method).decode()


@lru_cache(maxsize=256)
def from_stored_form(text: str) -> Method:
    """Every vote asks for its experiment's method, so the last ones are kept."""
    return _ADAPTER.validate_json(text)


def every_field(method: Method) -> dict[str, Any]:
    """Return the definition for JSON that others read, who do not know the defaults."""
    return dict(_ADAPTER.dump_python(method, mode="json"))


def as_document(method: Method) -> dict[str, Any]:
    """Leave out the defaults, so that a field which is added later changes no fingerprint."""
    return dict(_ADAPTER.dump_python(method, mode="json", exclude_defaults=True))


def from_document(document: dict[str, Any]) -> Method:
    return _ADAPTER.validate_python(document)
