"""evp display, with the real mpv on a virtual X screen."""

import os
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import psutil
import pytest
from PIL import ImageGrab

from tests.support.clients import Tablet, ok, sign_in, vote
from tests.support.experiment import Experiment
from tests.support.pictures import CHECKS_HEIGHT, CHECKS_WIDTH, checkered_clips
from tests.support.server import EVP, clean_environment, evp, wait_for
from tests.support.wide import experiment_with, pair_on_screen, two_tone_clips, with_timeline

pytestmark = pytest.mark.skipif(
    not (shutil.which("mpv") and shutil.which("Xvfb")) and not os.environ.get("CI"),
    reason="needs mpv and Xvfb; on Debian: apt-get install mpv xvfb",
)
WIDTH, HEIGHT = 256, 144
SHORT_SLATES = {"gap_s": 0.2, "vote_s": 0.2}


@pytest.fixture(scope="module")
def screen():
    command = f"Xvfb -displayfd 1 -screen 0 {WIDTH}x{HEIGHT}x24 -nolisten tcp".split()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as xvfb:
        yield f":{xvfb.stdout.readline().strip()}"
        xvfb.terminate()


@pytest.fixture
def start_mpv(screen):
    started = []

    def start(experiment, *more_options, keep_typing=False):
        # With no window manager to make it full screen, the window is given the screen's size.
        options = (
            "--vo=gpu",
            "--gpu-sw=yes",
            "--gpu-context=x11egl",
            f"--geometry={WIDTH}x{HEIGHT}+0+0",
        )
        command = [*EVP, "display", experiment.server.url, "--", *options, *more_options]
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env=clean_environment(DISPLAY=screen),
        )
        started.append(process)
        process.stdin.write(experiment.code("display") + "\n")
        process.stdin.flush()
        if not keep_typing:
            process.stdin.close()
        experiment.wait_for_display(program="mpv", width=WIDTH, height=HEIGHT)
        assert f"mpv is connected: {WIDTH}×{HEIGHT}" in experiment.text("room")
        return process

    yield start
    for process in started:
        process.terminate()
        process.wait(20)
        print(process.stderr.read())


def grab(screen):
    return np.array(ImageGrab.grab(xdisplay=screen).convert("L"), dtype=int)


def console_says(experiment, words):
    wait_for(lambda: words in experiment.text("run"), what=words)


def test_mpv_obeys_the_console_and_reports_its_frames(experiment, ladder, start_mpv):
    experiment.prepare(ladder, **SHORT_SLATES)
    process, tablet = start_mpv(experiment), Tablet(experiment)
    run = experiment.start(0)
    console_says(experiment, "Showing")
    ok(experiment.control("pause"))
    console_says(experiment, "paused before cell")
    ok(experiment.control("repeat", cell=1))
    console_says(experiment, "paused before cell")
    assert tablet.state["run"]["cell"] == 1
    ok(experiment.control("resume"))
    console_says(experiment, "all cells shown")
    tablet.send(vote(run, 1, 0, 5))
    shown = experiment.workbook()["Presentations"]
    assert sorted(row["cell"] for row in shown) == [1, 1, 2, 3, 4, 5]
    # Four slates of 5 frames, and three clips of 12.
    assert {(row["state"], row["frames_shown"] + row["frames_dropped"]) for row in shown} == {
        ("ended", 56)
    }
    assert {row["not_one_to_one"] for row in shown} == {"no"}
    (player,) = psutil.Process(process.pid).children()
    ok(experiment.post("room/unpair"))
    assert process.wait(20) == 2
    assert not player.is_running()


def test_mpv_shows_each_clip_of_a_pair_on_its_side(server, operator, folder, start_mpv, screen):
    experiment = experiment_with(server, operator, with_timeline("evp", "first|second"))
    start_mpv(experiment.prepare(two_tone_clips(folder), vote_s=0.2, self_paced=True))
    tablet = Tablet(experiment)
    cell = experiment.script.get(f"{experiment.experiment}/plan")["sessions"][1]["cells"][0]
    expected = pair_on_screen((HEIGHT, WIDTH), *cell["conditions"])
    experiment.start()

    def is_shown():
        # On a busy machine the cell may pass between two looks, so it is shown until it is seen.
        if experiment.run_state()["state"] == "waiting":
            ok(experiment.control("repeat", cell=1))
        return np.abs(grab(screen) - expected).max() <= 2

    wait_for(is_shown, what="the pair")
    wait_for(lambda: tablet.state["run"]["opened"] == {"1": 2}, what="both slots")


