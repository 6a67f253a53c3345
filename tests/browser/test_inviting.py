"""The operator invites by link, and watches a viewer come and finish."""

import csv

from playwright.sync_api import expect

from tests.support.api import Script
from tests.support.clients import client_of
from tests.support.station_page import make_marked_clips, planned
from tests.support.stations import RemoteViewer


def test_from_the_room_step_to_the_export(room, server, experiment, clip_root):
    script = Script.of(server)
    path = planned(script, make_marked_clips(clip_root / "invited"), "acr")
    page = room.operator(experiment, "room")
    page.goto(f"/{path}/room")
    page.get_by_role("link", name="Invite by link").click()
    expect(page.get_by_label("How many")).to_be_hidden()
    page.get_by_role("button", name="Make the link").click()
    expect(page.locator("[id^=link-] h2")).to_contain_text("Open", timeout=120_000)
    page.get_by_role("button", name="Copy link").click()
    url = page.evaluate("getSelection().toString()")
    assert url.startswith(f"{room.url}/watch/")

    page.get_by_text("Cap, expiry and target").click()
    page.get_by_label("Votes wanted").fill("1")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("1 vote wanted")).to_be_visible()
    page.get_by_role("link", name="Follow the viewers").click()
    expect(page.locator("#link-viewers")).to_contain_text("Nobody has begun")
    page.get_by_role("searchbox").fill("half typed")

    viewer = RemoteViewer(client_of(server), url.removeprefix(room.url))
    code = viewer.finish(lambda *_: [3])["completion_code"]
    expect(page.locator("#targets")).to_contain_text("4 of 4 stimuli", timeout=60_000)
    expect(page.locator("#link-viewers tbody")).to_contain_text("Finished")
    expect(page.get_by_role("searchbox")).to_have_value("half typed")

    page.get_by_role("main").get_by_role("link", name="Who passed").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Export for payment").click()
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        assert [row["completion_code"] for row in csv.DictReader(file)] == [code]
