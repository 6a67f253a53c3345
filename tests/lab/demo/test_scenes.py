from itertools import combinations

import numpy as np
import pytest
from PIL import Image

from app.lab.demo.scenes import SCENES


@pytest.fixture(scope="module")
def small():
    return {name: scene(160, 90) for name, scene in SCENES.items()}


def difference(first, second):
    return np.abs(first.astype(float) - second).mean()


@pytest.mark.parametrize("name", SCENES)
@pytest.mark.parametrize(("width", "height"), [(160, 90), (202, 150), (310, 94)])
def test_frames_are_rgb_of_the_size_asked_for(name, width, height):
    draw = SCENES[name](width, height)
    for seconds in (0, 10):
        frame = draw(seconds)
        assert frame.shape == (height, width, 3)
        assert frame.dtype == np.uint8
        assert frame.flags.c_contiguous
        assert frame.any(axis=(0, 2)).all(), "a column was left unpainted"
        assert frame.any(axis=(1, 2)).all(), "a row was left unpainted"


@pytest.mark.parametrize("name", SCENES)
def test_a_frame_depends_only_on_its_time(name, small):
    small[name](7)
    assert np.array_equal(small[name](2), SCENES[name](160, 90)(2))


@pytest.mark.parametrize("name", SCENES)
def test_every_frame_moves_on_without_a_jump(name, small):
    frames = [small[name](index / 25) for index in range(251)]
    steps = [difference(frames[index], frames[index + 1]) for index in range(250)]
    assert min(steps) > 0
    assert max(steps) < 2 * np.median(steps)


@pytest.mark.parametrize("name", SCENES)
def test_a_larger_frame_shows_the_same_picture(name, small):
    larger = Image.fromarray(SCENES[name](320, 180)(5)).reduce(8 * 2)
    smaller = Image.fromarray(small[name](5)).reduce(8)
    assert difference(np.asarray(larger), np.asarray(smaller)) < 4


def test_scenes_differ(small):
    for first, second in combinations(small.values(), 2):
        assert difference(first(0), second(0)) > 20
