"""The cell cache evicts by use, and a scratch file lasts for as long as it is in use."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from fractions import Fraction

import pytest

from app.media.formats import ASSUMED_COLOUR, VideoFormat
from app.media.parts import SlatePart
from app.media.runner import FFmpeg
from app.media.store import MediaStore

VIDEO = VideoFormat(96, 64, Fraction(25), colour=ASSUMED_COLOUR)
CELL_BYTES = 1000
HOUR_S = 3600


class Clock:
    def __init__(self):
        self.now = time.time()

    def __call__(self):
        return self.now


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(time, "time", clock)
    return clock


@pytest.fixture
def open_store(tmp_path, monkeypatch, clock):
    """Open the store anew, as another process does. Its cells are dated by `clock`."""

    def join(store, parts, target):
        clock.now += 1
        target.write_text(parts[0].text * CELL_BYTES)
        os.utime(target, (clock.now, clock.now))

    monkeypatch.setattr(MediaStore, "join", join)
    return lambda cells=0: MediaStore(tmp_path, FFmpeg(), cell_cache_bytes=cells * CELL_BYTES)


def request(store, letters, room=1):
    """Ask for one cell for each letter, and return the path of the last."""
    return [store.cell([SlatePart(letter, VIDEO, 2)], room=room) for letter in letters][-1]


def cached(store):
    return "".join(sorted(path.read_text()[0] for path in (store.root / "cells").iterdir()))


@pytest.mark.parametrize(("capacity", "expected"), [(0, "ade"), (4, "acde")])
def test_the_least_recently_used_cell_is_evicted(open_store, capacity, expected):
    store = open_store(capacity)
    request(store, "abcade")
    assert cached(store) == expected


def test_a_use_in_one_process_counts_in_another(open_store):
    for letter in "abcad":
        request(open_store(), letter)
    assert cached(open_store()) == "acd"


def test_a_room_that_plays_only_cached_cells_keeps_them(open_store, clock):
    store = open_store()
    request(store, "abc", room=1)
    clock.now += 2 * HOUR_S
    request(store, "a", room=1)
    request(store, "wxyz", room=2)
    assert cached(store) == "abcxyz"


def test_a_room_that_is_idle_for_an_hour_gives_up_its_cells(open_store, clock):
    store = open_store()
    request(store, "abc", room=1)
    clock.now += 2 * HOUR_S
    request(store, "z", room=2)
    assert cached(store) == "z"


def test_a_cell_that_has_just_been_cut_is_not_evicted_by_another_room(open_store, monkeypatch):
    store = open_store()
    request(store, "abc", room=1)
    writing = store.writing

    @contextmanager
    def writing_and_then_overtaken(target):
        with writing(target) as partial:
            yield partial
        request(open_store(), "z", room=2)

    monkeypatch.setattr(store, "writing", writing_and_then_overtaken)
    request(store, "d", room=1)
    assert cached(store) == "bcdz"


def test_a_use_leaves_alone_what_the_etag_and_last_modified_are_made_of(open_store, clock):
    store = open_store()
    before = request(store, "a").stat()
    clock.now += 60
    after = request(store, "bada").stat()
    assert (after.st_mtime_ns, after.st_size) == (before.st_mtime_ns, before.st_size)


def test_a_clock_that_is_set_back_does_not_change_the_order_of_use(open_store, clock):
    store = open_store()
    request(store, "abc")
    clock.now -= 24 * HOUR_S
    request(store, "de")
    assert cached(store) == "cde"


def test_a_clock_that_is_set_back_protects_a_room_for_one_more_hour_only(open_store, clock):
    store = open_store()
    request(store, "abc", room=1)
    clock.now -= 24 * HOUR_S
    request(store, "y", room=2)
    assert cached(store) == "abcy"
    clock.now += 2 * HOUR_S
    request(store, "z", room=2)
    assert cached(store) == "yz"


@pytest.mark.parametrize("content", [b"", b'{"cut sh', b"\0\xff", b"[1]", b'{"a": "b"}'])
def test_cells_whose_use_is_not_on_record_go_first_and_oldest_first(open_store, content):
    store = open_store(4)
    request(store, "abcd")
    (store.root / "cell-usage.json").write_bytes(content)
    request(store, "ae")
    assert cached(store) == "acde"


def test_a_cell_is_served_though_its_use_cannot_be_recorded(open_store):
    store = open_store()
    (store.root / "cell-usage.json").mkdir()
    assert request(store, "abcdd").read_text() == "d" * CELL_BYTES
    assert cached(store) == "bcd"


def test_a_scratch_file_in_use_is_not_taken_for_abandoned(open_store, clock):
    with open_store().scratch(".mp4") as scratch:
        scratch.write_text("A hard link has the date of the file that it links to.")
        os.utime(scratch, (0, 0))
        open_store()
        assert scratch.exists()
        clock.now += 2 * HOUR_S
        open_store()
        assert scratch.exists()
    assert not list(scratch.parent.iterdir())


@pytest.mark.parametrize("hours", [2, -2])
def test_the_scratch_files_of_a_process_that_died_are_deleted(open_store, clock, tmp_path, hours):
    script = (
        "import os, pathlib, sys; from app.media.store import FFmpeg, MediaStore\n"
        "with MediaStore(pathlib.Path(sys.argv[1]), FFmpeg()).scratch('.mp4') as scratch:\n"
        "    scratch.touch(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
    assert list((tmp_path / "partial").glob("*.mp4"))
    clock.now += hours * HOUR_S
    open_store()
    assert not list((tmp_path / "partial").iterdir())
