"""Database queries of every operator's page at 2,000 stimuli, beside the same pages at 20."""

import tempfile
from pathlib import Path

from benchmarks.figures import Figure, Lines
from tests.support.large import cost_of_pages

FEW, MANY = 20, 2000


def measure() -> Lines:
    with tempfile.TemporaryDirectory() as folder:
        few, many = (cost_of_pages(Path(folder, str(size)), size) for size in (FEW, MANY))
    growth = max(many[page].queries / few[page].queries for page in few)
    most = max(many, key=lambda page: many[page].queries)
    slowest = max(many, key=lambda page: many[page].seconds)
    pages = f"the page that grows most of {len(few)}"
    yield Figure(f"at {MANY:,} stimuli, against {FEW}", growth, "times", "at most", 1, pages)
    yield Figure("most for a page", many[most].queries, "queries", beside=most)
    yield Figure("slowest page", many[slowest].seconds, "s", beside=slowest)
