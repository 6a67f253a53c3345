"""A session that a release showed twice keeps its figures, and gets the warning.

The second run is added to a copy of tests/released/0004, in that format's own tables. Its simulated
votes mirror those of the first run, so that each viewer's mean on each clip is 5.
"""

import json
import sqlite3
import zipfile
from contextlib import closing

from tests.support.local_lab import InProcessScript, open_lab
from tests.support.released import RELEASED, assert_holds
from tests.support.sittings import means, warnings

FOLDER, EXPERIMENT = RELEASED / "0004", "experiments/1"
SHOW_AGAIN = """
    INSERT INTO runs
    SELECT 99, site_id, session_id, group_id, 2, conditions, screen, state, queue,
           datetime(started_at, '+1 hour'), datetime(closed_at, '+1 hour'), wording
    FROM runs WHERE id = 1;
    INSERT INTO presentations
    SELECT id + 1000, 99, cell_id, state, cues_passed, datetime(started_at, '+1 hour'),
           datetime(ended_at, '+1 hour'), evidence, evidence_serial, excluded
    FROM presentations WHERE run_id = 1;
    INSERT INTO votes
    SELECT id + 1000, 99, viewer_id, slot_id, 10 - score, "key" || '-again', origin, tablet,
           sequence + 1000, late, datetime(received_at, '+1 hour')
    FROM votes WHERE run_id = 1;
"""


def test_the_runs_are_averaged_as_they_were_until_the_operator_chooses(tmp_path):
    zipfile.ZipFile(FOLDER / "backup.zip").extractall(tmp_path / "data")
    with closing(sqlite3.connect(tmp_path / "data/evp.sqlite")) as database:
        database.executescript(SHOW_AGAIN)
    known = json.loads((FOLDER / "known.json").read_text(encoding="utf-8"))
    of_one_run = known["answers"][f"{EXPERIMENT}/results?screen=none"]["stimuli"]
    with open_lab(tmp_path) as lab:
        script = InProcessScript(lab)

        def pool_other_sites(included):
            for site in ("Annex", "East"):
                script.patch(f"{EXPERIMENT}/sites/{site}", {"included": included})

        pool_other_sites(False)
        assert {*means(script, EXPERIMENT)} == {5}
        assert "averaged, as nobody has chosen what counts" in warnings(script, EXPERIMENT)
        pool_other_sites(True)
        script.post(f"{EXPERIMENT}/sites/-/playback/2/repeat-choice", {"repeat_choice": "earlier"})
        assert_holds(script.get(f"{EXPERIMENT}/results", screen="none")["stimuli"], of_one_run)
