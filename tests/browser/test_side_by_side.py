import numpy as np
from playwright.sync_api import expect

from tests.support.browser import SMALL_SCREEN, freeze_at, give, let_go, showing, watch_cells
from tests.support.pictures import grey_levels
from tests.support.wide import experiment_with, pair_on_screen, two_tone_clips, with_timeline


def test_each_clip_is_on_its_side_and_both_votes_open_at_the_first_frame(
    room, server, operator, folder
):
    experiment = experiment_with(server, operator, with_timeline("evp", "first|second"))
    experiment.prepare(two_tone_clips(folder), vote_s=0.4)
    display = room.display(experiment.code("display"), **SMALL_SCREEN)
    tablet = room.tablet(experiment.code("join"), quick_hands=True)
    experiment.script.post(f"{experiment.path}/room/check")
    experiment.wait_for_display_check()
    assert "have the checksums of the clips' own" in experiment.text("room/check")

    watch_cells(display, hold=[1, 2])
    experiment.start()
    showing(display, 1)
    expect(tablet.locator("#number")).to_have_text("1")
    give(tablet, 1, (3, 8))
    let_go(display)
    showing(display, 2)
    freeze_at(display, 0.61)
    cell = experiment.script.get(f"{experiment.experiment}/plan")["sessions"][1]["cells"][1]
    screen = grey_levels(display.screenshot())
    assert np.abs(screen - pair_on_screen(screen.shape, *cell["conditions"])).max() <= 1
