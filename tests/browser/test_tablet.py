import pytest
from playwright.sync_api import expect

from tests.support.browser import target
from tests.support.clients import Display, ok


@pytest.fixture
def display(prepared):
    display = Display(prepared)
    prepared.start()
    return display


def standing(experiment):
    rows = experiment.table("votes.csv")
    return {
        (int(row["cell"]), row["slot"]): int(row["score"])
        for row in rows
        if row["left_out_because"] != "corrected later"
    }


def test_a_cell_stays_up_until_the_next_a_and_b_opens_when_it_is_shown(room, prepared, display):
    tablet = room.tablet(prepared.code("join"))
    expect(tablet.get_by_text("Voting opens when")).to_be_visible()
    ok(display.report("playing", 1))
    expect(target(tablet, 0, 7)).to_be_enabled()
    expect(target(tablet, 1, 7)).to_be_disabled()
    display.play(1)
    ok(display.report("playing", 0))
    target(tablet, 1, 0).tap()
    expect(tablet.locator('h2[data-slot="1"]')).to_have_text("B saved")
    expect(tablet.locator("#number")).to_have_text("1")
    ok(display.report("playing", 1))
    expect(tablet.locator("#number")).to_have_text("2")
    assert standing(prepared) == {(1, "B"): 0}


def test_the_page_does_not_turn_under_a_finger(room, prepared, display):
    tablet = room.tablet(prepared.code("join"))
    display.play(1)
    target(tablet, 0, 4).hover()
    tablet.mouse.down()
    with tablet.expect_response(
        lambda response: response.status == 200 and response.json()["run"]["cell"] == 2
    ):
        ok(display.report("playing", 1))
    tablet.wait_for_timeout(1500)
    assert tablet.locator("#number").inner_text() == "1"
    tablet.mouse.up()
    expect(tablet.locator("#number")).to_have_text("2")
    assert standing(prepared) == {(1, "A"): 4}


def test_a_tap_that_lands_just_after_the_turn_is_not_put_on_the_new_cell(room, prepared, display):
    tablet = room.tablet(prepared.code("join"))
    display.play(1)
    expect(tablet.locator("#number")).to_have_text("1")
    tablet.evaluate("""() => {
      const watch = new MutationObserver(() => {
        if (document.getElementById("number").textContent !== "2") return;
        watch.disconnect();
        document.querySelector(".target").click();
      });
      watch.observe(document.getElementById("number"), { childList: true });
    }""")
    ok(display.report("playing", 1))
    expect(tablet.get_by_text("The page had just turned")).to_be_visible()
    assert tablet.locator('.target[aria-pressed="true"]').count() == 0


def test_a_viewer_who_went_back_is_brought_to_the_vote_that_is_called(room, prepared, display):
    tablet = room.tablet(prepared.code("join"))
    display.play(2)
    ok(display.report("playing", 1))
    expect(tablet.locator("#number")).to_have_text("3")
    tablet.get_by_label("Previous vote").tap()
    expect(tablet.get_by_text("This is an earlier vote")).to_be_visible()
    ok(display.report("playing", 3))
    expect(tablet.locator("#number")).to_have_text("3")


@pytest.mark.parametrize(("width", "height"), [(1024, 660), (768, 950), (1280, 720), (390, 664)])
def test_every_target_is_44_pixels_and_in_view(room, prepared, display, width, height):
    tablet = room.tablet(prepared.code("join"), viewport={"width": width, "height": height})
    display.play(1)
    expect(target(tablet, 1, 0)).to_be_visible()
    boxes = [each.bounding_box() for each in tablet.locator(".target").all()]
    assert len(boxes) == 22
    assert min(min(box["width"], box["height"]) for box in boxes) >= 44
    assert max(box["y"] + box["height"] for box in boxes) <= height
    assert max(box["x"] + box["width"] for box in boxes) <= width
