"""Try it yourself, and through it each kind of ballot and of picture."""

from itertools import groupby

import pytest
from playwright.sync_api import expect

from app.protocol.method_files import definition_text
from tests.support.api import Script
from tests.support.axe import serious_faults
from tests.support.station_page import (
    LAPTOP,
    PHONE,
    ViewerAtPage,
    make_marked_clips,
    planned,
)
from tests.support.wide import with_timeline

WINDOWS = ((320, 548), (375, 600), (568, 300), (844, 340), (1280, 560), (1366, 650), (1920, 950))
OUT_OF_SIGHT = """() => [...document.querySelectorAll(".target, .slider, .bands li, #confirm")]
  .filter((control) => {
    const { left, top, right, bottom, height } = control.getBoundingClientRect();
    const isOnTop = control.contains(document.elementFromPoint((left + right) / 2, bottom - 2));
    const isInside = left >= 0 && top >= 0 && right <= innerWidth && bottom <= innerHeight;
    return !isOnTop || !isInside || height < 24;
  })
  .map((control) => control.textContent.trim())"""


@pytest.fixture(scope="module")
def marked(clip_root):
    return make_marked_clips(clip_root / "marked-for-trials")


def trying(room, operator, path, **device):
    viewer = ViewerAtPage(room, "/healthz", **device or LAPTOP)
    cookie = {"name": "evp_operator", "value": operator.cookies["evp_operator"], "url": room.url}
    viewer.page.context.add_cookies([cookie])
    viewer.page.goto(f"/{path}")
    return viewer


def test_a_trial_goes_through_the_plan_stores_nothing_and_leads_back(
    room, server, operator, marked
):
    script = Script.of(server)
    experiment = planned(script, marked, "pc")
    sessions = script.get(f"{experiment}/plan")["sessions"]
    viewer = trying(room, operator, f"{experiment}/plan")
    viewer.page.get_by_role("link", name="Try it yourself").click()
    methods = set()
    viewer.page.on("request", lambda request: methods.add(request.method))
    seen = []
    while viewer.next_ballot():
        seen.append(viewer.clips_seen())
        viewer.page.keyboard.press("b")
        viewer.go_on()
    assert seen == [
        [(cell["source"], condition) for condition in cell["conditions"]]
        for session in sessions
        for cell in session["cells"]
    ]
    assert methods == {"GET"}
    assert serious_faults(viewer.page) == []
    viewer.page.locator("#finished").get_by_role("link", name="Back to the plan").click()
    viewer.page.wait_for_url("**/plan")
    # A plan that was frozen could not be made again.
    script.plan(experiment, seed=2)


@pytest.mark.parametrize(
    ("method", "keys", "chosen"),
    [
        ("evp", "1 0 ArrowRight ArrowUp ArrowUp", ["10", "1"]),
        ("dcr-11", "ArrowDown ArrowDown", ["9"]),
        ("ccr", "- 2", ["-2"]),
        ("dscqs", "Tab End Tab Home", ["100", "0"]),
    ],
)
def test_a_ballot_fits_every_window_and_takes_keys(
    room, server, operator, marked, method, keys, chosen
):
    experiment = planned(Script.of(server), marked, method)
    viewer = trying(room, operator, f"{experiment}/plan/trial")
    page = viewer.page
    assert viewer.next_ballot()
    page.evaluate("document.fullscreenElement && document.exitFullscreen()")
    page.keyboard.press("Enter")
    for key in keys.split():
        page.keyboard.press(key)
    assert chosen == page.locator('[aria-pressed="true"], .slider').evaluate_all(
        "(all) => all.map((each) => each.dataset.score ?? each.ariaValueNow)"
    )
    assert serious_faults(page) == []
    for width, height in WINDOWS:
        page.set_viewport_size({"width": width, "height": height})
        assert page.evaluate(OUT_OF_SIGHT) == [], (width, height)
    page.keyboard.press("Enter")
    expect(page.locator("#voting")).to_be_hidden()
    assert viewer.next_ballot()
    expect(page.locator("#place")).to_contain_text("2 of")
    expect(page.locator("#confirm")).to_be_disabled()


def test_a_slate_names_the_sides_on_which_the_clips_then_are(room, server, operator, marked):
    script = Script.of(server)
    method = with_timeline("dcr", ("first", 0.6), "source|first")
    experiment = script.new(definition=definition_text(method))
    script.pick(experiment, marked)
    script.plan(experiment)
    viewer = trying(room, operator, f"{experiment}/plan/trial", **PHONE)
    sides_of_original = []
    for _ in range(2):
        assert viewer.next_ballot()
        slates = [words for words, _ in groupby(look["words"] for look in viewer.looks())]
        (names,) = (words[1:] for words in slates if words and len(words) == 3)
        shown = [viewer.clips_seen(side)[0][1] for side in (0, 1)]
        assert names == ["Original" if name == "reference" else "A" for name in shown]
        sides_of_original.append(names.index("Original"))
        viewer.vote(3)
    assert sides_of_original == [0, 1]
