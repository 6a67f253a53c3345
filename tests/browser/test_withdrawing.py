"""A wrong import, a wrong site's name and an unwanted experiment, as the operator meets them."""

import re

import pytest
from playwright.sync_api import expect

from tests.support import api
from tests.support.browser import Dialogs, leave_charts_out
from tests.support.clients import sign_in
from tests.support.experiment import Experiment
from tests.support.server import Server
from tests.support.sheets import as_csv, panel_sheet

GOOD, OTHERS = as_csv(panel_sheet(1)), as_csv(panel_sheet(2, viewers=3))


def as_file(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def stored_sets(experiment):
    return len(experiment.script.items(f"{experiment.experiment}/submissions"))


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


@pytest.fixture
def rome(experiment):
    """An experiment in which Rome has 48 votes of 4 viewers."""
    experiment.script.put(f"{experiment.experiment}/sites/Rome/votes", GOOD)
    return experiment


def test_a_typed_name_asks_before_it_replaces_and_the_wrong_sheet_is_withdrawn(room, rome):
    page = room.operator(rome, "votes")
    leave_charts_out(page)
    page.get_by_label("Choose a file").set_input_files(as_file("others.csv", OTHERS))
    # The preview, which would warn, has not come back when Import is pressed.
    page.route("**/preview", lambda _: None)
    page.locator("#site").fill("ROME")
    page.locator("#keep").click()
    expect(page.get_by_role("alert")).to_contain_text(
        "For Rome, this set of 36 votes of 3 viewers would count in place of the sheet of 48 votes"
    )
    assert stored_sets(rome) == 1
    button(page, "Replace the votes").click()
    page.wait_for_url("**/results")
    expect(page.locator(".steps")).to_contain_text("3 viewers voted")

    page.goto(f"{rome.base}/votes")
    button(page, "Withdraw").first.click()
    expect(page.get_by_role("alert")).to_contain_text("It is the sheet of 36 votes")
    expect(page.get_by_role("alert")).to_contain_text(re.compile("48 votes .* counts again"))
    button(page, "Withdraw the votes").click()
    expect(page.locator("tbody .badge")).to_have_text(["Withdrawn", "Counts"])
    button(page, "Withdraw").click()
    expect(page.get_by_role("alert")).to_contain_text("no imported votes count afterwards")
    button(page, "Withdraw the votes").click()
    expect(page.locator(".steps")).to_contain_text("Clips")

    page.goto(f"{rome.base}/sites")
    dialogs = Dialogs(page, accept=False)
    page.get_by_label("More for Rome").click()
    button(page, "Remove the site").click()
    assert "deletes its 2 withdrawn sets of votes" in dialogs.seen[0]


def test_the_same_file_changes_nothing_and_a_warning_that_is_shown_is_asked_once(room, rome):
    rome.script.put(f"{rome.experiment}/sites/Oslo/votes", OTHERS)
    page = room.operator(rome, "votes")
    leave_charts_out(page)
    page.get_by_label("Choose a file").set_input_files(as_file("good.csv", GOOD))
    page.locator("#site").fill("Rome")
    page.locator("#site").blur()
    expect(page.locator("#unchanged")).to_contain_text("Nothing changes for Rome")
    page.locator("#keep").click()
    expect(page.get_by_role("alert")).to_contain_text("Nothing changed")
    page.locator("#site").fill("oslo")
    page.locator("#site").blur()
    expect(page.locator("#outcome")).to_contain_text("in place of the sheet of 36 votes")
    dialogs = Dialogs(page, accept=False)
    page.locator("#keep").click()
    assert "For Oslo, this set of 48 votes" in dialogs.seen[0]
    assert stored_sets(rome) == 2
    dialogs.accept = True
    page.locator("#keep").click()
    page.wait_for_url("**/results")
    assert stored_sets(rome) == 3


def test_an_overruling_that_is_set_aside_is_applied_again_or_forgotten(room, rome):
    for viewer in ("v01", "v02"):
        overruling = {"site": "Rome", "viewer": viewer, "decision": "reject", "reason": "<b>Slept"}
        rome.script.post(f"{rome.experiment}/overrulings", overruling)
    rome.script.put(f"{rome.experiment}/sites/Rome/votes", OTHERS)
    page = room.operator(rome, "log")
    leave_charts_out(page)
    page.goto(f"{rome.base}/results?screen=none")
    expect(page.locator("main")).to_contain_text("3 of 3 viewers accepted")
    button(page, "Forget it").first.click()
    expect(button(page, "Apply it again")).to_have_count(1)
    button(page, "Apply it again").click()
    expect(page.locator("main")).to_contain_text("2 of 3 viewers accepted")
    expect(page.locator("#verdicts")).to_contain_text("Overruled: <b>Slept")
    expect(page.locator("#set-aside")).to_have_count(0)


def test_a_package_asks_before_it_replaces_and_its_site_hears_of_a_withdrawal(
    room, open_room, prepared, server, tmp_path
):
    coordinator, experiment = prepared.script, prepared.experiment
    link = {"address": server.url, "token": coordinator.invite(experiment, "East")}
    coordinator.put(f"{experiment}/sites/East/votes", "stimulus,viewer,score\nHarbour_vvenc_r1,a,3")
    with Server(tmp_path) as other:
        lab = api.Script.of(other)
        joined = f"experiments/{lab.post('joined', link)['id']}"
        lab.settled(joined)
        api.Room(lab, joined, viewers=1).sit(lambda *_: 5)
        package = lab.raw("POST", f"{joined}/coordinator/package").text

        page = room.operator(prepared, "sites")
        page.get_by_label("Choose a site package").set_input_files(as_file("east.json", package))
        expect(page.get_by_role("alert")).to_contain_text("in place of the sheet of 1 vote")
        assert stored_sets(prepared) == 1
        button(page, "Replace the votes").click()
        expect(page.get_by_role("alert")).to_contain_text("Received from East")

        lab.post(f"{joined}/coordinator/push")
        for sent in coordinator.items(f"{experiment}/submissions"):
            coordinator.post(f"{experiment}/submissions/{sent['id']}/withdraw")
        at_site = Experiment(other, sign_in(other), base=f"/{joined}")
        there = open_room(other).operator(at_site, "coordinator")
        expect(there.locator("#withdrawn")).to_contain_text("none count for East")
        button(there, "Send the votes").click()
        expect(there.locator("#sent")).to_contain_text("The coordinator has all the votes")


def test_an_experiment_is_archived_brought_back_and_deleted_by_its_name(room, rome):
    rome.script.patch(rome.experiment, {"name": "<i>Old test"})
    page = room.operator(rome, "votes")
    card = page.locator(f"a.experiment[href='{rome.base}']")
    page.locator(".place summary").click()
    button(page, "Archive the experiment").click()
    page.locator("#archived summary").click()
    expect(card).to_have_count(0)
    page.locator("#archived tr", has_text="<i>Old test").get_by_role("button").click()
    expect(card).to_have_count(1)

    page.goto(f"{rome.base}/votes")
    page.locator(".place summary").click()
    page.get_by_role("link", name="Delete the experiment").click()
    expect(page.locator("#losses")).to_contain_text("48 votes in 1 imported set")
    expect(page.locator("#losses")).to_contain_text("The site Rome")
    name = page.get_by_label("Type the experiment’s name")
    name.fill("yes")
    name.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("nothing was deleted")
    name.fill("<i>Old test")
    button(page, "Delete it for good").click()
    page.wait_for_url(f"{room.url}/")
    rome.script.refused(404, "GET", rome.experiment)
