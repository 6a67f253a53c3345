"""Store frozen dataclasses in JSON columns. Their field names are part of the stored format."""

from typing import Any, TypeVar

from pydantic import TypeAdapter

from app.db.base import Document

T = TypeVar("T")
_adapters: dict[type, TypeAdapter[Any]] = {}


def _adapter(kind: type[T]) -> TypeAdapter[T]:
    if kind not in _adapters:
        _adapters[kind] = TypeAdapter(kind)
    return _adapters[kind]


def dump(value: object) -> Document:
    return dict(_adapter(type(value)).dump_python(value, mode="json"))


def load(kind: type[T], document: Document) -> T:
    return _adapter(kind).validate_python(document)
