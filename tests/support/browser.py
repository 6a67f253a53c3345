"""Chromium, reaching the server under a name that is not a secure context, as tablets do."""

import os
import shutil
import time
from functools import partial

from tests.support.clients import client_of
from tests.support.server import wait_for

HOST = "lab.test"
TABLET = {"viewport": {"width": 1024, "height": 700}, "has_touch": True}
LAPTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 390, "height": 664}}
# Without a GPU, every pixel of every frame costs.
SMALL_SCREEN = {"viewport": {"width": 480, "height": 360}}
# A tablet waits for a hand to be still before it turns the page, and again before it takes a tap.
_QUICK_HANDS = (
    "{ const now = performance.now.bind(performance); performance.now = () => 5 * now() }"
)
WATCH_CELLS = """(held) => {
  window.played = [];
  addEventListener("play", ({ target }) => {
    played.push(new URL(target.src).pathname);
    target.playbackRate = held.includes(played.length) ? 1 / 16 : 1;
  }, true);
}"""
_AIM = """(selector) => {
  const target = document.querySelector(`${selector}:enabled`);
  target?.scrollIntoView({ block: "nearest" });
  const box = target?.getBoundingClientRect();
  return box?.width && [box.x + box.width / 2, box.y + box.height / 2];
}"""
_IS_CHOSEN = """([cell, selector]) => document.getElementById("number").textContent == cell &&
  document.querySelector(selector).ariaPressed === "true"
"""
_REFRESH = """() => new Promise((done) => {
  const page = document.getElementById("page");
  page.addEventListener("htmx:config:request", ({ detail: { ctx } }) => {
    ctx.isAwaited = ctx.sourceElement === page;
  });
  page.addEventListener("htmx:finally:request", ({ detail: { ctx } }) => ctx.isAwaited && done());
  document.body.dispatchEvent(new Event("changed"));
})"""
FREEZE = """(video, seconds) => new Promise((done) => {
  // Else the display would soon give the cell up.
  const now = performance.now();
  performance.now = () => now;
  video.pause();
  const look = (_, { mediaTime }) =>
    Math.abs(mediaTime - seconds) < 0.05 ? done() : video.requestVideoFrameCallback(look);
  video.requestVideoFrameCallback(look);
  video.currentTime = seconds;
})"""


