"""A coordinator who has never seen TOML makes a method, and one who has mends its text."""

import tomllib

from playwright.sync_api import expect

from tests.support.browser import Dialogs, refresh


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def field(page, label):
    return page.get_by_label(label, exact=True)


def storyboard(page):
    return page.locator(".storyboard li")


def test_a_method_is_made_in_the_form_and_becomes_a_new_experiment(room, experiment):
    page = room.operator(experiment, "clips")
    page.goto("/")
    field(page, "Name of the new experiment").fill("Four & more")
    page.get_by_text("Method:").click()
    page.get_by_role("link", name="Customise").click()
    tablet = page.frame_locator("iframe")
    expect(page.locator("#cell-length")).to_have_text("36.5 s")
    expect(tablet.locator(".target:visible")).to_have_count(22)

    # The focus stays in the list, so that one key takes out seven grades.
    field(page, "Remove grade 5").focus()
    for _ in range(7):
        page.keyboard.press("Enter")
    press(page, "Number them from 4 to 1")
    field(page, "Text of grade 4").fill("<b>Awful</b>")
    field(page, "Step 1").select_option(label="Slate with a text")
    expect(page.locator("li #fault")).to_have_text("Type the slate’s text, or choose “Grey”.")
    field(page, "Text of step 1").fill("Watch this")
    field(page, "Length of step 1, s").fill("1,5")
    press(page, "Add a step")
    field(page, "Step 7").select_option(label="Source")
    field(page, "Move step 7 up").focus()
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    expect(storyboard(page)).to_have_text(
        [
            *("Watch this 1.5 s", "Source 10 s", "A 0.5 s Voting on A opens", "Clip A 10 s"),
            *("Source 10 s", "B 0.5 s Voting on B opens", "Clip B 10 s", "Vote 1 5 s"),
        ]
    )
    expect(page.locator("#cell-length")).to_have_text("47.5 s")
    expect(tablet.locator('.target[data-slot="1"]:visible')).to_have_text([*"4321"])
    expect(tablet.locator(".grade").last).to_have_text("<b>Awful</b>")
    expect(page.locator("#preview-notes")).to_contain_text("instructions are still those of EVP")
    field(page, "A slider").check()
    expect(tablet.locator(".slider:visible")).to_have_count(2)
    field(page, "Grades").check()
    expect(tablet.locator(".target:visible")).to_have_count(8)

    dialogs = Dialogs(page, accept=False)
    with page.expect_download() as download:
        press(page, "Download the definition")
    written = tomllib.loads(download.value.path().read_text())
    assert written["slates"] == {"watch-this": "Watch this"}
    assert [grade["score"] for grade in written["scale"]["grades"]] == [4, 3, 2, 1]
    press(page, "New experiment")
    page.wait_for_url("**/clips")
    expect(page.locator(".top")).to_contain_text("Four & more")
    expect(page.locator(".top .badge")).to_have_text("EVP, customised")
    assert dialogs.seen == []


def test_a_faulty_file_is_mended_as_text_and_replaces_a_planned_method(room, prepared):
    page = room.operator(prepared, "plan")
    page.get_by_role("link", name="Customise the method").click()
    press(page, "As text")
    text = field(page, "Definition").input_value()
    faulty = text.replace('name = "evp"', 'name = "mine"').replace("vote_s = 5", "vote_s = 500")
    line = faulty.splitlines().index("vote_s = 500") + 1
    page.get_by_text("Start from", exact=True).click()
    page.get_by_label("Open a definition’s file").set_input_files(
        {"name": "mine.toml", "mimeType": "text/plain", "buffer": faulty.encode("utf-16")}
    )
    expect(page.locator("#fault")).to_contain_text(f"Line {line}: ")
    expect(page.locator(".numbered mark")).to_have_text(str(line))
    refresh(page)
    press(page, "Save the method")
    expect(page.locator(".notice")).to_contain_text("not 500")
    expect(field(page, "Definition")).to_be_focused()
    page.keyboard.type("vote_s = 7")
    expect(page.locator("#fault")).to_have_count(0)
    press(page, "As a form")
    expect(field(page, "Time to vote, s")).to_have_value("7")

    press(page, "Save the method")
    expect(page.locator(".notice")).to_contain_text("This discards the plan")
    press(page, "Change the method")
    page.wait_for_url("**/plan")
    expect(page.locator(".top .badge")).to_have_text("mine")
    expect(page.get_by_label("Time to vote")).to_have_value("7")
    page.get_by_role("link", name="Customise the method").click()
    press(page, "Undo the last change")
    expect(page.locator(".top .badge")).to_have_text("EVP")
