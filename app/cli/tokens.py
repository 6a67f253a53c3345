"""The command evp token, which manages tokens for the API. It works beside a running server."""

from typing import Annotated

import typer

from app.cli.options import DEFAULT_DATA, Data, Database, lab_at

token = typer.Typer(help="Make, list and revoke tokens for the API.", no_args_is_help=True)
Name = Annotated[str, typer.Argument(metavar="NAME", help="The token's name in the audit log.")]


@token.command()
def create(name: Name, data: Data = DEFAULT_DATA, database: Database = None) -> None:
    """Print a token that can do all that an operator can. It is shown only this once."""
    from app.lab.auth import api_tokens

    with lab_at(data, database, may_be_new=True).write() as db:
        secret = api_tokens.create(db, name)
    print(secret)


@token.command("list")
def list_tokens(data: Data = DEFAULT_DATA, database: Database = None) -> None:
    """List the names of the tokens that work."""
    from app.lab.auth import api_tokens

    with lab_at(data, database).read() as db:
        for name in api_tokens.names(db):
            print(name)


@token.command()
def revoke(name: Name, data: Data = DEFAULT_DATA, database: Database = None) -> None:
    """Stop every token of that name from working."""
    from app.lab.auth import api_tokens

    with lab_at(data, database).write() as db:
        api_tokens.revoke(db, name)
    print(f"{name} no longer works.")
