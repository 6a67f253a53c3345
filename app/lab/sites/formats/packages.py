"""The invitations and site packages that labs exchange, over the API or as files.

Every later release must read these as they are written now. Format 1, which every release reads, is
used wherever it can hold the test. Format 2 adds extensions, definitions, traps and training clips.
"""

import json
import math
import re
from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from pydantic import AwareDatetime, Field, TypeAdapter, ValidationError
from pydantic_core import SchemaValidator

from app.errors import InputError, LimitError
from app.lab.clips.labels import Labels
from app.lab.core import serialization
from app.lab.sites.formats import bounded_json, fractional_scores
from app.lab.sites.formats.fingerprint import Essentials, Sha256, block_name
from app.lab.votes.site_record import SiteRecord, Text
from app.media.formats import FormatHints
from app.protocol.options import PlanOptions
from app.protocol.wording import Wording

_EARLIEST, _LATEST = (datetime(year, 1, 1, tzinfo=UTC) for year in (1969, 9999))
_NOT_TEXT = re.compile(r"[\x00\ud800-\udfff]")
_LONGEST_QUOTED_KEY = 60
NEWEST_FORMAT = 2
MOST_EXTENSIONS = 1000
Format = Literal[1, 2]


class PackageKind(StrEnum):
    INVITATION = "evp-lab invitation"
    SITE_PACKAGE = "evp-lab site package"


@dataclass(frozen=True)
class ClipFile:
    name: Text
    sha256: Sha256
    bytes: Annotated[int, Field(ge=0)]
    labels: Labels
    given_format: FormatHints

    @property
    def stimulus(self) -> tuple[str, str]:
        return self.labels.source, self.labels.condition


@dataclass(frozen=True)
class ProvenBlock:
    """A block of the plan, as a site has worked it out from its own files."""

    fingerprint: Sha256
    test: Essentials


@dataclass(frozen=True)
class InvitedBlock:
    """A block of the plan, as the coordinator made it."""

    fingerprint: Sha256
    test: Essentials
    files: list[ClipFile]
    """These are the clips that no earlier block shows."""
    ranked_by: Text | None
    deviations: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class Invitation:
    """The coordinator sends this. It has all that a site needs for the test, except the clips.

    The fields that an extension has too are those of the plan's first block.
    """

    kind: Literal[PackageKind.INVITATION]
    format: Format
    experiment_id: int
    experiment_key: Text
    """It tells apart experiments that have the same id, or the same fingerprint."""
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
    """The site starts with this wording, and may choose another language."""
    site_id: int | None = None
    """It outlasts a change of name, and is never given again."""
    site_ids: tuple[int, ...] = ()
    """These are the ids of all the sites, so that a lab can tell that it was removed."""
    extensions: tuple[InvitedBlock, ...] = ()
    """These are the blocks after the first. Only format 2 has this field."""

    @property
    def blocks(self) -> tuple[InvitedBlock, ...]:
        first = InvitedBlock(
            self.fingerprint, self.test, self.files, self.ranked_by, self.deviations, self.warnings
        )
        return first, *self.extensions

    def planned_files(self, block_count: int | None = None) -> dict[tuple[str, str], ClipFile]:
        """Return the file of each clip in the first blocks, or in all, by source and condition.

        Other files are listed only for older releases, which need them to work out colour tags.
        """
        files: dict[tuple[str, str], ClipFile] = {}
        for block in self.blocks[:block_count]:
            hashes = {(clip.source, clip.condition): clip.sha256 for clip in block.test.clips}
            for file in block.files:
                if hashes.get(file.stimulus) == file.sha256:
                    files.setdefault(file.stimulus, file)
        return files


@dataclass(frozen=True)
class SitePackage:
    """A site sends this. It has the site's whole record, and the test as it ran there."""

    kind: Literal[PackageKind.SITE_PACKAGE]
    format: Format
    site: Text
    made_at: Annotated[AwareDatetime, Field(gt=_EARLIEST, lt=_LATEST)]
    made_by: Text
    fingerprint: Sha256
    test: Essentials
    record: SiteRecord
    extensions: tuple[ProvenBlock, ...] = ()
    """These are the blocks after the first that the site has. Only format 2 has this field."""

    @property
    def blocks(self) -> tuple[ProvenBlock, ...]:
        return ProvenBlock(self.fingerprint, self.test), *self.extensions


Package = TypeVar("Package", Invitation, SitePackage)
_KINDS = {Invitation: PackageKind.INVITATION, SitePackage: PackageKind.SITE_PACKAGE}


