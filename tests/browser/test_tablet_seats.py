"""Joining late or twice, being signed out or deleted, and the next experiment."""

from playwright.sync_api import expect

from tests.support.axe import serious_faults
from tests.support.browser import TABLET, give, join, target
from tests.support.clients import Display, ok
from tests.support.experiment import Experiment
from tests.support.tablet_page import go_offline


def test_cells_that_were_shown_before_a_viewer_joined_are_closed_to_them(room, prepared, display):
    prepared.start(0)
    display.play()
    ok(prepared.control("close"))
    prepared.start()
    display.play(5)
    tablet = room.tablet(prepared.code("join"))
    expect(tablet.get_by_text("This was shown before you joined")).to_be_visible()
    expect(target(tablet, 0, 7)).to_be_disabled()
    display.play(1)
    expect(tablet.locator("#number")).to_have_text("6")
    give(tablet, 6, [7, 4])
    expect(tablet.locator(".receipt")).to_have_text(["saved", "saved"])
    expect(tablet.locator("#jump")).to_be_hidden()
    expect(tablet.locator("#overview :enabled")).to_have_text(["6"])
    go_offline(tablet)
    expect(tablet.locator("#overview :enabled")).to_have_text(["6", "7", "8"])
    tablet.context.set_offline(False)

    operator = room.operator(prepared, "conformance")
    expect(operator.get_by_text("v01 joined late, and had no full training")).to_be_visible()
    operator.goto(f"{prepared.base}/room")
    expect(operator.get_by_text("v01 joined too late for cells 1")).to_be_visible()
    assert serious_faults(operator) == []
    operator.get_by_role("button", name="They were in the room: v01, Run 2").click()
    expect(tablet.get_by_role("button", name="Go to vote 1")).to_be_visible()


def test_a_double_tap_on_join_makes_one_viewer(room, prepared):
    tablet = room.device(f"/join?code={prepared.code('join')}", **TABLET)
    # The first tap's request arrives, and the browser drops its answer for that of the second.
    tablet.evaluate(
        """async () => {
          const form = document.forms[0], body = new URLSearchParams(new FormData(form));
          await fetch(form.action, { method: "POST", body, credentials: "omit" });
        }"""
    )
    assert len(prepared.viewer_ids()) == 1
    tablet.get_by_role("button", name="Join").tap()
    expect(tablet.locator("#link")).to_have_text("Connected")
    assert len(prepared.viewer_ids()) == 1


def test_deleting_and_signing_out_are_undone_without_touching_the_tablet(room, prepared, display):
    tablet = room.tablet(prepared.code("join"))
    operator = room.operator(prepared, "room")
    operator.get_by_role("button", name="Delete: v01").click()
    expect(tablet.get_by_text("This seat is closed")).to_be_visible()
    assert prepared.viewer_ids() == []
    operator.get_by_text("Deleted viewers").click()
    operator.get_by_role("button", name="Restore: v01").click()
    expect(tablet.get_by_text("The session will start")).to_be_visible()

    display.restart()
    prepared.start()
    display.play(1)
    expect(tablet.locator("#number")).to_have_text("1")
    give(tablet, 1, [7])
    expect(operator.get_by_role("button", name="Delete: v01")).to_have_count(0)
    go_offline(tablet)
    give(tablet, 1, [7, 4])
    operator.get_by_role("button", name="Sign out: v01").click()
    undo = operator.get_by_role("button", name="Undo signing out: v01")
    expect(undo).to_be_visible()
    tablet.context.set_offline(False)
    expect(tablet.locator("#link")).to_contain_text("Not sent")
    undo.click()
    expect(tablet.locator("#link")).to_have_text("Connected")
    expect(tablet.locator(".receipt")).to_have_text(["saved", "saved"])


def test_a_tablet_does_not_offer_its_seat_in_the_last_experiment(room, prepared, operator):
    tablet = room.tablet(prepared.code("join"))
    offer = tablet.get_by_role("link", name="Continue as v01")
    tablet.goto("/join")
    expect(offer).to_be_visible()
    following = Experiment(room.server, operator)
    Display(following)
    for address in ("/join", f"/join?code={following.code('join')}"):
        tablet.goto(address)
        expect(tablet.get_by_role("button", name="Join")).to_be_visible()
        assert offer.count() == 0
    join(tablet, following.code("join"))
    assert len(following.viewer_ids()) == 1


def test_a_viewer_who_is_brought_back_keeps_their_name_at_another_tablet(room, prepared, display):
    room.tablet(prepared.code("join"))
    display.restart()
    prepared.start()
    display.play()
    ok(prepared.control("close"))
    prepared.script.post(f"{prepared.path}/groups", {"new_order": False})
    operator = room.operator(prepared, "room")
    operator.get_by_role("button", name="Bring back: v01").click()
    tablet = room.tablet(
        operator.locator(".invitation", has_text="Another tablet").locator(".code").inner_text()
    )
    expect(tablet.locator(".who strong")).to_have_text("v01")
    expect(operator.locator("#panel")).to_contain_text("v01")
    assert len(prepared.viewer_ids()) == 1
