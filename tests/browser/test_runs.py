"""The operator mends mistakes on the Run and Playback pages."""

import pytest
from playwright.sync_api import expect

from tests.support import api
from tests.support.axe import serious_faults
from tests.support.browser import Dialogs, give
from tests.support.clients import ok, sign_in
from tests.support.clip_tests import Clips
from tests.support.damage import work_off
from tests.support.experiment import Experiment
from tests.support.local_lab import InProcessScript, open_lab
from tests.support.raw_clips import write_ladder, write_y4m
from tests.support.server import Server
from tests.support.sittings import means, sit, stop_in_vote_slate, tap


@pytest.fixture
def devices(prepared):
    """A display and a tablet that say what the test tells them to."""
    return api.Room(prepared.script, prepared.experiment, viewers=1)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def press_with_display(page, name, devices):
    """Press a button that needs the display, which counts as connected while it asks for news."""
    assert devices.display.state
    button(page, name).last.click()


def test_a_run_that_was_ended_by_mistake_goes_on_and_the_tablet_follows(room, prepared):
    devices = api.Room(prepared.script, prepared.experiment, viewers=0)
    tablet = room.tablet(devices.code("join"), quick_hands=True)
    sit_out = devices.start(0)
    devices.script.post(f"{devices.path}/runs/{sit_out}/close")
    devices.start()
    devices.display.play(5)
    expect(tablet.locator("#number")).to_have_text("5")
    give(tablet, 5, [2])
    expect(tablet.locator("#link")).not_to_have_class("unsent")
    page = room.operator(prepared, "run")
    button(page, "End the run").click()
    expect(tablet.locator("#voting")).to_be_hidden()
    expect(page.locator("#sessions")).to_contain_text("Ended early")
    assert devices.display.state
    expect(page.locator("#between .primary")).to_have_text("Go on with session 1")
    page.locator("#between .primary").click()
    expect(page.locator("h1")).to_contain_text("paused before cell 6")
    expect(tablet.locator("#voting")).to_be_visible()
    give(tablet, 5, [8])
    expect(tablet.locator("#link")).not_to_have_class("unsent")
    press_with_display(page, "Resume", devices)
    expect(page.locator("h1")).to_contain_text("cell 6 of 8")
    assert means(devices.script, devices.experiment) == [8]


def test_showing_a_session_again_asks_what_counts_and_the_answer_can_be_changed(
    room, prepared, devices
):
    script, experiment = devices.script, devices.experiment
    sit(devices, {5: 2})
    page = room.operator(prepared, "run")
    press_with_display(page, "Show again", devices)
    expect(page.get_by_role("alert")).to_contain_text("v01 has seen this session before")
    assert (len(script.items(f"{devices.path}/runs")), serious_faults(page)) == (1, [])
    press_with_display(page, "The new showing counts", devices)
    expect(page.locator("h1")).to_contain_text("cell 1 of 8")
    devices.run = script.items(f"{devices.path}/runs")[-1]["id"]
    devices.display.play()
    tap(devices, {5: 8})
    devices.control("close")
    assert means(script, experiment) == [8]

    page.get_by_role("link", name="Playback page").click()
    page.get_by_label("Both count, averaged").check()
    button(page, "Keep this choice").click()
    expect(page.get_by_text("Now: both count, averaged.")).to_be_visible()
    assert (means(script, experiment), serious_faults(page)) == ([5], [])
    page.get_by_text("Leave out this run").last.click()
    page.get_by_label("The reason for leaving out Run 2").fill("<b>Noise</b>")
    button(page, "Leave out the run").last.click()
    expect(page.get_by_text("This run is left out: <b>Noise</b>")).to_be_visible()
    assert means(script, experiment) == [2]
    button(page, "Count it again").click()
    expect(page.get_by_label("Both count, averaged")).to_be_checked()
    assert means(script, experiment) == [5]


def test_votes_on_a_faulty_showing_are_named_once_it_is_repeated(room, prepared, devices):
    devices.start()
    devices.display.play(4)
    devices.display.play(1, hidden=True)
    tap(devices, {5: 1})
    devices.control("repeat", {"cell": 5})
    devices.display.play()
    tap(devices, {6: 9})
    page = room.operator(prepared, "run")
    expect(page.get_by_text("1 vote on cell 5 was cast on its faulty showing")).to_be_visible()
    button(page, "Leave out such votes").click()
    expect(button(page, "Count such votes")).to_be_visible()
    assert means(devices.script, devices.experiment) == [9]
    page.goto(f"{prepared.base}/playback")
    button(page, "Count its votes").click()
    expect(page.get_by_text("1 vote cast on it and not again, counted")).to_be_visible()
    assert means(devices.script, devices.experiment) == [1, 9]


