"""evp labels."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def labels(
    paths: Annotated[list[Path], typer.Argument(metavar="CLIPS...", help="Files or folders.")],
    pattern: Annotated[
        str | None, typer.Option(help="How the names are built, as in P{system}S{source}R{rate}.")
    ] = None,
) -> None:
    """Print a clip list with the labels that the files' names give."""
    from app.lab.offline.name_list import clip_list_from_names

    clip_list, guesses = clip_list_from_names(paths, pattern)
    sys.stdout.buffer.write(clip_list)
    for guess in guesses:
        typer.echo(f"Warning: {guess}", err=True)
