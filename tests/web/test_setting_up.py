"""The forms and texts with which an operator sets a test up. Other tests do that by the API."""

import html
import re

from tests.support.api import Script
from tests.support.clients import NAME, Display, Tablet, ok
from tests.support.databases import on_both_databases
from tests.support.experiment import Experiment

pytestmark = on_both_databases
CLIP = "ladder/Harbour_vvenc_r1.mp4"


def code_in(page, after=""):
    return "".join(re.search(rf'{after}\s*<span class="code">(\w+) (\w+)', page.text).groups())


def label_fields(experiment):
    """Map each file name to the names and values of its fields in the table of labels."""
    rows = {}
    pattern = r'name="(\d+\.\w+)"\s+value="([^"]*)"\s+aria-label="[^"]*? of ([^"]*)"'
    for field, value, name in re.findall(pattern, experiment.get("clips/labels").text):
        rows.setdefault(html.unescape(name), {})[field] = html.unescape(value)
    return rows


def start_buttons(experiment):
    return [
        int(session) for session in re.findall(r'id="start--(\d+)"', experiment.get("run").text)
    ]


def test_the_forms_lead_from_a_name_to_a_rendered_plan(server, operator, ladder):
    created = ok(operator.post("/experiments", data={"name": "By hand"}))
    base, _, step = created.headers["location"].rpartition("/")
    experiment = Experiment(server, operator, base=base)
    described = experiment.script.get(experiment.experiment)
    assert (step, described["name"], described["method"]) == ("clips", "By hand", "evp")

    ok(experiment.post("clips/picked", path=str(ladder)))
    clips = experiment.checked().text("clips")
    assert "2 sources and 8 stimuli" in clips
    assert "Checking" not in clips

    options = {"seed": 7, "check_cells": 1, "gap_s": 0.2, "vote_s": 0.6}
    ok(experiment.post("plan", **options, accept_nearest_order="true"))
    assert "Every clip is rendered" in experiment.rendered().text("plan")
    stored = experiment.script.get(f"{experiment.experiment}/plan")["options"]
    assert (options | {"accept_nearest_order": True}).items() <= stored.items()


def test_the_table_of_labels_shows_each_clip_and_saves_a_change(experiment, ladder):
    experiment.script.pick(experiment.experiment, ladder)
    ok(experiment.relabel(CLIP, bitrate_kbps=250.5, expected=4))
    clips, rows = experiment.labels(), label_fields(experiment)
    clip = clips[CLIP]["id"]
    assert rows.keys() == clips.keys()
    shown = {
        "source": "Harbour",
        "condition": "vvenc_r1",
        "system": "vvenc",
        "rate_point": "r1",
        "bitrate_kbps": "250.5",
        "expected": "4",
    }
    assert {name: rows[CLIP][f"{clip}.{name}"] for name in shown} == shown
    reference = "ladder/Harbour.y4m"
    assert rows[reference][f"{clips[reference]['id']}.expected"] == ""

    hostile = '=1+1<img src=x>$\\frac$ "漢字"'
    changes = {f"{clip}.system": hostile, f"{clip}.expected": "1.5"}
    ok(experiment.post("clips/labels", **rows[CLIP] | changes))
    assert experiment.labels() == clips | {CLIP: clips[CLIP] | {"system": hostile, "expected": 1.5}}
    assert label_fields(experiment)[CLIP] == rows[CLIP] | changes


def test_each_rooms_page_shows_its_own_codes_and_viewers(server, operator, experiment):
    site = Script.of(server).post(
        f"{experiment.experiment}/sites", {"name": "Annex", "hosted": True}
    )
    annex = Experiment(server, operator, base=f"{experiment.base}-{site['id']}")
    for room in (experiment, annex):
        page = room.get("room")
        for kind in ("display", "join"):
            assert code_in(page, f'id="{kind}-code">') == room.code(kind)
        Tablet(room, code_in(page, 'id="join-code">'))
        (viewer,) = room.viewer_ids()
        assert re.findall(r'<tr\s+id="viewer-(\d+)"', room.get("room").text) == [str(viewer)]
        Tablet(room, code_in(room.post(f"room/viewers/{viewer}/code")))
        assert room.viewer_ids() == [viewer]
    assert annex.code("join") != experiment.code("join")


def test_the_console_starts_the_sessions_of_each_groups_order(prepared):
    display = Display(prepared)
    for order, session in ((1, 0), (2, 1)):
        prepared.rendered()
        sessions = start_buttons(prepared)
        assert sessions == prepared.session_ids(order)
        display.restart()
        ok(prepared.post("run", session=sessions[session]))
        run = prepared.script.items(f"{prepared.path}/runs")[-1]
        assert (run["session"], run["group"], run["state"]) == (session, order, "playing")
        assert f"{prepared.base}/run/{run['id']}/close" in prepared.get("run").text
        display.play()
        ok(prepared.post(f"run/{run['id']}/close"))
        ok(prepared.post("room/groups", new_order="true"))
    log = prepared.script.items(f"{prepared.experiment}/log")
    assert [entry["operator"] for entry in log if entry["action"] == "Run started"] == [NAME] * 2
