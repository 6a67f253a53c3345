"""The limits on JSON from outside, and the largest honest package, which must pass them."""

import hashlib
import json
import tracemalloc
from functools import partial

import pytest

from app.errors import InputError, LimitError
from app.lab.core import child_process
from app.lab.sites.formats import bounded_json, packages
from app.lab.sites.formats.packages import SitePackage
from tests.lab.sites.oversized import RELEASED, SITE_PACKAGE, document


def parse(text, encoding="utf-8"):
    return bounded_json.parse(text.encode(encoding), "It")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32-be"])
@pytest.mark.parametrize(
    "string", ["", "]]]}}}", "[[[{{{", '"', '"]', "\\", '\\"', "\\\\", "∀", "尢"]
)
def test_depth_is_counted_outside_strings_only(string, encoding):
    def nested(levels):
        value = string
        for level in range(levels):
            value = [string, value] if level % 2 else {string: value}
        return value

    assert parse(json.dumps(nested(32), ensure_ascii=False), encoding) == nested(32)
    with pytest.raises(LimitError, match="It is nested deeper than the limit of 32 levels"):
        parse(json.dumps(nested(33), ensure_ascii=False), encoding)


@pytest.mark.parametrize(
    ("limit", "within", "beyond"),
    [
        ("MOST_BYTES", "[1]", "[12]"),
        ("MOST_VALUES", '[1, ",,,", 3]', "[1, 2, 3, 4]"),
        ("MOST_CONTAINERS", '[{}, [], "[{"]', "[{}, [], []]"),
    ],
)
def test_each_limit_is_inclusive(monkeypatch, limit, within, beyond):
    monkeypatch.setattr(bounded_json, limit, 3)
    assert parse(within) == json.loads(within)
    with pytest.raises(LimitError):
        parse(beyond)


@pytest.mark.parametrize(
    "content", [b"", b"]" * 5000 + b"[" * 5000, b'["', b"\xff", b"1" * 5000], ids=len
)
def test_what_is_not_json_is_named(content):
    with pytest.raises(InputError, match="not an EVP Lab site package, or it was cut short"):
        packages.from_bytes(SitePackage, content)


def test_reading_stops_at_the_first_chunk_beyond_the_limit():
    chunks = iter([b"x" * 600, b"x" * 400, b"x", b"unread"])
    with pytest.raises(LimitError, match="It is larger than the limit of 1 kB"):
        bounded_json.join_chunks(chunks, "It", 1000)
    assert [*chunks] == [b"unread"]


def test_the_depth_of_a_value_costs_no_memory():
    def peak_bytes(levels):
        content = document(SITE_PACKAGE, b"[" * levels + b"0," * 50_000 + b"NaN" + b"]" * levels)
        tracemalloc.start()
        try:
            with pytest.raises(InputError, match=rf"at x(\.0){{{levels - 1}}}\.50000: it is not a"):
                packages.from_bytes(SitePackage, content)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(31) < 1.2 * peak_bytes(1)


def count_votes_and_cells(content):
    package = packages.from_bytes(SitePackage, content)
    return len(package.record.votes), len(package.test.sessions[1].cells)


def test_a_package_of_1000_viewers_and_20000_cells_is_read_within_the_childs_limits():
    package = json.loads((RELEASED / "site-package.json").read_bytes())
    session, record = package["test"]["sessions"][1], package["record"]
    session["cells"] = [session["cells"][0] | {"number": number} for number in range(1, 20_001)]
    for default in ("gap_s", "showings", "self_paced"):
        del package["test"][default]
    canonical = json.dumps(package["test"], sort_keys=True, separators=(",", ":"))
    package["fingerprint"] = hashlib.sha256(canonical.encode()).hexdigest()
    record["runs"][0]["presentations"] = record["runs"][0]["presentations"][:1] * 20_000
    record["votes"] = [record["votes"][-1] | {"viewer": f"v{at:02}"} for at in range(1, 1001)] * 400
    content = json.dumps(package, separators=(",", ":")).encode()
    assert len(content) > 95 * 10**6
    work = partial(count_votes_and_cells, content)
    assert child_process.run(work, child_process.READING_A_FILE) == (400_000, 20_000)
