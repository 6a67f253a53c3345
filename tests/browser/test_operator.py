import re
import shutil

from playwright.sync_api import expect

from app.db.models import Job
from app.documents.templating import templates
from tests.support.clients import ok
from tests.support.raw_files import scene, write_raw
from tests.support.video import make_clip


def test_labels_are_corrected_in_bulk_and_an_error_keeps_what_was_typed(room, experiment, ladder):
    page = room.operator(experiment, "clips")
    page.get_by_role("link", name="Pick from a folder").click()
    page.get_by_role("link", name="ladder/").click()
    page.get_by_role("button", name="Add everything in this folder").click()
    page.get_by_role("link", name="Correct labels").click()
    page.wait_for_url("**/labels")
    page.get_by_label("Filter").fill("vvenc")
    page.get_by_label("Tick all").check()
    page.get_by_label("What to set").select_option("System")
    page.get_by_label("New value").fill("<b>VVC</b>")
    page.get_by_role("button", name="Apply").click()
    bitrate = page.get_by_label("kbit/s of ladder/Harbour_vvenc_r1.mp4")
    bitrate.fill("plenty")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("alert")).to_contain_text(
        "Harbour_vvenc_r1.mp4: bitrate_kbps: “plenty” is not a number"
    )
    bitrate.fill("250,5")
    page.get_by_role("button", name="Save").click()
    page.wait_for_url("**/clips")
    labels = experiment.labels()
    assert sorted(row["system"] for row in labels.values()) == [
        "",
        "",
        *["<b>VVC</b>"] * 4,
        *["anchor"] * 4,
    ]
    assert labels["ladder/Harbour_vvenc_r1.mp4"]["bitrate_kbps"] == 250.5


def test_a_raw_file_asks_for_its_format(room, experiment, tmp_path):
    page = room.operator(experiment, "clips")
    page.get_by_label("Choose files").set_input_files(
        [make_clip(tmp_path / name) for name in ("Park.yuv", "Park_q42.yuv")]
    )
    expect(page.get_by_text("2 clips cannot be used")).to_be_visible()
    page.get_by_role("row", name="Park.yuv").get_by_role("link", name="Fix or remove").click()
    for field, value in (("Width", "96"), ("Height", "64"), ("Frame rate", "29.97")):
        page.get_by_label(field, exact=True).fill(value)
    page.get_by_role("button", name="Set the format").click()
    expect(page.get_by_text("96×64, 29.97 fps, 8-bit 4:2:0, 0.4")).to_be_visible()
    expect(page.get_by_role("button", name="Make the plan")).to_be_enabled()
    expect(page.get_by_text("cannot be used")).to_have_count(0)


def test_one_source_is_explained_and_the_nearest_order_can_be_accepted(
    room, experiment, ladder, folder
):
    for path in ladder.glob("Harbour*"):
        shutil.copy(path, folder)
    ok(experiment.post("clips/picked", path=str(folder)))
    page = room.operator(experiment, "clips")
    page.get_by_role("button", name="Make the plan").click()
    expect(page.get_by_role("alert")).to_contain_text("“Harbour” is the only source")
    page.get_by_role("button", name="Accept the nearest order").click()
    expect(page.get_by_text("A source follows itself")).to_be_visible()


def test_a_score_sheet_has_five_votes_to_a_row_and_no_names(room, prepared):
    page = room.operator(prepared, "plan/score-sheets")
    sheet = page.locator(".sheet", has_text="Session 1")
    tops = [vote.bounding_box()["y"] for vote in sheet.locator("li").all()]
    assert [tops.count(top) for top in sorted(set(tops))] == [5, 3]
    assert not {"Harbour", "anchor", "stabilisation"} & set(page.inner_text("body").split())


