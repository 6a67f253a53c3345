"""A double click acts once, and so does a second press while the first is under way."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import refresh
from tests.support.clients import Tablet, ok


def double_click(button):
    button.dblclick()


def press_twice(button):
    """These are two single clicks, and the second comes before any answer can."""
    button.evaluate("(button) => { button.click(); setTimeout(() => button.click()) }")


def posts_of(page):
    paths = []
    page.on(
        "request",
        lambda request: request.method == "POST" and paths.append(request.url.rpartition("/")[2]),
    )
    return paths


both_ways = pytest.mark.parametrize("press", [double_click, press_twice])


@both_ways
def test_start_and_repeat_act_once(room, prepared, display, press):
    Tablet(prepared)
    page = room.operator(prepared, "run")
    posts = posts_of(page)
    display.restart()
    press(page.get_by_role("button", name="Start training"))
    expect(page.get_by_role("button", name="End the run")).to_be_visible()
    display.play(1)
    ok(display.report("playing", 1))
    refresh(page)
    press(page.get_by_role("button", name="Repeat cell").first)
    refresh(page)
    refresh(page)
    assert posts == ["run", "repeat"]
    expect(page.locator("#notices")).to_be_empty()
    assert prepared.text("log").count("Cell repeated") == 1


@both_ways
def test_one_plan_and_one_repeated_experiment_are_made(room, experiment, ladder, press):
    experiment.script.pick(experiment.experiment, ladder)
    page = room.operator(experiment, "plan")
    posts = posts_of(page)
    press(page.get_by_role("button", name="Make the plan"))
    page.get_by_role("link", name="Print score sheets").wait_for()
    page.goto(f"{experiment.base}/repeat")
    press(page.get_by_role("button", name="Make the new experiment"))
    page.wait_for_url("**/plan")
    assert [path for path in posts if path != "estimate"] == ["plan", "repeat"]
    assert experiment.text("log").count("Plan made") == 1


def test_a_second_click_that_follows_the_answer_is_dropped_and_a_new_one_is_not(room, experiment):
    page = room.operator(experiment, "room")
    button, posts = page.get_by_role("button", name="Add a viewer on paper"), posts_of(page)
    button.click()
    expect(page.get_by_text("v01")).to_be_visible()
    button.hover()
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    refresh(page)
    assert posts == ["viewers"]
    button.click()
    expect(page.get_by_text("v02")).to_be_visible()


def test_a_double_click_on_pair_does_not_spend_the_code_twice(room, experiment):
    page = room.device(f"/display/pair?code={experiment.code('display')}")
    # The page stays, as it does while a slow server is working on the first click.
    page.evaluate("addEventListener('submit', (event) => event.preventDefault())")
    page.evaluate("window.submits = 0; addEventListener('submit', () => { submits += 1 })")
    page.get_by_role("button", name="Pair").dblclick()
    assert page.evaluate("submits") == 1
