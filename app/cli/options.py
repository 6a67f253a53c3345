"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.errors import InputError

if TYPE_CHECKING:
    from app.settings import Settings

Data = Annotated[
    Path,
    typer.Option(envvar="EVP_DATA", metavar="DIR", help="Where the database and media are kept."),
]
DEFAULT_DATA = Path("evp-data")
Database = Annotated[
    str | None, typer.Option(metavar="URL", help="sqlite:///PATH; by default in the data folder.")
]
Host = Annotated[
    str | None,
    typer.Option(help="0.0.0.0 opens the server to the lab's network; by default 127.0.0.1."),
]
Port = Annotated[int | None, typer.Option(help="By default 8000; 0 takes a free one.")]


def settings_from(**given: Any) -> "Settings":  # noqa: ANN401 - validated by Settings
    """Options that were given overrule EVP_ variables, which overrule the defaults."""
    from pydantic import ValidationError

    from app.settings import Settings

    try:
        return Settings(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        raise InputError(
            "; ".join(f"{each['loc'][0]}: {each['msg']}" for each in error.errors())
        ) from None
