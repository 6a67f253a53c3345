"""A site learns of an extension and fetches it, and the coordinator sees how far each site is."""

import pytest
from playwright.sync_api import expect

from tests.support import api
from tests.support.axe import serious_faults
from tests.support.clients import sign_in
from tests.support.experiment import Experiment
from tests.support.extended import extend, make_late_system, sit, three_systems
from tests.support.server import Server


@pytest.fixture(scope="module")
def other_lab(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("other")) as server:
        yield api.Script.of(server), sign_in(server)


@pytest.fixture(scope="module")
def late_clips(tmp_path_factory):
    return make_late_system(tmp_path_factory.mktemp("late"))


def join(other_lab, path, body):
    lab, http = other_lab
    joined = Experiment(lab.server, http, base=f"/experiments/{lab.post(path, body)['id']}")
    return joined.rendered()


def test_a_site_learns_of_the_extension_and_fetches_it(
    room, open_room, prepared, other_lab, late_clips, folder
):
    token = prepared.script.invite(prepared.experiment, "Oslo")
    joined = join(other_lab, "joined", {"address": prepared.server.url, "token": token})
    there_room = api.Room(joined.script, joined.experiment)
    sit(there_room, 1, three_systems(1))
    extend(prepared.script, prepared.experiment, late_clips, folder)
    page = room.operator(prepared, "sites")
    oslo = page.get_by_role("row").filter(has_text="Oslo")
    expect(oslo).to_contain_text("Yet to fetch")
    expect(page.get_by_role("row").filter(has_text="Host lab")).to_contain_text("Yet to run")
    oslo.get_by_text("More").click()

    there = open_room(joined.server).operator(joined, "run")
    expect(there.get_by_role("link", name="Send the votes")).to_be_visible()
    expect(there.locator("#extension-to-fetch")).to_have_count(0)
    there.get_by_role("link", name="Send the votes").click()
    expect(there.locator("#extended")).to_contain_text("this lab lacks 1 extension")
    assert serious_faults(there) == serious_faults(page) == []
    there.goto(f"{joined.base}/run")
    there.get_by_role("link", name="Get the extension").click()
    there.get_by_role("button", name="Fetch the extension").click()
    expect(there.get_by_role("link", name="Go to its sessions")).to_be_visible()
    expect(there.locator("#extended")).to_have_count(0)
    expect(oslo).to_contain_text("Has it, no votes yet")

    joined.rendered()
    sit(there_room, 2, three_systems(2))
    there.reload()
    there.get_by_role("button", name="Send the votes").click()
    expect(oslo).to_contain_text("Run and sent")
    prepared.relabel("ladder/Harbour_anchor_r1.mp4", bitrate_kbps=321)
    there.get_by_role("button", name="Fetch any changes").click()
    expect(there.get_by_role("alert")).to_contain_text("The coordinator has changed 1 bitrate")


def test_a_site_with_no_link_takes_a_newer_package(
    room, open_room, prepared, other_lab, late_clips, folder, tmp_path
):
    prepared.script.invite(prepared.experiment, "Oslo")
    older = prepared.script.post(f"{prepared.experiment}/sites/Oslo/test-package")
    joined = join(other_lab, "joined/package", older)
    extend(prepared.script, prepared.experiment, late_clips, folder)
    page = room.operator(prepared, "sites")
    page.get_by_label("More for Oslo").click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Download it with only the added clips").click()

    there = open_room(joined.server).operator(joined, "coordinator")
    (tmp_path / "older.zip").write_bytes(older)
    there.get_by_label("Choose a newer test package").set_input_files(tmp_path / "older.zip")
    expect(there.locator("#package")).to_contain_text("no extension that this lab lacks")
    there.get_by_label("Choose a newer test package").set_input_files(saved.value.path())
    expect(there.locator("#package")).to_contain_text("1 extension")
    there.get_by_role("link", name="Go to its sessions").click()
    expect(there.get_by_role("main")).to_contain_text("Session 2")
