"""Raw files in every layout, under names that are true, silent or false."""

import random
from contextlib import closing
from fractions import Fraction

import numpy as np
import pytest

from app.errors import InputError
from app.media.decoding import frames_in_step
from app.media.formats import FormatHints
from app.media.matching import match_to_source
from app.media.parts import ClipPart
from app.media.probe import inspect_clip
from app.media.progress import quietly
from app.media.raw_claims import FormatQuestionError
from app.media.raw_layouts import LAYOUTS
from app.media.runner import FFmpeg
from tests.support.known_samples import shown_planes
from tests.support.raw_files import FRAMES, HEIGHT, WIDTH, scene, write_raw

USUAL = (
    *("yuv420p", "yuv422p", "yuv444p", "gray", "yuv420p10le", "yuv422p10be", "yuv420p12le"),
    *("yuv444p16le", "nv12", "p010le", "uyvy422", "yuyv422", "v210", "rgb24"),
)
SOURCE = FormatHints(WIDTH, HEIGHT, Fraction(50), chroma="420")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_raw(tmp_path_factory.mktemp("raw"), scene(), LAYOUTS)


def read(path, name, of_source=None, thumbnail=None, **given):
    return inspect_clip(
        path,
        name=f"{name}.yuv",
        overrides=FormatHints(**given),
        of_source=of_source or FormatHints(),
        progress=quietly,
        thumbnail=thumbnail,
    )


def question(*file_and_name, **given):
    with pytest.raises(FormatQuestionError) as asked:
        read(*file_and_name, **given)
    return str(asked.value)


def part_of(path, clip):
    match = match_to_source({"reference": clip}, start_s=0, seconds=Fraction(10))
    return ClipPart(path, path.name, match.recipes["reference"])


