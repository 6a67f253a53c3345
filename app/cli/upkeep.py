"""The commands evp backup, restore, prune and operator. They work beside a running server."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from app.cli.options import DEFAULT_DATA, Data, Database, lab_at

operator = typer.Typer(
    help="Add, list and remove operators, and reset passwords.", no_args_is_help=True
)
Name = Annotated[str, typer.Argument(metavar="NAME")]
Archive = Annotated[Path, typer.Argument(metavar="FILE.zip")]


def backup(
    file: Archive,
    data: Data = DEFAULT_DATA,
    database: Database = None,
    with_rendered: Annotated[
        bool, typer.Option("--with-rendered", help="Include the rendered clips, which are large.")
    ] = False,
) -> None:
    """Save the database and the uploaded clips to one file."""
    from app.lab.backups import write_backup

    print(*write_backup(lab_at(data, database), file, with_rendered=with_rendered), sep="\n")


def restore(
    file: Archive,
    data: Data = DEFAULT_DATA,
    database: Database = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace what the data folder holds, after saving it.")
    ] = False,
) -> None:
    """Put a backup into a data folder."""
    from app.lab.backups import restore_backup

    print(*restore_backup(lab_at(data, database, may_be_new=True), file, replace=replace), sep="\n")


def prune(
    data: Data = DEFAULT_DATA,
    database: Database = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only say what would be deleted.")
    ] = False,
) -> None:
    """Delete the rendered parts, cells, thumbnails and measurements that nothing uses."""
    from app.lab.storage import pruning

    print(*pruning.prune(lab_at(data, database), dry_run=dry_run).sentences, sep="\n")


def _read_password() -> str:
    """Read a password. It is never an option, because other users of the machine could see that."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")


@operator.command()
def add(name: Name, data: Data = DEFAULT_DATA, database: Database = None) -> None:
    """Add an operator. The password is asked for, or read from standard input."""
    from app.lab.auth import accounts

    accounts.add_operator(lab_at(data, database), name, _read_password())
    print(f"{name} can now sign in.")


@operator.command()
def reset_password(name: Name, data: Data = DEFAULT_DATA, database: Database = None) -> None:
    """Set a new password, and sign the operator out everywhere."""
    from app.lab.auth import accounts

    accounts.set_password(lab_at(data, database), name, _read_password())
    print(f"{name} has a new password.")


@operator.command()
def remove(name: Name, data: Data = DEFAULT_DATA, database: Database = None) -> None:
    """Sign an operator out everywhere, and take their password away."""
    from app.lab.auth import accounts

    accounts.set_password(lab_at(data, database), name, None)
    print(f"{name} can no longer sign in.")


@operator.command("list")
def list_operators(data: Data = DEFAULT_DATA, database: Database = None) -> None:
    """List the operators who can sign in."""
    from app.lab.auth import accounts

    with lab_at(data, database).read() as db:
        for name in accounts.names_with_passwords(db):
            print(name)
