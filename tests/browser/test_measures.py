from playwright.sync_api import expect

from tests.support.api import Room, Script
from tests.support.panels import panel


def test_an_operator_measures_ranks_again_inspects_a_frame_and_imports_scores(
    room, prepared, ladder, tmp_path
):
    page = room.operator(prepared, "run")
    page.get_by_role("link", name="checked against the source").click()
    page.locator('input[name="vmaf"]').check()
    page.get_by_role("button", name="Measure", exact=True).click()
    expect(page.locator("#in-step")).to_be_visible(timeout=120_000)
    expect(page.locator("#measure-running")).to_be_hidden(timeout=120_000)
    page.get_by_role("link", name="Orchard vvenc_r1").click()
    page.get_by_label("Frame", exact=True).fill("7")
    page.get_by_role("button", name="Show").click()
    expect(page.get_by_alt_text("Error, frame 7")).to_have_js_property("naturalWidth", 96)

    page.goto(f"{prepared.base}/plan")
    expect(page.get_by_text("ranked by bitrate")).to_be_visible()
    page.get_by_role("button", name="Rank by VMAF").click()
    expect(page.get_by_text("ranked by VMAF")).to_be_visible()
    prepared.rendered()
    Room(Script.of(room.server), prepared.base[1:]).sit(panel(1))

    table = tmp_path / "sizes.csv"
    rows = (f"{clip.stem},{clip.stat().st_size}" for clip in ladder.glob("*.mp4"))
    table.write_text("\n".join(["stimulus,size metric", *rows]))
    page.goto(f"{prepared.base}/predictions?screen=none")
    page.get_by_label("Import another").set_input_files(table)
    page.get_by_role("link", name="size metric (imported)").click()
    expect(page.get_by_role("heading", name="size metric (imported)")).to_be_visible()
    page.get_by_role("button", name="Remove size metric").click()
    expect(page.get_by_role("link", name="size metric (imported)")).to_be_hidden()
