import pytest
from playwright.sync_api import expect

from tests.support.browser import target
from tests.support.clients import client_of, ok


@pytest.fixture
def display(prepared, display):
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


def pressed(tablet):
    return [
        each.get_attribute("aria-label")
        for each in tablet.locator('.target[aria-pressed="true"]').all()
    ]


def test_offline_a_viewer_steps_through_the_votes_and_all_arrives_later(room, prepared, display):
    tablet = room.tablet(prepared.code("join"))
    assert tablet.evaluate("window.isSecureContext") is False
    display.play(1)
    expect(tablet.locator("#number")).to_have_text("1")
    tablet.context.set_offline(True)
    expect(tablet.locator("#link")).to_have_text("No connection")
    for cell in (1, 2, 3):
        target(tablet, 0, cell).tap()
        target(tablet, 1, 10 - cell).tap()
        expect(tablet.locator('h2[data-slot="1"]')).to_have_text("B waiting")
        tablet.get_by_label("Next vote").tap()
    expect(tablet.locator("#link")).to_have_text("No connection: 6 votes waiting to be sent")
    display.play(2)
    tablet.context.set_offline(False)
    expect(tablet.locator("#link")).to_have_text("Connected")
    expect(tablet.locator("#number")).to_have_text("3")
    assert standing(prepared) == {
        (1, "A"): 1,
        (1, "B"): 9,
        (2, "A"): 2,
        (2, "B"): 8,
        (3, "A"): 3,
        (3, "B"): 7,
    }


def test_offline_a_tap_long_after_the_last_asks_before_it_overwrites(room, prepared, display):
    tablet = room.tablet(prepared.code("join"))
    display.play(1)
    target(tablet, 0, 4).tap()
    tablet.context.set_offline(True)
    expect(tablet.locator("#link")).to_contain_text("No connection")
    tablet.evaluate(
        "() => { const now = performance.now.bind(performance); "
        "performance.now = () => now() + 36500 }"
    )
    target(tablet, 0, 9).tap()
    assert pressed(tablet) == ["A: 4"]
    tablet.get_by_role("button", name="Go to vote 2").tap()
    target(tablet, 0, 9).tap()
    assert (tablet.locator("#number").inner_text(), pressed(tablet)) == ("2", ["A: 9"])


def test_a_vote_is_not_called_saved_until_the_server_says_so_and_survives_a_reload(
    room, prepared, display
):
    tablet = room.tablet(prepared.code("join"))
    display.play(2)
    expect(tablet.locator("#number")).to_have_text("2")
    tablet.wait_for_timeout(700)
    target(tablet, 0, 6).tap()
    expect(tablet.locator('h2[data-slot="0"]')).to_have_text("A saved")

    def lose_the_answer(route):
        seat, cookies = (
            tablet.url.removeprefix(room.url),
            {each["name"]: each["value"] for each in tablet.context.cookies(tablet.url)},
        )
        ok(
            client_of(room.server, cookies=cookies).post(
                f"{seat}/votes", json=route.request.post_data_json
            )
        )
        route.abort()

    tablet.route("**/votes", lose_the_answer)
    with tablet.expect_event("requestfailed"):
        target(tablet, 1, 0).tap()
    expect(tablet.locator('h2[data-slot="1"]')).to_have_text("B waiting")
    tablet.reload()
    expect(tablet.locator("#voting")).to_be_visible()
    expect(tablet.locator("#link")).to_have_text("1 vote waiting to be sent")
    assert (tablet.locator("#number").inner_text(), pressed(tablet)) == ("2", ["A: 6", "B: 0"])
    tablet.unroute("**/votes")
    expect(tablet.locator("#link")).to_have_text("Connected")
    assert [(row["viewer"], row["score"]) for row in prepared.table("votes.csv")] == [
        ("v01", "6"),
        ("v01", "0"),
    ]


def test_a_sleeping_tablet_wakes_at_the_present_vote(room, prepared, display):
    tablet = room.tablet(prepared.code("join"))
    display.play(1)
    expect(tablet.locator("#number")).to_have_text("1")
    devtools = tablet.context.new_cdp_session(tablet)
    devtools.send("Page.setWebLifecycleState", {"state": "frozen"})
    display.play(4)
    devtools.send("Page.setWebLifecycleState", {"state": "active"})
    expect(tablet.locator("#number")).to_have_text("5")
    tablet.goto("/join")
    tablet.get_by_role("link", name="Continue as v01").click()
    expect(tablet.locator("#number")).to_have_text("5")


def test_votes_left_on_a_tablet_arrive_late_as_their_own_viewers(room, prepared, display):
    tablet = room.tablet(prepared.code("join"))
    display.play()
    expect(tablet.locator("#number")).to_have_text("8")
    tablet.wait_for_timeout(700)
    tablet.context.set_offline(True)
    target(tablet, 0, 3).tap()
    tablet.goto("about:blank")
    ok(prepared.control("close"))
    ok(prepared.post("room/groups"))
    tablet.context.set_offline(False)
    tablet.goto(f"/join?code={prepared.code('join')}")
    tablet.get_by_role("button", name="Join").click()
    expect(tablet.get_by_text("v02")).to_be_visible()

    operator = room.operator(prepared, "run")
    expect(operator.get_by_text("1 vote from v01 arrived after")).to_be_visible()
    operator.get_by_role("button", name="Accept").click()
    expect(operator.get_by_text("arrived after")).to_have_count(0)
    assert [
        (row["viewer"], row["scored"]) for row in prepared.table("votes.csv", screen="none")
    ] == [("v01", "yes")]
