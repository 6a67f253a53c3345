"""A viewer on a phone goes through consent, questions and every check, and is erased."""

from types import SimpleNamespace

from playwright.sync_api import expect

from tests.support.api import Script
from tests.support.axe import serious_faults
from tests.support.clients import sign_in
from tests.support.sight import gap_in
from tests.support.station_page import PHONE, ViewerAtPage, make_marked_clips, planned

QUESTIONS = [
    {"text": "Do you wear glasses?", "kind": "choice", "choices": ["yes", "no"], "required": True},
    {"text": "Your age", "kind": "number", "lowest": 18, "highest": 99},
    {"text": "Anything <else>?"},
]


def test_every_step_on_a_phone(room, server, clip_root):
    script = Script.of(server)
    experiment = planned(script, make_marked_clips(clip_root / "marked-for-welcome"), "acr")
    settings = {"questions": QUESTIONS, "checks": ["size", "acuity", "colour"]}
    link = script.post(f"{experiment}/links", settings | {"must_pass_sight": True})
    viewer = ViewerAtPage(room, link["url"][link["url"].index("/watch/") :], **PHONE)
    page = viewer.page

    def arrive(screen):
        assert viewer.screen() == screen
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
        assert not serious_faults(page)

    arrive("consent")
    page.get_by_text("No, thank you").tap()
    expect(page.get_by_text("Nothing has been stored")).to_be_visible()
    assert not page.context.cookies()
    page.get_by_role("link", name="Back").tap()
    viewer.go_on()

    assert viewer.screen() == "questions"
    page.get_by_role("textbox", name="Your age").fill("7")
    page.get_by_role("textbox", name="Anything <else>?").fill("<b>none</b>")
    viewer.go_on()
    expect(page.locator(".fault:visible")).to_have_text(
        ["Please answer this one.", "That number is outside the range."]
    )
    arrive("questions")
    page.get_by_label("yes", exact=True).tap()
    page.get_by_role("textbox", name="Your age").fill("41")
    page.reload()
    assert viewer.screen() == "questions"
    expect(page.get_by_label("yes", exact=True)).to_be_checked()
    expect(page.get_by_role("textbox", name="Anything <else>?")).to_have_value("<b>none</b>")
    reference = page.locator("#questions .own-number b").inner_text()
    viewer.go_on()

    arrive("checking")
    page.route("**/samples/*", lambda route: route.fulfill(body="This is no video."))
    viewer.go_on()
    assert viewer.heading() == "This browser did not play the sample"
    arrive("checking")
    page.unroute("**/samples/*")
    # On a busy machine the sample may really drop frames, and is then tried again.
    for _ in range(20):
        viewer.go_on()
        if viewer.screen() != "checking":
            break

    arrive("size")
    page.get_by_role("button", name="Wider").tap()
    assert page.locator("#card").bounding_box()["width"] == 205
    viewer.go_on()
    assert viewer.heading() == "Sit about 30 cm from the screen"
    viewer.go_on()
    for count, by_touch in ((5, True), (8, False)):
        assert viewer.screen() == "checking"
        expect(page.locator("#checking")).to_contain_text("not a clinical test")
        viewer.go_on()
        arrive("sight")
        for _ in range(count):
            assert viewer.screen() == "sight"
            gap = gap_in(page.locator("#sight img").screenshot()).capitalize()
            if by_touch:
                page.get_by_role("button", name=gap, exact=True).tap()
            else:
                page.keyboard.press(f"Arrow{gap}")
    arrive("instructions")

    operator = room.operator(
        SimpleNamespace(base=f"/{experiment}", http=sign_in(server)), "room/links/erase"
    )
    operator.get_by_label("Outside id, completion code or reference").fill(reference)
    operator.get_by_role("button", name="Find").click()
    expect(operator.locator("#found")).to_contain_text("the answers to the questions")
    operator.get_by_role("button", name="Erase their details").click()
    expect(operator.locator("#found")).to_contain_text("Their details have been erased")
    page.reload()
    expect(page.locator("h1")).to_have_text("Open the link that you were sent")
