"""A viewer takes a kit on the page, and returns its votes there."""

import zipfile

from playwright.sync_api import expect

from tests.support.api import Script
from tests.support.axe import serious_faults
from tests.support.station_page import LAPTOP, ViewerAtPage, make_link, make_marked_clips, planned


def test_from_the_link_to_a_kit_and_back_to_a_completion_code(room, server, clip_root, tmp_path):
    experiment = planned(Script.of(server), make_marked_clips(clip_root / "marked-for-kits"), "evp")
    link = make_link(server, experiment, kits=True, device_check=True)
    viewer = ViewerAtPage(room, link, **LAPTOP)
    viewer.go_on()
    viewer.screen()
    page = viewer.page
    page.get_by_role("link", name="Use your own player").click()
    page.get_by_role("button", name="Make my kit").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download, about").click()
    with zipfile.ZipFile(download.value.path()) as kit:
        heading, *rows = kit.read("votes.csv").decode("utf-8-sig").splitlines()

    first, second = (page.get_by_label(f"Training, 1 {slot}") for slot in "AB")
    first.fill("7")
    second.fill("77")
    page.goto(link)
    expect(first).to_have_value("7")
    page.get_by_role("button", name="Save the votes").click()
    expect(page.get_by_role("status")).to_contain_text("Training, 1 B: “77” is not on the scale")
    assert not serious_faults(page)
    second.fill("5")
    second.press("Enter")
    expect(page.get_by_role("status")).to_contain_text("New: 2.")

    sheet = tmp_path / "votes.csv"
    sheet.write_text("\n".join([heading, *(f"{row.rstrip(',')},6,5" for row in rows)]))
    page.get_by_label("Send your votes.csv").set_input_files(sheet)
    expect(page.get_by_role("status")).to_contain_text("Training, 1 A: 7 → 6")
    expect(page.locator("#code")).to_be_in_viewport()
