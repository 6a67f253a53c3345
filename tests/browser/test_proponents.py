"""From what two proponents hand in, with one wrong MD5, to a plan."""

from playwright.sync_api import expect

from tests.support.axe import serious_faults
from tests.support.proponents import (
    FORMAT,
    bitstream,
    damage,
    decoded,
    md5,
    write_bitstream,
    write_submission,
)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def cell(page, source, system, column):
    rows = page.locator("#grid tbody").filter(has_text=source).locator("tr")
    return rows.filter(has_text=system).locator("td").nth(column)


def test_a_submission_with_one_wrong_md5_becomes_a_plan(room, experiment, folder):
    write_submission(folder)
    damaged = folder / decoded("Brook", "vtm", 200)
    stated = md5(damaged)
    damage(damaged)
    write_bitstream(folder / bitstream("Alps", "vtm", 100), 104)
    write_bitstream((folder / bitstream("City", "vtm", 100)).with_suffix(".266"), 80)
    for name in (decoded("City", "hm", 200), bitstream("City", "hm", 200)):
        (folder / name).unlink()

    page = room.operator(experiment, "clips")
    expect(page.get_by_role("link", name="Bitstreams and MD5s")).to_have_count(0)
    page.get_by_role("link", name="Pick from a folder").click()
    press(page, f"Add its clips: {folder.name}")
    expect(page.locator("#problems")).to_contain_text(damaged.name)
    expect(page.locator("#problems")).to_contain_text(f"{stated}, but the file has {md5(damaged)}")
    expect(page.locator("#companions")).to_contain_text("1 clip is missing: City hm 200kbps.")
    expect(page.locator("#grid")).to_contain_text("98 kbit/s by its bitstream")

    page.get_by_role("link", name="See the bitstreams and MD5s").click()
    expect(cell(page, "Alps", "hm", 0)).to_contain_text("Both MD5s verified")
    expect(cell(page, "Alps", "vtm", 0)).to_contain_text("4.0% over target")
    expect(cell(page, "Brook", "vtm", 1)).to_contain_text("Wrong MD5")
    expect(cell(page, "City", "hm", 1)).to_have_text("Missing")
    expect(cell(page, "City", "vtm", 0)).to_contain_text("Which bitstream?")
    page.locator("#received summary").click()
    assert serious_faults(page) == []
    option = page.get_by_role("option", name="2,000 bytes").get_attribute("value")
    page.get_by_label("Bitstream of").select_option(option)
    press(page, "Pair")
    expect(cell(page, "City", "vtm", 0)).to_contain_text("80 kbit/s")
    press(page, "Use it anyway")
    expect(page.locator("#amiss")).to_contain_text("It is used all the same.")
    press(page, "Leave it out")
    expect(page.get_by_role("button", name="Use it anyway")).to_be_visible()

    page.get_by_role("link", name="Files", exact=True).click()
    press(page, "Make the plan")
    expect(page.get_by_text("Left out, for the reasons")).to_contain_text(damaged.name)
    clips = experiment.script.items(f"{experiment.experiment}/clips")
    assert len(clips) == 14
    (left_out,) = (clip["name"] for clip in clips if not clip["in_plan"])
    assert left_out.endswith(damaged.name)


def test_a_clip_its_bitstream_and_a_list_of_md5s_are_dropped_together(room, experiment, tmp_path):
    write_submission(tmp_path, sources=["Alps"])
    one = "Alps", "hm", 100
    names = "hm/md5sums.txt", bitstream(*one), decoded(*one), f"originals/Alps_{FORMAT}.yuv"
    page = room.operator(experiment, "clips")
    page.locator("#uploader input[type=file]").set_input_files([tmp_path / name for name in names])
    expect(page.locator("#companions")).to_contain_text("MD5s are verified for 1 clip.")
    expect(page.locator("#grid")).to_contain_text("98 kbit/s by its bitstream")
    expect(page.locator(".uploads li")).to_have_count(0)
    expect(page.locator("#grid figure")).to_have_count(2)
