"""The command evp method, which prints and checks the definitions of methods."""

from typing import Annotated

import typer

method = typer.Typer(help="List the methods, and print a definition.", no_args_is_help=True)


@method.command("list")
def list_methods() -> None:
    """List the built-in methods."""
    from app.protocol.built_in import METHODS

    width = max(map(len, METHODS))
    for name, one in METHODS.items():
        print(f"{name:{width}}  {one.title}\n{'':{width}}  {one.fits}")


@method.command()
def show(
    name: Annotated[
        str, typer.Argument(metavar="NAME|FILE.toml", help="A built-in method, or a definition.")
    ],
) -> None:
    """Print a method's definition as TOML, to edit and give to --method. A file is checked."""
    from app.protocol.deviations import definition_deviations
    from app.protocol.method_files import definition_text, method_from_name_or_file

    shown = method_from_name_or_file(name)
    print(definition_text(shown), end="")
    for deviation in definition_deviations(shown, with_lengths=True):
        typer.echo(f"Deviation from {shown.based_on}: {deviation}", err=True)
