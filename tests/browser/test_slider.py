"""Sliders on a tablet, by finger, mouse and keyboard."""

import pytest
from playwright.sync_api import expect

from tests.support.api import Script
from tests.support.axe import serious_faults
from tests.support.browser import give, place_on_slider, slider
from tests.support.clients import Display, ok
from tests.support.experiment import Experiment
from tests.support.tablet_page import go_offline, go_online, let_time_pass


class Sitting:
    """A DSCQS session whose first cell has been shown, and one viewer's tablet."""

    def __init__(self, room, operator, ladder):
        base = f"/{Script.of(room.server).new(method='dscqs')}"
        self.experiment = Experiment(room.server, operator, base=base).prepare(ladder)
        self.display = Display(self.experiment)
        self.tablet = room.tablet(self.experiment.code("join"))
        self._devtools = self.tablet.context.new_cdp_session(self.tablet)
        self.display.restart()
        self.experiment.start()
        self.display.play(1)
        expect(slider(self.tablet, 1)).to_have_attribute("aria-disabled", "false")

    def finger(self, action, slot=None, score=None):
        points = [] if slot is None else [place_on_slider(self.tablet, slot, score)]
        event = {"type": f"touch{action}", "touchPoints": [{"x": x, "y": y} for x, y in points]}
        self._devtools.send("Input.dispatchTouchEvent", event)

    def expect_score(self, slot, score):
        expect(slider(self.tablet, slot)).to_have_attribute("aria-valuenow", str(score))

    def expect_empty(self, slot):
        expect(slider(self.tablet, slot)).to_have_attribute("aria-valuetext", "No vote yet")
        expect(slider(self.tablet, slot).locator(".thumb")).to_be_hidden()
        assert slider(self.tablet, slot).get_attribute("aria-valuenow") is None

    def log(self):
        """Return every vote that was cast, once all have been sent."""
        expect(self.tablet.locator(".slider.moving")).to_have_count(0)
        expect(self.tablet.locator("#link")).to_have_text("Connected")
        rows = self.experiment.table("votes.csv")
        return sorted((int(row["cell"]), row["slot"], float(row["score"])) for row in rows)


@pytest.fixture
def sitting(room, operator, ladder):
    return Sitting(room, operator, ladder)


def test_a_drag_is_one_vote_where_it_is_let_go_and_a_cancelled_one_is_none(sitting):
    tablet = sitting.tablet
    for slot in (0, 1):
        sitting.expect_empty(slot)
    assert serious_faults(tablet) == []
    # The page is then higher than the screen, so it could scroll.
    tablet.evaluate("document.documentElement.style.paddingBottom = '500px'")
    sitting.finger("Start", 0, 10)
    for score in (20, 40, 63.5):
        sitting.finger("Move", 0, score)
    sitting.expect_score(0, 63.5)
    sitting.finger("End")
    expect(slider(tablet)).to_have_attribute("aria-valuetext", "63.5 Good")
    assert tablet.evaluate("scrollY") == 0

    for slot in (0, 1):
        sitting.finger("Start", slot, 90)
        sitting.expect_score(slot, 90)
        expect(tablet.locator(".receipt").nth(slot)).to_be_empty()
        sitting.finger("Cancel")
    sitting.expect_score(0, 63.5)
    sitting.expect_empty(1)

    tablet.mouse.click(*place_on_slider(tablet, 1, 50), button="right")
    tablet.mouse.down()
    tablet.mouse.move(*place_on_slider(tablet, 0, -3), steps=20)
    tablet.mouse.up()
    assert sitting.log() == [(1, "A", 63.5), (1, "B", 0)]
    assert serious_faults(tablet) == []


