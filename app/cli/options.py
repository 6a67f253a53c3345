"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.errors import InputError

if TYPE_CHECKING:
    from app.lab.core.installation import Lab
    from app.settings import Settings

Data = Annotated[
    Path,
    typer.Option(envvar="EVP_DATA", metavar="DIR", help="Where the database and media are kept."),
]
DEFAULT_DATA = Path("evp-data")
Database = Annotated[
    str | None,
    typer.Option(
        metavar="URL",
        help="postgresql://USER@HOST/NAME or sqlite:///PATH; by default in the data folder.",
    ),
]
Clips = Annotated[
    list[Path] | None,
    typer.Option(metavar="DIR", help="A folder whose clips may be used. Repeat for more."),
]
Host = Annotated[
    str | None,
    typer.Option(help="0.0.0.0 opens the server to the lab's network; by default 127.0.0.1."),
]
PublicUrl = Annotated[
    str | None,
    typer.Option(metavar="URL", help="The address in links, QR codes and invitations."),
]
Port = Annotated[int | None, typer.Option(help="By default 8000; 0 takes a free one.")]


def settings_from(**options: Any) -> "Settings":  # noqa: ANN401 - validated by Settings
    """Return the settings. Options override EVP_ variables, which override the defaults."""
    from pydantic import ValidationError

    from app.settings import Settings

    try:
        return Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        raise InputError(
            "; ".join(
                f"{fault['loc'][0]}: {fault['msg'].removeprefix('Value error, ')}"
                for fault in error.errors()
            )
        ) from None


def lab_at(
    data: Path, database: str | None, *, may_be_new: bool = False, clips: list[Path] | None = None
) -> "Lab":
    """Open the installation in a data folder, which must exist already unless `may_be_new`."""
    from app.lab.core.installation import Lab

    settings = settings_from(data=data, database=database, clips=clips)
    if not (may_be_new or (settings.data / "uploads").is_dir()):
        raise InputError(
            f"{settings.data.resolve()} is not an EVP Lab data folder. Name one with --data."
        )
    return Lab(settings)


InterlaceChoice = Annotated[
    str | None,
    typer.Option(
        "--interlace",
        envvar="EVP_INTERLACE",
        metavar="CHOICE",
        help="For interlaced clips: deinterlace; tff or bff, which also name the first field; "
        "or weave.",
    ),
]
METHOD_OPTION = typer.Option(
    "--method",
    envvar="EVP_METHOD",
    metavar="NAME|FILE.toml",
    help="A built-in method, as evp method list names them, or a definition of your own.",
)
