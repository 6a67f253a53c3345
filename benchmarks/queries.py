"""Database queries of every operator's page at 2,000 stimuli, beside the same pages at 20."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.setting import verdict
from tests.support.large import cost_of_pages

FEW, MANY = 20, 2000


def measure() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        few, many = (cost_of_pages(Path(folder, str(size)), size) for size in (FEW, MANY))
    growth = max(many[page].queries / few[page].queries for page in few)
    most = max(many, key=lambda page: many[page].queries)
    slowest = max(many, key=lambda page: many[page].seconds)
    yield (
        f"Queries at {MANY:,} stimuli, of the page that grows most of {len(few)}: "
        f"{growth:.2f} times those at {FEW} (1 at most: {verdict(growth <= 1)})"
    )
    yield f"Most queries: {many[most].queries}, for {most}"
    yield f"Slowest page: {many[slowest].seconds:.1f} s, for {slowest}"
