"""Correct, rename and withdraw stimuli in a test that has begun. The votes are made up."""

import json

from playwright.sync_api import expect

from tests.support.api import Room
from tests.support.clients import ok
from tests.support.experiment import imported
from tests.support.ratings import as_csv, ladder_labels


def open_tab(page, title):
    page.get_by_label("Pages of this step").get_by_role("link", name=title).click()
    expect(page.locator("h1")).to_have_text(title)


def save(page, typed):
    for label, text in typed.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_role("button", name="Save").click()


def test_a_begun_test_is_amended_and_its_viewers_learn_nothing(room, prepared):
    script, lab = prepared.script, Room(prepared.script, prepared.experiment)
    page = room.operator(prepared, "clips")
    expect(page.get_by_label("Pages of this step").get_by_role("link")).to_have_count(2)
    lab.sit(lambda viewer, source, condition: viewer + 2 * int(condition[-1]))
    page.reload()
    open_tab(page, "Bitrates and names")
    stale = room.operator(prepared, "stimuli/names")

    bitrate, name = "Bitrate of Harbour vvenc_r1", "Display name of the system vvenc"
    save(page, {bitrate: "fast", name: "Acme <b>"})
    expect(page.get_by_role("alert")).to_contain_text("Harbour_vvenc_r1")
    assert script.get(f"{prepared.experiment}/display-names")["systems"]["vvenc"] == ""
    page.keyboard.press("Escape")
    save(page, {bitrate: "1.5 Mbps"})
    expect(page.get_by_text("The changes were saved.")).to_be_visible()
    expect(page.get_by_label(bitrate)).to_have_value("1500")
    save(stale, {"Display name of the source Orchard": "Grove"})
    expect(stale.get_by_text("The changes were saved.")).to_be_visible()
    expect(stale.get_by_label(name)).to_have_value("Acme <b>")

    open_tab(page, "Withdraw stimuli")
    page.get_by_label("Harbour_vvenc_r2").check()
    page.get_by_label("Reason").fill("Wrong preset")
    page.get_by_role("button", name="Withdraw").click()
    expect(page.locator("#withdrawn tbody tr")).to_have_text(["Harbour_vvenc_r2 Wrong preset 2"])
    stale.goto(f"{prepared.base}/results")
    for text in ("Reason: Wrong preset.", "1 bitrate was changed", "Acme <b>", "Grove"):
        expect(stale.locator("main")).to_contain_text(text)

    lab.display.restart()
    lab.start(0)
    seen = json.dumps([lab.display.state, lab.tablets[0].state])
    seen += ok(prepared.get("plan/score-sheets")).text
    assert [word for word in ("Acme", "Grove", "vvenc", "Wrong preset") if word in seen] == []
    lab.control("close")

    page.locator("#withdrawn").get_by_label("Or all of").select_option("The system vvenc")
    page.get_by_role("button", name="Bring back").click()
    expect(page.locator("#withdrawn")).to_have_count(0)
    assert script.get(f"{prepared.experiment}/results")["withdrawn"] == []


def test_imported_votes_are_renamed_and_withdrawn_on_the_votes_step(room, server, operator):
    labels = ladder_labels({"a": [100]}, ("Mill", "Pier: north"))
    page = room.operator(imported(server, operator, as_csv([[3, 4], [5, 6]], labels)), "votes")
    open_tab(page, "Display names")
    save(page, {"Display name of the source Mill": "pier: north"})
    expect(page.get_by_role("alert")).to_contain_text("the source Pier: north has that name")
    page.keyboard.press("Escape")
    save(page, {"Display name of the source Mill": "Weir"})
    expect(page.get_by_text("The changes were saved.")).to_be_visible()

    open_tab(page, "Withdraw stimuli")
    page.get_by_label("Reason").fill("Flicker")
    page.get_by_label("Or all of").select_option("The system a")
    page.get_by_role("button", name="Withdraw").click()
    expect(page.get_by_role("alert")).to_contain_text("nothing to give results for")
    page.keyboard.press("Escape")
    page.get_by_label("Or all of").select_option("The source Pier: north")
    page.get_by_role("button", name="Withdraw").click()
    expect(page.locator("#withdrawn tbody")).to_contain_text("Pier: north")
    expect(page.locator("#counting tbody tr")).to_have_count(1)
