"""What earlier releases wrote, which every later one must open."""

import gzip
import json
import lzma
from datetime import UTC, datetime, timedelta
from operator import itemgetter

import pytest

from tests.support.databases import connected
from tests.support.shared import ROOT

RELEASED = ROOT / "tests" / "released"


def pinned(name):
    """Read a document that commit ba1cc49 wrote. `zcat` shows it."""
    return json.loads(gzip.decompress((RELEASED / "0004" / f"{name}.json.gz").read_bytes()))


def unpacked(name):
    """Return the bytes of a backup or a package that commit ba1cc49 wrote."""
    return lzma.decompress((RELEASED / "0004" / f"{name}.xz").read_bytes())


def assert_holds(now, then, place="results"):
    """Fields may have been added."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert name in now, f"{place}.{name} is gone"
            assert_holds(now[name], value, f"{place}.{name}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for pair in zip(now, then, strict=True):
            assert_holds(*pair, place)
    else:
        assert now == (pytest.approx(then) if isinstance(then, float) else then), place


def with_sorted_votes(state):
    """Sort the votes in a tablet's state. The page looks them up, so their order is free."""
    if not (isinstance(state, dict) and (state.get("run") or {}).get("votes")):
        return state
    votes = sorted(state["run"]["votes"], key=itemgetter("cell", "slot"))
    return state | {"run": state["run"] | {"votes": votes}}


def renew_tokens(database_url, *roles):
    """Make the stored tokens of these roles last until tomorrow, whenever they were issued."""
    tomorrow = f"{datetime.now(UTC) + timedelta(days=1):%F %T}"
    with connected(database_url) as database:
        for role in roles:
            database.exec_driver_sql(
                f"UPDATE tokens SET expires_at = '{tomorrow}' WHERE role = '{role}'"
            )
