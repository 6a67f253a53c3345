"""Chromium, reaching the server under a name that is not a secure context, as tablets do."""

import os
import shutil

from tests.support.server import wait_for

HOST = "lab.test"
TABLET = {"viewport": {"width": 1024, "height": 700}, "has_touch": True}
LAPTOP = {"viewport": {"width": 1366, "height": 768}}


def find_chromium():
    """EVP_TEST_CHROMIUM, else one on the PATH, else None for Playwright's own."""
    names = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
    return os.environ.get("EVP_TEST_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def launch(playwright, *more_flags):
    flags = [
        f"--host-resolver-rules=MAP {HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--no-proxy-server",
        "--disable-quic",
    ]
    return playwright.chromium.launch(executable_path=find_chromium(), args=[*flags, *more_flags])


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
        page.on("dialog", lambda dialog: dialog.accept())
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
        page.get_by_label("Code").fill(code)
        page.get_by_role("button", name="Pair").click()
        start_display(page)
        return page

    def tablet(self, code, **options):
        page = self.device(f"/join?code={code}", **TABLET | options)
        page.get_by_role("button", name="Join").click()
        page.get_by_text("Connected").wait_for()
        return page

    def close(self):
        for context in self.contexts:
            context.close()


def start_display(page):
    page.get_by_role("button", name="Start the display").click()
    page.locator("#prompt").wait_for(state="hidden")


def target(tablet, slot, score):
    return tablet.locator(f'.target[data-slot="{slot}"][data-score="{score}"]')


def give(tablet, cell, scores):
    """Tap as a viewer would: check the number, and tap again if the page had just turned."""

    def tapped(slot, score):
        if tablet.locator("#number").inner_text() != str(cell):
            tablet.locator(f'#overview [data-cell="{cell}"]').tap()
        target(tablet, slot, score).tap()
        chosen = target(tablet, slot, score).get_attribute("aria-pressed") == "true"
        return chosen and tablet.locator("#number").inner_text() == str(cell)

    for slot, score in enumerate(scores):
        wait_for(lambda slot=slot, score=score: tapped(slot, score), 20, "a tap to count")
