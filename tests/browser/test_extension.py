"""A late proponent joins a test that has been run."""

import numpy as np
from playwright.sync_api import expect

from tests.support.api import Room
from tests.support.axe import serious_faults
from tests.support.clients import ok
from tests.support.video import decode, ffmpeg, same_frames


def encode_late_system(ladder, folder):
    """Its clips have ten bits, where the earlier ones have eight."""
    for source in ("Harbour", "Orchard"):
        for rate_point, crf in (("r1", 34), ("r2", 19)):
            coded = folder / f"{source}_ecm_{rate_point}.mp4"
            ffmpeg("-i", ladder / f"{source}.y4m", "-pix_fmt", "yuv420p10le", "-crf", crf, coded)
    return sorted(folder.iterdir())


def test_a_third_system_is_added_after_the_first_day(room, prepared, ladder, folder, tmp_path):
    script, lab = prepared.script, Room(prepared.script, prepared.experiment)
    lab.sit(lambda viewer, source, condition: 3 + viewer)
    first_day = script.get(f"{prepared.experiment}/plan")

    page = room.operator(prepared, "clips")
    page.get_by_text("Add clips for further sessions").click()
    page.get_by_label("Choose files").set_input_files(encode_late_system(ladder, folder))
    expect(page.locator("#unplanned")).to_contain_text("4 clips")
    page.get_by_role("link", name="Plan further sessions").click()
    expect(page.locator("#extend h2")).to_have_text("4 clips are not in the plan yet")
    expect(page.locator("#estimate-extension")).to_contain_text(
        "8 scored cells in 1 session, with 4 new stimuli and a bridge of 8 earlier stimuli."
    )
    assert serious_faults(page) == []

    page.locator("#extend").get_by_text("Options").click()
    page.get_by_label("Earlier cells to show again").fill("2")
    page.get_by_role("button", name="Plan further sessions").click()
    expect(page.locator("#extension-1")).to_contain_text("10 scored cells")
    page.get_by_role("button", name="Take the extension back").click()
    expect(page.locator("#extension-1")).to_have_count(0)
    page.get_by_role("button", name="Plan further sessions").click()
    expect(page.locator("#extension-1")).to_contain_text("8 scored cells")
    expect(page.locator("#heading")).to_contain_text("Extension 1 adds 1 session.")
    expect(page.locator("#rendered")).to_be_visible()
    assert serious_faults(page) == []

    plan = script.get(f"{prepared.experiment}/plan")
    assert plan["sessions"][:2] == first_day["sessions"]
    assert plan["fingerprint"] == first_day["fingerprint"] == plan["blocks"][0]["fingerprint"]
    assert (plan["lacking_clips"], [session["block"] for session in plan["sessions"]]) == (
        [],
        [1, 1, 2],
    )

    lab.display.restart()
    lab.start(2)
    served = tmp_path / "cell.mp4"
    served.write_bytes(ok(lab.display.http.get(lab.display.state["playing"]["url"])).content)
    frames, cell = decode(served), plan["sessions"][2]["cells"][0]
    # At 25 fps a slate has 13 frames, and each of these clips has 12.
    for start, condition in zip((38, 63), cell["conditions"], strict=True):
        is_late = condition.startswith("ecm")
        given = decode((folder if is_late else ladder) / f"{cell['source']}_{condition}.mp4")
        expected = [frame.astype(np.uint16) << (0 if is_late else 2) for frame in given]
        assert same_frames(frames[start : start + 12], expected)
    page.reload()
    expect(page.locator("#extension-1")).to_be_visible()
    expect(page.get_by_role("button", name="Take the extension back")).to_have_count(0)
    lab.control("close")