def format_for(test: Essentials, extensions: Sized) -> Format:
    """Return the oldest format that can hold a plan with this first block and these extensions."""
    return 1 if test.fits_format_1 and not len(extensions) else 2


def to_bytes(package: Invitation | SitePackage) -> bytes:
    document = serialization.dump(package)
    if not package.extensions:
        del document["extensions"]
    if isinstance(package, Invitation) and not package.options.traps:
        del document["options"]["traps"]
    fractional_scores.set_apart(document)
    return json.dumps(document, separators=(",", ":")).encode()


def from_bytes(kind: type[Package], content: bytes) -> Package:
    """Parse and validate a package from outside. Call this in a child process."""
    name = _KINDS[kind].removeprefix("evp-lab ")
    try:
        document = bounded_json.parse(content, f"This {name}")
    except ValueError:
        raise InputError(f"This is not an EVP Lab {name}, or it was cut short.") from None
    if not isinstance(document, dict) or document.get("kind") != _KINDS[kind]:
        raise InputError(f"This is not an EVP Lab {name}.")
    if isinstance(document.get("format"), int) and document["format"] > NEWEST_FORMAT:
        raise InputError(f"This {name} was made by a newer EVP Lab. Upgrade this one.")
    if fault := _first_unstorable(document):
        raise InputError(f"This {name} is damaged at {fault}.")
    fractional_scores.put_back(document)
    try:
        package: Package = _validator(kind).validate_python(document)
    except ValidationError as error:
        first = error.errors()[0]
        fault = _Fault(first["loc"], first["msg"])
        raise InputError(f"This {name} is damaged at {fault}.") from None
    except OverflowError:  # A range check cannot word a number that no float can hold.
        raise InputError(f"This {name} is damaged: a number in it is far too large.") from None
    _check_blocks(package, name)
    return package


def _check_blocks(package: Invitation | SitePackage, name: str) -> None:
    if len(package.extensions) > MOST_EXTENSIONS:
        raise LimitError(f"This {name} has more than the limit of {MOST_EXTENSIONS:,} extensions.")
    if package.format != format_for(package.test, package.extensions):
        extensions = "extensions" if package.extensions else "no extension"
        if not package.test.fits_format_1:
            extensions = "a test that needs format 2"
        raise InputError(
            f"This {name} is damaged: it has format {package.format} and {extensions}."
        )
    blocks: Sequence[InvitedBlock | ProvenBlock] = package.blocks
    for number, block in enumerate(blocks, 1):
        if block.fingerprint != block.test.fingerprint:
            subject = block_name(number) if number > 1 else "its plan"
            raise InputError(f"This {name} is damaged: {subject} does not give its fingerprint.")


class _Fault(NamedTuple):
    path: tuple[int | str, ...]
    cause: str

    def __str__(self) -> str:
        path = ".".join(str(step)[:_LONGEST_QUOTED_KEY] for step in self.path)
        return f"{_NOT_TEXT.sub('?', path) or 'its top'}: {self.cause}"


def _first_unstorable(value: object) -> _Fault | None:
    """Find a value that JSON allows, but that no database, page or sheet can hold.

    The path is built on the way back from a fault, so a sound value costs no memory.
    """
    children: Iterable[tuple[int | str, object]] = ()
    if isinstance(value, str):
        if match := _NOT_TEXT.search(value):
            return _Fault((), f"U+{ord(match[0]):04X} is not a character of text")
    elif isinstance(value, float):
        if not math.isfinite(value):
            return _Fault((), "it is not a finite number")
    elif isinstance(value, dict):
        if fault := _first_unstorable("".join(value)):
            return fault
        children = value.items()
    elif isinstance(value, list):
        children = enumerate(value)
    for step, child in children:
        if fault := _first_unstorable(child):
            return _Fault((step, *fault.path), fault.cause)
    return None


def _validator(kind: type) -> SchemaValidator:
    """Return a validator that stops at the first bad item of each collection.

    Pydantic would otherwise collect every error: a million empty votes would make twelve million.
    """
    return SchemaValidator(_failing_fast(TypeAdapter(kind).core_schema))


def _failing_fast(schema: Any) -> Any:  # noqa: ANN401 - any part of a core schema
    if isinstance(schema, list):
        return [*map(_failing_fast, schema)]
    if not isinstance(schema, dict):
        return schema
    copy = {key: _failing_fast(part) for key, part in schema.items()}
    return copy | {"fail_fast": True} if copy.get("type") in ("list", "tuple", "dict") else copy
