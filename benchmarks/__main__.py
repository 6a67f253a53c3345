"""Run the benchmarks that are named, or all, and end with a table of their figures."""

import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks import (
    analysis,
    by_site,
    large_results,
    links,
    links_growth,
    live_run,
    measures,
    memory,
    planning,
    playback,
    preparing,
    queries,
    results_page,
    voting,
)
from benchmarks.figures import Figure, Lines
from benchmarks.setting import prepared_1080p


def _benchmarks(folder: Path, stack: ExitStack) -> dict[str, Callable[[], Lines]]:
    """Those that need clips share them in `folder`. The last two share a server too."""
    prepared = cache(lambda: stack.enter_context(prepared_1080p(folder)))
    return {
        "planning": planning.measure,
        "analysis": analysis.measure,
        "queries": queries.measure,
        "results-page": results_page.measure,
        "large-results": large_results.measure,
        "by-site": by_site.measure,
        "live-run": live_run.measure,
        "links-sqlite": lambda: links.measure("sqlite"),
        "links-postgresql": lambda: links.measure("postgresql"),
        "links-growth": links_growth.measure,
        "measures": lambda: measures.measure(folder),
        "preparing": lambda: preparing.measure(folder),
        "memory": memory.measure,
        "voting": lambda: voting.measure(prepared(), folder),
        "playback": lambda: playback.measure(prepared(), folder),
    }


def _run(name: str, benchmark: Callable[[], Lines], table: Table) -> None:
    print(f"\n{name}", flush=True)
    start = time.monotonic()
    for line in benchmark():
        print(f"  {line}", flush=True)
        if isinstance(line, Figure):
            table.add_row(name, line.name, line.measured, line.target, line.verdict)
    print(f"  took {time.monotonic() - start:.0f} s", flush=True)
    table.add_section()


def main(names: list[str]) -> None:
    table = Table("Benchmark", "Figure", "Measured", "Target", "Verdict", box=box.SIMPLE_HEAD)
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        benchmarks = _benchmarks(Path(folder), stack)
        if unknown := [name for name in names if name not in benchmarks]:
            sys.exit(f"No benchmark “{unknown[0]}”. Choose from: {', '.join(benchmarks)}.")
        # Also when one fails, so that the others' half hour is not lost.
        stack.callback(Console(width=140, markup=False).print, table)
        for name, benchmark in benchmarks.items():
            if name in names or not names:
                _run(name, benchmark, table)


if __name__ == "__main__":
    main(sys.argv[1:])
