"""The patterns' samples, as a display is served them."""

from itertools import pairwise

import numpy as np
import pytest

from tests.support.clients import Display, ok
from tests.support.video import decode


@pytest.fixture
def served(experiment, tmp_path):
    display = Display(experiment)

    def served(name):
        ok(experiment.post("room/pattern", pattern=name))
        (tmp_path / "pattern.mp4").write_bytes(
            ok(display.http.get(display.state["pattern"]["url"])).content
        )
        luma, blue, red = np.split(decode(tmp_path / "pattern.mp4")[-1], [1920 * 1080, 2400 * 1080])
        return luma.reshape(1080, 1920), blue.reshape(540, 960), red.reshape(540, 960)

    return served


def levels(row):
    return [int(row[0]), *(int(after) for before, after in pairwise(row) if after != before)]


def test_luma_patterns_have_their_levels(served):
    assert levels(served("pluge")[0][540]) == [16, 12, 16, 20, 16, 235, 16]
    assert levels(served("black")[0][540]) == [126, 16, 126]
    assert levels(served("steps")[0][540]) == [16, 38, 60, 82, 104, 126, 147, 169, 191, 213, 235]
    white = served("white")[0]
    assert (white[540, 960], np.mean(white == 235)) == (235, pytest.approx(0.1, abs=0.002))


def test_colour_bars_have_the_values_of_75_percent_bars_in_bt_709(served):
    luma, blue, red = served("bars")
    bars = [
        (luma[0, 240 * at + 120], blue[0, 120 * at + 60], red[0, 120 * at + 60]) for at in range(8)
    ]
    assert bars == [
        (180, 128, 128), (168, 44, 136), (145, 147, 44), (133, 63, 52),
        (63, 193, 204), (51, 109, 212), (28, 212, 120), (16, 128, 128),
    ]  # fmt: skip


def test_a_pattern_gives_way_to_a_run_and_cannot_interrupt_one(prepared, display):
    ok(prepared.post("room/pattern", pattern="white"))
    prepared.start()
    assert prepared.post("room/pattern", pattern="white").status_code == 409
    assert prepared.post("room/check").status_code == 409
    display.play()
    assert display.state["pattern"] is None