def test_every_layout_gives_the_picture_that_was_written(files):
    wrong = {}
    for layout, path in files.items():
        clip = read(path, f"Pier_96x64_25_{layout}")
        with closing(frames_in_step(FFmpeg(), [part_of(path, clip)])) as frames:
            *_, (planes,) = frames
        errors = []
        for plane, drawn in zip(planes, scene()[-1], strict=True):
            rows, columns = plane.shape
            expected = drawn.reshape(rows, HEIGHT // rows, columns, -1).mean(axis=(1, 3))
            expected = 128 if errors and layout.startswith("gray") else expected
            errors.append(np.abs(plane / 2 ** (clip.format.depth - 8) - expected).mean())
        if (clip.raw_layout, clip.frames) != (layout, FRAMES) or max(errors) > 1.5:
            wrong[layout] = clip.raw_layout, clip.frames, errors
    assert not wrong


@pytest.mark.parametrize(
    ("layout", "planar"), [("yv12", "yuv420p"), ("nv21", "yuv420p"), ("v210", "yuv422p10le")]
)
def test_rearranged_samples_are_rendered_exactly(files, store, tmp_path, layout, planar):
    shown = []
    for name in (layout, planar):
        clip = read(files[name], f"Pier_96x64_25_{name}", thumbnail=tmp_path / f"{name}.jpg")
        shown.append(shown_planes(store, part_of(files[name], clip)))
    assert all(map(np.array_equal, *shown))
    if layout == "yv12":
        assert (tmp_path / "yv12.jpg").read_bytes() == (tmp_path / "yuv420p.jpg").read_bytes()


def sample_words(layout, chance):
    """Words for a layout, as FFmpeg, a FourCC or a standards body would write it."""
    about, pick = LAYOUTS[layout], chance.choice
    fourccs = {"uyvy422": ["UYVY"], "yuyv422": ["YUY2", "YUYV"], "yuv420p": ["I420"]}
    if not layout.startswith(("yuv4", "gray")) or chance.random() < 0.3:
        return [pick([layout, layout.upper(), *fourccs.get(layout, [])])]
    chroma, depth = about.chroma, about.depth
    return [
        pick([f"yuv{chroma}", f"YUV{chroma}p", f"I{chroma}", ":".join(chroma)])
        if chroma in ("410", "411", "440")
        else pick([chroma, f"{chroma}p", f"P{chroma}", f"yuv{chroma}", "-".join(chroma)]),
        pick([f"{depth}bit", f"{depth}b", f"{depth}-bit", f"{depth}bits"]),
        *[pick(["big_endian", "BigEndian"])] * about.big_endian,
    ]


RATES = {
    "25fps": 25,
    "50Hz": 50,
    "59.94fps": Fraction(60000, 1001),
    "2997fps": Fraction(30000, 1001),
}
COLOURS = {
    "": None,
    "bt709": "bt709",
    "BT.709": "bt709",
    "HLG": "arib-std-b67",
    "pq_709_ct2020": "smpte2084",
    "bt2020_PQ": "smpte2084",
}
RANGES = {"": None, "fullRange": "full", "full-range": "full", "videoRange": "limited"}


def test_names_of_any_parts_in_any_order_give_the_truth_or_a_question(files):
    chance, outcomes = random.Random(16), {"read": 0, "asked": 0}
    for number, layout in enumerate([*LAYOUTS, *USUAL * 3]):
        rate, colour, levels = (chance.choice([*words]) for words in (RATES, COLOURS, RANGES))
        words = ["96x64", rate, colour, levels, *sample_words(layout, chance)]
        words += chance.sample(["", "", "qp27", "vvc", "rev1"], 2)
        chance.shuffle(words)
        # In the second round a word is lost.
        is_whole = number < len(LAYOUTS)
        if not is_whole:
            words.remove(
                chance.choice([word for word in words if word not in (colour, levels, "")])
            )
        name = chance.choice("__- ").join(["Pier", *filter(None, words)])
        try:
            clip = read(files[layout], name)
        except FormatQuestionError as asked:
            assert not is_whole, f"{name}: {asked}"
            outcomes["asked"] += 1
            continue
        outcomes["read"] += 1
        video = clip.format
        found = clip.raw_layout, video.size, video.rate, clip.frames, video.colour.transfer
        assert found == (layout, "96×64", RATES[rate], FRAMES, COLOURS[colour]), name
        unstated = "full" if "gray" in name.lower() else None
        if "RGB" not in LAYOUTS[layout].packing:
            assert video.colour.range == (RANGES[levels] or unstated), name
    assert outcomes["asked"] > 10 and outcomes["read"] > len(LAYOUTS)


@pytest.mark.parametrize("layout", USUAL)
def test_a_name_that_is_silent_or_false_gets_a_question_with_the_likely_format(files, layout):
    for claimed in ("", "yuv420p_8bit", "444p_8bit", "yuv420p10le", "nv12", "uyvy"):
        try:
            assert read(files[layout], f"Pier_96x64_25_{claimed}").raw_layout == layout, claimed
        except FormatQuestionError as asked:
            assert f"likely format is 96×64 {layout} (" in str(asked), claimed


@pytest.mark.parametrize("layout", ["yuv420p", "yuv420p10le"])
@pytest.mark.parametrize("size", ["", "64x96", "192x128", "48x32", "96x32", "100x64"])
def test_a_missing_or_false_size_gets_a_question_with_the_true_one(files, layout, size):
    assert f"likely format is 96×64 {layout} (" in question(files[layout], f"Pier_{size}_25fps")


def test_a_stimulus_that_is_smaller_than_its_source_is_not_read_at_the_sources_size(files):
    source = FormatHints(192, 128, Fraction(50), chroma="420")
    assert "likely format is 96×64 yuv420p (" in question(files["yuv420p"], "Pier_qp22", source)


def test_a_file_too_large_to_hold_is_judged_alike(tmp_path):
    (path,) = write_raw(tmp_path, scene((640, 360), 12), ["yuv422p"]).values()
    assert read(path, "Pier_360p25_422").format.size == "640×360"
    assert "likely format is 640×360 yuv422p (" in question(path, "Pier_640x360_25")


def unusual_content():
    chance, (rows, columns) = np.random.default_rng(1), np.mgrid[:HEIGHT, :WIDTH]

    def grey(luma_of):
        lumas = [np.broadcast_to(luma_of(frame), rows.shape) for frame in range(FRAMES)]
        return np.stack([[luma, rows * 0 + 128, rows * 0 + 128] for luma in lumas])

    pan = scene(frames=FRAMES + 6)
    return {
        "black": grey(lambda _: 16),
        "green": grey(lambda _: 145) - np.array([0, 74, 94])[:, None, None],
        "noise": chance.integers(16, 236, (FRAMES, 3, HEIGHT, WIDTH)),
        "grey noise": grey(lambda _: chance.integers(16, 236, rows.shape)),
        "checks": grey(lambda _: 16 + (rows + columns) % 2 * 219),
        "ramp": grey(lambda frame: 16 + (2 * columns + frame) % 200),
        "flash": grey(lambda frame: 16 + frame % 2 * 219),
        "fade": grey(lambda frame: 16 + frame * 18),
        "combed": np.where(rows % 2, pan[6:], pan[:-6]),
        "still": pan[[0] * FRAMES],
        "one frame": pan[:1],
        "a cut": np.stack([pan[0], pan[0, :, ::-1, ::-1]]),
    }


@pytest.mark.parametrize("content", unusual_content())
def test_flat_noisy_drawn_and_short_content_is_read_as_it_is_named(tmp_path, content):
    frames = unusual_content()[content]
    for layout, path in write_raw(tmp_path, frames, USUAL).items():
        clip = read(path, f"Test_96x64_25_{layout}")
        assert (clip.raw_layout, clip.frames) == (layout, len(frames))


@pytest.mark.parametrize(
    ("words", "cause", "answer"),
    [
        ("8bit_10bit", "“8bit” and “10bit” in its name disagree", {"depth": 8}),
        ("420_444p", "“420” and “444p” in its name disagree", {"chroma": "420"}),
        ("I420_NV12", "“I420” and “NV12” in its name disagree", {"layout": "planar"}),
        ("48x32", "“96x64” and “48x32” in its name disagree", {"width": 96, "height": 64}),
        ("50fps", "“25fps” and “50fps” in its name disagree", {"rate": Fraction(25)}),
        ("pq_hlg", "“pq” and “hlg” in its name disagree", {"colour": "pq"}),
        ("pq_sdr", "“pq” and “sdr” in its name disagree", {"colour": "pq"}),
        ("fullrange_limited", "“fullrange” and “limited” in its name", {"range": "full"}),
        ("pq_bt709", "PQ with bt709", {"colour": "pq"}),
        ("709_ct2020", "says neither PQ nor HLG", {"colour": "pq"}),
        ("HDR", "says neither PQ nor HLG", {"colour": "hlg"}),
        ("11bit", "“11bit” in its name is not understood", {"depth": 8}),
        ("Y410", "“Y410” in its name is not understood", {"layout": "yuv420p"}),
        ("RGB", "“RGB” in its name is not understood", {"layout": "planar"}),
        ("ICtCp", "“ICtCp” in its name is not understood", {"colour": "pq"}),
        ("422_packed", "adds up to no one layout", {"layout": "yuv420p"}),
    ],
)
def test_words_that_disagree_or_are_unknown_are_asked_about(files, words, cause, answer):
    file_and_name = files["yuv420p"], f"Pier_96x64_25fps_{words}"
    assert cause in question(*file_and_name)
    assert read(*file_and_name, **answer).frames == FRAMES


def test_the_operator_overrules_the_samples_and_that_is_noted(files):
    assert "Enter its chroma." in question(files["yuv444p"], "Pier_96x64_25")
    clip = read(files["yuv444p"], "Pier_96x64_25", chroma="420")
    assert clip.frames == 2 * FRAMES
    assert "although its samples look like 96×64 yuv444p" in clip.notes[0]


def test_only_a_layout_overrules_the_depth_and_nothing_overrules_an_overflow(files):
    ten_bits = files["yuv420p10le"], "Pier_96x64_25"
    assert "said to be 8-bit, but its samples are 10-bit" in question(*ten_bits, depth=8)
    assert read(*ten_bits, layout="yuv420p").frames == 2 * FRAMES
    assert "are 12-bit" in question(files["yuv420p12le"], "Pier_96x64_25", layout="yuv420p10le")


@pytest.mark.parametrize(
    ("name", "assumed"),
    [
        ("Pier_qp22", "96×64, 50 fps, 8 bits, 4:2:0 and planes of Y, U and V"),
        ("Pier_96x64_25_I420_8bit_full", "full range"),
        ("Pier_96x64i_25_I420_8bit", "top field first"),
        ("Pier_96x64_25_I420_8bit", None),
    ],
)
def test_what_was_assumed_is_noted(files, name, assumed):
    notes = read(files["yuv420p"], name, SOURCE).notes
    assert notes == ((f"Assumed, as it is not stated: {assumed}.",) if assumed else ())


@pytest.mark.parametrize(
    ("layout", "name", "frames_noted"),
    [
        ("gray", "Pier_96x64_25_400", False),
        ("yuv420p", "Pier_96x64_25_400", True),
        ("yuv420p", "Lady_Gray_96x64_25", False),
        ("yuv420p", "Pier_x264_444_r1_96x64_25", False),
        ("yuv420p12le", "Pier_96x64_25_12_420", False),
        ("yuv420p", "Pier_96x64_25_12", False),
    ],
)
def test_the_samples_decide_what_a_word_of_two_meanings_is(files, layout, name, frames_noted):
    clip = read(files[layout], name)
    assert clip.raw_layout == layout
    assert ("Its name suggests 400 frames; it has 12." in clip.notes) == frames_noted


def test_a_bare_number_that_may_be_a_qp_or_a_depth_is_not_taken_for_the_rate(files):
    assert "22 in its name may not be" in question(files["yuv420p"], "Pier_96x64_22", SOURCE)
    assert "10 in its name may not be" in question(files["yuv420p10le"], "Pier_96x64_10_420")


@pytest.mark.parametrize(
    ("name", "size", "rate", "field_order"),
    [
        ("foreman_cif_30fps", (352, 288), 30, None),
        ("Pier_qcif_422_25Hz", (176, 144), 25, None),
        ("Pier_288p50", (512, 288), 50, None),
        ("Pier_352_288_25fps", (352, 288), 25, None),
        ("Pier_576i50", (720, 576), 25, "tff"),
        ("Pier_480i_29.97fps", (720, 480), Fraction(30000, 1001), "bff"),
        ("Pier_576i25_bff", (720, 576), 25, "bff"),
    ],
)
def test_a_picture_word_gives_the_size_rate_and_fields(tmp_path, name, size, rate, field_order):
    layout = "yuv422p" if "422" in name else "yuv420p"
    clip = read(write_raw(tmp_path, scene(size, 2), [layout])[layout], name)
    assert (clip.stored_size, clip.format.rate, clip.field_order) == (size, rate, field_order)


def test_a_rung_may_be_at_its_own_size_or_scaled_up_to_its_sources(tmp_path):
    source = FormatHints(512, 288, Fraction(50), chroma="420")
    for size in ((256, 144), (512, 288)):
        path = write_raw(tmp_path, scene(size, 4), ["yuv420p"])["yuv420p"]
        assert read(path, "Pier_144p_hevc", source).stored_size == size


@pytest.mark.parametrize("length", [1, 3, 100, 9215])
def test_a_file_of_less_than_a_frame_is_called_truncated(files, tmp_path, length):
    (path := tmp_path / "cut").write_bytes(files["yuv420p"].read_bytes()[:length])
    assert "truncated" in question(path, "Pier_96x64_25")


def test_a_layout_must_be_known_and_agree_with_the_depth():
    with pytest.raises(InputError, match="“rgb565” is not a layout"):
        FormatHints(layout="rgb565")
    with pytest.raises(InputError, match="another bit depth or chroma"):
        FormatHints(depth=10, layout="nv12")
