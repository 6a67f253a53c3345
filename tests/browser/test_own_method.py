"""A method that no code names, from its file to the workbook of two labs. Votes are simulated."""

import tomllib
from collections import defaultdict
from statistics import mean

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support import api
from tests.support.browser import give
from tests.support.experiment import Experiment
from tests.support.method_walk import (
    FRAMES,
    GAP_FRAMES,
    conditions_in,
    make_clips,
    plan,
    sit,
    workbook,
)
from tests.support.server import Server
from tests.support.video import decode

DEFINITION = """
name = "seven"
title = "Seven grades, each clip after its original"
cells = "rivals"
screening = "none"
instructions = ["Rate {first} and {second} against the original before each."]
timeline = [
  { slate = "original" }, { clips = ["source"] }, { slate = "first" }, { clips = ["first"] },
  { slate = "original" }, { clips = ["source"] }, { slate = "second" }, { clips = ["second"] },
]

[scale]
grades = [
  { score = 7, words = "Flawless" }, { score = 6, words = "Nearly so" },
  { score = 5, words = "Decent" }, { score = 4, words = "Middling" },
  { score = 3, words = "Rough" }, { score = 2, words = "Grim" }, { score = 1, words = "Hopeless" },
]

[slates]
original = "Original"
first = "X"
second = "Y"
"""
GRADE = {"hevc_r1": 1, "vvc_r1": 5}


def slates_in(cell):
    frames = decode(cell)
    return [frames[step * (GAP_FRAMES + FRAMES)] for step in range(4)]


def sit_at_another_lab(coordinator, experiment, folder, score_of):
    """Join by a package, vote, and send. Return the method that it got, and its scored votes."""
    coordinator.invite(experiment, "Oslo")
    with Server(folder) as server:
        lab = api.Script.of(server)
        package = coordinator.post(f"{experiment}/sites/Oslo/test-package")
        joined = f"experiments/{lab.post('joined/package', package)['id']}"
        assert lab.settled(joined)["render"] == ("done", "")
        room = api.Room(lab, joined)
        room.start()
        room.display.play()
        while room.run_state()["state"] == "waiting":
            room.control("resume")
            room.display.play()
        scored = room.vote(score_of)
        room.control("close")
        coordinator.post(
            f"{experiment}/site-packages", lab.raw("POST", f"{joined}/coordinator/package").content
        )
        return lab.get(f"{joined}/method"), scored


def test_from_a_file_to_the_workbook_of_two_labs(room, server, operator, clip_root, tmp_path):
    clips, script = make_clips(clip_root / "own method"), api.Script.of(server)
    experiment = script.new(definition=DEFINITION)
    cast = defaultdict(list)

    def look(video):
        seen = conditions_in(clips, tmp_path, video)
        original, first, again, second = slates_in(tmp_path / "cell.mp4")
        assert seen[0] == seen[2] == "reference"
        assert np.array_equal(original, again)
        assert len({slate.tobytes() for slate in (original, first, second)}) == 3
        return seen[1::2]

    def vote(tablet, cell, seen, viewer):
        expect(tablet.locator(".target")).to_have_count(14)
        give(tablet, cell, [GRADE[condition] + viewer for condition in seen])

    page = room.operator(Experiment(server, operator, base=f"/{experiment}"), "clips")
    plan(page, clips, "Hopeless")
    (tmp_path / "oslo").mkdir()
    got, scored = sit_at_another_lab(
        script,
        experiment,
        tmp_path / "oslo",
        lambda viewer, _, condition: GRADE[condition] + viewer,
    )
    sit(room, page, 6, look, vote, "Hopeless")
    book = workbook(page)

    for source, condition, _, score in scored:
        cast[source, condition].append(score)
    written = tomllib.loads(DEFINITION)
    assert tomllib.loads(got["toml"]).items() >= written.items()
    assert len(book["Scores"]) == 4
    for row in book["Scores"]:
        grade = GRADE[row["condition"]]
        assert (row["method"], row["n"]) == ("seven", 4)
        assert row["mos"] == pytest.approx(
            mean([grade, grade + 1, *cast[row["source"], row["condition"]]])
        )
    assert "Hopeless" in str(book)