def test_a_paper_sheet_is_typed_on_the_number_keys(room, prepared, display):
    prepared.start()
    display.play()
    ok(prepared.control("close"))
    page = room.operator(prepared, "run")
    page.get_by_role("link", name="Type in paper sheets").click()
    page.get_by_role("button", name="Sheet of a new viewer").click()
    expect(page.get_by_label("Vote 1 A")).to_be_focused()
    page.keyboard.type("10 0\n1")
    page.keyboard.press("Tab")
    page.keyboard.type("7  9")
    page.keyboard.press("ArrowDown")
    expect(page.get_by_label("Vote 8 B")).to_be_focused()
    with page.expect_event("dialog", lambda dialog: "11 of 16 boxes are empty" in dialog.message):
        page.keyboard.press("Enter")
    expect(page.get_by_text("The sheet is saved")).to_be_visible()
    typed = [(row["cell"] + row["slot"], row["score"]) for row in prepared.table("votes.csv")]
    assert typed == [("1A", "10"), ("1B", "0"), ("2A", "1"), ("2B", "7"), ("3B", "9")]


def test_a_form_sent_before_the_scripts_have_arrived_waits_for_them(room, experiment):
    page, held = room.operator(experiment, "clips"), []
    page.route("**/home.js", lambda route: held.append(route))
    page.goto("/", wait_until="commit")
    page.get_by_label("Name of the new experiment").fill("In a hurry")
    page.get_by_role("button", name="New experiment").click()
    assert page.evaluate("document.querySelector('[data-htmx-powered]')") is None
    held[0].continue_()
    expect(page.locator(".place summary")).to_have_text("In a hurry")


def test_a_mended_file_is_checked_again_alone(room, experiment, ladder, folder):
    for name in ("Harbour.y4m", "Harbour_anchor_r1.mp4"):
        shutil.copy(ladder / name, folder)
    damaged = folder / "Harbour_vvenc_r1.mp4"
    damaged.write_text("no video")
    ok(experiment.post("clips/picked", path=str(folder)))
    experiment.checked()
    page = room.operator(experiment, "clips")
    page.get_by_role("link", name="Fix or remove").click()
    expect(page.locator("tbody tr:visible")).to_have_text([re.compile(damaged.name)])
    page.get_by_role("link", name="Back").click()
    shutil.copy(ladder / damaged.name, damaged)
    with page.expect_request("**/clips/picked") as sent:
        page.get_by_role("button", name="Check again").click()
    assert sent.value.post_data_json == {"path": str(damaged)}
    expect(page.get_by_text("1 source and 2 stimuli")).to_be_visible()


def test_the_time_left_comes_from_the_pace_that_the_page_has_seen(room, experiment):
    """11% in half a minute leaves 3.6 minutes for the last 79%."""
    job = Job(experiment_id=1, kind="check", state="running", message="")
    panel = templates.get_template("parts.html").module.job_panel
    page = room.operator(experiment, "log")
    html, heading = page.content(), page.get_by_role("heading", name="Checking")

    def with_the_job(route):
        route.fulfill(body=html.replace("</main>", f"{panel(job, 'Checking')}</main>"))

    page.route("**/log", with_the_job)
    for seconds, progress, said in ((0, 0.1, "10%"), (30, 0.21, "21% about 4 min to go")):
        job.progress = progress
        page.clock.set_fixed_time(1000 + seconds)
        page.locator("body").dispatch_event("changed")
        expect(heading).to_have_text(f"Checking {said}")


def test_a_raw_file_with_another_layout_names_it_and_takes_it(room, experiment, tmp_path):
    path = write_raw(tmp_path, scene(), ["nv12"])["nv12"].rename(tmp_path / "Pier_96x64_25.yuv")
    page = room.operator(experiment, "clips")
    page.get_by_label("Choose files").set_input_files(path)
    expect(page.get_by_text("Its likely format is 96×64 nv12")).to_be_visible()
    # On a slow network, the operator is quicker than the page's script.
    held = []
    page.route("**/clip-format.js", lambda route: held.append(route))
    with page.expect_request("**/clip-format.js"):
        page.get_by_role("link", name="Fix or remove").click()
    page.get_by_label("Layout").select_option("nv12")
    held[0].continue_()
    expect(page.locator("#ticked-count")).to_have_text("1")
    page.get_by_role("button", name="Set the format").click()
    expect(page.get_by_text("96×64, 25 fps, 8-bit 4:2:0, 0.48")).to_be_visible()
    expect(page.get_by_text("cannot be used")).to_have_count(0)
