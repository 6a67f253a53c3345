"""What passes between a coordinator and a site, over the API or as files.

Every later release must read these as they are written now.
"""

import json
import math
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Annotated, Literal, TypeVar

from pydantic import AwareDatetime, Field, ValidationError

from app.errors import InputError
from app.lab.clips.labels import Labels
from app.lab.core import serialization
from app.lab.sites.formats.fingerprint import Essentials, Sha256
from app.lab.votes.site_record import SiteRecord, Text
from app.media.formats import FormatHints
from app.protocol.options import PlanOptions
from app.protocol.wording import Wording

_EARLIEST, _LATEST = (datetime(year, 1, 1, tzinfo=UTC) for year in (1969, 9999))
_NOT_TEXT = re.compile(r"[\x00\ud800-\udfff]")
INVITATION_FILE = "invitation.json"
"""In a test package, which is a ZIP file. Its clips are clips/<SHA-256>."""


@dataclass(frozen=True)
class ClipFile:
    name: Text
    sha256: Sha256
    bytes: Annotated[int, Field(ge=0)]
    labels: Labels
    given_format: FormatHints


@dataclass(frozen=True)
class Invitation:
    """From the coordinator: all that a site needs to set the test up, but the clips."""

    kind: Literal["evp-lab invitation"]
    format: Literal[1]
    experiment_id: int
    experiment_key: Text
    """Tells apart experiments that have the same id, or the same fingerprint."""
    name: Text
    site: Text
    fingerprint: Sha256
    test: Essentials
    files: list[ClipFile]
    options: PlanOptions
    ranked_by: Text | None
    deviations: list[str]
    warnings: list[str]
    wording: Wording = field(default_factory=Wording)
    """What the site starts with. It may choose another language."""
    site_id: int | None = None
    """It outlasts a change of name, and is never given again."""
    site_ids: tuple[int, ...] = ()
    """Of all of the experiment's sites, so that a lab can tell that it was removed."""


@dataclass(frozen=True)
class SitePackage:
    """From a site: its whole record, and the test as it ran there."""

    kind: Literal["evp-lab site package"]
    format: Literal[1]
    site: Text
    made_at: Annotated[AwareDatetime, Field(gt=_EARLIEST, lt=_LATEST)]
    made_by: Text
    fingerprint: Sha256
    test: Essentials
    record: SiteRecord


Package = TypeVar("Package", Invitation, SitePackage)
_KINDS = {Invitation: "evp-lab invitation", SitePackage: "evp-lab site package"}


def to_bytes(package: Invitation | SitePackage) -> bytes:
    return json.dumps(serialization.dump(package), separators=(",", ":")).encode()


def _unstorable(document: object) -> str:
    """Where and what, if JSON has let in something that no database, page or sheet can hold."""
    waiting: list[tuple[tuple[object, ...], object]] = [((), document)]
    while waiting:
        place, value = waiting.pop()
        if isinstance(value, dict):
            waiting += ((place, key) for key in value)
            waiting += (((*place, key), each) for key, each in value.items())
        elif isinstance(value, list):
            waiting += (((*place, at), each) for at, each in enumerate(value))
        elif isinstance(value, str) and (found := _NOT_TEXT.search(value)):
            return f"{_path(place)}: U+{ord(found[0]):04X} is not a character of text"
        elif isinstance(value, float) and not math.isfinite(value):
            return f"{_path(place)}: it is not a finite number"
    return ""


def _path(place: tuple[object, ...]) -> str:
    return _NOT_TEXT.sub("?", ".".join(map(str, place))) or "its top"


def from_bytes(kind: type[Package], content: bytes) -> Package:
    what = _KINDS[kind].removeprefix("evp-lab ")
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(f"This is not an EVP Lab {what}, or it was cut short.") from None
    if not isinstance(document, dict) or document.get("kind") != _KINDS[kind]:
        raise InputError(f"This is not an EVP Lab {what}.")
    if isinstance(document.get("format"), int) and document["format"] > 1:
        raise InputError(f"This {what} was made by a newer EVP Lab. Upgrade this one.")
    if fault := _unstorable(document):
        raise InputError(f"This {what} is damaged at {fault}.")
    try:
        package = serialization.load(kind, document)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"This {what} is damaged at {_path(first['loc'])}: {first['msg']}."
        ) from None
    if package.fingerprint != package.test.fingerprint:
        raise InputError(f"This {what} is damaged: its plan does not give its fingerprint.")
    return package
