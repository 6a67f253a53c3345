"""The tablet page, the display page and `evp display` of commit ba1cc49 keep working.

A page may stay open while its server is upgraded, and a display's computer may be upgraded later.

The requests were recorded between that commit's server and its own clients, in Chromium and mpv.
Each recording has a pairing, a pattern, a display check, and a run with a pause and a repeat. A
scripted viewer votes, corrects a vote, votes offline, reloads, votes late and is dismissed.
"""

import csv
import io

import pytest

from tests.support.api import Script
from tests.support.databases import on_both_databases
from tests.support.raw_clips import write_ladder
from tests.support.released import assert_holds, pinned
from tests.support.replay import Replay


@on_both_databases
@pytest.mark.parametrize("display_program", ["mpv", "browser"])
def test_the_released_clients_get_through_a_run(display_program, server, folder):
    recording, script = pinned("devices")[display_program], Script.of(server)
    clips = write_ladder(folder, ("Alps", "Brook"))
    experiment = script.planned(clips, recording["method"], **recording["options"])

    replay = Replay(script, experiment)
    for number, step in enumerate(recording["steps"]):
        print(number, step["from"], step["method"], step["path"])
        replay.play(step)

    votes = script.get(f"{experiment}/results/votes.csv").decode("utf-8-sig")
    assert_holds(list(csv.DictReader(io.StringIO(votes))), recording["votes"], "votes")
    (playback,) = script.items(f"{experiment}/playback")
    assert_holds(playback["run"]["presentations"], recording["presentations"], "presentations")
