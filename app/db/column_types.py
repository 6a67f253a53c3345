"""Columns that hold the protocol's values."""

from dataclasses import asdict

from pydantic import TypeAdapter
from sqlalchemy import (
    JSON,
    Dialect,
    String,
    TypeDecorator,
)

from app.db.base import Document
from app.protocol.deviations import Deviation, DeviationCode, recognise_deviation
from app.protocol.method_forms import from_stored_form, stored_form
from app.protocol.methods import Method
from app.protocol.traps import Trap


class MethodDefinition(TypeDecorator[Method]):
    impl = String
    cache_ok = True

    def process_bind_param(self, value: Method | None, dialect: Dialect) -> str | None:
        return stored_form(value) if value else None

    def process_result_value(self, value: str | None, dialect: Dialect) -> Method | None:
        return from_stored_form(value) if value else None


class DeviationList(TypeDecorator[list[Deviation]]):
    """Each deviation is a code and a text. Rows written up to format 0004 hold bare sentences."""

    impl = JSON
    cache_ok = True

    def process_bind_param(self, value: list[Deviation] | None, dialect: Dialect) -> object:
        return [asdict(deviation) for deviation in value or ()]

    def process_result_value(
        self, value: list[str | Document] | None, dialect: Dialect
    ) -> list[Deviation]:
        return [
            recognise_deviation(entry)
            if isinstance(entry, str)
            else Deviation(DeviationCode(entry["code"]), entry["text"])
            for entry in value or ()
        ]


class StoredTrap(TypeDecorator[Trap]):
    """It is JSON in a column of text, which a plan's batches can fill on either database."""

    impl = String
    cache_ok = True
    _adapter = TypeAdapter(Trap)

    @classmethod
    def encode(cls, trap: Trap | None) -> str | None:
        return cls._adapter.dump_json(trap).decode() if trap else None

    def process_bind_param(self, value: Trap | None, dialect: Dialect) -> str | None:
        return self.encode(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> Trap | None:
        return self._adapter.validate_json(value) if value else None