def test_a_coordinator_leaves_out_another_labs_faulty_cell(room, prepared, devices, own_server):
    script, lab = prepared.script, api.Script.of(own_server)
    token = script.invite(prepared.experiment, "East")
    joined = lab.post("joined", {"address": prepared.server.url, "token": token})
    lab.settled(experiment := f"experiments/{joined['id']}")
    east = api.Room(lab, experiment, viewers=1)
    east.start()
    east.display.play(4)
    east.display.play(1, hidden=True)
    east.display.play()
    tap(east, {5: 1, 6: 9})
    east.control("close")
    lab.post(f"{experiment}/coordinator/push")
    page = room.operator(prepared, "playback")
    button(page, "Leave out its votes").click()
    expect(button(page, "Count its votes")).to_be_visible()
    assert means(script, prepared.experiment) == [9]


def test_the_next_group_is_begun_after_a_question_and_can_be_taken_back(room, prepared, devices):
    sit(devices, {5: 2}, cells=7)
    page = room.operator(prepared, "run")
    dialogs = Dialogs(page, accept=False)
    page.get_by_text("Another group of viewers").click()
    button(page, "Begin group 2").click()
    assert dialogs.seen == [
        "Group 1 has not finished session 1. Begin group 2 anyway? It can be taken back until it "
        "has a run."
    ]
    assert devices.tablets[0].state["current"]
    dialogs.accept = True
    page.reload()
    page.get_by_text("Another group of viewers").click()
    button(page, "Begin group 2").click()
    page.wait_for_url("**/room")
    page.goto(f"{prepared.base}/run")
    button(page, "Take back group 2").click()
    button(page, "Go on").click()
    expect(page.locator("h1")).to_contain_text("paused before cell 8")
    assert devices.tablets[0].state["current"]

    # Closed during the last vote slate, the session is finished, and nothing is asked.
    assert devices.display.state
    devices.control("resume")
    stop_in_vote_slate(devices)
    expect(page.locator("#sessions .badge")).to_have_text(["Shown"])
    dialogs.seen.clear()
    page.get_by_text("Another group of viewers").click()
    button(page, "Begin group 2").click()
    page.wait_for_url("**/room")
    assert dialogs.seen == []


def test_sheets_are_typed_in_with_no_display_and_07_is_7(room, prepared):
    page = room.operator(prepared, "run")
    page.get_by_text("Paper sheets of a session shown some other way").click()
    button(page, "Type in its sheets").click()
    button(page, "Sheet of a new viewer").click()
    entries = {"5 A": "07", "5 B": "６", "6 A": "5.0", "6 B": " 4", "7 A": "7.5"}
    for box, entry in entries.items():
        page.get_by_label(f"Vote {box}").fill(entry)
    expect(page.locator("[aria-invalid=true]")).to_have_value("7.5")
    page.get_by_label("Vote 7 A").fill("")
    button(page, "Save the sheet").click()
    expect(page.get_by_text("The sheet is saved.")).to_be_visible()
    assert means(prepared.script, prepared.experiment) == [4, 5, 6, 7]
    page.goto(f"{prepared.base}/run")
    expect(page.locator("#past-runs")).to_contain_text("Shown some other way")
    assert "there is no playback evidence" in ok(prepared.get("playback")).text


def test_a_session_waits_only_for_its_own_rendering(open_room, tmp_path):
    with open_lab(tmp_path) as lab, Server(tmp_path, "--no-worker") as server:
        originals = write_ladder(tmp_path / "made", ["Alps", "Brook"])
        clips = Clips(lab, InProcessScript(lab), originals).make_plan()
        experiment = Experiment(server, sign_in(server), base=f"/{clips.experiment}")
        devices = api.Room(experiment.script, clips.experiment, viewers=1)
        page = open_room(server).operator(experiment, "run")
        startable = page.locator("#sessions tr:has(button:enabled) th")

        def expect_startable(*sessions):
            devices.display.restart()
            page.reload()
            assert startable.all_text_contents() == [*sessions]

        expect_startable()
        expect(page.locator("#between")).to_contain_text("Training can start once it is rendered")
        work_off(lab)
        sit(devices, {}, session=0)
        for name in ("Alps_x_r1", "Alps_x_r2", "Brook_x_r1", "Brook_x_r2"):
            write_y4m(clips.folder / f"{name}.y4m", frames=5 + name.startswith("Brook"))
        clips.pick()
        clips.script.post(f"{clips.experiment}/plan/extensions", {})
        expect_startable("Training", "Session 1")
        expect(page.locator("#sessions tr").last).to_contain_text("Not rendered yet")
        dialogs = Dialogs(page, accept=True)
        press_with_display(page, "Start session 1", devices)
        expect(page.locator("h1")).to_contain_text("Session 1: cell 1 of")
        assert ["still being rendered" in question for question in dialogs.seen] == [True]
        button(page, "End the run").click()
        expect(page.locator("#sessions")).to_be_visible()
        work_off(lab)
        expect_startable("Training", "Session 1", "Session 2")
