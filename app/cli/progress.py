"""Show a long command's progress: as a bar at a terminal, and otherwise as a line per step."""

from collections.abc import Iterator
from contextlib import contextmanager

import typer

from app.media.progress import StatusCallback


@contextmanager
def progress_bar() -> Iterator[StatusCallback]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    console = Console(stderr=True)
    columns = (BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False))
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=1)

        def report(share: float, status: str) -> None:
            if not console.is_terminal and status != bar.tasks[0].description:
                typer.echo(status, err=True)
            bar.update(task, completed=share, description=status)

        yield report
