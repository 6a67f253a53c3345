"""An operator says how names are built, and sees the labels while typing."""

from playwright.sync_api import expect

from tests.support.clip_tests import make_clips

PATTERN = "P{system}S{source}R{rate}"
NAMES = [f"P0{system}S0{source}R1" for system in (1, 2) for source in (1, 2)]


def first_labels(page):
    return page.locator("#read-names tbody tr").filter(has_text=NAMES[0]).locator("td")


def test_from_coded_names_to_labelled_clips(room, experiment, tmp_path):
    names = [f"{name}.y4m" for name in (*NAMES, "S01", "S02")]
    make_clips(tmp_path, *names)
    for name in names:
        address = f"{experiment.experiment}/clips/upload"
        experiment.script.post(address, (tmp_path / name).read_bytes(), name=name)
    page = room.operator(experiment, "clips")
    expect(page.locator("#guesses")).to_contain_text("The labels of 4 names are a guess")
    page.get_by_role("link", name="Label by a pattern").click()
    expect(page.locator("#read-names").get_by_text("Guess")).to_have_count(4)
    field = page.get_by_label("Pattern", exact=True)
    field.press_sequentially("P{system}S{sou")
    expect(page.locator("#fit")).to_contain_text("a brace without its partner")
    field.press_sequentially("rce}R{rate}")
    expect(page.locator("#fit")).to_contain_text("fits 4 of 6 names")
    expect(first_labels(page)).to_have_text(["S01", "P01_R1", "P01", "R1", ""])
    assert experiment.labels()[names[0]]["condition"] == "reference"

    page.get_by_role("button", name="Use these labels").click()
    expect(page.locator("#heading")).to_contain_text("2 sources and 4 stimuli")
    expect(page.locator("#guesses")).to_have_count(0)
    page.get_by_role("link", name="Correct labels").click()
    page.get_by_role("link", name="Label by a pattern").click()
    expect(field).to_have_value(PATTERN)


def test_from_coded_names_in_a_file_of_votes_to_results(room, experiment, tmp_path):
    rows = (f"{name},{6 + row},{5 + row},{7 + row}" for row, name in enumerate(NAMES))
    (tmp_path / "votes.csv").write_text("\n".join(("stimulus,v1,v2,v3", *rows)))
    page = room.operator(experiment, "clips")
    page.goto("/import")
    page.get_by_label("Choose a file").set_input_files(tmp_path / "votes.csv")
    expect(first_labels(page)).to_have_text([""] * 5)
    field = page.get_by_label("Pattern", exact=True)
    field.press_sequentially("Q{source}")
    expect(page.locator("#names")).to_contain_text("fits no name")
    expect(page.get_by_role("button", name="Import")).to_be_disabled()
    field.clear()
    field.press_sequentially(PATTERN)
    expect(first_labels(page)).to_have_text(["S01", "P01_R1", "P01", "R1", ""])
    expect(field).to_be_focused()
    page.get_by_role("button", name="Import").click()
    page.wait_for_url("**/results")
    expect(page.get_by_role("main")).to_contain_text("P02_R1")