def test_a_first_key_is_no_vote_and_a_held_key_is_one(sitting):
    tablet, keys = sitting.tablet, sitting.tablet.keyboard
    slider(tablet).press("Enter")
    keys.press("ArrowUp")
    expect(tablet.locator("#hint-text")).to_contain_text("No vote yet. Move on from the middle")
    keys.press("Tab")
    sitting.expect_empty(0)
    keys.press("PageDown")
    keys.press("Enter")
    assert sitting.log() == [(1, "B", 50)]

    tablet.clock.install()
    tablet.clock.pause_at(tablet.evaluate("Date.now()") / 1000 + 5)
    slider(tablet).focus()
    for _ in range(1 + 30):
        keys.down("ArrowDown")
    keys.up("ArrowDown")
    keys.press("PageUp")
    tablet.clock.resume()
    assert sitting.log() == [(1, "A", 30), (1, "B", 50)]

    keys.press("End")
    tablet.reload()
    sitting.expect_score(0, 100)
    assert sitting.log() == [(1, "A", 30), (1, "A", 100), (1, "B", 50)]


def test_a_gesture_stays_with_the_cell_on_which_it_began(sitting):
    tablet = sitting.tablet
    sitting.finger("Start", 0, 20)
    sitting.finger("Move", 0, 72.5)
    sitting.expect_score(0, 72.5)
    ok(sitting.display.report("playing", 1))
    # A finger holds the page for so long, and no longer.
    let_time_pass(tablet, 11)
    expect(tablet.locator("#number")).to_have_text("2")
    let_time_pass(tablet, 1)
    sitting.finger("Move", 0, 5)
    sitting.finger("End")
    sitting.expect_empty(0)
    tablet.touchscreen.tap(*place_on_slider(tablet, 1, 40))
    sitting.expect_empty(1)

    slider(tablet).focus()
    tablet.keyboard.down("Home")
    tablet.get_by_label("Previous vote").dispatch_event("click")
    tablet.keyboard.down("Home")
    tablet.keyboard.up("Home")
    sitting.expect_score(0, 72.5)
    assert sitting.log() == [(1, "A", 72.5), (2, "A", 0)]

    # The page's clock stands still, so this touch lands just as the tablet wakes.
    tablet.evaluate("() => { const now = performance.now(); performance.now = () => now }")
    tablet.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    tablet.touchscreen.tap(*place_on_slider(tablet, 1, 40))
    expect(tablet.get_by_text("The page had just turned")).to_be_visible()
    sitting.expect_empty(1)


def test_offline_a_slider_is_doubted_as_a_button_is_and_its_votes_survive_a_reload(sitting):
    tablet = sitting.tablet
    go_offline(tablet)
    give(tablet, 1, [12.3, 100])
    expect(tablet.locator("#link")).to_contain_text("2 votes waiting")
    let_time_pass(tablet, 20)
    tablet.touchscreen.tap(*place_on_slider(tablet, 0, 80))
    expect(tablet.get_by_text("Not recorded.")).to_be_visible()
    sitting.expect_score(0, 12.3)

    tablet.route("**/votes", lambda route: route.abort())
    tablet.context.set_offline(False)
    tablet.reload()
    sitting.expect_score(0, 12.3)
    tablet.unroute("**/votes")
    go_online(tablet)
    assert sitting.log() == [(1, "A", 12.3), (1, "B", 100)]


def test_marks_on_paper_are_typed_with_a_comma_or_a_point(room, sitting):
    experiment = sitting.experiment
    ok(experiment.control("close"))
    (viewer,) = experiment.viewer_ids()
    operator = room.operator(experiment, f"run/{experiment.run}/sheets?viewer={viewer}")
    first, second = (operator.get_by_label(f"Vote 1 {slot}") for slot in "AB")
    first.fill("63,5")
    second.fill("100.5")
    expect(first).to_have_attribute("aria-invalid", "false")
    expect(second).to_have_attribute("aria-invalid", "true")
    second.press("Enter")
    expect(operator.get_by_text("Vote 1B: “100.5” is not a number from 0 to 100")).to_be_visible()
    second.fill("0.25")
    second.press("Enter")
    expect(operator.get_by_text("The sheet is saved.")).to_be_visible()
    assert sitting.log() == [(1, "A", 63.5), (1, "B", 0.25)]
