"""The Plan step claims for each clip no more than its verification shows."""

from playwright.sync_api import expect

from tests.support.clients import sign_in
from tests.support.experiment import Experiment
from tests.support.known_samples import with_display_matrix
from tests.support.video import make_clip


def test_a_clip_that_is_not_exact_is_marked_on_clips_and_plan(room, server, folder):
    sizes = {"Park": "96x64", "Park_a_r1": "96x64", "Park_b_r1": "192x128"}
    for hue, (name, size) in enumerate(sizes.items()):
        with_display_matrix(make_clip(folder / f"{name}.mp4", size=size, hue=hue), 0, 1, -1, 0)
    trial = Experiment(server, sign_in(server)).prepare(folder, accept_nearest_order=True)
    page = room.operator(trial.rendered(), "clips")
    expect(page.locator("figure", has_text="Not exact")).to_have_count(1)
    expect(page.locator("#conversions")).to_contain_text("Turned 90° clockwise")
    page = room.operator(trial, "plan")
    expect(page.locator("#rendered")).to_contain_text("For 1 clip, that is after a conversion")
    expect(page.locator("#conversions")).to_contain_text("Downscaled from 128×192 to 64×96")
