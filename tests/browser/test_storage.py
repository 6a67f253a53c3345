"""Damage and a full disk are named on the operator's pages, and room is made from one of them."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import Dialogs, let_go, showing, watch_cells
from tests.support.clients import sign_in
from tests.support.damage import clips_by_cell, flip_a_bit, part_files_at, rot
from tests.support.experiment import Experiment
from tests.support.raw_clips import write_ladder
from tests.support.server import Server
from tests.support.small_disk import small_disk


@pytest.fixture
def room(open_room, own_server):
    """On a shared server, a check would wait for the displays of other tests."""
    return open_room(own_server)


@pytest.fixture
def trial(own_server, folder):
    experiment = Experiment(own_server, sign_in(own_server))
    experiment.prepare(write_ladder(folder, ("Alps", "Brook")), gap_s=0.2, vote_s=0.2)
    experiment.parts = part_files_at(own_server, experiment.experiment)
    experiment.cells = clips_by_cell(experiment.script, experiment.experiment)
    return experiment


def test_plan_names_a_damaged_clip_and_has_it_rendered_again(room, trial, folder):
    emptied, rotten = trial.cells[-1]
    sound = trial.parts[emptied].read_bytes()
    trial.parts[emptied].write_bytes(b"")
    assert "is rendered losslessly" not in trial.text("plan")
    page = room.operator(trial, "plan")
    expect(page.locator("#mended")).to_contain_text(f"{emptied} has been made again")
    expect(page.locator("#rendered")).to_be_visible()
    assert trial.parts[emptied].read_bytes() == sound
    trial.script.settled(trial.experiment)

    # No date tells of this damage, and its input is away.
    rot(trial.parts[rotten])
    away = (folder.parent / rotten).rename(folder / "away")
    page.get_by_role("button", name="Check them now").click()
    expect(page.locator("#damaged")).to_contain_text(f"{rotten} did not match its checksum.")
    expect(page.locator("#damaged")).to_contain_text("It is not rendered again")
    expect(page.locator("#rendered")).to_have_count(0)
    away.rename(folder.parent / rotten)
    page.get_by_role("button", name="Try again").click()
    expect(page.locator("#mended")).to_contain_text(rotten)
    expect(page.locator("#damaged")).to_have_count(0)


def test_start_and_resume_name_a_damaged_clip_and_work_once_it_is_mended(room, trial):
    display, page = room.display(trial.code("display")), room.operator(trial, "run")
    watch_cells(display, hold=[1, 2])
    first, second = trial.cells[-1]
    start = page.get_by_role("row", name="Session 1").get_by_role("button", name="Show now")
    trial.parts[first].write_bytes(b"")
    start.click()
    expect(page.locator("#notices")).to_contain_text(f"The rendering of {first} was empty.")
    expect(page.locator("#mended")).to_contain_text(first)
    start.click()
    showing(display, 1)
    page.get_by_role("button", name="Pause").click()
    expect(page.get_by_role("button", name="Keep playing")).to_be_visible()
    let_go(display)
    resume = page.get_by_role("button", name="Resume")
    expect(resume).to_be_visible()

    flip_a_bit(trial.parts[second])
    resume.click()
    expect(page.locator("#notices")).to_contain_text(f"{second} did not match its checksum.")
    expect(page.locator("#mended")).to_contain_text(second)
    assert trial.script.items(f"{trial.path}/runs")[0]["state"] == "paused"
    resume.click()
    showing(display, 2)
    expect(page.get_by_role("heading", name="cell 2 of")).to_be_visible()


def test_storage_asks_first_and_deletes_only_what_a_deleted_experiment_used(
    room, own_server, ladder, folder
):
    operator = sign_in(own_server)
    kept = Experiment(own_server, operator, "Kept <b>").prepare(ladder)
    parts = own_server.data / "media" / "parts"
    needed = {*parts.iterdir()}
    gone = Experiment(own_server, operator, "Gone").prepare(write_ladder(folder, ["Cliff", "Dune"]))
    unused = {*parts.iterdir()} - needed
    page = room.operator(kept, "plan")
    page.get_by_role("link", name="Storage").click()
    expect(page.locator("#unused")).to_contain_text("There is nothing to delete.")
    expect(page.locator("#users tbody th")).to_have_text(["Gone", "Kept <b>"])

    gone.script.call("DELETE", gone.experiment)
    page.reload()
    dialogs = Dialogs(page, accept=False)
    page.get_by_role("button", name="Delete what is unused").click()
    assert dialogs.seen[0].startswith(f"Delete {len(unused)} rendered parts (")
    assert {*parts.iterdir()} == needed | unused
    dialogs.accept = True
    page.get_by_role("button", name="Delete what is unused").click()
    expect(page.locator("#notices")).to_contain_text(f"Deleted {len(unused)} rendered parts (")
    expect(page.locator("#unused")).to_contain_text("There is nothing to delete.")
    assert {*parts.iterdir()} == needed


def test_a_full_disk_is_named_until_there_is_room(open_room, tmp_path):
    with (
        small_disk(tmp_path / "disk") as disk,
        Server(tmp_path, program=disk.evp, data=disk.folder / "data") as server,
    ):
        room = open_room(server)
        page = room.device()
        cookie = {"name": "evp_operator", "value": sign_in(server).cookies["evp_operator"]}
        page.context.add_cookies([cookie | {"url": room.url}])
        disk.fill()
        page.goto("/")
        expect(page.get_by_role("alert")).to_contain_text(f"The disk of {server.data} is full.")
        page.get_by_role("link", name="Storage page").click()
        expect(page.locator("#free")).to_contain_text("has 0 ")
        disk.make_room()
        page.reload()
        expect(page.locator("#disk-full")).to_have_count(0)
