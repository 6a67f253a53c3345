"""Which frames are shown, for any rate and for interlace. Frames carry their own numbers."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from app.errors import InputError
from app.media.decoding import frames_in_step, piped, shown_graph
from app.media.matching import match_to_source
from app.media.parts import ClipPart
from app.media.progress import quietly
from app.media.runner import FFmpeg
from tests.support.numbered import number_of, numbers_in, steady, write_numbered
from tests.support.video import decode, ffmpeg, make_clip, same_frames

NTSC_60, NTSC_30 = Fraction(60000, 1001), Fraction(30000, 1001)


def matched(source, stimulus=None, start_s=0):
    clips = {"reference": source} | ({"x": stimulus} if stimulus else {})
    return match_to_source(clips, start_s=start_s, seconds=Fraction(600))


def rendered(path, recipe):
    target = path.with_name(f"{path.stem}-shown.mp4")
    ClipPart(path, path.name, recipe).render(FFmpeg(), target, quietly)
    return target


def shown(path, recipe):
    """The numbers that viewers see, which both ways of measuring must see too."""
    part, numbers = ClipPart(path, path.name, recipe), numbers_in(rendered(path, recipe))
    for steps in (frames_in_step(FFmpeg(), [part]), piped(FFmpeg(), [shown_graph(part)], part)):
        assert [number_of(planes[0]) for (planes,) in steps] == numbers
    return numbers


@pytest.mark.parametrize(
    ("source", "stimulus", "numbers", "sentence"),
    [
        ((10, 60), (4, 24), [0, 0, 0, 1, 1, 2, 2, 2, 3, 3], "shown 3 and 2 times in turn."),
        ((11, 60), (4, 24), [0, 0, 0, 1, 1, 2, 2, 2, 3, 3, 3], "last frame fills 1 more"),
        ((6, 60), (6, NTSC_60), [0, 1, 2, 3, 4, 5], "is played 0.1% faster, at 60 fps"),
        ((6, NTSC_60), (6, 60), [0, 1, 2, 3, 4, 5], "is played 0.1% slower, at 59.94 fps"),
        ((6, 60), (3, NTSC_30), [0, 0, 1, 1, 2, 2], "Each frame is shown 2 times"),
        ((4, 30), (8, 60), [0, 2, 4, 6], "of every 2 frames all but frame 1 are dropped"),
        ((3, 30), (12, 120), [0, 4, 8], "of every 4 frames all but frame 1 are dropped"),
        ((4, 24), (10, 60), [0, 3, 5, 8], "of every 5 frames all but frames 1 and 4 are dropped"),
        (
            (6, 30),
            (5, 25),
            [0, 1, 2, 2, 3, 4],
            "frame 3 is shown twice; the rest are shown once",
        ),
        ((5, 50), (2, 25), [0, 0, 1, 1, 1], "frame 2 is shown 3 times"),
    ],
)
def test_any_rate_is_brought_to_the_sources(tmp_path, inspect, source, stimulus, numbers, sentence):
    path = steady(tmp_path / "b.mp4", *stimulus)
    recipe = matched(inspect(steady(tmp_path / "a.mp4", *source)), inspect(path)).recipes["x"]
    assert shown(path, recipe) == numbers
    assert sentence in " ".join(recipe.conversions)
    assert recipe.exact


def test_a_later_start_keeps_the_phase_of_the_repeats(tmp_path, inspect):
    path = steady(tmp_path / "b.mp4", 6, 24)
    match = matched(inspect(steady(tmp_path / "a.mp4", 15, 60)), inspect(path), start_s=0.1)
    assert shown(path, match.recipes["x"]) == [2, 2, 3, 3, 4, 4, 4, 5, 5]
    assert match.recipes["x"].first_showings.tolist() == [0, 0, 1, 0, 1, 0, 0, 1, 0]


@pytest.mark.parametrize(("frames", "rate"), [(5, 24), (7, 24), (14, NTSC_60), (16, NTSC_60)])
def test_a_frame_too_few_or_too_many_is_still_refused(tmp_path, inspect, frames, rate):
    clips = steady(tmp_path / "a.mp4", 15, 60), steady(tmp_path / "b.mp4", frames, rate)
    assert f"It has {frames} frames at" in matched(*map(inspect, clips)).problems["x"]


@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
def test_a_variable_rate_keeps_its_stalls(tmp_path, inspect, suffix):
    times = [0, 40, 80, 200, 240, 280, 360, 400]
    path = write_numbered(tmp_path / f"a{suffix}", times, "1/1000", last=120)
    recipe = matched(inspect(path)).recipes["reference"]
    assert recipe.shown_as.rate == 25
    assert shown(path, recipe) == [0, 1, 2, 2, 2, 3, 4, 5, 5, 6, 7, 7, 7]
    assert recipe.conversions[0] == (
        "Its frame rate is variable, and it is shown at 25 fps: frame 6 is shown twice; "
        "frames 3 and 8 are shown 3 times; the rest are shown once."
    )


def test_a_burst_raises_the_rate_and_only_what_no_display_shows_is_dropped(tmp_path, inspect):
    path = write_numbered(tmp_path / "a.mp4", [0, 20, 40, 50, 60, 80, 82, 100, 120], "1/600")
    recipe = matched(inspect(path)).recipes["reference"]
    assert recipe.shown_as.rate == 60
    assert shown(path, recipe) == [0, 0, 1, 1, 2, 3, 4, 4, 5, 6, 7, 7, 8, 8]


def test_a_rate_that_changes_gently_is_variable(tmp_path, inspect):
    times = [*range(0, 1200, 20), *range(1200, 2400, 25)]
    clip = inspect(write_numbered(tmp_path / "a.mp4", times, "1/600", last=25))
    assert clip.seconds == 4
    assert clip.frame_times[60] == 2_000_000


def test_a_long_irregular_clip_agrees_with_a_plain_search(tmp_path, inspect):
    """Its filter is too long for a command line."""
    draw, times = random.Random(1), [0]
    while len(times) < 2500:
        times.append(times[-1] + draw.choice([3, 10, 10, 10, 14, 24]))
    path = write_numbered(tmp_path / "a.mp4", times, "1/500", size=(16, 16), last=10)
    recipe = matched(inspect(path)).recipes["reference"]
    assert recipe.shown_as.rate == 50
    expected, begun = [], 0
    for instant in range(0, 10 * recipe.frames, 10):
        begun += sum(time < instant + 5 for time in times[begun : begun + 9])
        candidates = range(begun - 1, max(-1, begun - 6), -1)
        expected.append(min(candidates, key=lambda index: abs(times[index] - instant)) % 200)
    assert numbers_in(rendered(path, recipe)) == expected


def test_a_stimulus_with_the_frames_of_a_variable_source_takes_their_times(tmp_path, inspect):
    source = write_numbered(tmp_path / "a.mp4", [0, 1, 2, 5, 6], "1/25")
    path = steady(tmp_path / "b.mp4", 5, 30)
    recipe = matched(inspect(source), inspect(path)).recipes["x"]
    assert shown(path, recipe) == [0, 1, 2, 2, 2, 3, 4]


def test_a_given_rate_sets_variable_times_aside_and_says_so(tmp_path, inspect):
    clip = inspect(write_numbered(tmp_path / "a.mp4", [0, 1, 2, 5], "1/25"), rate=Fraction(25))
    assert clip.seconds == Fraction(4, 25)
    assert "its timestamps are set aside" in clip.notes[0]


def interlaced(folder, order, name="a.mkv", *, marked=True):
    """Four frames at 25 fps, whose eight fields are numbered in the order of time."""
    fields = steady(folder / "fields.mp4", 8, 50, numbers=range(0, 160, 20))
    weave = f"interlace=scan={order}:lowpass=0" + ("" if marked else ",setfield=prog")
    flags = ("-flags", "+ildct") if marked else ()
    ffmpeg("-i", fields, "-vf", weave, *flags, "-c:v", "libx264", "-qp", 0, folder / name)
    return folder / name


def own_lines(path, order):
    """The number on the lines that each frame's own field holds."""
    first = order == "bff"
    lumas = (frame[: 64 * 48].reshape(48, 64) for frame in decode(path))
    return [np.unique(luma[(first + n) % 2 :: 2] - 16).tolist() for n, luma in enumerate(lumas)]


