"""The methods that a page offers: the built-in ones, and those that this lab has defined."""

from base64 import b64decode
from collections.abc import Mapping
from typing import NamedTuple

from app.db.engine import Db
from app.errors import InputError, StateError, naming
from app.lab.experiments import experiments
from app.lab.planning.method_change import checksum_of
from app.protocol.built_in import METHODS, is_built_in, method_named
from app.protocol.method_files import decode_definition, read_definition
from app.protocol.methods import Method

_OWN = "own:"
# A list shows these at once, and folds the others away.
_COMMON = ("evp", "acr", "acr-hr", "dcr", "ccr", "pc")


class MethodChoice(NamedTuple):
    key: str
    method: Method
    experiment_name: str = ""
    """The newest experiment that has the method, if it is not a built-in one."""

    @property
    def is_common(self) -> bool:
        return self.key in _COMMON


def key_of(method: Method) -> str:
    """A lab's own method goes by its content, so a page that is out of date never gets another."""
    return method.name if is_built_in(method) else _OWN + checksum_of(method)


def offered(db: Db) -> list[MethodChoice]:
    choices = {name: MethodChoice(name, method) for name, method in METHODS.items()}
    for experiment in experiments.newest_first(db):
        key = key_of(experiment.method)
        choices.setdefault(key, MethodChoice(key, experiment.method, experiment.name))
    return [*choices.values()]


def chosen(db: Db, key: str) -> Method:
    if not key.startswith(_OWN):
        return method_named(key)
    if method := next((choice.method for choice in offered(db) if choice.key == key), None):
        return method
    raise StateError("No experiment has that method any more. Reload the page, and choose again.")


def chosen_or_uploaded(db: Db, fields: Mapping[str, str]) -> Method | None:
    """Return the method that a form names, if any. static/js/definition-file.js sends a file."""
    if (key := fields.get("method")) != "file":
        return chosen(db, key) if key else None
    try:
        content = b64decode(fields.get("definition", ""))
    except ValueError:
        content = b""
    if not content:
        raise InputError("Choose the file that has the method’s definition.")
    with naming(fields.get("definition_name") or "The definition"):
        return read_definition(decode_definition(content))