def test_mpv_shows_ten_bit_clips_and_patterns_pixel_for_pixel_on_grey(
    experiment, folder, start_mpv, screen
):
    start_mpv(experiment.prepare(checkered_clips(folder, 30, "yuv420p10le"), **SHORT_SLATES))
    wait_for(lambda: np.unique(grab(screen)).tolist() == [128], what="plain grey")

    def shows_checks(height, width, inset=0):
        top, left = (HEIGHT - height) // 2 + inset, (WIDTH - width) // 2 + inset
        inner = grab(screen)[top : HEIGHT - top, left : WIDTH - left]
        return (
            np.abs(np.diff(inner, axis=1)).min() > 245
            and np.abs(np.diff(inner, axis=0)).min() > 245
        )

    ok(experiment.post("room/pattern", pattern="grid"))
    wait_for(lambda: shows_checks(HEIGHT, WIDTH, inset=1), 20, "the grid")
    ok(experiment.post("room/check"))
    wait_for(
        lambda: grab(screen)[0, 0] == 128 and shows_checks(CHECKS_HEIGHT, CHECKS_WIDTH),
        20,
        "the clip",
    )
    experiment.wait_for_display_check()
    outcome = experiment.text("room/check")
    assert "Check again" in outcome
    assert "It decodes the lossless cell. Passed" in outcome
    assert "Mbit/s" in outcome


def test_mpvs_dropped_frames_are_reported_and_flagged(experiment, ladder, start_mpv):
    prepared = experiment.prepare(ladder, vote_s=15)
    # No screen keeps up with 500 frames a second.
    start_mpv(prepared, "--speed=20")
    prepared.start(0)
    prepared.wait_for_run("finished")
    assert "dropped. Show cell" in prepared.text("run")
    Tablet(prepared).send(vote(prepared.run, 1, 0, 5))
    assert all(row["frames_dropped"] > 0 for row in prepared.workbook()["Presentations"])


def test_mpv_falling_behind_is_flagged_and_a_run_outlives_the_server(own_server, ladder, start_mpv):
    experiment = Experiment(own_server, sign_in(own_server)).prepare(ladder, gap_s=0.2, vote_s=1)
    (player,) = psutil.Process(start_mpv(experiment).pid).children()
    experiment.start(0)
    console_says(experiment, "Showing")

    def is_flagged_after_a_halt():
        player.send_signal(signal.SIGSTOP)
        time.sleep(0.7)
        player.send_signal(signal.SIGCONT)
        time.sleep(0.15)
        return re.search("was not shown faithfully: [^.]*stalled", experiment.text("run"))

    wait_for(is_flagged_after_a_halt, what="a stall")
    own_server.kill()
    own_server.start()
    experiment.wait_for_run("finished")


def test_a_wrong_code_or_a_missing_mpv_is_named(server, screen):
    missing = evp("display", server.url, "--code", "AAAAAA", "--mpv", "no-such-player")
    assert (missing.returncode, "Install mpv" in missing.stderr) == (2, True)
    wrong = evp("display", server.url, "--code", "AAAAAA", "--", "--vo=null", DISPLAY=screen)
    assert (wrong.returncode, "That code is wrong" in wrong.stderr) == (2, True)


def test_mpv_pairs_with_the_next_experiment_by_a_typed_code_but_not_during_a_run(
    experiment, ladder, start_mpv, server, operator
):
    process = start_mpv(experiment.prepare(ladder, **SHORT_SLATES), keep_typing=True)
    following = Experiment(server, operator)

    def answer_to(code):
        process.stdin.write(code + "\n")
        process.stdin.flush()
        return process.stdout.readline()

    process.stdout.readline()
    assert "To pair with another experiment, type its code" in process.stdout.readline()
    assert "That code is wrong" in answer_to("BBB BBB")
    experiment.start(0)
    console_says(experiment, "Showing")
    assert "A run is open" in answer_to(following.code("display"))
    ok(experiment.control("close"))
    wait_for(lambda: "Paired" in answer_to(following.code("display")), what="the new pairing")
    following.wait_for_display(program="mpv")
    assert "No display is paired" in experiment.text("room")
    process.terminate()
    assert process.wait(20) == 0
