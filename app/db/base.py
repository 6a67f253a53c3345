"""What all tables share."""

import json
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, ClassVar

from sqlalchemy import JSON, DateTime, Dialect, Double, Enum, MetaData, TypeDecorator
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from app.protocol.scales import Score, as_score

Document = dict[str, Any]


def now() -> datetime:
    return datetime.now(UTC)


class EncodedJson(str):
    """A JSON column's value that is already text. It is stored as it is.

    A large value is encoded in a child process, so that the write lock is not held meanwhile.
    """


def encode_json(value: object) -> EncodedJson:
    return value if isinstance(value, EncodedJson) else EncodedJson(json.dumps(value))


class UtcTime(TypeDecorator[datetime]):
    """SQLite forgets time zones, so every database stores plain UTC."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class StoredScore(TypeDecorator[Score]):
    """A score may have a fraction. One that has none is read as an int."""

    impl = Double
    cache_ok = True

    def process_result_value(self, value: float | None, dialect: Dialect) -> Score | None:
        return None if value is None else as_score(value)


def _values(members: type[StrEnum]) -> list[str]:
    return [member.value for member in members]


class Base(DeclarativeBase):
    # Constraints need names for a migration to alter them on SQLite.
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        datetime: UtcTime,
        Document: JSON(none_as_null=True),
        list[str]: JSON,
        list[int]: JSON,
        # Plain text, so that a new member needs no migration.
        StrEnum: Enum(StrEnum, native_enum=False, length=None, values_callable=_values),
    }

    id: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)