FIELDS = [[number] for number in range(0, 160, 20)]


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4", "a.ts"])
@pytest.mark.parametrize("order", ["tff", "bff"])
def test_deinterlacing_makes_a_frame_of_each_field(tmp_path, inspect, order, name):
    path = interlaced(tmp_path, order, name)
    recipe = matched(inspect(path, interlace="deinterlace")).recipes["reference"]
    assert (recipe.shown_as.rate, recipe.exact) == (50, False)
    assert own_lines(rendered(path, recipe), order) == FIELDS


def test_interlace_is_never_guessed_and_is_alike_for_a_source(tmp_path, inspect):
    path, unmarked = interlaced(tmp_path, "bff"), interlaced(tmp_path, "bff", "b.mp4", marked=False)
    assert "Choose how it is shown" in matched(inspect(path)).problems["reference"]
    assert "Choose how it is shown" in matched(inspect(unmarked), inspect(path)).problems["x"]
    source = inspect(path, interlace="deinterlace")
    recipe = matched(source, inspect(unmarked)).recipes["x"]
    assert own_lines(rendered(unmarked, recipe), "bff") == FIELDS
    assert "The file is not marked as interlaced" in recipe.conversions[0]
    assert "shown alike" in matched(source, inspect(path, interlace="weave")).problems["x"]
    progressive = tmp_path / "fields.mp4"
    recipe = matched(source, inspect(progressive)).recipes["x"]
    assert recipe.exact
    assert shown(progressive, recipe) == [*range(0, 160, 20)]


