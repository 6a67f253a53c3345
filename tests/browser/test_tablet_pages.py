"""The tablet's pages fit their screens, and axe-core finds no serious fault in any state."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from app.protocol.built_in import METHODS
from app.protocol.method_files import definition_text
from app.protocol.scales import ContinuousScale, DiscreteScale, ScaleGrade
from tests.support.api import Script
from tests.support.axe import serious_faults
from tests.support.browser import TABLET, give, join, target
from tests.support.clients import Display, ok
from tests.support.experiment import Experiment
from tests.support.tablet_page import go_offline

SCREENS = [(1024, 660), (768, 950), (1280, 720), (390, 664), (360, 640), (640, 360)]
BOXES = """(all) => all.map((each) => {
  const { right, bottom, width, height } = each.getBoundingClientRect();
  return { right, bottom, side: Math.min(width, height) };
})"""


def test_no_state_has_a_serious_fault(room, prepared, display):
    tablet = room.device("/join?code=AAAAAA", **TABLET)

    def is_sound(text):
        expect(tablet.get_by_text(text)).to_be_visible()
        assert serious_faults(tablet) == []

    tablet.get_by_role("button", name="Join").click()
    is_sound("That code is wrong")
    join(tablet, prepared.code("join"))
    tablet.goto("/join")
    is_sound("Continue as v01")
    tablet.get_by_role("link", name="Continue as v01").click()
    is_sound("The session will start")
    display.restart()
    prepared.start()
    display.play(2)
    ok(display.report("playing", 3))
    expect(tablet.locator("#number")).to_have_text("3")
    is_sound("Tap a score")
    tablet.get_by_label("Previous vote").tap()
    give(tablet, 2, [7])
    expect(tablet.get_by_text("saved", exact=True)).to_be_visible()
    is_sound("This is an earlier vote")
    go_offline(tablet)
    tablet.get_by_label("Next vote").tap()
    target(tablet, 1, 2).tap()
    display.play()
    is_sound("Use the arrows")
    ok(prepared.control("close"))
    tablet.context.set_offline(False)
    is_sound("That was the last session")


def own(name, scale):
    return {"definition": definition_text(replace(METHODS[name], name="own", scale=scale))}


def rising(scores, words):
    return DiscreteScale(grades=tuple(ScaleGrade(score, words) for score in scores))


LINE_OF_SEVEN = ContinuousScale(lowest=-3, highest=3, bands=METHODS["ccr"].scale.words)


@pytest.mark.parametrize(
    ("method", "language", "targets"),
    [
        ({"method": "evp"}, "en", 22),
        ({"method": "evp"}, "ru", 22),
        ({"method": "dcr-11"}, "pl", 11),
        ({"method": "ccr"}, "zh", 7),
        ({"method": "dscqs"}, "ru", 2),
        (own("ccr", LINE_OF_SEVEN), "en", 1),
        (own("evp", rising(range(1, 10), "")), "en", 18),
        (own("acr", rising(range(1, 8), "Distinguishable, " * 4 + "or not")), "en", 7),
    ],
)
def test_every_target_is_44_pixels_and_in_view(room, operator, ladder, method, language, targets):
    base = f"/{Script.of(room.server).new(**method)}"
    experiment = Experiment(room.server, operator, base=base)
    ok(experiment.post("wording", language=language))
    display = Display(experiment.prepare(ladder))
    tablet = room.tablet(experiment.code("join"))
    display.restart()
    experiment.start()
    display.play(1)
    controls = tablet.locator(".target, .slider")
    controls.first.tap()
    expect(tablet.locator(".receipt:not(.unsent)")).to_have_count(1)
    for width, height in SCREENS:
        tablet.set_viewport_size({"width": width, "height": height})
        boxes = controls.evaluate_all(BOXES)
        assert len(boxes) == targets
        boxes += tablet.locator(".stepper button").evaluate_all(BOXES)
        assert min(box["side"] for box in boxes) >= 44
        assert max(box["bottom"] for box in boxes) <= height
        assert max(box["right"] for box in boxes) <= width
    assert serious_faults(tablet) == []

    connected = controls.evaluate_all(BOXES)
    tablet.context.set_offline(True)
    controls.last.tap()
    expect(tablet.locator("#link")).to_contain_text(re.compile(": .*1"))
    assert controls.evaluate_all(BOXES) == connected
