"""An operator mends mistakes on the Clips step, and is asked before anything is destroyed."""

import hashlib
import os
import shutil

import pytest
from playwright.sync_api import expect

from tests.support.browser import Dialogs
from tests.support.clients import Display, ok
from tests.support.clip_tests import TWO_SYSTEMS, make_clips
from tests.support.video import make_clip

NAME = "Harbour_vvenc_r1.mp4"


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def choose(page, *paths):
    page.locator("#uploader input[type=file]").set_input_files(paths)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def has_plan(experiment):
    return experiment.script.raw("GET", f"{experiment.experiment}/plan").is_success


@pytest.fixture
def with_wrong_upload(experiment, ladder):
    ok(experiment.upload(ladder / "Harbour.y4m"))
    ok(experiment.upload(ladder / "Harbour_anchor_r2.mp4", NAME))
    return experiment.checked()


@pytest.fixture
def copied(experiment, ladder, folder):
    """A planned experiment whose files a test may change."""
    shutil.copytree(ladder, folder, dirs_exist_ok=True)
    return experiment.prepare(folder)


def test_the_right_file_replaces_a_wrong_upload(room, with_wrong_upload, ladder):
    experiment = with_wrong_upload
    page = room.operator(experiment, "clips")
    choose(page, ladder / NAME)
    expect(page.locator(".uploads")).to_contain_text(f"A different file is already here as {NAME}")
    press(page, "Cancel")
    expect(page.locator(".uploads")).to_contain_text("It was not added")
    assert experiment.labels()[NAME]["sha256"] == sha256(ladder / "Harbour_anchor_r2.mp4")

    choose(page, ladder / NAME)
    press(page, "Replace")
    expect(page.locator(f"#grid img[src*='{sha256(ladder / NAME)}']")).to_be_visible()
    assert len(experiment.script.items(f"{experiment.experiment}/clips")) == 2


def test_replacing_a_planned_clip_says_first_that_the_plan_goes(room, prepared, ladder, tmp_path):
    page = room.operator(prepared, "clips")
    choose(page, shutil.copy(ladder / "Orchard.y4m", tmp_path / "Harbour.y4m"))
    expect(page.locator(".uploads")).to_contain_text("Replacing discards the plan")


def test_one_answer_goes_for_all_files_that_came_together(
    room, with_wrong_upload, ladder, tmp_path
):
    other = shutil.copy(ladder / "Orchard.y4m", tmp_path / "Harbour.y4m")
    page = room.operator(with_wrong_upload, "clips")
    choose(page, other, ladder / NAME)
    page.get_by_label("Do the same for the other files").check()
    press(page, "Replace")
    for path in (other, ladder / NAME):
        expect(page.locator(f"#grid img[src*='{sha256(path)}']")).to_be_visible()


def test_of_two_namesakes_remove_says_which_it_destroys(room, with_wrong_upload, ladder):
    page = room.operator(with_wrong_upload, "clips")
    choose(page, ladder / NAME)
    press(page, "Keep both")
    expect(page.locator("#problems th")).to_contain_text(f"{NAME} (added second, ")
    page.get_by_role("link", name="Correct labels").click()
    page.get_by_label(f"Tick {NAME} (added second").check()
    press(page, "Remove")
    expect(page.locator(".notice")).to_contain_text(f"This removes 1 clip: {NAME} (added second")
    page.get_by_label(f"Tick {NAME} (added second").uncheck()
    expect(page.locator(".notice")).to_have_count(0)

    page.get_by_label(f"Tick {NAME} (added first").check()
    press(page, "Remove")
    expect(page.locator(".notice")).to_contain_text("1 uploaded file is deleted for good")
    press(page.locator(".notice"), "Remove")
    page.wait_for_url("**/clips")
    assert with_wrong_upload.labels()[NAME]["sha256"] == sha256(ladder / NAME)


@pytest.mark.parametrize("button", ["Add everything in this folder", "Use as the clip list"])
def test_a_picked_file_offers_to_replace_its_namesake(
    room, with_wrong_upload, ladder, folder, button
):
    shutil.copy(ladder / NAME, folder)
    (folder / "clips.csv").write_text(f"source,condition,file\nHarbour,vvenc_r1,{NAME}")
    page = room.operator(with_wrong_upload, f"clips/folders?folder={folder}")
    press(page, button)
    press(page, "Replace")
    expect(page.locator(f"#grid img[src*='{sha256(ladder / NAME)}']")).to_be_visible()
    assert [*with_wrong_upload.labels()] == ["Harbour.y4m", NAME]


