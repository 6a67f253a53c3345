"""Which sessions a group has seen, what comes next, and when the operator is asked first."""

import shutil

import pytest

from tests.support.api import Room
from tests.support.clients import ok, text_of
from tests.support.databases import on_both_databases
from tests.support.sittings import finding, logged, sit, stop_in_vote_slate
from tests.support.video import ffmpeg


def begin_group(room, *, returning=(), newcomers=0, new_order=False):
    room.script.post(f"{room.path}/groups", {"new_order": new_order})
    room.script.settled(room.experiment)
    room.seat(*map(room.code_for_viewer, returning), *[None] * newcomers)


def asks(prepared, room, session=1, order=1):
    """Press the session's button. Return the question, or else close the run that it started."""
    answer = ok(prepared.post("run", session=room.session_ids(order)[session]))
    if answer.status_code == 204:
        room.run = room.script.items(f"{room.path}/runs")[-1]["id"]
        room.control("close")
    return text_of(answer)


@on_both_databases
@pytest.mark.parametrize("has_repeat_queued", [False, True])
def test_a_session_whose_cells_were_all_shown_is_not_ended_early(room, prepared, has_repeat_queued):
    for session, cells in enumerate(room.script.get(f"{room.experiment}/plan")["sessions"]):
        room.start(session)
        room.display.play(len(cells["cells"]) - 1)
        if has_repeat_queued:
            room.control("repeat", {"cell": 2})
        assert not stop_in_vote_slate(room)["ended_early"]
    page = prepared.text("run")
    assert ("Ended early" in page, "has seen every session" in page) == (False, True)
    assert (logged(room, "Run ended early"), len(logged(room, "Run closed"))) == ([], 2)
    assert "seen them all" in room.script.refused(404, "POST", f"{room.path}/runs", {})
    assert not room.tablets[0].state["more_to_come"]
    for requirement in ("Training of five", "Every cell was played"):
        assert finding(room, requirement)[0] == "met"


def test_a_session_stopped_before_its_last_vote_is_ended_early(room, prepared):
    room.start()
    room.display.play(7)
    ok(room.display.report("playing", 2))
    assert room.control("close")["ended_early"]
    assert "Ended early" in prepared.text("run")
    assert logged(room, "Run ended early") == ["Run ended early: Run 1 (Session 1)"]


@on_both_databases
def test_the_question_goes_by_who_is_in_the_room(room, prepared):
    sit(room, {1: 5}, session=0)
    assert asks(prepared, room, session=0) == ""
    sit(room, {1: 5}, cells=2)
    assert asks(prepared, room) == ""
    sit(room, {5: 2})
    assert "v01 has seen this session before, in Run 5 (Session 1)." in asks(prepared, room)
    begin_group(room, newcomers=1, new_order=True)
    assert asks(prepared, room, order=2) == ""
    room.seat(room.code_for_viewer(room.viewer_ids()[0]))
    assert "v01 has seen this session before" in asks(prepared, room, order=2)


def test_the_question_covers_a_viewer_whose_sheet_is_not_typed_in_yet(room, prepared):
    room.script.post(f"{room.path}/viewers", {})
    sit(room, {})
    assert "v02 has seen this session before" in asks(prepared, room)


def test_an_extension_is_next_and_returning_viewers_skip_what_they_saw(experiment, ladder, folder):
    shutil.copytree(ladder, folder, dirs_exist_ok=True)
    script = experiment.prepare(folder).script
    room = Room(script, experiment.experiment, viewers=1)
    sit(room, {}, session=0)
    sit(room, {5: 2})
    assert "has seen every session" in experiment.text("run")
    for source in ("Harbour", "Orchard"):
        for rate_point, crf in (("r1", 35), ("r2", 20)):
            ffmpeg(
                "-i", folder / f"{source}.y4m", "-crf", crf, folder / f"{source}_x_{rate_point}.mp4"
            )
    script.pick(room.experiment, folder)
    script.post(f"{room.experiment}/plan/extensions", {})
    script.settled(room.experiment)
    room.display.restart()
    assert "Start session 2" in experiment.text("run")
    assert room.tablets[0].state["more_to_come"]

    begin_group(room, returning=room.viewer_ids())
    room.display.restart()
    page = experiment.text("run")
    assert ("Start session 2" in page, page.count("Seen in an earlier group")) == (True, 2)
    room.seat(None)
    assert "Start training" in experiment.text("run")


@on_both_databases
def test_a_group_can_be_taken_back_until_it_has_a_run(room):
    script, (first_tablet,) = room.script, room.tablets
    sit(room, {5: 2})
    assert "never the first" in script.refused(409, "DELETE", f"{room.path}/groups/1")
    begin_group(room, newcomers=1, new_order=True)
    assert not first_tablet.state["current"]
    script.call("DELETE", f"{room.path}/groups/2")
    assert "no group 2" in script.refused(404, "DELETE", f"{room.path}/groups/2")
    assert [tablet.state["current"] for tablet in (first_tablet, *room.tablets)] == [True] * 2
    assert [viewer["in_room"] for viewer in script.items(f"{room.path}/viewers")] == [True] * 2
    assert logged(room, "Group taken back") == ["Group taken back: Group 2. Group 1 goes on."]
    begin_group(room, newcomers=1)
    assert sit(room, {})["group"] == 2
    assert "has a run" in script.refused(409, "DELETE", f"{room.path}/groups/2")
