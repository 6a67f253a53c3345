"""Form fields as text, for the code that also reads them from clip lists."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from app.errors import InputError

# A table of labels has eight fields a clip.
_MOST_FIELDS = 100_000


@dataclass(frozen=True)
class Typed:
    items: list[tuple[str, str]]

    @property
    def values(self) -> dict[str, str]:
        return dict(self.items)

    def all(self, name: str) -> list[str]:
        return [value for key, value in self.items if key == name]

    def ids(self, name: str) -> set[int]:
        try:
            return set(map(int, self.all(name)))
        except ValueError:
            raise InputError(f"{name}: a whole number is needed.") from None


async def _read(request: Request) -> Typed:
    async with request.form(max_fields=_MOST_FIELDS) as form:
        return Typed([(key, value) for key, value in form.multi_items() if isinstance(value, str)])


TypedForm = Annotated[Typed, Depends(_read)]