def test_removing_and_correcting_keep_the_labels_in_step(room, experiment, folder):
    experiment.script.pick(experiment.experiment, make_clips(folder, *TWO_SYSTEMS))
    page = room.operator(experiment, "clips/labels")
    page.get_by_label("Filter by file name").fill("x265/")
    page.get_by_label("Tick all that are shown").check()
    press(page, "Remove")
    press(page.locator(".notice"), "Remove")
    expect(page.locator("#grid thead .file")).to_have_text(["reference", "x264_QP37"])

    name = f"{folder.name}/x264/Park_QP37.y4m"
    page.get_by_role("link", name="Correct labels").click()
    page.get_by_label(f"Condition of {name}").fill("av1_QP42")
    press(page, "Save")
    expect(page.locator("#relabelled")).to_contain_text(
        "the system from “x264” to “av1” and the rate point from “QP37” to “QP42”"
    )
    assert experiment.labels()[name]["system"] == "av1"


def test_the_plan_says_that_pairs_were_drawn_at_random(room, experiment, folder):
    names = [f"{source}{end}.y4m" for source in ("Park", "Lake") for end in ("", "_QP32", "_QP37")]
    experiment.prepare(make_clips(folder, *names))
    expect(room.operator(experiment, "plan").locator("#remarks")).to_contain_text(
        "recognised in “QP32” and “QP37”, so pairs were drawn at random"
    )


def test_only_what_the_plan_rests_on_discards_it_and_is_asked_first(
    room, prepared, ladder, tmp_path
):
    (stray := tmp_path / "notes.pdf").write_text("no video")
    (listing := tmp_path / "other.csv").write_text("source,condition,file\nP,x,absent.mp4")
    usable = shutil.copy(ladder / NAME, tmp_path / "Harbour_late_r1.mp4")
    page = room.operator(prepared, "clips")
    choose(page, stray, listing)
    expect(page.locator(".uploads")).to_contain_text("absent.mp4 has not been uploaded")
    expect(page.locator("#problems")).to_contain_text("notes.pdf")
    choose(page, usable)
    expect(page.locator(".uploads")).to_contain_text("This discards the plan")
    press(page.locator(".uploads"), "Cancel")
    assert has_plan(prepared) and usable.name not in prepared.labels()

    page.get_by_role("link", name="Correct labels").click()
    dialogs = Dialogs(page, accept=False)
    page.get_by_label(f"Expected of ladder/{NAME}").fill("3")
    press(page, "Save")
    expect(page.locator(".notice")).to_contain_text("This discards the plan")
    assert has_plan(prepared)
    press(page, "Discard the plan")
    page.wait_for_url("**/clips")
    assert (has_plan(prepared), dialogs.seen) == (False, [])
    assert prepared.labels()[f"ladder/{NAME}"]["expected"] == 3


def test_a_changed_file_is_noticed_on_every_step_and_checked_again(room, copied, ladder, folder):
    shutil.copy(ladder / "Harbour_anchor_r2.mp4", folder / NAME)
    os.utime(folder / "Harbour.y4m", (1, 1))
    Display(copied)
    page = room.operator(copied, "run")
    dialogs = Dialogs(page, accept=False)
    expect(page.locator("#changed-files")).to_contain_text("1 file is not as checked")
    page.get_by_role("button", name="Show now").first.click()
    assert "1 file is not as checked" in dialogs.seen[0]

    page.goto(f"{copied.base}/plan")
    expect(page.locator("#changed-files")).to_contain_text(f"{NAME} The file has changed")
    expect(page.locator("#rendered")).to_have_count(0)
    page.goto(f"{copied.base}/clips")
    expect(page.locator("#grid .faulty")).to_have_text("File changed")
    dialogs.accept = True
    page.get_by_role("button", name="Check again").click()
    expect(page.get_by_role("button", name="Make the plan")).to_be_enabled()
    expect(page.locator("#changed-files")).to_have_count(0)
    assert "discards the plan" in dialogs.seen[1]


def test_a_begun_test_takes_a_lost_file_back_and_marks_new_clips(room, copied, folder, tmp_path):
    copied.script.invite(copied.experiment, "Oslo")
    found = shutil.move(folder / NAME, tmp_path / "found.mp4")
    page = room.operator(copied, "clips")
    expect(page.locator("#changed-files")).to_contain_text(
        "still shows the frames that were verified"
    )
    expect(page.get_by_text("Drop clips here")).to_be_hidden()
    page.get_by_text("Add clips for further sessions").click()
    choose(page, found, make_clip(tmp_path / "Harbour_late_r1.mp4"))
    expect(page.locator("#changed-files")).to_have_count(0)
    expect(page.locator("#grid").get_by_text("Not in the plan")).to_have_count(1)

    page.get_by_role("link", name="Correct labels").click()
    expect(page.locator("tbody th")).to_contain_text(["Harbour_late_r1.mp4"])
    expect(page.locator("tbody tr")).to_have_count(1)
    page.get_by_role("link", name="Back").click()
    page.get_by_role("link", name="Plan further sessions").click()
    expect(page.get_by_role("button", name="Plan further sessions")).to_be_visible()
