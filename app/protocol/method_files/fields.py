"""Turn the plain values of TOML or JSON into a `Method`, by the types of its fields.

Pydantic would take true for 1 and "5" for 5, and its messages are for programmers.
"""

# The values are whatever a file held, until they have passed through here.
# ruff: noqa: ANN401

from dataclasses import MISSING, fields, is_dataclass, replace
from enum import StrEnum
from functools import cache
from types import NoneType
from typing import Any, get_args, get_origin, get_type_hints

from app.protocol.built_in import METHODS, built_in_named
from app.protocol.method_files.checks import check_method
from app.protocol.method_files.faults import DefinitionError, KeyPath, quoted, subject, suggestion
from app.protocol.methods import Method
from app.protocol.scales import ContinuousScale, DiscreteScale, Scale

_KINDS = {
    str: "a text in quotes",
    int: "a whole number",
    float: "a number",
    list: "a list in square brackets",
    dict: "a table",
}
_LARGEST_NUMBER = 10**9
_types_of = cache(get_type_hints)


def method_from_fields(given: object) -> Method:
    """Return the checked method that a definition's keys and values describe."""
    method: Method = _converted(given, Method, ())
    assert isinstance(given, dict)
    if "based_on" not in given and (namesake := built_in_named(method.name)):
        method = replace(method, based_on=namesake.name)
    if "standard" not in given and method.based_on in METHODS:
        method = replace(method, standard=METHODS[method.based_on].standard)
    return check_method(method)


def _converted(value: Any, kind: Any, path: KeyPath) -> Any:
    if kind == Scale:
        return _record(value, _kind_of_scale(_of_kind(value, dict, path), path), path)
    if NoneType in get_args(kind):
        return None if value is None else _converted(value, get_args(kind)[0], path)
    if get_origin(kind) is tuple:
        entries = enumerate(_of_kind(value, list, path))
        return tuple(_converted(entry, get_args(kind)[0], (*path, at)) for at, entry in entries)
    if get_origin(kind) is dict:
        items = _of_kind(value, dict, path).items()
        for key, entry in items:
            if key in _types_of(Method) and not isinstance(entry, str):
                raise DefinitionError((*path, key), _unknown_key(key, [], path))
        return {key: _converted(entry, get_args(kind)[1], (*path, key)) for key, entry in items}
    if is_dataclass(kind):
        return _record(value, kind, path)
    if issubclass(kind, StrEnum):
        if _of_kind(value, str, path) not in (choices := [*map(str, kind)]):
            cause = f"{subject(path)} cannot be {quoted(value)}. {suggestion(value, choices)}"
            raise DefinitionError(path, cause)
        return kind(value)
    return kind(_of_kind(value, kind, path))


def _of_kind(value: Any, kind: type, path: KeyPath) -> Any:
    if type(value) is int and abs(value) > _LARGEST_NUMBER:
        raise DefinitionError(path, f"{subject(path)} is far too large.")
    if type(value) is kind or (kind is float and type(value) is int):
        return value
    raise DefinitionError(path, f"{subject(path)} must be {_KINDS[kind]}, not {_described(value)}.")


def _described(value: object) -> str:
    match value:
        case None:
            return "null"
        case bool() | int() | float():
            return str(value).lower()
        case str():
            return f"the text {quoted(value)}"
        case list() | dict():
            return "a list" if isinstance(value, list) else "a table"
    return "a date or a time"


def _kind_of_scale(given: dict[str, Any], path: KeyPath) -> type:
    of_line = [key for key in given if key in _types_of(ContinuousScale) and key != "marked_by"]
    if of_line and "grades" in given:
        raise DefinitionError(
            (*path, of_line[0]),
            "A scale has either “grades”, or “lowest”, “highest” and “bands” for a slider.",
        )
    return ContinuousScale if of_line else DiscreteScale


def _record(given: Any, kind: Any, path: KeyPath) -> Any:
    known = {field.name: field for field in fields(kind)}
    for key in _of_kind(given, dict, path):
        if key not in known:
            raise DefinitionError((*path, key), _unknown_key(key, [*known], path))
    values = {
        key: _converted(value, _types_of(kind)[key], (*path, key)) for key, value in given.items()
    }
    for key, field in known.items():
        if key not in given and field.default is MISSING and field.default_factory is MISSING:
            raise DefinitionError((*path, key), f"{subject(path)} lacks the key “{key}”.")
    return kind(**values)


def _unknown_key(key: str, known: list[str], path: KeyPath) -> str:
    if path and key in _types_of(Method):
        return (
            f"The key “{key}” stands inside “{path[0]}”. Move it above the first heading in "
            "square brackets."
        )
    return f"{subject(path)} takes no key {quoted(key)}. {suggestion(key, known)}"
