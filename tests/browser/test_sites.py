import re

import pytest
from playwright.sync_api import expect

from tests.support import api
from tests.support.clients import sign_in
from tests.support.experiment import Experiment
from tests.support.panels import panel
from tests.support.server import Server


@pytest.fixture(scope="module")
def other_lab(tmp_path_factory, clip_root):
    """An experiment on a second installation, where its operator is signed in."""
    with Server(tmp_path_factory.mktemp("other"), "--clips", clip_root) as server:
        yield Experiment(server, sign_in(server))


def test_a_lab_is_invited_joins_sends_and_is_pooled(room, open_room, prepared, server, other_lab):
    coordinator, lab = api.Script.of(server), api.Script.of(other_lab.server)
    page = room.operator(prepared, "room")
    page.get_by_role("link", name="Sites").click()
    page.get_by_label("Name of the lab").fill("<b>Kraków")
    page.get_by_role("button", name="Invite", exact=True).click()
    token = page.locator("#token").inner_text()
    expect(page.locator("#roster")).to_contain_text("Invited")

    there = open_room(other_lab.server).operator(other_lab, "log")
    there.get_by_role("link", name="EVP Lab").click()
    there.get_by_role("link", name="Join a test").click()
    there.get_by_label("address").fill(f"{server.url}/experiments")
    there.get_by_label("Token").fill("mistyped")
    there.get_by_role("button", name="Join the test").click()
    expect(there.get_by_role("alert")).to_contain_text("Ask the coordinator for a new one")
    there.get_by_label("Token").fill(f" {token} ")
    there.get_by_role("button", name="Join the test").click()
    expect(there.get_by_role("link", name="See the plan")).to_be_visible()
    expect(page.locator("#roster")).to_contain_text("Has the plan")

    joined = re.search(r"experiments/\d+", there.url)[0]
    lab.settled(joined)
    api.Room(lab, joined).sit(panel(1, offset=1))
    api.Room(coordinator, prepared.base[1:]).sit(panel(2))
    there.get_by_role("link", name="Run").click()
    there.get_by_role("link", name="Send the votes").click()
    there.get_by_role("button", name="Send the votes").click()
    expect(there.get_by_text("The coordinator has all the votes")).to_be_visible()
    with there.expect_download() as saved:
        there.get_by_role("button", name="Save as a site package").click()

    expect(page.locator("#roster")).to_contain_text("Sent 16 votes of 2 viewers")
    page.get_by_label("Choose a site package").set_input_files(saved.value.path())
    expect(page.get_by_role("alert")).to_contain_text("Nothing new from <b>Kraków")
    page.get_by_role("alert").get_by_role("link", name="Compare the sites").click()
    expect(page.locator("#site-scores")).to_contain_text("<b>Kraków")
    page.get_by_label("Pool the votes of <b>Kraków").uncheck()
    expect(page.locator("#agreement")).to_contain_text("Switched out")
    page.get_by_label("Pool the votes of <b>Kraków").check()
    page.get_by_role("link", name="See the scores with offsets removed").click()
    page.get_by_role("button", name="Keep this pooling").click()
    page.wait_for_url("**/results")
    expect(page.locator("#method")).to_contain_text("offset was taken off its votes")


def test_a_test_package_is_downloaded_and_joined(room, open_room, prepared, other_lab, tmp_path):
    page = room.operator(prepared, "sites")
    page.get_by_label("Name of the lab").fill("Offline")
    page.get_by_role("button", name="Invite", exact=True).click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="No link?").click()
    there = open_room(other_lab.server).operator(other_lab, "log")
    there.goto("/joined")
    (tmp_path / "other.zip").write_text("something else")
    there.get_by_label("Choose the package").set_input_files(tmp_path / "other.zip")
    expect(there.locator("#package")).to_contain_text("not a test package")
    there.get_by_label("Choose the package").set_input_files(saved.value.path())
    expect(there.get_by_role("link", name="See the plan")).to_be_visible()
    expect(there.get_by_text("Site: Offline")).to_be_visible()


def test_a_second_room_is_added_and_the_pages_stay_in_it(room, prepared):
    page = room.operator(prepared, "sites")
    page.get_by_label("Name of the room").fill("Annex")
    page.get_by_role("button", name="Add the room").click()
    expect(page.get_by_role("heading", name="Room at Annex")).to_be_visible()
    page.get_by_role("link", name="Plan").click()
    page.get_by_role("link", name="Run").click()
    expect(page.get_by_role("heading", name="Run at Annex")).to_be_visible()
    page.get_by_text("Room: Annex").click()
    page.get_by_role("link", name="Host lab").click()
    expect(page.get_by_role("heading", name="Run", exact=True)).to_be_visible()


def test_the_api_reference_works_with_no_other_host(room, server):
    page, asked = room.device(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto("/docs")
    page.locator("button.authorize").first.click()
    page.get_by_label("auth-bearer-value").fill(api.Script.of(server).token)
    page.get_by_label("Apply credentials").click()
    page.get_by_text("Close", exact=True).click()
    page.get_by_text("Create Experiment").click()
    page.get_by_text("Try it out", exact=True).click()
    page.get_by_text("Execute", exact=True).click()
    expect(page.locator(".live-responses-table")).to_contain_text('"VVC at four rates"')
    assert {each.startswith((room.url, "data:", "blob:")) for each in asked} == {True}
