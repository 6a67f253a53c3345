"""With 3 GB of address space, an oversized file is refused, and a run on that server goes on."""

import sys

import pytest

from tests.support.api import Room, Script
from tests.support.clients import ok, sign_in, vote
from tests.support.experiment import upload_votes
from tests.support.oversized import CELLS, TEXT, oversized
from tests.support.server import Server, evp
from tests.support.shared import SHARED_DATA

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap needs Linux's RLIMIT_AS")

CAPPED = (
    sys.executable,
    "-c",
    "import resource; resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9,) * 2)\n"
    "from app.cli.main import main; main()",
)
SHARED_CASES = SHARED_DATA.parent / "cases" / "limits"
SHARED = {
    "many_large_sheets.ods": CELLS,
    "repeated_long_text.ods": TEXT,
    "shared_long_string.xlsx": TEXT,
}
MADE = ["many large sheets.ods", "repeated text.ods", "shared text.xlsx", "shared text.xls"]
BEYOND_THE_READER = "merged long source.csv"


def case(name):
    """Return a file's content, and the limit that its refusal must name."""
    if name == BEYOND_THE_READER:
        # The table is small, but the names that are made from it take 12 GB.
        rows = "".join(f",c{number},v1,4\n" for number in range(100_000))
        text = f"source,condition,viewer,score\n{'x' * 120_000},c,v1,4\n{rows}"
        return text.encode(), "limit of 4 GB of memory"
    if name not in SHARED:
        return oversized(name)
    if not SHARED_CASES.is_dir():
        pytest.skip("the cases are not at ../shared/cases/limits")
    return (SHARED_CASES / name).read_bytes(), SHARED[name]


@pytest.mark.parametrize("name", [*SHARED, *MADE, BEYOND_THE_READER])
def test_the_command_refuses_it(tmp_path, name):
    content, limit = case(name)
    (tmp_path / name).write_bytes(content)
    done = evp("analyse", tmp_path / name, program=CAPPED)
    assert (done.returncode, done.stdout) == (2, "")
    assert name in done.stderr
    assert limit in done.stderr


@pytest.fixture(scope="module")
def live(tmp_path_factory, clip_root, ladder):
    """Yield a room with an open run on a capped server, and that server's operator."""
    with Server(tmp_path_factory.mktemp("capped"), "--clips", clip_root, program=CAPPED) as server:
        operator, script = sign_in(server), Script.of(server)
        room = Room(script, script.planned(ladder))
        room.start()
        room.display.play()
        yield room, operator


@pytest.mark.parametrize("name", [*SHARED, *MADE])
def test_the_server_refuses_it_and_the_run_takes_votes(live, name):
    (room, operator), (content, limit) = live, case(name)
    script = room.script
    experiment = script.new()
    site = Script(room.server, script.invite(experiment, "Oslo"))
    for sender, method, path in (
        (script, "POST", "votes"),
        (script, "POST", "votes/preview"),
        (site, "PUT", "sites/Oslo/votes"),
    ):
        assert limit in sender.refused(422, method, f"{experiment}/{path}", content)
        assert room.tablets[0].send(vote(room.run, 1, 0, 5)) == ["saved"]
    preview = upload_votes(operator, content)
    assert limit in ok(operator.get(preview)).text
    assert limit in operator.post(preview, data={"name": "Too large"}).text
    assert room.tablets[1].send(vote(room.run, 1, 0, 5)) == ["saved"]
    assert script.items(f"{experiment}/submissions") == []
    assert script.post(f"{experiment}/votes", "stimulus,viewer,score\nA,v01,3\n")[0]["changed"]


def test_what_the_reader_does_not_foresee_stops_only_its_process(live):
    (room, _), (content, limit) = live, case(BEYOND_THE_READER)
    experiment = room.script.new()
    site, votes = Script(room.server, room.script.invite(experiment, "Oslo")), "sites/Oslo/votes"
    assert limit in site.refused(422, "PUT", f"{experiment}/{votes}", content)
    assert room.tablets[0].send(vote(room.run, 1, 0, 5)) == ["saved"]
    assert site.put(f"{experiment}/{votes}", "stimulus,viewer,score\nA,v01,3\n")["changed"]
