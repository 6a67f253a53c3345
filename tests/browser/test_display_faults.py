"""What goes wrong at the display is seen at the console, and the run goes on."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import freeze_at, let_go, pair, showing, start_display, watch_cells
from tests.support.clients import Tablet, ok, sign_in, vote
from tests.support.experiment import Experiment
from tests.support.pictures import noisy_clips
from tests.support.server import wait_for

# No player drops a frame when it is asked to, so here the test does the player's counting.
COUNT_BY_HAND = """() => {
  window.dropped = 0;
  HTMLVideoElement.prototype.getVideoPlaybackQuality = () => {
    window.onCount?.();
    return { droppedVideoFrames: dropped, totalVideoFrames: 1000 };
  };
}"""
DROP = """async (frames) => {
  const counted = () => new Promise((done) => { window.onCount = done });
  await counted();
  dropped += frames;
  await counted();
}"""


@pytest.fixture(scope="module")
def noisy(clip_root):
    return noisy_clips(clip_root / "noisy")


def presentations(experiment, *, whole=None):
    """`whole` is a row and its cell's frames: the last of its evidence follows the cell's end."""
    Tablet(experiment).send(vote(experiment.run, 1, 0, 5))

    def once_complete():
        rows = experiment.workbook()["Presentations"]
        row = whole and rows[whole[0]]
        return (not whole or row["frames_shown"] + row["frames_dropped"] == whole[1]) and rows

    return wait_for(once_complete, 20, "every frame to be accounted for")


def test_a_display_reloaded_mid_cell_shows_that_cell_again(room, experiment, ladder):
    experiment.prepare(ladder, gap_s=0.2, vote_s=0.2)
    display, operator = room.display(experiment.code("display")), room.operator(experiment, "run")
    assert display.evaluate("window.isSecureContext") is False
    watch_cells(display, hold=[2])
    experiment.start()
    address = showing(display, 2)
    expect(operator.get_by_role("heading", name="cell 2 of 8")).to_be_visible()
    display.reload()
    expect(operator.get_by_text("Cell 2 was cut short")).to_be_visible()
    start_display(display)
    watch_cells(display, hold=[2])
    operator.get_by_role("button", name="Resume").click()
    assert showing(display, 1) == address
    expect(operator.get_by_role("heading", name="cell 3 of 8")).to_be_visible()
    # Four slates of 5 frames, and three clips of 12.
    first, cut, again = presentations(experiment, whole=(2, 56))[:3]
    assert [(row["cell"], row["state"]) for row in (first, cut, again)] == [
        (1, "ended"),
        (2, "interrupted"),
        (2, "ended"),
    ]
    assert cut["faults"].startswith("cut short")
    for row in (cut, again):
        assert row["left_full_screen"] == row["hidden"] == row["not_one_to_one"] == "no"


def test_only_frames_that_may_be_of_a_clip_make_a_showing_faulty(room, experiment, ladder):
    experiment.prepare(ladder, vote_s=0.6)
    display = room.display(experiment.code("display"))
    display.evaluate(COUNT_BY_HAND)
    watch_cells(display, hold=[1])
    experiment.start()
    ok(experiment.control("pause"))
    showing(display, 1)
    # Clips run from 0.52 to 1, from 1.52 to 2 and from 2.52 to 3 s.
    grey, clip, slate, just_after_a_clip, vote_slate = 0.41, 0.81, 1.33, 2.05, 3.33
    drops = {grey: 1, clip: 2, slate: 4, just_after_a_clip: 8, vote_slate: 16}
    for seconds, frames in drops.items():
        freeze_at(display, seconds)
        display.evaluate(DROP, frames)
    let_go(display)
    display.locator("video.shown").evaluate("video => video.play()")
    expect(display.locator("video.shown")).to_have_count(0)
    (shown,) = presentations(experiment, whole=(0, 90))
    counts = [
        shown[name] for name in ("frames_dropped", "dropped_before_vote", "dropped_from_clips")
    ]
    assert counts == [31, 15, 10]
    assert shown["faults"].startswith("10 frames dropped")


def test_a_throttled_display_stalls_and_the_console_offers_to_show_the_cell_again(
    room, experiment, noisy
):
    experiment.prepare(noisy, gap_s=0.2, vote_s=0.2)
    operator = room.operator(experiment, "run")
    display = room.device("/display/pair")
    devtools = display.context.new_cdp_session(display)
    devtools.send("Network.enable")

    def limit_to(bytes_a_second):
        link = {
            "offline": False,
            "latency": 0,
            "uploadThroughput": -1,
            "downloadThroughput": bytes_a_second,
        }
        devtools.send("Network.emulateNetworkConditions", link)

    pair(display, experiment.code("display"))
    display.wait_for_url("**/display")
    limit_to(250_000)
    start_display(display)
    experiment.start()
    ok(experiment.control("pause"))
    wait_for(lambda: "stalled" in experiment.text("run"), what="a stall")
    limit_to(-1)
    expect(operator.get_by_role("alert")).to_contain_text("stalled")
    expect(operator.get_by_role("heading", name="paused before cell 2")).to_be_visible()
    expect(display.locator("video.shown")).to_have_count(0)
    # Four slates of 5 frames, and three clips of 25.
    (stalled,) = presentations(experiment, whole=(0, 95))
    assert stalled["stalls"] >= 1
    assert stalled["stalled_ms"] == pytest.approx(stalled["played_ms"] - 3800, abs=100)
    watch_cells(display, hold=[1])
    operator.get_by_role("button", name="Show cell 1 again").click()
    expect(operator.get_by_role("heading", name="cell 1 of")).to_be_visible()


def test_leaving_full_screen_and_cropping_are_flagged(room, experiment, noisy):
    prepared = experiment.prepare(noisy, gap_s=0.2, vote_s=0.2)
    display = room.display(prepared.code("display"), viewport={"width": 300, "height": 500})
    operator = room.operator(prepared, "run")
    expect(operator.get_by_text("would be cropped").first).to_be_visible()
    watch_cells(display, hold=[1])
    prepared.start()
    expect(operator.get_by_role("alert").first).to_contain_text("cropped or scaled")
    display.evaluate("document.exitFullscreen()")
    expect(operator.get_by_role("alert").last).to_contain_text("not in full screen")
    assert display.locator("#prompt").is_hidden()


def test_a_run_goes_on_after_the_server_is_killed_mid_cell(open_room, own_server, ladder):
    experiment = Experiment(own_server, sign_in(own_server)).prepare(ladder, gap_s=0.2, vote_s=0.2)
    room = open_room(own_server)
    display, tablet = room.display(experiment.code("display")), room.tablet(experiment.code("join"))
    operator = room.operator(experiment, "run")
    watch_cells(display, hold=[2])
    experiment.start(0)
    showing(display, 2)
    display.locator("video.shown").evaluate("video => { video.currentTime = 0.7 }")
    expect(tablet.locator("#number")).to_have_text("2")
    own_server.kill()
    let_go(display)
    expect(tablet.locator("#link")).to_have_text("No connection")
    expect(operator.get_by_text("The server does not answer")).to_be_visible()
    display.wait_for_function("() => document.querySelector('video.shown').ended")
    own_server.start()
    expect(operator.get_by_role("heading", name="all cells shown")).to_be_visible(timeout=40_000)
    expect(tablet.locator("#number")).to_have_text("5")
    assert [(row["cell"], row["state"]) for row in presentations(experiment)] == [
        (cell, "ended") for cell in range(1, 6)
    ]
