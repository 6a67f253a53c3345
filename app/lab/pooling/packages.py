"""What passes between a coordinator and a site, over the API or as files.

Every later release must read these as they are written now.
"""

import json
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Annotated, Literal, TypeVar

from pydantic import AwareDatetime, Field, ValidationError

from app.errors import InputError
from app.lab import stored
from app.lab.labels import Labels
from app.lab.pooling.fingerprint import Essentials, Sha256
from app.lab.pooling.site_record import SiteRecord, Text
from app.media.formats import FormatHints
from app.protocol.material import PlanOptions
from app.protocol.wording import Wording

_EARLIEST, _LATEST = (datetime(year, 1, 1, tzinfo=UTC) for year in (1969, 9999))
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
    return json.dumps(stored.dump(package), separators=(",", ":")).encode()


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
    try:
        package = stored.load(kind, document)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"This {what} is damaged at {place}: {first['msg']}.") from None
    if package.fingerprint != package.test.fingerprint:
        raise InputError(f"This {what} is damaged: its plan does not give its fingerprint.")
    return package
