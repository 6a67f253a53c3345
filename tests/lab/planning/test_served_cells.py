"""What the display is given is, frame for frame, what the lab gave."""

from fractions import Fraction

import numpy as np
import pytest

from tests.support.api import Room, Script
from tests.support.clients import Display, ok
from tests.support.server import Server
from tests.support.video import BT709, decode, ffmpeg, frame_times, make_clip, same_frames

# Frames in 0.5 s, 10 s and 5 s, worked out by hand.
FRAMES = {"25": (13, 250, 125), "30000/1001": (15, 300, 150), "50": (25, 500, 250)}
WIDTH, HEIGHT = 96, 64


def cell_plan(experiment):
    """The first cell's source and conditions, as the operator's Plan page lists them."""
    words = experiment.text("plan").split("Session 1")[1].split("stabilisation")[1].split()
    return words[0], words[2], words[4]


def assert_slate(frames, depth, *, lettered):
    assert all(np.array_equal(frame, frames[0]) for frame in frames)
    luma, chroma = np.split(frames[0] >> (depth - 8), [WIDTH * HEIGHT])
    assert set(chroma) == {128}
    assert np.median(luma) == luma[0] == 126
    assert (luma.min() < 60) == lettered


@pytest.mark.parametrize("tags", [BT709, None], ids=["tagged", "untagged"])
@pytest.mark.parametrize("depth", [8, 10])
@pytest.mark.parametrize("rate", FRAMES)
def test_every_frame_of_a_served_cell(experiment, folder, tmp_path, rate, depth, tags):
    slate, clip, vote = FRAMES[rate]
    pixels = "yuv420p10le" if depth == 10 else "yuv420p"
    made = {"rate": rate, "frames": clip + 7, "pixels": pixels, "filters": tags}
    if tags:
        source = make_clip(folder / "Park.mkv", "-c:v", "ffv1", **made)
        inputs, reading = {"reference": decode(source)}, ()
    else:
        source = make_clip(folder / f"Park_96x64_{float(Fraction(rate)):.4g}fps.yuv", **made)
        inputs = {"reference": decode(source, video_size="96x64", pixel_format=pixels)}
        reading = ("-f", "rawvideo", "-s", "96x64", "-pixel_format", pixels, "-framerate", rate)
    for name, crf in (("Park_hevc_r1.mkv", 35), ("Park_vvc_r1.mp4", 28)):
        ffmpeg(*reading, "-i", source, "-preset", "veryfast", "-crf", crf, folder / name)
        inputs[name[5:-4]] = decode(folder / name)
    experiment.prepare(folder, accept_nearest_order=True)
    display = Display(experiment)
    experiment.start()
    playing = display.state["playing"]
    served = tmp_path / "cell.mp4"
    served.write_bytes(ok(display.http.get(playing["url"])).content)

    frames = decode(served)
    assert frame_times(served) == [at / Fraction(rate) for at in range(3 * slate + 3 * clip + vote)]
    _, first, second = cell_plan(experiment)
    for place, condition in enumerate(("reference", first, second)):
        start = place * (slate + clip)
        assert_slate(frames[start : start + slate], depth, lettered=place > 0)
        assert same_frames(frames[start + slate : start + slate + clip], inputs[condition][:clip])
    assert_slate(frames[-vote:], depth, lettered=True)
    assert playing["cues"] == pytest.approx(
        [at * (slate + clip) / Fraction(rate) for at in (1, 2, 3)]
    )


def test_a_cell_is_served_in_ranges_to_its_own_display_only(prepared, server, operator, ladder):
    display = Display(prepared)
    url = display.state["next"]["url"]
    whole = display.http.get(url).content
    part = display.http.get(url, headers={"Range": "bytes=100-199"})
    assert (part.status_code, part.content) == (206, whole[100:200])
    assert Display(type(prepared)(server, operator)).http.get(url).status_code == 404


def test_a_test_runs_from_a_data_folder_whose_name_looks_like_a_url(tmp_path, clip_root, ladder):
    data = tmp_path / "My%20Lab?one#two"
    with Server(tmp_path, "--clips", clip_root, data=data, EVP_MEASURE="true") as server:
        script = Script.of(server)
        experiment = script.planned(ladder)
        assert script.settled(experiment)["measure"] == ("done", "")
        room = Room(script, experiment, viewers=0)
        room.start()
        playing = room.display.state["playing"]
        (cell := tmp_path / "cell.mp4").write_bytes(
            ok(room.display.http.get(playing["url"])).content
        )
        assert len(decode(cell)) == playing["frames"]

        # The cause of a cell that cannot be cut is in the server's log.
        for file in (data / "media" / "cells").iterdir():
            file.unlink()
        for file in (data / "media" / "parts").iterdir():
            file.write_bytes(b"")
        assert room.display.http.get(playing["url"]).status_code == 500
        assert "/display/cells/{address}.mp4 failed: A part of this cell is damaged" in server.said
