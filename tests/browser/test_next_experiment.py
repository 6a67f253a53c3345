"""A display goes on to the next experiment, and a check holds only for the display it checked."""

from playwright.sync_api import expect

from tests.support.browser import SMALL_SCREEN, pair, start_display
from tests.support.clients import Display, ok
from tests.support.display_checks import pass_check
from tests.support.experiment import Experiment

LINK = "Pair with another experiment"


def move_mouse(page):
    page.mouse.move(20, 20)
    page.mouse.move(60, 60, steps=2)


def test_a_paired_display_can_be_paired_with_the_next_experiment(
    room, experiment, server, operator
):
    display = room.display(experiment.code("display"), **SMALL_SCREEN)
    link, following = display.get_by_role("link", name=LINK), Experiment(server, operator)
    expect(link).to_be_hidden()
    move_mouse(display)
    expect(link).to_be_visible()
    expect(link).to_be_hidden()

    display.reload()
    link.click()
    pair(display, following.code("display"))
    start_display(display)
    following.wait_for_display()
    assert "No display is paired" in experiment.text("room")


def test_pairing_is_not_offered_over_a_picture_or_during_a_run(room, prepared):
    display = room.display(prepared.code("display"), **SMALL_SCREEN)

    def is_offered():
        move_mouse(display)
        return display.get_by_role("link", name=LINK).is_visible()

    assert is_offered()
    ok(prepared.post("room/pattern", pattern="pluge"))
    display.locator("video.shown").wait_for()
    assert not is_offered()
    prepared.start()
    prepared.wait_for_run("playing")
    assert not is_offered()
    # The run is now paused, and the viewers are waiting in front of the prompt.
    display.reload()
    assert not is_offered()
    start_display(display)
    assert not is_offered()
    ok(prepared.control("close"))
    display.locator("#pair-again:not([hidden])").wait_for(state="attached")
    assert is_offered()


def test_a_check_is_out_of_date_on_every_page_once_another_display_is_paired(
    room, prepared, display
):
    pass_check(prepared, display)
    pages = [room.operator(prepared, step) for step in ("room", "run")]
    check = room.operator(prepared, "room/check")
    for page in pages:
        expect(page.locator("#check-status")).to_contain_text("found no fault")
    expect(check.locator("#outcome")).to_contain_text("Passed")
    Display(prepared)
    for page in pages:
        expect(page.locator("#check-status")).to_contain_text("another display was paired")
    expect(check.locator("#outcome")).to_contain_text("Out of date")
    expect(check.locator("#outcome")).not_to_contain_text("Passed")


def test_a_browser_reports_a_new_size_and_a_new_refresh_rate(room, prepared):
    def lapse():
        return prepared.script.get(f"{prepared.path}/room/check")["lapse"]

    display = room.device("/display", **SMALL_SCREEN)
    # A headless browser has no screen to set, so its animation frames are given their times.
    display.add_init_script("""{
      const request = requestAnimationFrame;
      let time = 0;
      window.hertz = 50;
      requestAnimationFrame = (call) => request(() => call((time += 1000 / hertz)));
    }""")
    pair(display, prepared.code("display"))
    start_display(display)
    ok(prepared.post("room/check"))
    prepared.wait_for_display_check()
    status = room.operator(prepared, "run").locator("#check-status")
    assert lapse() is None
    display.evaluate("window.hertz = 60")
    expect(status).to_contain_text("refresh rate changed")
    display.evaluate("document.exitFullscreen()")
    display.set_viewport_size({"width": 400, "height": 300})
    expect(status).to_contain_text("size changed")
