"""What is typed in a long form is never dropped without a word."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import Dialogs, refresh
from tests.support.clients import NAME, PASSWORD, ok

TYPED = "Watch closely."


@pytest.fixture
def wording(room, experiment):
    """The Wording page, with an edit that is not saved."""
    page = room.operator(experiment, "wording")
    page.get_by_label("Instructions").click()
    page.get_by_label("Instructions").fill(TYPED)
    return page


def saved_wording(experiment):
    return experiment.script.get(f"{experiment.experiment}/wording")


@pytest.mark.parametrize(
    ("step", "label", "typed"),
    [
        ("wording", "Instructions", TYPED),
        ("clips/labels", "System of ladder/Harbour_vvenc_r1.mp4", "VVC"),
        ("clips/labels", "Frame rate", "50"),
        ("classes", "Class of Harbour", "A1"),
        ("plan", "Seed", "77"),
        ("room/conditions", "Diagonal", "big"),
    ],
)
def test_a_link_and_a_reload_ask_only_once_something_is_typed(
    room, experiment, ladder, step, label, typed
):
    experiment.script.pick(experiment.experiment, ladder)
    clip = experiment.labels()["ladder/Harbour_vvenc_r1.mp4"]["id"]
    page = room.operator(experiment, f"{step}?clip={clip}")
    dialogs, field = Dialogs(page, accept=False), page.get_by_label(label)
    field.click()
    page.reload()
    assert dialogs.seen == []

    field.click()
    field.fill(typed)
    with page.expect_event("dialog"):
        page.get_by_role("link", name="EVP Lab").click(no_wait_after=True)
    with page.expect_event("dialog"):
        page.evaluate("setTimeout(() => location.reload())")
    assert dialogs.seen == ["beforeunload"] * 2
    expect(field).to_have_value(typed)


def test_saved_wording_is_left_without_a_question(wording):
    dialogs = Dialogs(wording, accept=False)
    wording.get_by_role("button", name="Save the wording").click()
    expect(wording.get_by_text("Saved: 1 text")).to_be_visible()
    wording.get_by_role("link", name="EVP Lab").click()
    expect(wording.get_by_role("button", name="New experiment")).to_be_visible()
    assert dialogs.seen == []


def test_another_language_asks_before_it_drops_what_was_typed(wording, experiment):
    dialogs, instructions = Dialogs(wording, accept=False), wording.get_by_label("Instructions")
    wording.get_by_role("button", name="Polski").click()
    refresh(wording)
    assert ["is not saved, and will be lost" in question for question in dialogs.seen] == [True]
    expect(instructions).to_have_value(TYPED)
    assert saved_wording(experiment)["language"] == "en"

    dialogs.accept = True
    wording.get_by_role("button", name="Polski").click()
    expect(wording.get_by_text("model-translated")).to_be_visible()
    expect(instructions).to_have_value(saved_wording(experiment)["texts"]["instructions"])


def test_a_refresh_keeps_what_was_typed_and_brings_what_was_saved_elsewhere(wording, experiment):
    wording.get_by_label("Prompt to vote").focus()
    texts = {"instructions": "Sit still.", "slate.vote": "Score {number}"}
    experiment.script.put(f"{experiment.experiment}/wording", {"language": "en", "texts": texts})
    refresh(wording)
    expect(wording.get_by_label("Prompt to vote")).to_have_value("Score {number}")
    expect(wording.get_by_label("Instructions")).to_have_value(TYPED)
    # The refresh must not hide that both changed the instructions.
    wording.get_by_role("button", name="Save the wording").click()
    expect(wording.get_by_role("alert")).to_contain_text("is now “Sit still.”")


def test_a_button_that_leads_to_another_page_asks_first(wording):
    dialogs = Dialogs(wording, accept=False)
    wording.locator(".place summary").click()
    wording.get_by_label("Name", exact=True).fill("Renamed")
    with wording.expect_event("dialog"):
        wording.get_by_role("button", name="Rename").click()
    refresh(wording)
    assert ["is not saved, and will be lost" in question for question in dialogs.seen] == [True]
    expect(wording.get_by_label("Instructions")).to_have_value(TYPED)


def test_a_form_that_a_refresh_takes_away_says_what_was_typed_in_it(room, prepared, display):
    page = room.operator(prepared, "plan")
    page.get_by_text("Options", exact=True).click()
    page.get_by_label("Seed").fill("77")
    prepared.start()
    refresh(page)
    expect(page.locator("#notices")).to_contain_text("Seed: 77")
    ok(prepared.control("close"))


def test_what_was_typed_outlasts_a_sign_in_that_has_expired(wording, experiment):
    wording.context.clear_cookies()
    wording.get_by_role("button", name="Save the wording").click()
    with wording.expect_popup() as popup:
        wording.get_by_role("link", name="Sign in in another tab").click()
    popup.value.get_by_label("Name").fill(NAME)
    popup.value.get_by_label("Password").fill(PASSWORD)
    popup.value.get_by_role("button", name="Sign in").click()
    expect(popup.value.get_by_role("button", name="New experiment")).to_be_visible()
    wording.get_by_role("button", name="Save the wording").click()
    expect(wording.get_by_text("Saved: 1 text")).to_be_visible()
    assert saved_wording(experiment)["texts"]["instructions"] == TYPED
