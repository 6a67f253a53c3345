"""An operator labels a ladder, and puts its sources into classes."""

from playwright.sync_api import expect

CLIP = "ladder/Harbour_vvenc_r1.mp4"


def test_a_ladder_and_its_classes_are_labelled_on_the_pages(room, experiment, ladder):
    experiment.script.pick(experiment.experiment, ladder)
    page = room.operator(experiment, "clips")
    page.get_by_role("link", name="Classes of sources").click()
    page.get_by_label("Class of Harbour").fill("<b>A1</b>")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#grid")).to_contain_text("Class <b>A1</b>")

    page.get_by_role("link", name="Correct labels").click()
    resolution = page.get_by_label(f"Resolution of {CLIP}")
    expect(resolution).to_be_hidden()
    page.get_by_label("Ladder", exact=True).check()
    resolution.fill("720P")
    page.get_by_label(f"Coded fps of {CLIP}").fill("30000/1001")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#grid")).to_contain_text("720p 29.97 fps")
    labels = experiment.labels()[CLIP]
    assert (labels["class"], labels["resolution"]) == ("<b>A1</b>", "720p")

    page.get_by_role("link", name="Correct labels").click()
    expect(resolution).to_be_visible()
