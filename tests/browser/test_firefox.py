"""The tablet and the display in Firefox."""

import numpy as np
import pytest

from tests.support.browser import FREEZE, WATCH_CELLS, target_selector
from tests.support.clients import ok
from tests.support.firefox import FIREFOX, HEIGHT, WIDTH, running_firefox
from tests.support.pictures import (
    checkered_clips,
    grey_levels,
    worst_error_in_checks,
)
from tests.support.relay import Relay
from tests.support.server import wait_for

pytestmark = pytest.mark.skipif(
    not FIREFOX, reason="needs Firefox; on Debian: apt-get install firefox-esr"
)


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    with running_firefox(tmp_path_factory.mktemp("firefox")) as running:
        yield running


def test_a_viewer_joins_votes_corrects_and_goes_on_without_the_network(firefox, prepared, display):
    def vote(slot, score, receipt):
        firefox.click(target_selector(slot, score))
        firefox.shows(f'[data-slot="{slot}"][aria-pressed="true"]', str(score))
        firefox.shows(f'[data-slot="{slot}"] .receipt', receipt)

    with Relay(prepared.server) as network:
        firefox.goto(network.server_address[1], f"/join?code={prepared.code('join')}")
        assert firefox.evaluate("isSecureContext") is False
        firefox.click("form button")
        firefox.shows("#link", "Connected")
        display.restart()
        prepared.start()
        display.play(1)
        vote(0, 7, "saved")
        vote(0, 6, "saved")
        network.cut_after(up=0, down=0)
        vote(1, 2, "waiting")
        display.play(1)
        firefox.shows("#link", "No connection: 1 vote waiting to be sent")
        firefox.click("#forward")
        vote(0, 9, "waiting")
        network.mend()
        firefox.shows("#link", "Connected")
        firefox.marionette.navigate("about:blank")
    votes = prepared.table("votes.csv")
    assert sorted((row["cell"], row["slot"], row["score"]) for row in votes) == [
        ("1", "A", "6"),
        ("1", "A", "7"),
        ("1", "B", "2"),
        ("2", "A", "9"),
    ]
    assert [row["score"] for row in votes if row["left_out_because"] == "corrected later"] == ["7"]


def test_the_display_plays_pixel_for_pixel_and_its_check_says_what_is_not_known(
    firefox, experiment, folder
):
    experiment.prepare(checkered_clips(folder, frames=12), gap_s=0.2, vote_s=0.2)
    ok(experiment.post("room/conditions", width_px=WIDTH, height_px=HEIGHT))
    firefox.goto(experiment.server.port, f"/display/pair?code={experiment.code('display')}")
    firefox.click("form button")
    firefox.click("#start")
    experiment.wait_for_display(width=WIDTH, height=HEIGHT, full_screen=True)
    assert f"{WIDTH}×{HEIGHT} pixels, full screen" in experiment.text("room")
    ok(experiment.post("room/check"))
    experiment.wait_for_display_check()
    outcome = experiment.text("room/check")
    assert "Check again" in outcome
    assert "It decodes the lossless cell. Passed" in outcome
    assert "Throughout. Passed" in outcome
    assert f"and the panel {WIDTH}×{HEIGHT}. Passed" in outcome
    assert "nothing shows that they are exact. Firefox and mpv do not" in outcome

    def frozen_at(seconds):
        firefox.await_promise(f"({FREEZE})(document.querySelector('.shown'), {seconds})")
        return grey_levels(firefox.screenshot())

    firefox.evaluate(f"({WATCH_CELLS})([1])")
    experiment.start(0)
    wait_for(lambda: firefox.evaluate("document.querySelector('.shown')?.currentTime > 0"))
    assert worst_error_in_checks(frozen_at(0.41)) <= 2
    assert np.unique(frozen_at(0.13)).tolist() == [128]
    ok(experiment.control("close"))