def test_an_order_of_fields_that_nothing_states_is_asked_for(tmp_path, inspect):
    clip = inspect(steady(tmp_path / "a.mp4", 3, 25), interlace="deinterlace")
    assert (
        "which field comes first"
        in matched(replace(clip, field_order="unknown")).problems["reference"]
    )


def test_each_choice_is_another_part_and_weaving_keeps_every_sample(tmp_path, inspect):
    path = interlaced(tmp_path, "tff")
    recipes = {
        choice: matched(inspect(path, interlace=choice)).recipes["reference"]
        for choice in ("weave", "tff", "bff")
    }
    assert len({ClipPart(path, "", recipe).key for recipe in recipes.values()}) == 3
    assert same_frames(decode(rendered(path, recipes["weave"])), decode(path))


def test_what_is_given_in_vain_is_listed(tmp_path, inspect):
    path = steady(tmp_path / "a.mp4", 3, 25)
    clip = inspect(path, width=64, height=32, depth=10, chroma="420", interlace="weave")
    assert matched(clip).recipes["reference"].conversions[:2] == [
        "Given but not used: height 32 and bit depth 10. Only a raw file needs that; this one "
        "states 64×48, 8-bit 4:2:0.",
        "It is not interlaced, so the choice “weave” does nothing to it.",
    ]


def test_an_avi_with_empty_chunks_is_whole_until_it_is_cut(tmp_path, inspect):
    path = tmp_path / "a.avi"
    ffmpeg("-i", make_clip(tmp_path / "a.mp4"), "-c", "copy", "-r", 600, path)
    clip = inspect(path)
    assert (clip.frames, clip.format.rate, clip.frame_times) == (12, 25, ())
    content = path.read_bytes()
    last_chunk = content.rindex(b"00dc", 0, content.index(b"idx1") - 24 * 8)
    path.write_bytes(content[:last_chunk])
    with pytest.raises(InputError, match="promises 12 frames and holds 11"):
        inspect(path)


def test_a_short_matroska_file_that_states_a_wrong_rate_is_whole(tmp_path, inspect):
    path = tmp_path / "a.mkv"
    ffmpeg("-i", steady(tmp_path / "a.mp4", 30, NTSC_30), "-c", "copy", path)
    # This is the default duration of a frame, in nanoseconds.
    stated, halved = (b"\x23\xe3\x83\x84" + ns.to_bytes(4) for ns in (33366666, 16683333))
    assert stated in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(stated, halved))
    clip = inspect(path)
    assert (clip.frames, clip.format.rate) == (30, NTSC_30)


def test_a_matroska_file_cut_among_its_last_frames_is_not_taken_as_variable(tmp_path, inspect):
    options = ("-x264-params", "bframes=3:b-adapt=0:scenecut=0", "-qp", 5)
    path = make_clip(tmp_path / "a.mkv", *options, frames=9)
    path.write_bytes(path.read_bytes()[:-1000])
    with pytest.raises(InputError, match="truncated"):
        inspect(path)
