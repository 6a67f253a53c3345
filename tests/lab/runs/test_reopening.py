"""A closed run goes on from where it stopped."""

from tests.support.clients import ok
from tests.support.databases import on_both_databases
from tests.support.sittings import logged, means, sit, stop_in_vote_slate, tap


def refusal(room, run):
    return room.script.refused(409, "POST", f"{room.path}/runs/{run}/reopen")


@on_both_databases
def test_a_run_goes_on_and_a_corrected_vote_is_not_averaged(room):
    assert sit(room, {5: 2}, cells=5)["ended_early"]
    state = room.control("reopen")
    assert (state["state"], state["queue"], state["closed_at"]) == ("paused", [6, 7, 8], None)
    assert room.control("reopen") == state
    assert room.control("resume")["cell"] == 6
    room.display.play()
    assert tap(room, {5: 8, 6: 3}) == ["saved"] * 2
    assert not room.control("close")["ended_early"]
    assert means(room.script, room.experiment) == [3, 8]
    assert room.control("reopen")["state"] == "finished"
    assert logged(room, "Run reopened") == [
        "Run reopened: Run 1 (Session 1), before cell 6",
        "Run reopened: Run 1 (Session 1), after its last cell",
    ]


def test_a_cell_is_shown_again_only_if_its_showing_was_spoilt(room, prepared):
    room.start()
    stop_in_vote_slate(room)
    assert room.control("reopen")["queue"][0] == 2
    assert "cut short" not in prepared.text("run")
    for evidence, cues_passed in (({}, 1), ({"hidden": True}, 3)):
        room.control("resume")
        ok(room.display.report("playing", cues_passed, evidence=evidence))
        room.control("close")
        assert room.control("reopen")["queue"][0] == 2


@on_both_databases
def test_tablets_follow_a_run_that_is_reopened_after_a_later_one(room):
    first = sit(room, {}, cells=5)["id"]
    room.start(0)
    assert "Run 2 (Training) is still open" in refusal(room, first)
    room.display.play()
    room.control("close")
    room.run = first
    for action, state in (("reopen", "paused"), ("close", "closed")):
        room.control(action)
        on_tablet = room.tablets[0].state["run"]
        assert (on_tablet["id"], on_tablet["state"]) == (first, state)


def test_votes_that_came_while_it_was_closed_still_wait_and_overrule_no_later_tap(room):
    sit(room, {}, cells=6)
    assert tap(room, {5: 1, 6: 2}) == ["late"] * 2
    room.control("reopen")
    tap(room, {5: 9})
    assert means(room.script, room.experiment) == [9]
    late = [vote["id"] for vote in room.script.items(f"{room.path}/late-votes")]
    room.script.post(f"{room.path}/late-votes", {"votes": late, "accept": True})
    assert means(room.script, room.experiment) == [2, 9]


def test_paper_typed_meanwhile_gives_way_to_a_later_tap(room):
    sit(room, {5: 1, 6: 1}, cells=6)
    sheet = f"{room.path}/runs/{room.run}/sheets/{room.viewer_ids()[0]}"
    room.script.patch(sheet, {"scores": {"5A": 2, "6A": 3}})
    room.control("reopen")
    tap(room, {5: 8})
    assert means(room.script, room.experiment) == [3, 8]
    room.control("close")
    room.script.patch(sheet, {"scores": {"5A": 7}})
    assert means(room.script, room.experiment) == [3, 7]


def test_each_obstacle_is_named_and_its_remedy_works(room):
    script, exclusion = room.script, f"{room.path}/playback/%d/exclusion"
    training = sit(room, {}, session=0, cells=1)["id"]
    first = sit(room, {5: 2}, cells=5)["id"]
    assert "Run 2 (Session 1) has followed this training" in refusal(room, training)
    sit(room, {}, cells=1)
    assert "Run 3 (Session 1) has shown this session again" in refusal(room, first)
    for number in (2, 3):
        script.post(exclusion % number, {"leave_out": True, "reason": "A wrong click"})
    assert "Count it again first" in refusal(room, first)
    script.post(exclusion % 2, {"leave_out": False})
    script.post(f"{room.path}/groups", {"new_order": False})
    assert "group 2 has begun since. Take that group back" in refusal(room, first)
    script.call("DELETE", f"{room.path}/groups/2")
    script.put(f"{room.experiment}/wording", {"language": "en", "texts": {"instructions": "Hush"}})
    assert "The wording has changed" in refusal(room, first)
    script.put(f"{room.experiment}/wording", {"language": "en", "texts": {}})
    assert script.post(f"{room.path}/runs/{first}/reopen")["state"] == "paused"
    assert "still open" in script.refused(
        409, "POST", exclusion % 2, {"leave_out": True, "reason": "Noise"}
    )
