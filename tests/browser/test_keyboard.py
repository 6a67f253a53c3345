"""The operator's pages without a pointer."""

import pytest
from playwright.sync_api import expect

from tests.support.clients import Tablet, ok
from tests.support.experiment import Experiment

# A hidden file field shows its focus on the label around it.
FOCUS_IS_SEEN = """() => {
  const focused = document.activeElement.closest("label.button") ?? document.activeElement;
  return getComputedStyle(focused).outlineStyle !== "none";
}"""
REFRESH = """() => new Promise((done) => {
  document.addEventListener("htmx:finally:request", done, { once: true });
  document.body.dispatchEvent(new Event("changed"));
})"""


def tab_to(control):
    expect(control).to_be_enabled()
    for _ in range(60):
        if control.evaluate("(control) => control === document.activeElement"):
            assert control.page.evaluate(FOCUS_IS_SEEN)
            return
        control.page.keyboard.press("Tab")
    pytest.fail(f"Tab does not reach {control}")


def press(control):
    tab_to(control)
    control.page.keyboard.press("Enter")


def test_from_a_folder_to_a_running_session_by_keyboard_in_ten_clicks(room, experiment, ladder):
    """Each control that is used, and each question that is answered, would be one click."""
    page, clicks = room.operator(experiment, "clips"), []
    page.on("dialog", lambda dialog: clicks.append(dialog.message))

    def use(role, name, on=page):
        clicks.append(name)
        press(on.get_by_role(role, name=name))

    page.goto("/")
    clicks.append("The name's field")
    tab_to(page.get_by_label("Name of the new experiment"))
    page.keyboard.type("By keyboard")
    use("button", "New experiment")
    use("link", "Pick from a folder")
    use("button", f"Add its clips: {ladder.name}")
    use("button", "Make the plan")
    use("link", "Set up the room")
    with page.expect_popup() as window:
        use("button", "Use a window on this computer")
    display = window.value
    use("button", "Start the display", display)
    expect(page.get_by_text("full screen", exact=False).first).to_be_visible()
    Tablet(Experiment(room.server, experiment.http, base=page.url[len(room.url) : -len("/room")]))
    use("link", "Go to the run")
    expect(page.get_by_role("button", name="Start training")).to_be_enabled(timeout=120_000)
    use("button", "Start training")

    expect(page.get_by_role("heading", name="Training: cell")).to_be_visible()
    expect(display.locator("video.shown")).to_be_visible()
    assert len(clicks) <= 10, clicks
    # The button has gone, and a second Enter must not press the one that took its place.
    expect(page.get_by_role("main")).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="End the run")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Runs so far")).to_be_visible()


def test_the_skip_link_menus_notices_and_the_file_chooser(room, experiment):
    ok(experiment.post("room/viewers"))
    page = room.operator(experiment, "clips")
    # Playwright begins to catch choosers a moment after the first listener, and a key is quicker.
    page.on("filechooser", lambda _: None)
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_in_viewport()
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    expect(page.get_by_label("Choose files")).to_be_focused()
    assert page.evaluate(FOCUS_IS_SEEN)
    with page.expect_file_chooser():
        page.keyboard.press("Space")

    page.goto(f"{experiment.base}/room")
    menu, rename = page.locator(".place summary"), page.get_by_role("button", name="Rename")
    press(menu)
    tab_to(rename)
    page.keyboard.press("Escape")
    expect(rename).to_be_hidden()
    expect(menu).to_be_focused()
    page.keyboard.press("Enter")
    change = page.get_by_role("button", name="Seat at a tablet: v01")
    tab_to(change)
    expect(rename).to_be_hidden()

    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_be_focused()
    page.keyboard.press("Escape")
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(change).to_be_focused()
    press(page.get_by_role("button", name="Sign out: v01"))
    expect(page.locator("#viewers")).to_be_focused()


def test_focus_typing_and_scrolling_survive_a_refresh_and_an_error(room, experiment, ladder):
    ok(experiment.post("clips/picked", path=str(ladder)))
    experiment.checked()
    page = room.operator(experiment, "clips", viewport={"width": 600, "height": 768})
    grid = page.get_by_role("group", name="Sources by conditions")
    tab_to(grid)
    page.keyboard.press("ArrowRight")
    page.evaluate(REFRESH)
    expect(grid).not_to_have_js_property("scrollLeft", 0)
    expect(grid).to_be_focused()

    page.goto(f"{experiment.base}/clips/labels")
    tab_to(page.get_by_label("Filter"))
    page.keyboard.type("vve")
    page.evaluate(REFRESH)
    expect(page.locator("tbody tr:visible")).to_have_count(4)
    page.keyboard.type("nc")
    expect(page.get_by_label("Filter")).to_have_value("vvenc")

    page.goto(f"{experiment.base}/sites")
    name, add = page.get_by_label("Name of the room"), page.get_by_role("button", name="Add the")
    tab_to(name)
    page.keyboard.type("Host")
    page.evaluate(REFRESH)
    page.keyboard.type(" lab")
    press(add)
    expect(page.get_by_role("alert")).to_contain_text("Host lab")
    expect(name).to_have_value("Host lab")
    expect(add).to_be_focused()
