"""Public data that lies beside the checkout, where there is any."""

import csv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED_DATA = ROOT.parent / "shared" / "data"

needs_shared_data = pytest.mark.skipif(
    not SHARED_DATA.is_dir(), reason="the public data set is not at ../shared/data"
)


def public_votes(name):
    with (SHARED_DATA / "votes" / f"{name}.csv").open(encoding="utf-8") as file:
        return [*csv.DictReader(file)]
