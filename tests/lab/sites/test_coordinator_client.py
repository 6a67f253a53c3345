"""A site bounds whatever its coordinator answers. Here that is a stand-in on loopback."""

import gzip
import itertools
import json
import zipfile
import zlib

import pytest

from app.errors import CoordinatorError
from app.lab.sites.participant import coordinator_client
from app.lab.sites.participant.coordinator_client import CoordinatorClient
from tests.lab.sites.oversized import INVITATION, RELEASED, nested
from tests.support.local_lab import InProcessScript, open_lab

GZIP = {"Content-Encoding": "gzip"}
PROBLEM = {"Content-Type": "application/problem+json"}


def spaces(megabytes=150):
    return itertools.repeat(b" " * 10**6, megabytes)


def gzipped(chunks):
    compressor = zlib.compressobj(1, wbits=31)
    yield from map(compressor.compress, chunks)
    yield compressor.flush()


@pytest.mark.parametrize("is_compressed", [False, True])
@pytest.mark.parametrize(
    ("ask", "limit"),
    [
        pytest.param(lambda client: client.invitation_bytes(), "100 MB", id="invitation"),
        pytest.param(lambda client: client.report(1), "100 MB", id="report"),
        pytest.param(lambda client: client.send(b"{}"), "64 kB", id="receipt"),
        pytest.param(lambda client: client.standing(), "64 kB", id="digest"),
    ],
)
def test_a_huge_answer_is_refused(answering, monkeypatch, ask, limit, is_compressed):
    monkeypatch.setattr(coordinator_client, "_WHILE_A_PAGE_WAITS_S", 120)
    address = answering(gzipped(spaces()), GZIP) if is_compressed else answering(spaces())
    with pytest.raises(CoordinatorError, match=f"of {address} is larger than the limit of {limit}"):
        ask(CoordinatorClient(address, "token"))


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (([b" " * 10**6], PROBLEM, 409), "larger than the limit of 64 kB"),
        (([b"[" * 5000], PROBLEM, 409), "nested deeper than the limit"),
        (([b'["changed"]'],), "does not answer as EVP Lab does"),
        (([b"not gzip"], GZIP), "The link to .* failed"),
        (([gzip.compress(gzip.compress(b"{}"))], {"Content-Encoding": "gzip, gzip"}), "compressed"),
    ],
)
def test_an_odd_answer_is_named(answering, answer, cause):
    with pytest.raises(CoordinatorError, match=cause):
        CoordinatorClient(answering(*answer), "token").send(b"{}")


@pytest.mark.parametrize("size", [0, 5, 2**20, 2**20 + 1, 3 * 2**20])
def test_a_compressed_answer_is_read_to_its_end_and_no_further(answering, size):
    endless = itertools.chain([gzip.compress(b"x" * size)], itertools.repeat(b" " * 1000))
    assert CoordinatorClient(answering(endless, GZIP), "token").report(1) == b"x" * size


def test_an_answer_that_never_ends_is_given_up(answering, monkeypatch):
    monkeypatch.setattr(coordinator_client, "_LONGEST_ANSWER_S", 0.1)
    header, empty_blocks = gzip.compress(b"")[:10], itertools.repeat(b"\0\0\0\xff\xff" * 100)
    client = CoordinatorClient(answering(itertools.chain([header], empty_blocks), GZIP), "token")
    with pytest.raises(CoordinatorError, match=r"took longer than 0\.1 seconds"):
        client.report(1)


def test_joining_takes_a_compressed_invitation_and_refuses_an_oversized_one(answering, tmp_path):
    honest = zipfile.ZipFile(RELEASED / "test-package.zip").read("invitation.json")
    crowded = json.loads(honest)
    crowded["files"] = crowded["files"][:1] * 100_001

    def link(content):
        return {"address": answering(gzipped([content]), GZIP), "token": "token"}

    with open_lab(tmp_path) as lab:
        script = InProcessScript(lab)
        for content, limit in (
            (nested(INVITATION), "limit of 32 levels"),
            (json.dumps(crowded).encode(), "limit of 100,000 clips"),
        ):
            assert limit in script.refused(422, "POST", "joined", link(content))
        assert script.post("joined", link(honest))["name"] == crowded["name"]
