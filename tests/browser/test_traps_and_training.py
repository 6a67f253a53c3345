"""An operator marks clips for training and for a trap, and sets the answers that pass."""

from playwright.sync_api import expect


def test_roles_and_traps_are_set_on_the_pages(open_room, server, experiment, ladder):
    experiment.script.pick(experiment.experiment, ladder)
    page = (room := open_room(server)).operator(experiment, "clips/labels")
    bad = page.get_by_label("Role of ladder/Harbour_anchor_r1.mp4")
    expect(bad).to_be_hidden()
    page.get_by_label("Filter by file name").fill("vvenc_r2")
    page.get_by_label("Tick all that are shown").check()
    page.get_by_label("What to set").select_option("Role")
    page.get_by_label("New role").select_option("training")
    page.get_by_role("button", name="Apply").click()
    page.get_by_label("Filter by file name").fill("")
    bad.select_option("bad")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("3 further clips are for training or traps")).to_be_visible()

    page.goto(f"{experiment.base}/plan")
    expect(page.locator("#estimate")).to_contain_text("3 scored cells and 1 trap")
    page.get_by_label("Identical pair: traps in each session").fill("2")
    page.get_by_label("Plainly bad clip: highest answer that passes").fill("2")
    assert page.locator(".traps").evaluate("(t) => t.offsetWidth <= t.parentNode.clientWidth")
    page.get_by_label("Seed").click()
    expect(page.locator("#estimate")).to_contain_text("3 scored cells and 3 traps")
    page.get_by_role("button", name="Make the plan").click()
    expect(page.locator(".cell.trap")).to_have_count(3)
    expect(page.locator("#planned-traps")).to_contain_text("the score is from 0 to 2")
    expect(page.locator("#deviations")).to_contain_text("The training clips make 2 cells")
    expect(page.get_by_label("Identical pair: traps in each session")).to_have_value("2")
    assert room.errors == []
