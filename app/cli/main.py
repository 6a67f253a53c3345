"""The evp command. Each command imports what it needs when it runs, so that --help is instant."""

import sys

import typer

from app.cli import (
    analyse,
    chain,
    display,
    labels,
    measure,
    methods,
    offline,
    serving,
    sites,
    tokens,
    upkeep,
    worker,
)
from app.cli.phrasing import FLAGS
from app.errors import (
    NO_ROOM,
    CoordinatorError,
    DiskFullError,
    EvpError,
    MediaError,
    UnavailableError,
)

cli = typer.Typer(
    help="Subjective video tests by the Expert Viewing Protocol (ITU-R BT.2095).",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (
    serving.demo,
    serving.serve,
    worker.worker,
    labels.labels,
    offline.plan,
    offline.render,
    analyse.analyse,
    measure.measure,
    display.display,
    upkeep.backup,
    upkeep.restore,
    upkeep.prune,
):
    cli.command()(command)
cli.add_typer(methods.method, name="method")
cli.add_typer(upkeep.operator, name="operator")
cli.add_typer(tokens.token, name="token")
cli.add_typer(sites.site, name="site")
cli.add_typer(chain.commands, name="chain")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows has a code page that lacks many clips' names.
        stream.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    try:
        cli()
    except EvpError as error:
        print(f"evp: {FLAGS.word(error.message)}", file=sys.stderr)
        sys.exit(1 if isinstance(error, MediaError | CoordinatorError | UnavailableError) else 2)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        print(f"evp: {DiskFullError()}", file=sys.stderr)
        sys.exit(1)