def find_chromium():
    """EVP_TEST_CHROMIUM, else one on the PATH, else None for Playwright's own."""
    # The shell is the same engine without a window's own interface, which is dear to start.
    names = (
        *("chromium-headless-shell", "chromium", "chromium-browser"),
        *("google-chrome", "google-chrome-stable"),
    )
    return os.environ.get("EVP_TEST_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def launch(playwright, *more_flags):
    flags = [
        f"--host-resolver-rules=MAP {HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--no-proxy-server",
        "--disable-quic",
    ]
    return playwright.chromium.launch(executable_path=find_chromium(), args=[*flags, *more_flags])


def _accept(dialog):
    dialog.accept()


class Dialogs:
    """Answers a page's questions, and notes the text of each, or its type if it has none."""

    def __init__(self, page, *, accept):
        self.accept, self.seen = accept, []
        page.remove_listener("dialog", _accept)
        page.on("dialog", self._answer)

    def _answer(self, dialog):
        self.seen.append(dialog.message or dialog.type)
        if self.accept:
            dialog.accept()
        else:
            dialog.dismiss()


def refresh(page):
    """Have an operator's page fetch itself, as its polling does, and wait until it has."""
    page.evaluate(_REFRESH)


class Room:
    """Opens pages, each on a device of its own, and collects their script errors."""

    def __init__(self, browser, server):
        self.browser, self.server = browser, server
        self.url = f"http://{HOST}:{server.port}"
        self.contexts, self.errors = [], []

    def device(self, path=None, **options):
        context = self.browser.new_context(base_url=self.url, **options)
        self.contexts.append(context)
        page = context.new_page()
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on(
            "console",
            lambda line: "Content Security Policy" in line.text and self.errors.append(line.text),
        )
        page.on("dialog", _accept)
        if path:
            page.goto(path)
        return page

    def operator(self, experiment, step, **options):
        page = self.device(**LAPTOP | options)
        page.context.add_cookies(
            [
                {
                    "name": "evp_operator",
                    "value": experiment.http.cookies["evp_operator"],
                    "url": self.url,
                }
            ]
        )
        page.goto(f"{experiment.base}/{step}")
        return page

    def display(self, code, **options):
        page = self.device("/display", **{"viewport": {"width": 1280, "height": 720}} | options)
        pair(page, code)
        start_display(page)
        return page

    def tablet(self, code, *, quick_hands=False, **options):
        page = self.device(**TABLET | options)
        if quick_hands:
            page.add_init_script(_QUICK_HANDS)
        join(page, code)
        return page

    def client_as(self, page):
        """Speaks HTTP with a page's cookies."""
        cookies = {cookie["name"]: cookie["value"] for cookie in page.context.cookies(page.url)}
        return client_of(self.server, cookies=cookies)

    def close(self):
        for context in self.contexts:
            context.close()


def leave_charts_out(page):
    """For a test that does not look at charts or frames, which take seconds to draw."""
    network = page.context.new_cdp_session(page)
    network.send("Network.enable")
    network.send("Network.setBlockedURLs", {"urls": ["*.svg?*=*", "*.png?*=*"]})


def join(page, code):
    page.goto(f"/join?code={code}")
    page.locator("form button").click()
    page.locator("#link:not(:empty)").wait_for()


def pair(page, code):
    page.get_by_label("Code").fill(code)
    page.get_by_role("button", name="Pair").click()


def start_display(page):
    page.get_by_role("button", name="Start the display").click()
    page.locator("#prompt").wait_for(state="hidden")


def watch_cells(display, *, hold=()):
    """Note what a display plays. The showings in `hold`, from 1, crawl until they are let go."""
    display.evaluate(WATCH_CELLS, [*hold])


def showing(display, number):
    """The address of its cell, once the picture moves."""
    return display.wait_for_function(
        """(number) => document.querySelector(".shown")?.currentTime !== 0 && played[number - 1]""",
        arg=number,
        polling=50,
    ).json_value()


def let_go(display, speed=1):
    display.locator("video.shown").evaluate(
        "(video, speed) => { video.playbackRate = speed }", speed
    )


def freeze_at(display, seconds):
    display.locator("video.shown").evaluate(FREEZE, seconds)


def target_selector(slot, score):
    return f'.target[data-slot="{slot}"][data-score="{score}"]'


def target(tablet, slot, score):
    return tablet.locator(target_selector(slot, score))


def slider(tablet, slot=0):
    return tablet.locator(f'.slider[data-slot="{slot}"]')


def place_on_slider(tablet, slot, score):
    """Return the point of the screen at which a score lies, by the drawn line and its ends."""
    control = slider(tablet, slot)
    lowest, highest = (float(control.get_attribute(f"aria-value{end}")) for end in ("min", "max"))
    line = control.locator(".line").bounding_box()
    from_top = (highest - score) / (highest - lowest)
    return line["x"] + line["width"] / 2, line["y"] + from_top * line["height"]


def _touched(tablet, cell, slot, score):
    tablet.touchscreen.tap(*place_on_slider(tablet, slot, score))
    shown = slider(tablet, slot).get_attribute("aria-valuenow")
    is_here = tablet.locator("#number").inner_text() == str(cell)
    return (is_here and shown and float(shown) == score) or time.sleep(0.1)


def give(tablet, cell, scores):
    """Tap as a viewer would: check the number, and tap again if the page had just turned.

    A slider is touched where the score lies, which from 0 to 100 may have one decimal.
    """

    def tapped(selector):
        # A third of the cost of Locator.tap, and a test may make hundreds.
        if place := tablet.evaluate(_AIM, selector):
            tablet.touchscreen.tap(*place)
        return tablet.evaluate(_IS_CHOSEN, [cell, selector]) or time.sleep(0.1)

    if tablet.locator("#number").inner_text() != str(cell):
        tablet.locator(f'#overview [data-cell="{cell}"]').tap()
    for slot, score in enumerate(scores):
        if tablet.locator(".slider").count():
            wait_for(partial(_touched, tablet, cell, slot, score), 20, "a touch to count")
        else:
            wait_for(partial(tapped, target_selector(slot, score)), 20, "a tap to count")
