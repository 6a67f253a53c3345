"""Oversized packages are refused within 3 GB of address space, and a run goes on."""

import json
import sys

import pytest

from tests.lab.sites.oversized import JSON_CASES, RELEASED, SITE_PACKAGE, ZIP_CASES
from tests.support.api import Room, Script
from tests.support.clients import vote
from tests.support.server import Server, evp
from tests.support.shared import SHARED_DATA

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")

CAPPED = (
    sys.executable,
    "-c",
    "import resource; resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9,) * 2); "
    "from app.cli.main import main; main()",
)
SHARED_CASE = SHARED_DATA.parent / "cases" / "limits" / "nested_package.zip"
TEST_PACKAGES = [
    *(pytest.param(*case, id=name) for name, case in ZIP_CASES.items()),
    pytest.param(
        SHARED_CASE.read_bytes,
        "nested deeper than the limit of 32 levels",
        id="shared",
        marks=pytest.mark.skipif(not SHARED_CASE.exists(), reason="../shared/cases is missing"),
    ),
]


def empty_votes(_):
    """It is within every limit, but each of its votes lacks twelve fields."""
    package = json.loads((RELEASED / "site-package.json").read_bytes())
    package["record"]["votes"] = [{}] * 1_500_000
    return json.dumps(package).encode()


SITE_PACKAGES = JSON_CASES | {"empty votes": (empty_votes, "damaged at record.votes.0.viewer")}


@pytest.fixture(scope="module")
def room(tmp_path_factory, clip_root, ladder):
    """A room with an open run, on a capped server."""
    with Server(tmp_path_factory.mktemp("capped"), "--clips", clip_root, program=CAPPED) as server:
        script = Script.of(server)
        room = Room(script, script.planned(ladder), viewers=1)
        room.start()
        room.display.play()
        yield room


@pytest.fixture(scope="module")
def site(room):
    return Script(room.server, room.script.invite(room.experiment, "East"))


def assert_takes_votes(room):
    assert room.tablets[0].send(vote(room.run, 1, 0, 5)) == ["saved"]


@pytest.mark.parametrize(("make", "limit"), TEST_PACKAGES)
def test_the_command_refuses_a_test_package(tmp_path, make, limit):
    (tmp_path / "test.zip").write_bytes(make())
    result = evp("site", "pull", tmp_path / "test.zip", "--data", tmp_path / "data", program=CAPPED)
    assert (result.returncode, limit in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize(("make", "limit"), TEST_PACKAGES)
def test_the_api_refuses_a_test_package(room, make, limit):
    assert limit in room.script.refused(422, "POST", "joined/package", make())
    assert len(room.script.items("experiments")) == 1
    assert [*(room.server.data / "media" / "partial").glob("*.zip")] == []
    assert_takes_votes(room)


@pytest.mark.parametrize(("make", "limit"), SITE_PACKAGES.values(), ids=SITE_PACKAGES)
def test_the_api_refuses_a_site_package(room, site, make, limit):
    content = make(SITE_PACKAGE)
    assert limit in site.refused(422, "PUT", "site/package", content)
    assert limit in room.script.refused(422, "POST", f"{room.experiment}/site-packages", content)
    assert room.script.items(f"{room.experiment}/submissions") == []
    assert_takes_votes(room)
