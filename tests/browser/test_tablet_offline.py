"""A tablet without a connection puts no vote on the wrong clip, and the operator can mend one."""

import pytest
from playwright.sync_api import expect

from tests.support.axe import serious_faults
from tests.support.browser import give, refresh, target
from tests.support.clients import Display, ok
from tests.support.tablet_page import (
    go_offline,
    go_online,
    let_time_pass,
    pressed,
    with_wrong_clock,
)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


@pytest.fixture
def prepared(experiment, ladder):
    """Each of its two sessions is the same: four cells that stabilise, and four that are scored."""
    return experiment.prepare(ladder, repetitions=2, session_limit_s=75)


@pytest.fixture
def tablet(room, prepared):
    return with_wrong_clock(room.tablet(prepared.code("join")), hours=3)


@pytest.fixture
def display(prepared, tablet):
    display = Display(prepared)
    prepared.start()
    return display


def start_next_session(prepared, display):
    ok(prepared.control("close"))
    display.restart()
    prepared.start(2)


def counted(prepared):
    rows = prepared.table("votes.csv", screen="none")
    return sorted(
        (int(row["run"]), int(row["cell"]), row["slot"], int(row["score"]))
        for row in rows
        if not row["left_out_because"]
    )


def test_a_tap_on_b_does_not_confirm_the_tap_on_a_that_was_held(tablet, display):
    display.play(1)
    expect(tablet.locator("#number")).to_have_text("1")
    give(tablet, 1, [4, 5])
    go_offline(tablet)
    let_time_pass(tablet, 36.5)
    target(tablet, 0, 9).tap()
    target(tablet, 1, 8).tap()
    expect(tablet.get_by_role("alertdialog")).to_contain_text("Is the screen at Session 1, vote 1?")
    assert pressed(tablet) == ["A: 4", "B: 5"]
    assert serious_faults(tablet) == []
    button(tablet, "Go to vote 2").tap()
    target(tablet, 0, 9).tap()
    assert (tablet.locator("#number").inner_text(), pressed(tablet)) == ("2", ["A: 9"])

    tablet.get_by_label("Previous vote").tap()
    target(tablet, 0, 3).tap()
    button(tablet, "Yes, change vote 1").tap()
    target(tablet, 0, 3).tap()
    assert pressed(tablet) == ["A: 3", "B: 5"]


def test_a_viewer_who_is_offline_over_the_break_chooses_the_session(prepared, tablet, display):
    display.play(5)
    expect(tablet.locator("#number")).to_have_text("5")
    give(tablet, 5, [2, 3])
    go_offline(tablet)
    display.play()
    start_next_session(prepared, display)
    display.play(5)
    button(tablet, "Change session").tap()
    assert serious_faults(tablet) == []
    button(tablet, "Session 2").tap()
    expect(tablet.locator("#session")).to_have_text("· Session 2")
    give(tablet, 5, [9, 8])
    go_online(tablet)
    expect(tablet.locator(".receipt")).to_have_text(["saved", "saved"])
    assert counted(prepared) == [(1, 5, "A", 2), (1, 5, "B", 3), (2, 5, "A", 9), (2, 5, "B", 8)]


def test_a_tablet_that_goes_offline_in_the_break_can_vote(prepared, tablet, display):
    display.play()
    ok(prepared.control("close"))
    expect(tablet.locator("#headline")).to_contain_text("is over")
    go_offline(tablet)
    display.restart()
    prepared.start(2)
    display.play(5)
    button(tablet, "Vote without a connection").tap()
    button(tablet, "Session 2").tap()
    give(tablet, 5, [9])
    go_online(tablet)
    assert counted(prepared) == [(2, 5, "A", 9)]


def test_the_operator_sees_what_votes_on_the_wrong_session_would_replace_and_can_undo(
    room, prepared, tablet, display
):
    display.play(5)
    expect(tablet.locator("#number")).to_have_text("5")
    give(tablet, 5, [2, 3])
    expect(tablet.locator(".receipt")).to_have_text(["saved", "saved"])
    go_offline(tablet)
    display.play()
    start_next_session(prepared, display)
    display.play(5)
    let_time_pass(tablet, 600)
    target(tablet, 0, 9).tap()
    button(tablet, "Yes, change vote 5").tap()
    give(tablet, 5, [9, 8])
    go_online(tablet)
    ok(prepared.control("close"))
    true_votes = [(1, 5, "A", 2), (1, 5, "B", 3)]

    operator = room.operator(prepared, "run")
    banner = operator.locator("form.late")
    expect(banner).to_contain_text("2 votes were tapped during Run 2")
    expect(banner).to_contain_text("Accepting would replace 2 earlier votes.")
    assert button(banner, "Accept").count() == 0
    banner.get_by_role("link", name="Review").click()
    expect(operator.locator("tbody tr")).to_contain_text(
        ["Replaces the score 2", "Replaces the score 3"]
    )
    expect(operator.locator("tbody tr").first).to_contain_text("cell 5")
    assert serious_faults(operator) == []

    operator.get_by_label("5B").uncheck()
    refresh(operator)
    button(operator, "Accept").click()
    expect(button(operator, "Undo")).to_be_visible()
    assert counted(prepared) == [(1, 5, "A", 9), (1, 5, "B", 3)]
    button(operator, "Undo").click()
    expect(button(operator, "Undo")).to_have_count(0)
    assert counted(prepared) == true_votes

    operator.get_by_label("5B").check()
    button(operator, "File on what was playing").click()
    expect(operator.get_by_text("No vote is waiting for a decision")).to_be_visible()
    assert counted(prepared) == [*true_votes, (2, 5, "A", 9), (2, 5, "B", 8)]


@pytest.mark.parametrize("damage", [{"score": 99}, {"cell": -1}], ids=["receipt", "whole request"])
def test_a_vote_that_is_refused_for_good_holds_up_no_other(prepared, tablet, display, damage):
    display.play(5)
    expect(tablet.locator("#number")).to_have_text("5")
    tablet.route("**/votes", lambda route: route.abort())
    give(tablet, 5, [2, 3])
    tablet.evaluate(
        """(damage) => {
          for (const [name, text] of Object.entries(localStorage)) {
            const entry = JSON.parse(text);
            if (entry.vote.slot === 0) Object.assign(entry.vote, damage);
            localStorage.setItem(name, JSON.stringify(entry));
          }
        }""",
        damage,
    )
    tablet.reload()
    tablet.unroute("**/votes")
    expect(tablet.locator("#link")).to_have_text("Connected")
    expect(tablet.locator("#uncounted")).to_have_text("Not counted: 1")
    assert counted(prepared) == [(1, 5, "B", 3)]
