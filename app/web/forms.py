"""A form's fields as text, for routes whose fields are not known in advance."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from pydantic import TypeAdapter, ValidationError

from app.errors import InputError
from app.lab.core.edits import Edits

# A table of labels has ten fields a clip.
_MOST_FIELDS = 125_000
_TEXTS = TypeAdapter(dict[str, str])


@dataclass(frozen=True)
class FormFields:
    """The names and texts of a form's fields, in order. A name may occur several times."""

    items: list[tuple[str, str]]

    @property
    def values(self) -> dict[str, str]:
        """The last text under each name."""
        return dict(self.items)

    @property
    def edits(self) -> Edits:
        """The fields that were edited, which static/js/edits.js names in the field "was".

        Without that field, all of them count as edited.
        """
        values = self.values
        if "was" not in values:
            return Edits(values)
        try:
            was = _TEXTS.validate_json(values["was"])
        except ValidationError:
            raise InputError("was: the earlier text of each edited field is needed.") from None
        # A box that is not ticked is not sent.
        return Edits({name: values.get(name, "") for name in was}, was)

    def all(self, name: str) -> list[str]:
        """Return every text under one name."""
        return [value for key, value in self.items if key == name]

    def ids(self, name: str) -> set[int]:
        """Return the whole numbers under one name."""
        try:
            return set(map(int, self.all(name)))
        except ValueError:
            raise InputError(f"{name}: a whole number is needed.") from None


async def _read(request: Request) -> FormFields:
    async with request.form(max_fields=_MOST_FIELDS) as form:
        return FormFields(
            [(key, value) for key, value in form.multi_items() if isinstance(value, str)]
        )


SubmittedForm = Annotated[FormFields, Depends(_read)]
