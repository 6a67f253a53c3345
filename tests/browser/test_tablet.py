import pytest
from playwright.sync_api import expect

from tests.support.axe import serious_faults
from tests.support.browser import join, target
from tests.support.clients import ok
from tests.support.tablet_page import go_offline, let_time_pass, pressed, with_wrong_clock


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


def report_to_tablet(display, tablet, cues_passed):
    """Report progress, and wait until the page has acted on it, as its next poll shows."""
    revision = display.state["revision"]
    with tablet.expect_request(lambda poll: int(poll.url.partition("after=")[2] or 0) > revision):
        ok(display.report("playing", cues_passed))


def test_the_page_does_not_turn_under_a_finger(room, prepared, display):
    tablet = room.tablet(prepared.code("join"))
    display.play(1)
    target(tablet, 0, 4).hover()
    # The page's clock stands still, or on a slow machine it would give the touch up as lost.
    tablet.evaluate("() => { const now = performance.now(); performance.now = () => now }")
    tablet.mouse.down()
    for cues_passed in (1, 2):
        report_to_tablet(display, tablet, cues_passed)
        assert tablet.locator("#number").inner_text() == "1"
        let_time_pass(tablet, 1.5)
    tablet.mouse.up()
    let_time_pass(tablet, 1.5)
    expect(tablet.locator("#number")).to_have_text("2")
    expect(tablet.locator("#link")).to_have_text("Connected")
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


def test_offline_a_viewer_steps_through_the_votes_and_all_arrives_later(room, prepared, display):
    tablet = with_wrong_clock(room.tablet(prepared.code("join")), hours=-5)
    assert tablet.evaluate("window.isSecureContext") is False
    display.play(1)
    expect(tablet.locator("#number")).to_have_text("1")
    go_offline(tablet)
    assert tablet.locator("#link").inner_text() == "No connection"
    for cell in (1, 2, 3):
        target(tablet, 0, cell).tap()
        target(tablet, 1, 10 - cell).tap()
        expect(tablet.locator('h2[data-slot="1"]')).to_have_text("B waiting")
        tablet.get_by_label("Next vote").tap()
        display.play(1)
    expect(tablet.locator("#link")).to_have_text("No connection: 6 votes waiting to be sent")
    display.play(1)
    tablet.context.set_offline(False)
    expect(tablet.locator("#link")).to_have_text("Connected")
    expect(tablet.locator("#number")).to_have_text("5")
    assert standing(prepared) == {
        (1, "A"): 1,
        (1, "B"): 9,
        (2, "A"): 2,
        (2, "B"): 8,
        (3, "A"): 3,
        (3, "B"): 7,
    }


def test_a_vote_is_not_called_saved_until_the_server_says_so_and_survives_a_reload(
    room, prepared, display
):
    tablet = room.tablet(prepared.code("join"))
    display.play(2)
    expect(tablet.locator("#number")).to_have_text("2")
    let_time_pass(tablet, 1)
    target(tablet, 0, 6).tap()
    expect(tablet.locator('h2[data-slot="0"]')).to_have_text("A saved")

    own = room.client_as(tablet)

    def lose_the_answer(route):
        seat = tablet.url.removeprefix(room.url)
        ok(own.post(f"{seat}/votes", json=route.request.post_data_json))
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
    let_time_pass(tablet, 1)
    tablet.context.set_offline(True)
    target(tablet, 0, 3).tap()
    tablet.goto("about:blank")
    ok(prepared.control("close"))
    ok(prepared.post("room/groups"))
    tablet.context.set_offline(False)
    join(tablet, prepared.code("join"))
    expect(tablet.get_by_text("v02")).to_be_visible()

    operator = room.operator(prepared, "run")
    expect(operator.get_by_text("1 vote from v01 arrived after")).to_be_visible()
    operator.get_by_role("button", name="Accept").click()
    expect(operator.get_by_text("arrived after")).to_have_count(0)
    assert [
        (row["viewer"], row["scored"]) for row in prepared.table("votes.csv", screen="none")
    ] == [("v01", "yes")]


def test_a_signed_out_viewer_is_told_of_unsent_votes_and_sends_them_when_brought_back(
    room, prepared, display
):
    tablet = room.tablet(prepared.code("join"))
    (viewer,) = prepared.viewer_ids()
    display.play(1)
    expect(tablet.locator("#number")).to_have_text("1")
    go_offline(tablet)
    target(tablet, 0, 3).tap()
    ok(prepared.post(f"room/viewers/{viewer}/dismiss"))
    tablet.context.set_offline(False)
    expect(tablet.locator("#link")).to_have_text("Not sent: 1")
    expect(tablet.get_by_role("alert")).to_contain_text("were not sent")
    assert serious_faults(tablet) == []
    tablet.reload()
    expect(tablet.get_by_role("heading", name="Join the viewing")).to_be_visible()
    expect(tablet.get_by_role("alert")).to_contain_text("were not sent")

    # Another viewer does not inherit them.
    with tablet.expect_response(lambda answer: "/tablet/" in tablet.url and answer.status == 401):
        join(tablet, prepared.code("join"))
    assert (tablet.locator("#link").inner_text(), pressed(tablet)) == ("Connected", [])

    join(tablet, prepared.code_for_viewer(viewer))
    expect(tablet.locator('h2[data-slot="0"]')).to_have_text("A saved")
    assert [(row["viewer"], row["score"]) for row in prepared.table("votes.csv")] == [("v01", "3")]
